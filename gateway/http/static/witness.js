// Seeing that each instant was fixed before its minute's quotes were known (rule S3).
// What counts is when each figure was first seen, by this browser's own clock.
// `halfpenny verify --watch` makes the same judgement.

import { sha256 } from "./sha256.js";

const WINDOW_MS = 2000; // for the freeze to arrive, and for two honest clocks to differ
const HASH = /^[0-9a-f]{64}$/;
const newYork = new Intl.DateTimeFormat("sv-SE", {
  timeZone: "America/New_York",
  dateStyle: "short",
  timeStyle: "medium",
});

const watched = new Map(); // by day and name

/** The day's sessions, each with a `verdict` and `why`. One that the venue has dropped stays. */
export function witness(sessions, clock, nowMs) {
  const listed = new Set();
  for (const session of sessions) {
    const key = `${session.day} ${session.name}`;
    if (!watched.has(key)) watched.set(key, { shown: session, commitmentSeenMs: nowMs });
    const seen = watched.get(key);
    if (session.freeze !== undefined) seen.freezeSeenMs ??= nowMs;
    if (session.seed !== undefined) seen.seedSeenMs ??= nowMs;
    seen.offWallClock ||= clock.mode !== "wall";
    seen.mismatch ||= listed.has(seen) ? "The session is listed twice." : mismatch(seen.shown, session);
    seen.shown = session;
    listed.add(seen);
  }
  const day = sessions[0]?.day ?? clock.now.slice(0, 10);
  const known = [...watched.values()].filter((seen) => listed.has(seen) || seen.shown.day === day);
  for (const seen of known) if (!listed.has(seen)) seen.mismatch ||= "The venue no longer lists the session.";
  return known.map((seen) => ({ ...seen.shown, ...judge(seen) }));
}

/** How the venue contradicts itself, if it does. */
function mismatch(before, { day, name, begins, state, commitment, seed, freeze, instant_ms }) {
  if (commitment !== before.commitment) return "The commitment has changed.";
  if (!commitment) return "";
  if (before.freeze !== undefined && freeze !== before.freeze) return "The freeze has changed.";
  const beginsMs = Date.parse(begins); // a later one would buy the venue time
  const minute = name === "close" ? begins.slice(11, 16) : name; // that one is named for its price (V1)
  if (beginsMs % 1000 !== 0 || newYork.format(beginsMs) !== `${day} ${minute}:00`) {
    return "The session does not begin at the time that it is named for.";
  }
  if (begins !== before.begins) return "The session has been moved.";
  if (seed === undefined && (state === "scheduled" || state === "running")) return "";
  if (!HASH.test(seed) || sha256(seed) !== commitment) return "The seed is not the one committed to.";
  if (!HASH.test(freeze)) return "The freeze is not a hash.";
  const instant = BigInt(`0x${sha256(seed + freeze).slice(0, 16)}`) % 60000n;
  return Number(instant) === instant_ms ? "" : "The seed and freeze give another instant.";
}

function judge(seen) {
  const { commitment, seed, state, benchmark } = seen.shown;
  if (seen.mismatch) return { verdict: "mismatch", why: seen.mismatch };
  if (!commitment) return { verdict: benchmark ? "at the VWAP" : "at the close", why: "" };
  if (seed === undefined) return { verdict: "sealed", why: "" };
  if (state === "missed") return { verdict: "missed", why: "Nothing traded." };
  const why = doubt(seen);
  if (why) return { verdict: "consistent, not witnessed", why };
  return { verdict: "verified", why: "The instant was fixed within two seconds of the start." };
}

function doubt({ shown, offWallClock, commitmentSeenMs, freezeSeenMs, seedSeenMs }) {
  const beginsMs = Date.parse(shown.begins);
  const lateMs = freezeSeenMs - beginsMs;
  if (offWallClock) return "The venue is not on the wall clock.";
  if (commitmentSeenMs >= beginsMs) return "The commitment was not seen before the session began.";
  if (Math.abs(lateMs) > WINDOW_MS) {
    return `The freeze was first seen ${Math.abs(lateMs) / 1000} s ${lateMs > 0 ? "after" : "before"} the start.`;
  }
  return seedSeenMs < beginsMs + shown.instant_ms - WINDOW_MS ? "The session was over before its instant." : "";
}
