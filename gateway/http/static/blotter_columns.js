// The columns of the blotter's two tables. A narrow window leaves out the `optional` ones.

import { badge, button, h, reporting } from "./dom.js";
import { brief, count, money, percent, price, signed, units, words } from "./format.js";
import { cancel, standing, status } from "./order.js";
import { pricing, side } from "./terms.js";

const fillRate = ({ filled, quantity }) =>
  h("span.rate", h("i.meter", { "--size": quantity ? filled / quantity : 0 }), percent(filled, quantity));

/** The mark is net cash, between the net buy limit on the left and the net sell limit. */
function cashLimits({ net, netBuy, netSell }) {
  if (netBuy === null && netSell === null) return "";
  const limit = net < 0n ? netBuy : netSell;
  const shown = (amount, write) => (amount === null ? "none" : write(amount));
  const title = `Net buy limit ${shown(netBuy, money)}; net sell limit ${shown(netSell, money)}`;
  const gauge = h("i.gauge", { "--at": limit ? Number(net) / Number(limit) : 0 });
  return h("span.limits", { title }, h("span", shown(netBuy, brief)), gauge, h("span", shown(netSell, brief)));
}

/** The commonest reason, and all of them when it is pointed at. */
function reasons(chain) {
  const given = [...chain.reasons].filter(([, orders]) => orders).sort((a, b) => b[1] - a[1]);
  const [most, ...others] = given.map(([reason, orders]) => `${count(orders)} ${words(reason)}`);
  const more = given.slice(1).reduce((sum, [, orders]) => sum + orders, 0);
  return most ? h("span", { title: [most, ...others].join(", ") }, most, more ? `, ${count(more)} other` : "") : "";
}

function state({ open, refused, size, incomplete, cannotTrade = 0 }) {
  if (incomplete) return badge("incomplete", "bad");
  if (open > cannotTrade) return badge(`${count(open - cannotTrade)} open`, "live");
  if (open) return badge("incomplete", "bad");
  return refused === size ? badge("refused", "bad") : badge("done");
}

const figure = (label, width, optional, cell, order) => ({ label, width, optional, cell, order, right: true, whole: true });
const text = (label, width, optional, cell, order) => ({ label, width, optional, cell, order, whole: true });
const name = (...column) => ({ ...text(...column), whole: false });

export const PORTFOLIO_COLUMNS = [
  { ...name("Portfolio", 140, 0, (p) => h(p.name ? "b" : "span", { title: p.label }, p.label)), share: 260 },
  text("Session", 60, 2, (p) => p.session),
  text("State", 84, 0, state),
  figure("Orders", 56, 6, (p) => count(p.size)),
  figure("Shares filled", 116, 0, fillRate),
  figure("Traded", 68, 5, (p) => brief(p.bought + p.sold)),
  figure("Net cash, $", 110, 1, (p) => signed(p.net)),
  text("Net buy · net sell limit", 176, 3, cashLimits),
  text("Did not trade", 130, 4, reasons),
];

const why = ({ reason, message }) => (reason ? h("span", { title: message }, words(reason)) : "");
const session = (order) => (order.book ? "Book" : order.session);

const cancelLink = (order) =>
  order.status === "open" ? button("Cancel", reporting(() => cancel(order)), "link") : "";

export const ORDER_COLUMNS = [
  text("Symbol", 60, 0, (o) => h("b", o.symbol), (o) => o.symbol),
  text("Side", 46, 0, (o) => side(o.side), (o) => o.side ?? ""),
  figure("Quantity", 68, 0, (o) => count(o.quantity), (o) => o.quantity),
  figure("Limit", 68, 2, pricing),
  figure("Filled", 64, 1, (o) => (o.filled ? count(o.filled) : ""), (o) => o.filled),
  figure("Price", 68, 3, (o) => price(o.price)),
  figure("Value, $", 96, 6, (o) => (o.filled ? price(o.value) : ""), (o) => units(o.value)),
  text("Status", 84, 0, status, standing),
  text("Reason", 90, 4, why, (o) => o.reason ?? ""),
  text("Session", 60, 5, session, session),
  name("Portfolio", 116, 7, (o) => o.portfolio, (o) => o.portfolio),
  text("Via", 42, 8, (o) => (o.channel === "fix" ? "FIX" : "Web"), (o) => o.channel),
  figure("", 50, 0, cancelLink),
];
