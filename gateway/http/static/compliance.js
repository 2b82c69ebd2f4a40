// Compliance's page: what it can ask for. Each look at orders or trades is journalled with its reason (R4).

import { DAY, WHY, dayFile, mountActions, needed } from "./controls.js";
import { logIn } from "./login.js";
import { auditTrail, explanation, leads, openOrders, showFirst } from "./records.js";
import { scores } from "./scores.js";
import { venue } from "./shell.js";

const ANY = { hint: "Any" };
const USER = { name: "user", label: "User", reasons: ["unknown_user"] };
const SYMBOL = { ...ANY, name: "symbol", label: "Symbol", reasons: ["unknown_symbol", "ambiguous_symbol"] };
const ORDER = { name: "order", label: "Order id", wide: true, reasons: ["unknown_order", "unsupported_order"] };
const MEMBER = { ...ANY, name: "member", label: "Member firm", wide: true };
const GROUNDS = [
  ["regulator", "A regulator's request"],
  ["court", "A court's order"],
  ["arbitrator", "An arbitrator's order"],
  ["ceased_to_act", "Clearing has ceased to act"],
];

/** The day is fixed here, so that a look which follows from this one is of the same day. */
const showing = (look) => async (values) => showFirst(await look({ day: venue.day, ...values, symbol: values.symbol?.toUpperCase() }));

const LOOKS = {
  orders: { label: "Show open orders", fields: [{ ...USER, ...ANY }, SYMBOL, WHY], send: showing(openOrders) },
  audit: {
    label: "Show the audit trail",
    fields: [
      DAY,
      { name: "from", label: "From", kind: "time", hint: "The start" },
      { name: "to", label: "Before", kind: "time", hint: "The end" },
      { ...USER, ...ANY },
      SYMBOL,
      { ...ORDER, ...ANY },
      WHY,
    ],
    send: showing(auditTrail),
  },
  leads: { label: "Show surveillance leads", fields: [DAY, WHY], send: showing(leads) },
  scores: { label: "Show firms' scores", fields: [], send: showing(scores) },
  explain: {
    label: "Explain a fill",
    fields: [DAY, { ...USER, ...needed }, { ...ORDER, ...needed, hint: "The venue's, or the client id" }, WHY],
    send: showing(explanation),
  },
  clearing: { label: "Download clearing", fields: [DAY, MEMBER, WHY], send: dayFile("clearing") },
  sheet: { label: "Download contract sheet", fields: [DAY, MEMBER, WHY], send: dayFile("contract-sheet") },
  disclosure: {
    label: "Download a disclosure",
    fields: [
      DAY,
      { ...needed, name: "ground", label: "Ground", kind: "select", options: [["", "Choose…"], ...GROUNDS] },
      { ...MEMBER, wide: false },
      { ...ANY, name: "print", label: "Print id" },
      WHY,
    ],
    send: dayFile("disclosure", "POST"),
  },
};

await logIn();
mountActions(LOOKS, ["day", "why"]);
