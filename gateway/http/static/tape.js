// Today's prints, kept up to date, and the columns that show them.

import { call, poll } from "./api.js";
import { badge, h } from "./dom.js";
import { count, price } from "./format.js";
import { venue } from "./shell.js";

const PAGE = 1000;

function where({ busted, corrected, session }) {
  if (corrected) return badge("corrected", "warn");
  return busted ? badge("busted", "bad") : (session ?? "Book");
}

/** A print that no longer stands is struck out, so that no column of it looks live. */
const term = (text) => (trade) => (trade.busted ? h("s", text(trade)) : text(trade));

export const PRINT_COLUMNS = [
  { label: "Time", width: 104, optional: 2, cell: (trade) => h("span.quiet", trade.time.slice(11, 23)) },
  { label: "Symbol", width: 62, cell: term((trade) => h("b", trade.symbol)) },
  { label: "Shares", width: 82, right: true, cell: term((trade) => count(trade.size)) },
  { label: "Price", width: 74, right: true, cell: term((trade) => price(trade.price)) },
  { label: "Session", width: 86, right: true, cell: where },
];

/**
 * `show(prints)` gets them newest first, whenever they change. A bust marks its print, and a
 * correction is a bust and a new print.
 */
export function followTape(show) {
  const prints = new Map();
  let day, seq;
  poll(async () => {
    if (!venue.clock) await new Promise((resolve) => venue.watch(resolve));
    const fresh = day !== venue.day;
    const page = await call("GET", "/api/tape", { after: fresh ? 0 : seq });
    if (fresh) {
      [day, seq] = [venue.day, 0];
      prints.clear();
    }
    for (const trade of page) {
      if (!trade.cancels) prints.set(trade.id, trade);
      else if (prints.has(trade.cancels)) prints.get(trade.cancels).busted = true;
      if (prints.has(trade.corrects)) prints.get(trade.corrects).corrected = true;
      seq = trade.seq;
    }
    if (fresh || page.length) show([...prints.values()].reverse());
    return page.length === PAGE;
  }, 1000);
}
