// The user's orders of one day, by portfolio, with totals that follow each change exactly.

import { money, units } from "./format.js";

let taken = 0;

class Portfolio {
  orders = new Map();
  reasons = new Map();
  open = 0;
  refused = 0;
  quantity = 0;
  resubmitted = 0; // of its shares, those that are an earlier order's remainder
  filled = 0;
  bought = 0n;
  sold = 0n;
  netBuy = null;
  netSell = null;
  /** The portfolio whose remainder it is, or that one's own first. */
  first = this;
  newest = 0;
  /** While it is a basket that has been cut short, what the venue says of it. */
  incomplete = null;

  /** One with no `name` only gathers orders: it cannot be cancelled or resubmitted whole. */
  constructor(label, session = "", name = "") {
    Object.assign(this, { label, session, name });
  }

  get net() {
    return this.sold - this.bought;
  }

  take(order) {
    const old = this.orders.get(order.id);
    if (old) this.#add(old, -1);
    this.#add(order, 1);
    this.orders.set(order.id, order);
    if (order.status === "refused") return;
    if (!old) this.newest = ++taken;
    if (this.name && (order.status === "open" || !this.open)) {
      [this.netBuy, this.netSell] = [order.net_buy, order.net_sell].map((text) => text && units(text));
    }
  }

  #add({ status, side, quantity, filled, value, reason, resubmits, resubmitted_as, conditional }, sign) {
    if (reason && !resubmitted_as) this.reasons.set(reason, (this.reasons.get(reason) ?? 0) + sign);
    if (status === "open") this.open += sign;
    if (status === "refused") this.refused += sign;
    else if (!conditional) this.quantity += sign * quantity;
    if (resubmits) this.resubmitted += sign * quantity;
    this.filled += sign * filled;
    if (filled) this[side === "buy" ? "bought" : "sold"] += BigInt(sign) * units(value);
  }
}

/** A portfolio and those in which its remainder was resubmitted, as one piece of work. */
class Chain {
  /** `parts` are oldest first. */
  constructor(parts) {
    const sum = (key) => parts.map((part) => part[key]).reduce((a, b) => a + b);
    for (const key of ["open", "refused", "filled", "bought", "sold", "net"]) this[key] = sum(key);
    this.parts = parts;
    this.first = parts[0].first;
    this.latest = parts.at(-1);
    this.label = this.first.label;
    this.name = this.latest.name;
    this.incomplete = this.latest.incomplete;
    this.size = parts.reduce((size, part) => size + part.orders.size, 0);
    // A share that was sent twice is still one share of the work.
    const countsOnce = parts.length > 1 || this.first.isWholeDay;
    this.quantity = sum("quantity") - (countsOnce ? sum("resubmitted") : 0);
    this.session = [...new Set([this.first.session, this.latest.session])].join(" → ");
    const { netBuy, netSell, net } = this.latest;
    this.netBuy = netBuy === null ? null : netBuy - (this.net - net);
    this.netSell = netSell === null ? null : netSell + (this.net - net);
    this.reasons = new Map();
    for (const [reason, orders] of parts.flatMap((part) => [...part.reasons])) {
      this.reasons.set(reason, (this.reasons.get(reason) ?? 0) + orders);
    }
  }

  get orders() {
    return this.parts.flatMap((part) => [...part.orders.values()]);
  }

  /** The orders to resubmit. One that was cancelled by hand stays out, unless no other is left. */
  get unfilled() {
    const left = this.orders.filter(hasRemainder);
    const byVenue = left.filter(({ reason }) => !byHand(reason));
    return byVenue.length ? byVenue : left.filter(({ resubmits }) => resubmits);
  }

  /** The terms that a remainder must share. It gets only the cash room that the fills have left. */
  get nextTerms() {
    const { name, open, session, net, netBuy, netSell } = this.latest;
    const room = (limit, used) => (limit === null ? "" : money(limit > used ? limit - used : 0n));
    return { name, session: open ? session : "", net_buy: room(netBuy, -net), net_sell: room(netSell, net) };
  }
}

/** Of a cancelled order's reason: whether a person, its owner or an operator, picked it out. */
export const byHand = (reason) => !reason || reason === "operator_cancel";

/** Only an order of today can be resubmitted, and only once (O12). A conditional's would be firm. */
export const hasRemainder = ({ status, resubmitted_as, isPast, conditional }) =>
  status === "cancelled" && !resubmitted_as && !isPast && !conditional;

export function remainder({ id, symbol, side, quantity, filled, limit, minimum, internal }) {
  const left = quantity - filled;
  return { symbol, side, quantity: left, limit, minimum: minimum <= left ? minimum : 0, internal, resubmits: id };
}

/** Whose order it is, which its remainder must keep. */
export const sender = ({ trader, account, capacity }) => ({ trader, account, capacity });

export class Day {
  #all = Object.assign(new Portfolio("All orders"), { isWholeDay: true });
  #portfolios = new Map();

  constructor(date, isPast = false) {
    Object.assign(this, { date, isPast });
  }

  /** Take an answer of /api/orders. Each order gains `isPast`, and `part`, its portfolio. */
  take({ orders, incomplete }) {
    for (const order of orders) {
      const part = this.#portfolioOf(order);
      const before = this.order(order.resubmits)?.part;
      if (part.name && before?.name && !part.newest) part.first = before.first;
      Object.assign(order, { part, isPast: this.isPast || order.day !== this.date });
      part.take(order);
      this.#all.take(order);
    }
    for (const part of this.#portfolios.values()) {
      const isIt = ({ name, session }) => name === part.name && session === part.session;
      part.incomplete = (part.date === this.date && incomplete.find(isIt)) || null;
    }
  }

  order(id) {
    return this.#all.orders.get(id);
  }

  /** All the orders first, and then each piece of work, the newest first. */
  get chains() {
    const byFirst = new Map();
    for (const part of this.#portfolios.values()) {
      byFirst.set(part.first, [...(byFirst.get(part.first) ?? []), part]);
    }
    const chains = [...byFirst.values()].map((parts) => new Chain(parts.sort((a, b) => a.newest - b.newest)));
    return [new Chain([this.#all]), ...chains.reverse()];
  }

  /** The piece of work whose cash limits an order shares. With no portfolio, it stands alone. */
  chainOf(order) {
    if (order.portfolio) return this.chains.find(({ first }) => first === order.part.first);
    const alone = new Portfolio("", order.session, order.id);
    alone.take(order);
    alone.name = "";
    return new Chain([alone]);
  }

  /** An order with those that it resubmits, and those that resubmit it, oldest first. */
  historyOf(order) {
    const history = [order];
    for (let each; (each = this.order(history[0].resubmits)); ) history.unshift(each);
    for (let each; (each = this.order(history.at(-1).resubmitted_as)); ) history.push(each);
    return history;
  }

  #portfolioOf({ book, portfolio, session, status, day }) {
    const loose = book ? "Continuous book" : "Single orders";
    const place = status === "refused" && !(portfolio && session) ? ["Refused"] : [portfolio || loose, session, portfolio];
    const key = JSON.stringify([day, ...place]);
    if (!this.#portfolios.has(key)) this.#portfolios.set(key, Object.assign(new Portfolio(...place), { date: day }));
    return this.#portfolios.get(key);
  }
}
