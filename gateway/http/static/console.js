// The operator's page. It shows no order (R1).

import { ACTIONS, ON_A_MANUAL_CLOCK, runNextSession } from "./actions.js";
import { call, poll } from "./api.js";
import { freeText, gridIn, mountActions, userId } from "./controls.js";
import { $, badge, button, dialog, facts, h, onChange } from "./dom.js";
import { words } from "./format.js";
import { Form } from "./forms.js";
import { watchHealth } from "./health.js";
import { logIn } from "./login.js";
import { venue } from "./shell.js";
import { PRINT_COLUMNS, followTape } from "./tape.js";

const me = await logIn();
const choose = mountActions({ ...ACTIONS, ...ON_A_MANUAL_CLOCK });

/** A row's button only fills in the action, which still needs a reason. */
const offer = (label, name, values = {}) => button(label, () => choose(name, values), "link");

/** A reason can be longer than its column. */
const showWhy = ({ symbol, user, state, why }) =>
  dialog(`${user ?? (symbol === "*" ? "The venue" : symbol)} is ${state}`, "proof", h("dl.facts", facts([["Why", why || "Not recorded"]])));

const stops = gridIn(
  "stops",
  [
    { label: "Symbol", width: 66, cell: ({ symbol }) => h("b", symbol === "*" ? "All" : symbol) },
    { label: "State", width: 92, cell: ({ state }) => badge(state, "warn") },
    { label: "Why", width: 124, share: 300, cell: ({ why }) => freeText(why) },
    { label: "", width: 66, right: true, cell: ({ undo, symbol, source }) => offer(undo, undo.toLowerCase(), { symbol, source }) },
  ],
  { label: "Halts and removals", empty: "Nothing is halted, withdrawn or delisted.", onOpen: showWhy },
);

const barred = gridIn(
  "barred",
  [
    { label: "User", width: 80, cell: userId },
    { label: "State", width: 92, cell: ({ state }) => badge(state, "bad") },
    { label: "Why", width: 100, share: 200, cell: ({ why }) => freeText(why) },
    { label: "", width: 74, right: true, cell: ({ undo }) => (undo ? offer(...undo) : "") },
  ],
  { label: "Suspensions and cut-offs", empty: "Nobody is suspended or cut off.", onOpen: showWhy },
);

const fixState = ({ on_fix }) =>
  on_fix ? badge("logged on", "good") : h("span.quiet", on_fix === null ? "no access" : "away");

const suspension = ({ user, suspended }) => {
  if (suspended) return h("span.bad", "suspended");
  return user === me.user ? "" : offer("Suspend", "suspend", { user });
};

const users = gridIn(
  "users",
  [
    { label: "User", width: 102, share: 140, cell: userId, order: ({ user }) => user },
    { label: "Firm", width: 100, optional: 2, cell: ({ firm }) => freeText(firm) },
    { label: "Role", width: 106, optional: true, cell: ({ role }) => words(role) },
    { label: "FIX", width: 88, cell: fixState, order: ({ on_fix }) => !on_fix },
    { label: "", width: 84, right: true, cell: suspension },
  ],
  { label: "Users", empty: "" },
);

const prints = gridIn(
  "prints",
  [
    ...PRINT_COLUMNS,
    { label: "", width: 62, right: true, optional: true, cell: ({ id, busted }) => (busted ? "" : offer("Correct", "correct", { print: id })) },
    { label: "", width: 42, right: true, cell: ({ id, busted }) => (busted ? "" : offer("Bust", "bust", { print: id })) },
  ],
  { label: "Tape", empty: "Nothing has traded yet today." },
);
followTape((latest) => prints.show(latest));

$("manual").querySelector("header").append(offer("Quote", "quote"), offer("Time", "clock"));
$("manual").append(new Form([], "Run the next session", runNextSession).element);
venue.watch(() => {
  $("manual").hidden = venue.clock.mode !== "manual";
  for (const each of $("action").options) each.hidden = each.value in ON_A_MANUAL_CLOCK && $("manual").hidden;
});

const drawUsers = onChange((all, excluded) => {
  users.show(all);
  barred.show([
    ...all.filter((each) => each.suspended).map(({ user, why_suspended }) => ({ user, state: "suspended", why: why_suspended, undo: ["Reinstate", "reinstate", { user }] })),
    ...all.filter((each) => each.cut_off).map(({ user, sponsor }) => ({ user, state: "cut off", why: `by its sponsor, ${sponsor}` })),
    ...excluded.map((firm) => ({ user: firm, state: "excluded", why: "from invitations, for its fall-downs", undo: ["Restore", "restore", { firm }] })),
  ]);
});
const drawStops = onChange((rows) => stops.show(rows));

watchHealth($("tiles"), (now) => {
  drawUsers(now.users, now.excluded_firms);
  drawStops([
    ...now.halts.map((halt) => ({ ...halt, why: halt.why || "by the feed", state: "halted", undo: "Resume" })),
    ...now.withdrawn.map((symbol) => ({ symbol, why: now.why_withdrawn[symbol], state: "withdrawn", undo: "Readmit" })),
    ...now.delisted.map((symbol) => ({ symbol, why: now.why_delisted[symbol], state: "delisted", undo: "Relist" })),
  ]);
});

poll(async () => {
  const { collar_percent: today, next_collar_percent: later } = await call("GET", "/api/collar");
  $("collar").textContent = `Collar ${today}%${today === later ? "" : `, next trading day ${later}%`}`;
}, 2000);
