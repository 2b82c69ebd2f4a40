// A basket's preview: what it comes to, what the venue will refuse, and the form that sends it.

import { call } from "./api.js";
import { dialog, facts, h, toast } from "./dom.js";
import { Entry, lookUp, singleClicks } from "./entry.js";
import { capital, count, money, plural, price, units, words } from "./format.js";
import { Form } from "./forms.js";
import { Grid } from "./grid.js";
import { venue } from "./shell.js";
import * as terms from "./terms.js";

const DRAFT = ["side", "net_buy", "net_sell"]; // the fields that a preview depends on

const ORDER_COLUMNS = [
  { label: "Symbol", width: 64, cell: (o) => h("b", o.symbol), order: (o) => o.symbol },
  { label: "Side", width: 48, cell: (o) => terms.side(o.side), order: (o) => o.side },
  { label: "Quantity", width: 76, right: true, cell: (o) => count(o.quantity), order: (o) => o.quantity },
  { label: "Limit", width: 72, right: true, optional: 2, cell: (o) => price(o.limit) },
  { label: "Minimum", width: 76, right: true, optional: 3, cell: (o) => (o.minimum ? count(o.minimum) : "") },
  {
    label: "Value, $",
    width: 120,
    right: true,
    optional: 1,
    cell: (o) => price(o.value) || "no price",
    order: (o) => units(o.value ?? "0"),
  },
  {
    label: "Will be refused",
    width: 124,
    cell: (o) => (o.refusal ? h("span.bad", words(o.refusal)) : ""),
    order: (o) => o.refusal ?? "",
  },
].map((column) => ({ ...column, whole: true }));
const ASIDE_COLUMNS = [
  { label: "Line", width: 52, right: true, cell: (row) => count(row.line) },
  { label: "Set aside", width: 90, cell: (row) => row.symbol },
  { label: "Why", width: 200, cell: (row) => row.reason },
];

/** What the venue holds of a basket whose answer was lost, as a sentence with its tone. */
async function findBasket(id, day, { orders }) {
  const { orders: [first], incomplete } = await lookUp(`${id}-1`, day);
  if (!first) return null;
  const { portfolio, session, account } = first;
  const what = portfolio + (account ? ` for account ${account}` : "") + (day === venue.day ? "" : `, of ${day},`);
  const part = incomplete.find(({ client_id }) => client_id === id);
  if (part) {
    const said = `${what} was cut short at ${count(part.received)} of ${plural(part.total, "order")}`;
    return { cutShort: true, said: `${said}, and cannot trade. Send it again to enter the rest.`, tone: "warn" };
  }
  const [{ orders: [last] }, summaries] = await Promise.all([
    lookUp(`${id}-${orders.length}`, day),
    call("GET", "/api/portfolios", { day }),
  ]);
  const summary = summaries.find((each) => each.name === portfolio && each.session === session);
  if (!summary) return { status: "refused", said: `${what} was refused: ${first.message}.`, tone: "bad" };
  if (!last) return { status: "refused", said: `${what} was cut short and has ended. None of it traded.`, tone: "bad" };
  const { open, filled, refused } = summary;
  const now = `${plural(open, "order")} open, ${count(refused)} refused and ${plural(filled, "share")} filled`;
  return { said: `${what} went in for ${session}, and has ${now}.`, tone: open && !refused ? "good" : "warn" };
}

/** Gives a note that tells of a basket which had no answer before the page was loaded. */
export function unansweredBasket(user) {
  const note = h("p.note.warn", { role: "status" });
  const tell = (found, { name }) => {
    note.textContent = found?.said ?? `The venue did not get ${name}. It is safe to send again.`;
    note.className = `note ${found?.tone ?? "warn"}`;
  };
  const sent = new Entry("/api/portfolios", findBasket, tell, user).recall();
  note.textContent = sent && `${sent.name} had no answer. Finding out whether it went in…`;
  note.hidden = !sent;
  return note;
}

/**
 * `source` is `{file}` or `{orders}`. `preset` fills the form where no file does. `finishes` is the
 * basket that was cut short, if this is the rest of it. `check(values)` may throw to stop it being sent.
 */
