// What an operator can do. An action is its fields, its button and its call.

import { call } from "./api.js";
import { DAY, WHY, askingFirst, butStill, dayFile, lift, needed, post, undone } from "./controls.js";
import { count, money, plural, price, units } from "./format.js";
import { venue } from "./shell.js";

const SYMBOL = {
  ...needed,
  name: "symbol",
  label: "Symbol",
  reasons: ["unknown_symbol", "ambiguous_symbol", "not_halted"],
};
const ANY_SYMBOL = { ...SYMBOL, hint: "* is the whole venue" };
const USER = { ...needed, name: "user", label: "User", reasons: ["unknown_user", "not_permitted"] };
const PRINT = { ...needed, name: "print", label: "Print id", reasons: ["unknown_print", "busted", "corrected"] };

async function printInWords(id) {
  const seq = Number(id.match(/-([1-9]\d{0,14})$/)?.[1]);
  const [trade] = seq ? await call("GET", "/api/tape", { after: seq - 1 }) : [];
  if (trade?.id !== id || trade.cancels) {
    throw Object.assign(new Error("No trade was printed with that id today."), { reason: "unknown_print" });
  }
  const worth = `It printed at ${trade.time.slice(11, 19)}, and is worth $${money(units(trade.price) * BigInt(trade.size))}.`;
  return [`print ${id}, ${count(trade.size)} ${trade.symbol} at ${price(trade.price)}`, worth];
}

const orderInWords = ({ order, user }) => (user ? `${order} of ${user}` : order);
const subject = ({ symbol }) => (symbol === "*" ? "The venue" : symbol);
const onADay = (to) => (to.includes("T") ? to : `${venue.day}T${to}`);

function reloaded({ warnings, ...answer }) {
  const changes = Object.entries(answer).filter(([, names]) => names.length);
  const told = changes.map(([what, names]) => `${what.replace("_", " ")}: ${names.join(", ")}`);
  const said = [`Reloaded; ${told.join("; ") || "nothing has changed"}.`, ...warnings.map((each) => `Warning: ${each}.`)];
  return [said.join(" "), warnings.length || answer.needs_restart.length ? "warn" : "good"];
}

