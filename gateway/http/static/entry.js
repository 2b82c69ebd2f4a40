// An order or a basket that the venue enters once, however often it is sent.
//
// Its id holds for one day, so it carries its day, and the venue rejects it on any other. When an
// answer is lost, the venue is asked what happened before anything more is sent. The tab
// remembers an unanswered request, so that holds after a reload too.

import { NoAnswer, call, refresh } from "./api.js";
import { venue } from "./shell.js";

const ASK_EVERY_MS = 500;
const MOST_ANSWERS = 120; // a request that the venue has not seen by then has timed out
// After these refusals of a retry, the first request may still stand.
const MAY_STAND = ["login_required", "duplicate_order", "too_late"];

/** `crypto.randomUUID` is absent on plain http. */
function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(8));
  return `w${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** The venue's answer for the one order that had this id on that day. */
export const lookUp = (client_id, day) => call("GET", "/api/orders", { client_id, day });

export const findOrder = async (id, day) => (await lookUp(id, day)).orders[0] ?? null;

/** The second click of a double click must not agree to what the first has just shown. */
export function singleClicks(button) {
  button.addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
}

export class Entry {
  #last = null; // {id, day, terms, answered, toldByRetry}
  #path;
  #find;
  #onFound;
  #key;

  /**
   * `find(id, day, fields)` gives what the venue holds, or null. If that is `cutShort`, sending it
   * again goes on with it. `onFound` is given it once a lost answer has been made good.
   * With `user`, an unanswered request can be recalled.
   */
  constructor(path, find, onFound, user) {
    [this.#path, this.#find, this.#onFound] = [path, find, onFound];
    this.#key = user && `${user.user} ${path}`;
  }

  /** Gives the fields of a request that had no answer before the page was loaded, and finds out. */
  recall() {
    const sent = JSON.parse(sessionStorage.getItem(this.#key));
    if (!sent) return null;
    this.#findOut((this.#last = sent));
    return JSON.parse(sent.terms);
  }

  #remember(sent) {
    try {
      if (this.#key) sessionStorage.setItem(this.#key, JSON.stringify(sent));
    } catch {
      // The tab's storage is full or forbidden, which must not stop an order.
    }
  }

  #forget({ id }) {
    if (JSON.parse(sessionStorage.getItem(this.#key))?.id === id) sessionStorage.removeItem(this.#key);
  }

  /** Whether the last that was sent may have been entered, in whole or in part, without a word. */
  get isInDoubt() {
    return Boolean(this.#last && !this.#last.answered);
  }

  /** What is sent next is new, even if it is like the last. One whose fate is unknown stays. */
  renew() {
    if (this.#last?.answered) this.#last = null;
  }

  /** Go on with what was sent under this id before the page was loaded. */
  resume(id, day) {
    this.#last = { id, day };
  }

  /** Gives `{answer}`, or `{earlier, changed}` if nothing was sent because an earlier one stands. */
  async send(fields) {
    const last = this.#last;
    const terms = JSON.stringify(fields);
    if (last?.terms && (!last.answered || last.terms === terms)) {
      const earlier = await this.#look(last).catch((error) => {
        error.message += " Nothing more was sent.";
        throw error;
      });
      if (earlier && !earlier.cutShort) {
        last.toldByRetry = true;
        return { earlier, changed: last.terms !== terms };
      }
    }
    // The first may still be on its way. Under one id, only one of the two can be entered.
    const isOpen = last && !last.answered && last.day === venue.day;
    const sent = (this.#last = { id: isOpen ? last.id : newId(), day: venue.day, terms });
    this.#remember(sent);
    try {
      const answer = await call("POST", this.#path, { ...fields, client_id: sent.id, day: sent.day });
      sent.answered = true;
      this.#forget(sent);
      return { answer };
    } catch (error) {
      if (error instanceof NoAnswer) {
        error.message += " Finding out whether this went in…";
        this.#findOut(sent);
      } else if (isOpen && (last.cutShort || !last.terms || MAY_STAND.includes(error.reason))) {
        this.#last = last;
        if (last.terms) this.#remember(last);
        else this.#forget(sent);
      } else {
        this.#last = null;
        this.#forget(sent);
      }
      throw error;
    }
  }

  async #look(sent) {
    const found = await this.#find(sent.id, sent.day, JSON.parse(sent.terms));
    sent.cutShort = Boolean(found?.cutShort);
    if (found && !found.cutShort) sent.answered = true;
    if (found || sent.day !== venue.day) this.#forget(sent); // the blotter tells of one that is cut short
    if (found?.status === "refused" && sent === this.#last) this.#last = null;
    return found;
  }

  async #findOut(sent) {
    let told;
    for (let answers = 0; answers < MOST_ANSWERS; ) {
      await new Promise((resolve) => setTimeout(resolve, ASK_EVERY_MS));
      if (sent !== this.#last || sent.answered) return;
      if (!venue.clock) continue;
      const found = await this.#look(sent).catch(() => undefined);
      if (found === undefined) continue;
      if (sent.toldByRetry || (this.#last && sent !== this.#last)) return;
      if (JSON.stringify(found) !== told) this.#onFound(found, JSON.parse(sent.terms));
      told = JSON.stringify(found);
      answers += 1;
      refresh();
      if (sent.day !== venue.day) return;
    }
    this.#forget(sent);
  }
}
