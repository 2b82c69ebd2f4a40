// The console's tiles: each a state now, and a chart of the last two minutes.

import { call, poll } from "./api.js";
import { badge, h } from "./dom.js";
import { count, plural } from "./format.js";

const POINTS = 120;
const QUIET_S = 10; // for a venue whose feed has no timeout
const JOURNAL_TROUBLES = { stopped: "stopped", journal_stalled: "stalled", not_ready: "recovering" };
const SVG = "http://www.w3.org/2000/svg";

const each = (sum, times) => (change) => (change(times) ? (1000 * change(sum)) / change(times) : 0);
const rate = (name) => (change, seconds) => change(name) / seconds;
const loggedOn = ({ users }) => users.filter((user) => user.on_fix).length;

function feedState({ feed_stale, feed_silent_s, figures, quotes }) {
  if (figures.awaiting_statuses) return badge("awaiting statuses", "bad");
  if (feed_stale) return badge("silent", "bad");
  if (!figures.feed_items && !quotes) return badge("no data", "warn");
  return feed_silent_s < QUIET_S ? badge("live", "good") : badge("quiet");
}

// `measure(change, seconds, overview)`, where `change(name)` is a figure's since the last poll.
const TILES = [
  {
    title: "Feed",
    unit: "items/s",
    measure: rate("feed_items"),
    state: feedState,
    note: (now) => `${count(now.quotes)} of ${count(now.securities)} quoted · ${count(now.figures.feed_bad_items)} bad`,
  },
  {
    title: "Journal",
    unit: "ms a commit",
    measure: each("commit_seconds", "commits"),
    state: () => badge("durable", "good"), // an overview comes only once it is
    note: ({ figures }) => `${plural(figures.commits, "commit")} since start`,
  },
  {
    title: "FIX",
    unit: "logged on",
    measure: (change, seconds, now) => loggedOn(now),
    note: ({ users }) => `of ${plural(users.filter((user) => user.on_fix !== null).length, "user")} with access`,
  },
  {
    title: "Orders",
    unit: "a second",
    measure: rate("orders"),
    note: ({ figures }) => `${count(figures.orders)} accepted · ${count(figures.refusals)} refused`,
  },
  {
    title: "Tape",
    unit: "waiting",
    measure: (change, seconds, now) => now.figures.tape_backlog,
    state: ({ figures }) => (figures.broker_up ? badge("broker up", "good") : badge("no broker", "bad")),
    note: () => "prints not yet confirmed",
  },
  { title: "Event loop", unit: "ms late", measure: each("lag_seconds", "lag_probes"), note: () => "mean lag of a timer" },
];

const rounded = (value) => count(Number(value.toFixed(value < 10 ? 1 : 0)));

function chart(points) {
  const most = Math.max(...points) || 1;
  const first = POINTS - points.length;
  const line = points.map((value, place) => `${first + place + 1},${38 - (34 * value) / most}`);
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("viewBox", `1 0 ${POINTS - 1} 40`);
  svg.setAttribute("preserveAspectRatio", "none");
  svg.ariaHidden = "true";
  const area = [`${first + 1},40`, ...line, `${POINTS},40`];
  for (const [tag, corners] of [["polygon", area], ["polyline", line]]) {
    svg.appendChild(document.createElementNS(SVG, tag)).setAttribute("points", corners.join(" "));
  }
  return svg;
}

/** Keeps the tiles live, and gives `show` each overview. A state that is not known is not shown. */
export function watchHealth(parent, show) {
  const series = TILES.map(() => []);
  let latest = null;
  let answering = false;
  let readiness = "ready";

  const draw = () => {
    const tile = ({ title, unit, state, note }, place) => {
      const points = series[place];
      const known = answering && readiness === "ready";
      const trouble = title === "Journal" ? JOURNAL_TROUBLES[readiness] : null;
      return h(
        "section.panel.tile",
        h("header", h("h2", title), trouble ? badge(trouble, "bad") : state && (known ? state(latest) : badge("unknown"))),
        h("p", h("b", known ? rounded(points.at(-1)) : "–"), ` ${unit}`, h("span", `peak ${rounded(Math.max(...points))}`)),
        chart(points),
        h("p.quiet", note(latest)),
      );
    };
    if (latest) parent.replaceChildren(...TILES.map(tile));
  };

  poll(async () => {
    try {
      const now = { ...(await call("GET", "/api/overview")), atMs: performance.now() };
      const seconds = latest ? (now.atMs - latest.atMs) / 1000 : 1;
      const change = (name) => Math.max(0, now.figures[name] - (latest ?? now).figures[name]);
      TILES.forEach(({ measure }, place) => {
        series[place] = [...series[place], measure(change, seconds, now)].slice(-POINTS);
      });
      [latest, answering] = [now, true];
      show(now);
    } catch (error) {
      answering = false;
      throw error;
    } finally {
      draw();
    }
  }, 1000);

  // The overview waits for the journal, so it cannot tell of the journal's own trouble.
  poll(async () => {
    const before = readiness;
    readiness = await call("GET", "/readyz").then(({ status }) => status, ({ reason }) => reason);
    if (readiness !== before) draw();
  }, 1000);
}
