// The fields of an order, as the ticket, the preview and a replace share them.

import { h, onChange } from "./dom.js";
import { capital, count, price, words } from "./format.js";
import { option } from "./forms.js";
import { venue } from "./shell.js";

export const SIDES = [["buy", "Buy"], ["sell", "Sell"], ["short", "Short"], ["short_exempt", "Exempt"]];

export const side = (name) =>
  name ? h(name === "buy" ? "span.buy" : "span.sell", { title: words(name) }, new Map(SIDES).get(name)) : "";

export const describe = (order) =>
  `${capital(words(order.side ?? "order for"))} ${count(order.quantity)} ${order.symbol}`;

/** What an order's price is tied to. Only a plain order for the cross has nothing to say. */
export function pricing({ limit, book }) {
  const { peg, stop, timing } = book || {};
  const instructions = [peg && `${capital(peg)} peg`, stop && `Stop ${price(stop)}`, timing && `On ${timing}`];
  return [...instructions, price(limit)].filter(Boolean).join(" · ") || (book ? "Market" : "");
}

export const QUANTITY = {
  name: "quantity",
  label: "Quantity",
  kind: "shares",
  required: true,
  reasons: ["bad_quantity", "order_too_large", "credit_exceeded"],
};
export const LIMIT = {
  name: "limit",
  label: "Limit",
  kind: "price",
  hint: "None",
  reasons: ["bad_price", "bad_tick", "would_take", "away_market"],
};
export const MINIMUM = {
  name: "minimum",
  label: "Minimum",
  kind: "shares",
  hint: "None",
  reasons: ["bad_minimum"],
};
export const INTERNAL = { name: "internal", label: "Match internally first", kind: "check", wide: true };
const BENCHMARKS = { vwap: "vwap (priced later)", close: "close (priced later)" };
export const SESSION = {
  name: "session",
  label: "Session",
  kind: "select",
  options: [["", "Next"]],
  reasons: ["session_closed", "unknown_session", "venue_closed"],
};
export const CASH_LIMITS = [
  { name: "net_buy", label: "Net buy limit, $" },
  { name: "net_sell", label: "Net sell limit, $" },
].map((field) => ({ ...field, kind: "dollars", hint: "None", reasons: ["bad_cash_limit", "cash_limits_differ"] }));

/** Each is a key of an order's `book`. A new instruction needs only a line here. */
export const BOOK_TERMS = [
  { name: "display", label: "Display", kind: "shares", hint: "All; 0 hides" },
  {
    name: "peg",
    label: "Peg",
    kind: "select",
    options: [["", "None"], ["midpoint", "Midpoint"], ["primary", "Primary"], ["market", "Market"]],
  },
  {
    name: "timing",
    label: "Auction",
    kind: "select",
    options: [["", "None"], ["open", "On open"], ["close", "On close"]],
  },
  { name: "stop", label: "Stop", kind: "price", hint: "Odd lots only" },
  { name: "immediate", label: "Immediate", kind: "check" },
  { name: "fill_or_kill", label: "Fill or kill", kind: "check" },
  { name: "post_only", label: "Post only", kind: "check" },
  { name: "sweep", label: "Sweep (ISO)", kind: "check" },
  { name: "no_self_trade", label: "No self-trade", kind: "check" },
];

/** Move a form's book terms into `book`. */
export function withBook(values, book = {}) {
  const order = { ...values, book: { ...book } };
  for (const { name } of BOOK_TERMS) {
    order.book[name] = order[name];
    delete order[name];
  }
  return order;
}

/** What only some users must say (U2, U3). */
export function senderFields({ traders, role }) {
  const trader = { name: "trader", label: "Trader", options: traders.map((name) => [name, name]) };
  const capacity = {
    name: "capacity",
    label: "Capacity",
    options: [["", role === "floor_member" ? "Choose" : "Default"], ["A", "Agency"], ["P", "Principal"]],
  };
  const account = { name: "account", label: "Account", hint: "Optional" };
  const selects = [traders.length > 0 && trader, capacity].filter(Boolean);
  return [...selects.map((field) => ({ ...field, kind: "select" })), account];
}

export function chooseSession(select, name) {
  if (![...select.options].some(({ value }) => value === name)) select.append(option([name, name]));
  select.value = name;
}

/** A chosen session stays chosen once it has begun: the order is refused, never sent to another. */
export function offerSessions(select, preset = "") {
  chooseSession(select, preset);
  const draw = onChange((sessions) => {
    const chosen = select.value;
    const all = [...new Set([...sessions.map(({ name }) => name), chosen])].filter(Boolean).sort();
    const first = sessions.find(({ benchmark }) => !benchmark); // an order must name one of those (V1)
    const next = ["", first ? `Next (${first.name})` : "Next"];
    select.replaceChildren(...[next, ...all.map((name) => [name, BENCHMARKS[name] ?? name])].map(option));
    select.value = chosen;
  });
  return venue.watch(() =>
    draw(venue.sessions.filter(({ state }) => state === "scheduled").map(({ name, benchmark }) => ({ name, benchmark }))),
  );
}
