// What an operator can do. An action is its fields, its button and its call.

import { call, download } from "./api.js";
import { ask } from "./dom.js";
import { count, plural, price } from "./format.js";
import { venue } from "./shell.js";

const needed = { required: true, wide: true };
const WHY = { ...needed, name: "why", label: "Why", hint: "Goes in the journal", reasons: ["bad_text"] };
const SYMBOL = {
  ...needed,
  name: "symbol",
  label: "Symbol",
  reasons: ["unknown_symbol", "ambiguous_symbol", "not_halted"],
};
const ANY_SYMBOL = { ...SYMBOL, hint: "* is the whole venue" };
const USER = { ...needed, name: "user", label: "User", reasons: ["unknown_user", "not_permitted"] };
const PRINT = { ...needed, name: "print", label: "Print id", reasons: ["unknown_print", "busted", "corrected"] };

const post = (path, done) => async (values) => done(await call("POST", path, values), values);

const lift = (path, key, done) => async ({ [key]: which, ...values }) =>
  done(await call("DELETE", `${path}/${encodeURIComponent(which)}`, values), which);

/** For what cannot be undone. `question(values)` gives the arguments of `ask`. */
const askingFirst = (question, send) => async (values) =>
  (await ask(...(await question(values)))) ? send(values) : "Nothing was sent.";

/** With its terms, if today's tape has it. */
async function printInWords(id) {
  const seq = Number(id.match(/-([1-9]\d{0,14})$/)?.[1]);
  const [trade] = seq ? await call("GET", "/api/tape", { after: seq - 1 }) : [];
  if (trade?.id !== id) return `print ${id}`;
  return `print ${id}, ${count(trade.size)} ${trade.symbol} at ${price(trade.price)}`;
}

const orderInWords = ({ order, user }) => (user ? `${order} of ${user}` : order);

const file = (name) => async () => {
  await download(`/api/${name}`, {}, `${name}-${venue.day}.csv`);
};

function reloaded(answer) {
  const changes = Object.entries(answer).filter(([, names]) => names.length);
  const told = changes.map(([what, names]) => `${what.replace("_", " ")}: ${names.join(", ")}`);
  return `Reloaded; ${told.join("; ") || "nothing has changed"}.`;
}

export const ACTIONS = {
  halt: {
    label: "Halt",
    fields: [ANY_SYMBOL, WHY],
    send: post("/api/halts", ({ symbol }) => `${symbol} is halted.`),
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
    send: lift("/api/halts", "symbol", ({ symbol, halted }) =>
      halted ? `Lifted, but another halt still covers ${symbol}.` : `${symbol} has resumed.`,
    ),
  },
  suspend: {
    label: "Suspend a user",
    fields: [USER, WHY],
    send: post("/api/suspensions", ({ user }) => `${user} is suspended, and its open orders cancelled.`),
  },
  reinstate: {
    label: "Reinstate a user",
    fields: [USER, WHY],
    send: lift("/api/suspensions", "user", ({ user }) => `${user} may trade again.`),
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
      async ({ print }) => [`Bust ${await printInWords(print)}?`, "All its fills become void. This cannot be undone.", "Bust the print"],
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
      async (values) => [
        `Correct ${await printInWords(values.print)}, to ${values.price}?`,
        "The parties, the tape and clearing are told. Only another correction can change it back.",
        "Correct the price",
      ],
      post("/api/corrections", (trade) => `Print ${trade.corrects} is now ${trade.id}, at ${price(trade.price)}.`),
    ),
  },
  withdraw: {
    label: "Withdraw after hours",
    fields: [SYMBOL, WHY],
    send: post("/api/withdrawals", (_, { symbol }) => `${symbol} is out of the after-hours session.`),
  },
  readmit: {
    label: "Readmit after hours",
    fields: [SYMBOL, WHY],
    send: lift("/api/withdrawals", "symbol", (_, symbol) => `${symbol} may trade after hours.`),
  },
  delist: {
    label: "Delist",
    fields: [SYMBOL, WHY],
    send: post("/api/delistings", (_, { symbol }) => `${symbol} is delisted, and its orders cancelled.`),
  },
  relist: {
    label: "Relist",
    fields: [SYMBOL, WHY],
    send: lift("/api/delistings", "symbol", (_, symbol) => `${symbol} is listed again.`),
  },
  collar: {
    label: "Set the collar",
    fields: [{ ...needed, name: "percent", label: "Collar, %", hint: "Up to 5", reasons: ["bad_limit", "bad_request"] }, WHY],
    send: post("/api/collar", (collar) => `${collar.next_collar_percent}% from the next trading day.`),
  },
  reload: { label: "Reload the users", fields: [{ ...WHY, required: false }], send: post("/api/reload", reloaded) },
  clearing: { label: "Download clearing", fields: [], send: file("clearing") },
  sheet: { label: "Download contract sheet", fields: [], send: file("contract-sheet") },
};

export const MANUAL = [
  {
    label: "Run the next session",
    fields: [],
    send: post("/api/sessions/next", ({ session, prints }) => `${session.name} is ${session.state}, with ${plural(prints.length, "print")}.`),
  },
  {
    label: "Set quote",
    fields: [
      { ...SYMBOL, wide: false },
      { name: "close", label: "Official close", kind: "price", hint: "Unchanged" },
      { name: "bid", label: "Bid", kind: "price", hint: "Unchanged" },
      { name: "ask", label: "Ask", kind: "price", hint: "Unchanged" },
    ],
    async send({ symbol, ...prices }) {
      const market = await call("POST", `/api/market/${encodeURIComponent(symbol)}`, prices);
      return `${market.symbol} is ${price(market.bid) || "–"} × ${price(market.ask) || "–"}.`;
    },
  },
  {
    label: "Move clock",
    fields: [{ name: "to", label: "Time", hint: "15:30", required: true, reasons: ["cannot_move_clock", "bad_request"] }],
    async send({ to }) {
      const [, day = venue.day, hour, minute, second = ":00"] =
        to.match(/^(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?)(:\d\d)(:\d\d)?$/) ?? [];
      const advice = "Enter a time, such as 15:30 or 2025-11-06 09:00.";
      if (!hour) throw Object.assign(new Error(advice), { reason: "bad_request" });
      await call("POST", "/api/clock", { to: `${day}T${hour.padStart(2, "0")}${minute}${second}` });
    },
  },
];