export const ACTIONS = {
  halt: {
    label: "Halt",
    fields: [ANY_SYMBOL, WHY],
    send: post("/api/halts", (halts) => `${subject(halts)} is halted.`),
  },
  resume: {
    label: "Resume",
    fields: [
      ANY_SYMBOL,
      {
        name: "source",
        label: "Whose halt",
        kind: "select",
        options: [["operator", "An operator's"], ["feed", "The feed's"]],
        wide: true,
      },
      WHY,
    ],
    send: lift("/api/halts", "symbol", (halts) =>
      butStill(`${subject(halts)} ${halts.restrictions ? "is out of that halt" : "has resumed"}`, halts),
    ),
  },
  suspend: {
    label: "Suspend a user",
    fields: [USER, WHY],
    send: askingFirst(
      ({ user }) => [`Suspend ${user}?`, "All its open orders are cancelled. Reinstating it does not bring them back.", `Suspend ${user}`],
      post("/api/suspensions", ({ user }) => `${user} is suspended, and its open orders cancelled.`),
    ),
  },
  reinstate: {
    label: "Reinstate a user",
    fields: [USER, WHY],
    send: lift("/api/suspensions", "user", (status) => undone(status.user, status, "suspended", "reinstated")),
  },
  restore: {
    label: "Restore a firm's invitations",
    fields: [{ ...needed, name: "firm", label: "Firm", reasons: ["nothing_to_undo"] }, WHY],
    send: lift("/api/exclusions", "firm", ({ firm }) => `${firm} takes part in invitations again, with a new score.`),
  },
  cancel: {
    label: "Cancel an order",
    fields: [
      { ...needed, name: "order", label: "Order id", hint: "The venue's, or with a user its client id", reasons: ["unknown_order"] },
      { name: "user", label: "User", hint: "Only for a client id", wide: true },
      WHY,
    ],
    send: askingFirst(
      (values) => [`Cancel order ${orderInWords(values)}?`, "Its owner is told. This cannot be undone.", "Cancel the order"],
      post("/api/cancels", ({ status }, values) => {
        const state = status === "cancelled" ? status : "pending cancel, until the routing broker answers";
        return `Order ${orderInWords(values)} is ${state}.`;
      }),
    ),
  },
  bust: {
    label: "Bust a print",
    fields: [PRINT, WHY],
    send: askingFirst(
      async (values) => {
        const [print, worth] = await printInWords(values.print);
        return [`Bust ${print}?`, `${worth} All its fills become void. This cannot be undone.`, "Bust the print"];
      },
      post("/api/busts", ({ symbol, cancels }) => `Print ${cancels} in ${symbol} is busted.`),
    ),
  },
  correct: {
    label: "Correct a price",
    fields: [
      PRINT,
      { ...needed, name: "price", label: "Right price", kind: "price", reasons: ["bad_price", "limit_price", "cash_limit", "credit_exceeded"] },
      WHY,
    ],
    send: askingFirst(
      async (values) => {
        const [print, worth] = await printInWords(values.print);
        const told = "The parties, the tape and clearing are told. Only another correction can change it back.";
        return [`Correct ${print}, to ${values.price}?`, `${worth} ${told}`, "Correct the price"];
      },
      post("/api/corrections", (trade) => `Print ${trade.corrects} is now ${trade.id}, at ${price(trade.price)}.`),
    ),
  },
  withdraw: {
    label: "Withdraw after hours",
    fields: [SYMBOL, WHY],
    send: post("/api/withdrawals", ({ symbol }) => `${symbol} is out of the after-hours session.`),
  },
  readmit: {
    label: "Readmit after hours",
    fields: [SYMBOL, WHY],
    send: lift("/api/withdrawals", "symbol", (now) => undone(now.symbol, now, "withdrawn", "readmitted")),
  },
  delist: {
    label: "Delist",
    fields: [SYMBOL, WHY],
    send: askingFirst(
      async (values) => {
        const { symbol } = await call("GET", `/api/market/${encodeURIComponent(values.symbol)}`);
        return [`Delist ${symbol}?`, "Every open order in it is cancelled. Relisting does not bring them back.", `Delist ${symbol}`];
      },
      post("/api/delistings", ({ symbol }) => `${symbol} is delisted, and its orders cancelled.`),
    ),
  },
  relist: {
    label: "Relist",
    fields: [SYMBOL, WHY],
    send: lift("/api/delistings", "symbol", (now) => undone(now.symbol, now, "delisted", "relisted")),
  },
  collar: {
    label: "Set the collar",
    fields: [{ ...needed, name: "percent", label: "Collar, %", kind: "percent", hint: "Up to 5", reasons: ["bad_limit"] }, WHY],
    send: post("/api/collar", (collar) => `The collar is ${collar.collar_percent}% today, and ${collar.next_collar_percent}% from the next trading day.`),
  },
  reload: { label: "Reload the users", fields: [{ ...WHY, required: false }], send: post("/api/reload", reloaded) },
  clearing: { label: "Download clearing", fields: [DAY], send: dayFile("clearing") },
  sheet: { label: "Download contract sheet", fields: [DAY], send: dayFile("contract-sheet") },
};

/** The request names the session that was agreed to, so no other is run in its place. */
export async function runNextSession() {
  const { next_session: name, next_begins: begins } = await call("GET", "/api/status");
  const run = post("/api/sessions/next", ({ session, prints }) => `${session.name} is ${session.state}, with ${plural(prints.length, "print")}.`);
  const question = [`Run session ${name} of ${begins.slice(0, 10)}?`, "Its orders are matched, and the clock cannot go back.", `Run ${name}`];
  return askingFirst(() => question, run)({ begins });
}

export const ON_A_MANUAL_CLOCK = {
  quote: {
    label: "Set quote",
    fields: [
      { ...SYMBOL, wide: false },
      { name: "close", label: "Official close", kind: "price", hint: "Unchanged" },
      { name: "bid", label: "Bid", kind: "price", hint: "Unchanged" },
      { name: "ask", label: "Ask", kind: "price", hint: "Unchanged" },
      { name: "vwap", label: "VWAP, for a vwap session", kind: "price", hint: "Unchanged", wide: true, reasons: ["unknown_session"] },
    ],
    async send({ symbol, ...prices }) {
      const market = await call("POST", `/api/market/${encodeURIComponent(symbol)}`, prices);
      const close = market.close ? `, and closed at ${price(market.close)}` : "";
      return `${market.symbol} is ${price(market.bid) || "–"} × ${price(market.ask) || "–"}${close}.${market.vwap ? ` Its VWAP is ${price(market.vwap)}.` : ""}`;
    },
  },
  clock: {
    label: "Move clock",
    fields: [{ ...needed, name: "to", label: "Time", kind: "moment", hint: "15:30, or 2025-11-06 09:00", reasons: ["cannot_move_clock"] }],
    send: ({ to }) =>
      askingFirst(
        (values) => [`Move the clock to ${values.to.replace("T", " ")}?`, "Every session on the way is run, and the clock cannot go back.", "Move the clock"],
        post("/api/clock", ({ now }) => `It is ${now.slice(0, 19).replace("T", " ")} in New York.`),
      )({ to: onADay(to) }),
  },
};
