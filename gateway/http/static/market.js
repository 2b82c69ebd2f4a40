// The public page.

import { call, poll } from "./api.js";
import { $, badge, dialog, facts, h, onChange } from "./dom.js";
import { brief, capital, count, money, units } from "./format.js";
import { Grid } from "./grid.js";
import { offerLogin } from "./login.js";
import { venue } from "./shell.js";
import { PRINT_COLUMNS, followTape } from "./tape.js";
import { witness } from "./witness.js";

const TONES = { verified: "good", mismatch: "bad", missed: "bad" };

let prints = [];
let collar = null;
let crossed = { value: 0n, shares: 0, symbols: 0, bySession: new Map() };

const check = ({ verdict }) => badge(verdict, TONES[verdict]);

function instant({ begins, instant_ms }) {
  if (instant_ms === undefined) return "";
  const digits = String(instant_ms).padStart(5, "0");
  return `${begins.slice(11, 17)}${digits.slice(0, 2)}.${digits.slice(2)}`;
}

const hash = (hex) => (hex ? h("code.free", hex) : "");

function explain(session) {
  const secret = "Secret until the session is over";
  const proof = [
    ["Commitment = SHA-256(seed)", hash(session.commitment)],
    ["Seed", hash(session.seed) || secret],
    ["Freeze: the journal's hash as the session began", hash(session.freeze) || "Not yet"],
    ["Instant = first 8 bytes of SHA-256(seed + freeze), mod 60,000 ms", instant(session) || secret],
    ["This browser's check", h("span", check(session), ` ${session.why}`)],
  ];
  const fixed = [["Price", `The ${session.benchmark ? "day's VWAP" : "official close"}, so there is no random instant`]];
  dialog(`Session ${session.name}`, "proof", h("dl.facts", facts(session.commitment ? proof : fixed)));
}

const instants = new Grid(
  [
    { label: "Session", width: 62, cell: (session) => h("b", session.name) },
    { label: "Check", width: 180, cell: check },
    { label: "Instant", width: 104, cell: instant },
    { label: "Commitment", width: 170, optional: true, cell: (session) => hash(session.commitment) },
    { label: "Seed", width: 170, optional: true, cell: (session) => hash(session.seed) },
  ],
  { label: "Instants", empty: "No sessions today.", key: (each) => each.name, onOpen: explain },
);
const tape = new Grid(PRINT_COLUMNS, { label: "Tape", empty: "Nothing has traded yet today." });
$("instants").append(instants.element);
$("tape").append(tape.element);

function drawTape() {
  const wanted = $("find").value.trim().toUpperCase();
  if (!wanted) tape.show(prints);
  else tape.show(prints.filter(({ symbol }) => symbol.startsWith(wanted)), "No print matches.");
}

function drawBars() {
  const bars = venue.sessions.map((each) => [each, crossed.bySession.get(each.name) ?? 0n]);
  const most = Math.max(1, ...bars.map(([, value]) => Number(value)));
  const bar = ([{ name, state }, value]) =>
    h(
      "div",
      { title: `${name}: $${money(value)}`, "--size": Number(value) / most },
      h("b", state === "over" ? brief(value) : ""),
      h("i"),
      h("span", name),
    );
  const note = h("p.empty", { hidden: crossed.shares > 0 }, "Nothing has crossed yet today.");
  $("bars").replaceChildren(...bars.map(bar), note);
}

const drawSessions = onChange((sessions) => {
  instants.show(sessions);
  drawBars();
});

const drawTimeline = onChange((sessions, progress) => {
  const stop = ({ name, state }, place) =>
    h(`li.${state}`, { "--gone": progress[place] }, h("b", name), h("span", capital(state)));
  $("timeline").replaceChildren(...sessions.map(stop));
});

const drawFigures = onChange((pairs) => $("figures").replaceChildren(...facts(pairs)));

venue.watch(() => {
  const begins = venue.sessions.map((session) => Date.parse(session.begins));
  const gone = (from, place) => (venue.nowMs - from) / ((begins[place + 1] ?? Infinity) - from);
  const progress = begins.map(gone).map((part) => Math.min(Math.max(part, 0), 1).toFixed(2));
  drawSessions(witness(venue.sessions, venue.clock, venue.heardAtMs));
  drawTimeline(venue.sessions, progress);
  drawFigures([
    venue.next,
    ["Value crossed", brief(crossed.value)],
    ["Shares crossed", count(crossed.shares)],
    ["Securities", count(crossed.symbols)],
    collar && ["After-hours collar", `${collar.collar_percent}%`],
    collar?.next_collar_percent !== collar?.collar_percent && ["From the next trading day", `${collar.next_collar_percent}%`],
  ]);
});

followTape((latest) => {
  prints = latest;
  const crosses = prints.filter(({ session, busted }) => session && !busted);
  const symbols = new Set(crosses.map(({ symbol }) => symbol)).size;
  crossed = { value: 0n, shares: 0, symbols, bySession: new Map() };
  for (const { session, price, size } of crosses) {
    const value = units(price) * BigInt(size);
    crossed.value += value;
    crossed.shares += size;
    crossed.bySession.set(session, (crossed.bySession.get(session) ?? 0n) + value);
  }
  drawTape();
  drawBars();
});
$("find").oninput = drawTape;
poll(async () => {
  collar = await call("GET", "/api/collar");
}, 2000);
offerLogin();
