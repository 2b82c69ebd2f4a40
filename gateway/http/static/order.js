// One order, opened from its row: what has become of it, and what can still be done.

import { call, refresh } from "./api.js";
import { badge, button, dialog, facts, h, onChange, toast } from "./dom.js";
import { Entry, findOrder, singleClicks } from "./entry.js";
import { explanation } from "./explanation.js";
import { capital, count, plural, price, words } from "./format.js";
import { Form } from "./forms.js";
import { byHand, hasRemainder } from "./portfolios.js";
import { venue } from "./shell.js";
import * as terms from "./terms.js";

const TONES = { open: "live", conditional: "live", filled: "good", partial: "warn", indicative: "live", incomplete: "bad", refused: "bad" };

export function standing({ status, filled, reason, resubmitted_as, part, conditional, indicative }) {
  if (indicative) return "indicative";
  if (status === "open" && part?.incomplete) return "incomplete";
  if (status === "open" && conditional) return "conditional";
  if (reason === "invited") return reason;
  if (status !== "cancelled") return status;
  if (resubmitted_as) return "resubmitted";
  if (filled) return "partial";
  return byHand(reason) ? "cancelled" : "unfilled";
}

export const status = (order) => badge(standing(order), TONES[standing(order)]);

const fillPrice = (order) => price(order.price) + (order.indicative ? " (indicative)" : "");

/** What has become of an order, as `[sentence, tone]`. */
export function outcome(order) {
  const { status, filled, quantity, session, message, account, day } = order;
  const what = terms.describe(order) + (account ? ` for account ${account}` : "") + (day === venue.day ? "" : `, of ${day},`);
  const why = message ? `: ${message}` : "";
  const some = `${what} has ${count(filled)} filled at ${fillPrice(order)}`;
  if (status === "refused") return [`${what} was refused${why}.`, "bad"];
  if (status === "filled") return [`${what} is filled at ${fillPrice(order)}.`, "good"];
  if (status === "open" && order.conditional) return [`${what} is in for ${session}, as a conditional.`, "good"];
  if (status === "open" && filled) return [`${some}; the rest is in the book.`, "good"];
  if (status === "open") return [session ? `${what} is in for ${session}.` : `${what} is in the book.`, "good"];
  if (filled) return [`${some}; the other ${count(quantity - filled)} are cancelled${why}.`, "warn"];
  return [`${what} is cancelled, with nothing filled${why}.`, "warn"];
}

export async function cancel({ client_id, day }) {
  const order = await call("DELETE", "/api/orders", { client_id, day });
  const [said, tone] = outcome(order);
  if (order.status === "open") toast(`${said} Its cancel waits for the routing broker.`, "warn");
  else toast(said, order.filled ? tone : "good");
  refresh();
}

function details(order, history) {
  const asked = ([name, value]) => (value === true ? words(name) : `${name} ${value}`);
  const book = Object.entries(order.book ?? {}).filter(([, value]) => value || value === 0);
  const filled = history.reduce((sum, each) => sum + each.filled, 0);
  const whole = `${count(filled)} of ${count(history[0].quantity)} filled, in ${plural(history.length, "order")}`;
  return facts([
    ["Status", status(order)],
    order.book ? ["Book", book.map(asked).join(", ") || "day"] : ["Session", order.session || "–"],
    ["Filled", order.filled ? `${count(order.filled)} at ${fillPrice(order)}` : "0"],
    ["Value, $", price(order.value)],
    ["Limit", terms.pricing(order) || "None"],
    ["Order id", order.id],
    [`Client id, by ${order.channel === "fix" ? "FIX" : "web"}`, order.client_id],
    order.portfolio && ["Portfolio", order.portfolio],
    order.account && ["Account", order.account],
    order.conditional && ["Conditional", order.invitation ? `Invitation ${order.invitation.id}` : "It never trades"],
    order.invites && ["May invite", "Yes"],
    order.firm_up && ["Firm-up of", order.firm_up],
    order.resubmits && ["Remainder of", order.resubmits],
    order.resubmitted_as && ["Resubmitted as", order.resubmitted_as],
    history.length > 1 && ["In all", whole],
    order.reason && [capital(words(order.reason)), `${capital(order.message)}.`],
  ]);
}

const restated = (order) => ({ ...order, ...order.book, minimum: order.minimum || null });

/** The replace is for the order as it is shown, and the venue rejects it if that has changed (O7). */
class Replacement {
  #order;
  #form;
  #edited = new Set();

  constructor(order, close) {
    const done = (replaced) => {
      const [said, tone] = outcome(replaced);
      toast(`Replaced. ${said}`, tone);
      close();
    };
    const entry = new Entry("/api/orders", findOrder, (found) =>
      found ? done(found) : this.#form.say("The venue did not get the replace. It is safe to send again.", "warn"),
    );
    const send = async (values) => {
      const { client_id, filled, symbol, side, trader, book, day } = this.#order;
      if (day !== venue.day) throw new Error(`The order is of ${day}, and is no longer open.`);
      const fixed = { replaces: client_id, if_filled: filled, symbol, side, trader };
      const { answer, earlier } = await entry.send({ ...(book ? terms.withBook(values, book) : values), ...fixed });
      done(answer ?? earlier);
    };
    const total = { ...terms.QUANTITY, label: order.book ? "Quantity, with fills" : "Quantity" };
    const fields = [total, terms.LIMIT, terms.MINIMUM, ...(order.book ? terms.BOOK_TERMS : [terms.INTERNAL])];
    const form = (this.#form = new Form(fields, "Replace", send));
    const withdraw = () => cancel(this.#order).then(close, (error) => form.blame(error));
    singleClicks(form.button);
    form.button.after(button("Cancel order", withdraw, "danger.wide"));
    form.element.addEventListener("input", ({ target }) => this.#edited.add(target.name));
    this.element = form.element;
  }

  /** What has been typed stays, and every other field follows the order. */
  show(order) {
    const untouched = Object.entries(restated(order)).filter(([name]) => !this.#edited.has(name));
    this.#form.set(Object.fromEntries(untouched));
    if (this.#order) this.#form.say(`The order has changed. ${outcome(order)[0]}`, "warn");
    this.#order = order;
  }
}

/** Gives the dialog, and `update`, which draws the order again if it has changed. */
export function openOrder(day, { id }, resubmit) {
  const list = h("dl.facts");
  const actions = h("div");
  const box = dialog("", "order", list, actions);
  const replacement = new Replacement(day.order(id), () => box.close());
  const drawActions = onChange(() => {
    const order = day.order(id);
    const title = terms.describe(order);
    box.querySelector("h2").textContent = box.ariaLabel = title;
    if (order.status === "open") {
      replacement.show(order);
      if (!replacement.element.isConnected) actions.replaceChildren(replacement.element);
      return;
    }
    const toTicket = () => {
      box.close();
      resubmit(order);
    };
    const label = `Put the remaining ${count(order.quantity - order.filled)} in the ticket`;
    const footer = hasRemainder(order) && h("footer", button(label, toTicket));
    actions.replaceChildren(...[explanation(order), footer].filter(Boolean));
  });
  const drawDetails = onChange(() => list.replaceChildren(...details(day.order(id), day.historyOf(day.order(id)))));
  const plain = ({ part, ...order }) => order;
  const update = () => {
    const order = day.order(id);
    drawDetails(day.historyOf(order).map(plain), standing(order));
    drawActions(plain(order));
  };
  update();
  box.querySelector("input")?.focus();
  return { box, update };
}