export async function openPreview(user, source, { about, preset = {}, finishes, check, onSent } = {}) {
  const value = (draft) => call("POST", "/api/previews", { ...source, ...draft, entered: finishes?.received });
  let question = "";
  const first = await value({}).catch((error) => {
    if (error.reason !== "side_required") throw error;
    question = `${error.message}. Choose a side.`;
  });
  const view = new View(question);
  let shown = null; // the preview on the screen, which is all that can be sent
  let seen = null; // the one that was there when the user began to press
  let read = first; // the last that the user has had time for, unlike one that came while typing
  let asked = 0;

  const close = (said, tone) => {
    toast(said, tone);
    box.close();
    onSent?.();
  };
  const tell = (found, changed) => {
    if (!found) say("The venue did not get the basket. It is safe to send again.", "warn");
    else if (found.cutShort || found.status === "refused") say(found.said, found.tone);
    else if (changed) close(`${found.said} Your later changes were not sent.`, "warn");
    else close(found.said, found.tone);
  };
  const say = (said, tone) => (box.open ? form.say(said, tone) : toast(said, tone));
  let typedWhenSent;
  const entry = new Entry("/api/portfolios", findBasket, (found) =>
    tell(found, JSON.stringify(form.typed) !== typedWhenSent),
    user,
  );
  const { day } = venue;
  if (finishes) entry.resume(finishes.client_id, day);

  const send = async ({ side, ...values }) => {
    const draft = JSON.stringify(form.read(DRAFT));
    if ((seen ?? shown)?.draft === draft) read = seen ?? shown;
    if (shown?.draft !== draft && !(await update())) return;
    if (read?.side !== shown.side || cautions(read) !== cautions(shown)) {
      read = shown;
      throw new Error("Nothing was sent, as the preview has changed. Read it, then send.");
    }
    if (!shown.orders.length) throw new Error("There is nothing to send.");
    if (finishes && day !== venue.day) throw new Error(`The basket was of ${day}, and ended with that day.`);
    if (finishes && finishes.total !== shown.orders.length) {
      throw new Error(`This has ${plural(shown.orders.length, "order")}, and the basket had ${count(finishes.total)}.`);
    }
    if (!entry.isInDoubt) check?.(values);
    typedWhenSent = JSON.stringify(form.typed);
    const { answer, earlier, changed } = await entry.send({ ...values, orders: shown.orders });
    if (earlier?.status === "refused") throw new Error(earlier.said);
    if (earlier) return tell(earlier, changed);
    const { name, session, accepted, refused } = answer;
    const sent = `${name}: ${plural(accepted, "order")} in for ${session}`;
    if (refused) close(`${sent}, and ${count(refused)} refused; the blotter says why.`, accepted ? "warn" : "bad");
    else close(`${sent}.`);
  };
  const form = new Form(fields(user, !first), "Send", send);

  /** Gives whether the preview on the screen is now that of the form. */
  const update = async () => {
    const turn = ++asked;
    const draft = form.read(DRAFT);
    if (!draft) return false;
    try {
      const preview = await value(draft);
      if (turn === asked) show(preview, draft);
    } catch (error) {
      if (turn === asked) form.blame(error);
      return false;
    }
    return turn === asked;
  };
  const show = (preview, draft) => {
    const { name, net_buy, net_sell } = preview;
    if (!shown && source.file && !finishes) {
      const fromFile = Object.entries({ name, net_buy, net_sell });
      form.set(Object.fromEntries(fromFile.filter(([key]) => !form.typed[key])));
    }
    const limitsUnseen = !shown && (form.typed.net_buy || form.typed.net_sell);
    shown = { ...preview, side: draft.side, draft: JSON.stringify(draft) };
    view.show(preview);
    const orders = preview.orders.length - (finishes?.received ?? 0);
    form.button.textContent = `Send ${finishes ? "the other " : ""}${plural(Math.max(orders, 0), "order")}`;
    if (limitsUnseen) update().then((isShown) => isShown && !seen && (read = shown));
  };

  const box = dialog(`Preview of ${about ?? source.file?.name ?? "the remainder"}`, "preview", h("div.split", form.element, view.element));
  box.addEventListener("close", terms.offerSessions(form.control("session"), preset.session));
  form.set(preset);
  // The rest of a basket has the terms of its first orders.
  if (finishes) for (const control of form.element.querySelectorAll("input:not([name=side]), select")) control.disabled = true;
  form.element.addEventListener("change", ({ target }) => DRAFT.includes(target.name) && update());
  for (const press of ["pointerdown", "keydown"]) form.element.addEventListener(press, () => (seen = shown));
  // The first preview of a side is there to be read before the user goes on to another field.
  form.element.addEventListener("input", ({ target }) => {
    if (target.name !== "side" && read?.side !== shown?.side) read = shown;
  });
  form.button.addEventListener("pointerdown", () => (read = shown)); // the typing is over
  singleClicks(form.button);
  if (first) show(first, {});
  (form.element.querySelector(".field:not([hidden]) input:enabled") ?? form.button).focus();
}

const cautions = (preview) => JSON.stringify([preview?.warnings, preview?.refusals]);

function fields(user, sideless) {
  const side = { name: "side", label: "Side", kind: "choice", options: terms.SIDES.slice(0, 3) };
  return [
    { ...side, required: true, wide: true, when: () => sideless, reasons: ["bad_file"] },
    { name: "name", label: "Portfolio", required: true, wide: true, reasons: ["duplicate_portfolio", "bad_text"] },
    { ...terms.SESSION, wide: true },
    ...terms.CASH_LIMITS,
    ...terms.senderFields(user),
    terms.INTERNAL,
  ];
}

function netCash(text, when = "") {
  const net = units(text);
  return [`Net cash to ${net > 0n ? "receive" : "pay"}${when}`, `$${money(net < 0n ? -net : net)}`];
}

class View {
  #figures = h("dl.figures");
  #warnings = h("ul.warnings", { "aria-live": "polite" });
  #aside = new Grid(ASIDE_COLUMNS, { label: "Rows set aside", empty: "" });
  #orders;

  /** `question` stands in for the orders until there are some. */
  constructor(question) {
    this.#orders = new Grid(ORDER_COLUMNS, { label: "Orders to send", empty: question });
    this.#aside.element.hidden = true;
    this.element = h("div.view", this.#figures, this.#warnings, this.#orders.element, this.#aside.element);
  }

  show({ orders, values, refusals, buys, sells, net_cash, accepted_net_cash, set_aside, warnings }) {
    const total = (label, { orders, value }) => [plural(orders, label), `$${price(value)}`];
    const refused = refusals.filter(Boolean).length;
    this.#figures.replaceChildren(
      ...facts([
        total("buy", buys),
        total("sell", sells),
        netCash(net_cash),
        refused > 0 && netCash(accepted_net_cash, `, without ${count(refused)} refused`),
        ["Set aside", count(set_aside.length)],
      ]),
    );
    this.#warnings.replaceChildren(...warnings.map((text) => h("li", capital(text))));
    const valued = orders.map((order, place) => ({ ...order, value: values[place], refusal: refusals[place] }));
    this.#orders.show(valued, "No row can be sent.");
    this.#aside.element.hidden = !set_aside.length;
    this.#aside.show(set_aside);
  }
}
