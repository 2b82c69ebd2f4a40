// What a trader can do with a whole portfolio: cancel it, resubmit it, finish it, download it.

import { call, download } from "./api.js";
import { basketInput } from "./basket.js";
import { dialog, h, toast } from "./dom.js";
import { count, plural, units, words } from "./format.js";
import { Form } from "./forms.js";
import { hasRemainder, remainder, sender } from "./portfolios.js";
import { openPreview } from "./preview.js";

export function confirmCancel(day, { name, parts, open, filled }) {
  const stands = filled ? ` The ${plural(filled, "share")} already filled stand.` : "";
  const openParts = parts.filter((part) => part.open);
  const form = new Form([], `Cancel ${plural(open, "order")}`, async () => {
    let [cancelled, halted] = [0, 0];
    for (const { name, session } of openParts) {
      const answer = await call("DELETE", "/api/portfolios", { name, session, day: day.date });
      cancelled += answer.cancelled;
      halted += answer.halted;
    }
    const but = halted ? `; ${count(halted)} cannot be while halted` : "";
    toast(`${name}: ${plural(cancelled, "order")} cancelled${but}.${stands}`, halted ? "warn" : "good");
    box.close();
  });
  const sessions = openParts.map(({ session }) => session).join(" and ");
  const box = dialog(`Cancel ${name}, ${sessions}?`, "order", stands && h("p.note", stands), form.element);
}

/** `current()` gives the chain as it now stands, which another tab may change meanwhile. */
export function resubmit(user, current) {
  const { unfilled, nextTerms } = current();
  if (new Set(unfilled.map((order) => JSON.stringify(sender(order)))).size > 1) {
    throw new Error("These orders differ in account, capacity or trader. Open each one to resubmit it.");
  }
  const left = (chain) => JSON.stringify([chain?.unfilled.map(remainder), chain?.nextTerms]);
  const before = left(current());
  const check = (values) => {
    if (left(current()) !== before) throw new Error("Nothing was sent: the remainder has changed since this was opened.");
    // The venue would refuse each order for this (O12), and fill the blotter with the refusals.
    for (const limit of ["net_buy", "net_sell"]) {
      const room = nextTerms[limit];
      if (room && !(values[limit] && units(values[limit]) <= units(room.replaceAll(",", "")))) {
        throw new Error(`Nothing was sent: only $${room} of the ${words(limit)} limit is left. To go further, send a new basket.`);
      }
    }
  };
  const preset = { ...nextTerms, ...sender(unfilled[0]) };
  return openPreview(user, { orders: unfilled.map(remainder) }, { preset, check });
}

/** The venue has not got the missing orders, so they come from where the basket first did. */
export function finish(user, { incomplete, latest, orders }) {
  const { name, session, net_buy, net_sell, internal, received, total, client_id } = incomplete;
  const first = [...latest.orders.values()].find((order) => order.client_id === `${client_id}-1`);
  const preset = { name, session, net_buy, net_sell, internal, ...(first && sender(first)) };
  const earlier = orders.filter(({ part }) => part !== latest);
  const sent = earlier.filter(({ resubmitted_as }) => latest.orders.has(resubmitted_as));
  if (sent.length) {
    const byVenue = (order) => hasRemainder(order) && Boolean(order.reason) === Boolean(sent[0].reason);
    const whole = earlier.filter((order) => latest.orders.has(order.resubmitted_as) || byVenue(order));
    return openPreview(user, { orders: whole.map(remainder) }, { preset, finishes: incomplete });
  }
  const advice =
    `The venue has ${count(received)} of its ${plural(total, "order")}. ` +
    "Give the same file or rows again, and only the missing orders are entered.";
  const input = basketInput(user, { preset, finishes: incomplete, onOpened: () => box.close() });
  const box = dialog(`Finish ${name}, ${session}`, "order", h("p.note", advice), input);
}

/** The file is named for whose fills it has, of which day, and of which portfolio. */
export function downloadFills(user, day, { first }) {
  const which = first.isWholeDay ? {} : { portfolio: first.name, session: first.session, resubmitted: true };
  const about = first.isWholeDay ? [] : [first.label, first.session.replace(":", "")];
  const date = first.date ?? day.date;
  const name = ["fills", user.user, date, ...about].filter(Boolean).join("-").replace(/[^\p{L}\p{N}_-]+/gu, "_");
  return download("/api/orders/fills", { ...which, day: date }, `${name}.csv`);
}
