// The ticket for one order.

import { call, poll, refresh } from "./api.js";
import { CONDITIONAL_TERMS } from "./conditional.js";
import { $, button, h } from "./dom.js";
import { Entry, findOrder, singleClicks } from "./entry.js";
import { price } from "./format.js";
import { Form } from "./forms.js";
import { outcome } from "./order.js";
import { remainder, sender } from "./portfolios.js";
import * as terms from "./terms.js";

const USUAL_TICK = "0.01";

const only = (route) => (field) => ({ ...field, when: (typed) => typed.route === route });

const FIELDS = [
  {
    name: "route",
    label: "Route",
    kind: "choice",
    options: [["cross", "Cross"], ["book", "Continuous book"]],
    value: "cross",
    wide: true,
  },
  { name: "side", label: "Side", kind: "choice", options: terms.SIDES, value: "buy", wide: true },
  {
    name: "symbol",
    label: "Symbol",
    required: true,
    reasons: ["unknown_symbol", "ambiguous_symbol", "delisted", "halted"],
  },
  terms.QUANTITY,
  terms.LIMIT,
  terms.MINIMUM,
  ...[
    terms.SESSION,
    { name: "portfolio", label: "Portfolio", hint: "None" },
    ...terms.CASH_LIMITS,
  ].map(only("cross")),
  ...terms.BOOK_TERMS.map(only("book")),
];

const NO_PORTFOLIO = { portfolio: "", net_buy: "", net_sell: "" };

/** Gives a way to put an order's remainder in the ticket, with a way to ask for its portfolio's terms. */
export function mountTicket(user) {
  let resubmits;
  let sharedTerms;
  let shown; // those terms, as they were put in the ticket
  const share = (now) => {
    const { name, session, net_buy, net_sell } = (shown = now);
    terms.chooseSession(form.control("session"), session);
    form.set({ portfolio: name, net_buy, net_sell });
  };
  const tell = (order, more = "") => {
    const [said, tone] = outcome(order);
    form.say(said + more, more && tone === "good" ? "warn" : tone);
    another.hidden = order.status === "refused" || Boolean(resubmits);
  };
  const entry = new Entry("/api/orders", findOrder, (order, sent) => {
    if (order) tell(order);
    else form.say(`The venue did not get ${terms.describe(sent)}. It is safe to send again.`, "warn");
  }, user);
  const send = async ({ route, ...values }) => {
    const now = resubmits && !entry.isInDoubt && sharedTerms();
    if (now && (now.net_buy !== shown.net_buy || now.net_sell !== shown.net_sell)) {
      share(now);
      throw new Error("Nothing was sent. The portfolio has traded meanwhile, so check its new cash limits.");
    }
    const fields = { ...(route === "book" ? terms.withBook(values) : values), resubmits };
    const { answer, earlier, changed } = await entry.send(fields);
    if (answer) tell(answer);
    else if (changed) tell(earlier, " That is what you sent before. Your changes were not sent; sending them now makes another order.");
    else tell(earlier, earlier.status === "refused" ? "" : " It was sent once, and not again.");
  };
  const fields = [...FIELDS, ...terms.senderFields(user), ...[terms.INTERNAL, ...CONDITIONAL_TERMS].map(only("cross"))];
  const form = new Form(fields, "Send order", send);
  const sendAnother = () => {
    another.hidden = true;
    entry.renew();
    form.element.requestSubmit();
  };
  const another = button("Send another like it", ({ detail }) => detail > 1 || sendAnother(), "wide");
  const about = h("span");
  const clear = () => {
    resubmits = undefined;
    note.hidden = true;
    form.set({ ...NO_PORTFOLIO, symbol: "", quantity: "", limit: "", minimum: "" });
    form.say("");
  };
  const note = h("p.note", { hidden: true }, about, button("Clear the ticket", clear, "link"));
  another.hidden = true;
  singleClicks(form.button);
  form.element.append(another);
  form.element.addEventListener("input", () => (another.hidden = true));
  terms.offerSessions(form.control("session"));
  $("ticket").append(note, form.element);
  $("ticket").firstElementChild.append(quoteOf(form.control("symbol")));
  const unanswered = entry.recall();
  if (unanswered) form.say(`${terms.describe(unanswered)} had no answer. Finding out whether it went in…`, "warn");
  return (order, ask) => {
    sharedTerms = ask;
    share(ask());
    const { name, net_buy, net_sell } = shown;
    const left = remainder(order);
    const route = order.book ? "book" : "cross";
    const limits = net_buy || net_sell ? ", with the cash limits that its fills have left" : "";
    resubmits = order.id;
    about.textContent = `The remainder of ${order.id}${name ? `, in ${name}` : ""}${limits}. `;
    [note.hidden, another.hidden] = [false, true];
    entry.renew();
    form.set({ ...left, ...sender(order), ...order.book, route, minimum: left.minimum || null, conditional: false, invites: order.invites });
    form.say("");
    form.control("quantity").focus();
  };
}

function quoteOf(input) {
  const quote = h("span.quiet");
  let symbol = "";
  input.addEventListener("input", () => (symbol = quote.textContent = ""));
  input.addEventListener("change", () => {
    symbol = input.value.trim();
    refresh();
  });
  poll(async () => {
    const asked = symbol;
    if (!asked) return;
    const market = await call("GET", `/api/market/${encodeURIComponent(asked)}`).catch(() => null);
    if (asked !== symbol) return;
    const sides = market && `${price(market.bid) || "–"} × ${price(market.ask) || "–"}`;
    const step = market && market.tick !== USUAL_TICK ? ` · tick ${market.tick}` : "";
    quote.textContent = market ? `${market.symbol} ${market.halted ? "halted" : sides}${step}` : "";
  }, 1000);
  return quote;
}
