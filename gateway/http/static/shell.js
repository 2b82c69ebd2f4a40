// What every page shares: the bar at the top, and the venue's clock, sessions and halt.

import { call, poll } from "./api.js";
import { h } from "./dom.js";
import { duration } from "./format.js";

const PAGES = {
  "/": "Market",
  "/trade": "Trade",
  "/sponsor": "Sponsor",
  "/messages": "Messages",
  "/console": "Console",
  "/compliance": "Compliance",
};
const dayName = new Intl.DateTimeFormat("en-US", { timeZone: "America/New_York", weekday: "short", month: "short", day: "numeric" });
const newYork = new Intl.DateTimeFormat("en-GB", { timeZone: "America/New_York", timeStyle: "medium" });

const watchers = new Set();
const clockFace = h("span.clock");
const countdown = h("span.countdown");
const halted = h("p.halted", { role: "status", hidden: true }, h("b", "The venue is halted."), " Nothing trades until it resumes.");
export const account = h("span.account");

export const venue = {
  clock: null,
  sessions: [],
  status: null,
  heardMs: 0,
  heardAtMs: 0, // the same moment, by this computer's calendar clock

  get nowMs() {
    return Date.parse(this.clock.now) + (performance.now() - this.heardMs) * this.clock.speed;
  },

  get day() {
    return this.clock.now.slice(0, 10);
  },

  /** The running session or the next, as `[label, value]`. */
  get next() {
    const session = this.sessions.find(({ state }) => state === "scheduled" || state === "running");
    if (!session) return ["Next session", `${dayName.format(Date.parse(this.status.next_begins)).replace(",", "")}, ${this.status.next_session}`];
    if (session.state === "running") return [`Session ${session.name}`, "Running"];
    return [`Session ${session.name} in`, duration(Date.parse(session.begins) - this.nowMs)];
  },

  /** `watcher` runs several times a second, once the venue has answered. Gives a way to stop. */
  watch(watcher) {
    watchers.add(watcher);
    return () => watchers.delete(watcher);
  },
};

function tick() {
  if (!venue.clock) return;
  const mode = venue.clock.mode === "wall" ? "" : ` · ${venue.clock.mode} clock`;
  const [label, value] = venue.next;
  countdown.replaceChildren(`${label} `, h("b", value));
  clockFace.replaceChildren(`${venue.day} `, h("b", newYork.format(venue.nowMs)), ` ET${mode}`);
  halted.hidden = !venue.status.halted;
  for (const watcher of watchers) watcher();
}

function switchTheme() {
  const dark = getComputedStyle(document.documentElement).colorScheme === "dark";
  localStorage.theme = document.documentElement.dataset.theme = dark ? "light" : "dark";
}

const link = ([href, name]) =>
  h("a", { href, "aria-current": href === location.pathname && "page" }, name);

if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;
document.body.prepend(
  h(
    "header.top",
    h("h1", h("img", { src: "/static/icon.svg", alt: "" }), "Halfpenny"),
    h("nav", Object.entries(PAGES).map(link)),
    h("div.now", countdown, clockFace),
    account,
    h("button.theme", { type: "button", "aria-label": "Switch theme", onclick: switchTheme }),
  ),
  halted,
);

poll(async () => {
  [venue.clock, venue.sessions, venue.status] = await Promise.all([
    call("GET", "/api/clock"),
    call("GET", "/api/sessions"),
    call("GET", "/api/status"),
  ]);
  venue.heardMs = performance.now();
  venue.heardAtMs = Date.now();
  tick();
}, 1000);
setInterval(tick, 250);
