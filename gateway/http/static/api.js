// Calls to the venue, and the polls that keep a page live.

import { h } from "./dom.js";
import { capital } from "./format.js";

const READ_TIMEOUT_MS = 8000;
const WRITE_TIMEOUT_MS = 60000;
const RECORD_TIMEOUT_MS = 600000;

/** `renew` runs when the venue no longer knows the login, and may find another tab's. */
export const login = { csrf: "none", async renew() {} };

class Refused extends Error {
  constructor({ reason, message }) {
    super(reason === "bad_file" ? message : `${capital(message)}.`);
    this.reason = reason;
  }
}

/** The venue may or may not have acted. */
export class NoAnswer extends Error {}

async function send(method, path, fields, read) {
  const inBody = method === "POST";
  const { csrf } = login;
  const jsonTimeoutMs = inBody ? WRITE_TIMEOUT_MS : READ_TIMEOUT_MS;
  let response, answer;
  try {
    response = await fetch(inBody ? path : `${path}?${new URLSearchParams(fields)}`, {
      method,
      headers: { "Content-Type": "application/json", "X-CSRF-Token": csrf },
      body: inBody ? JSON.stringify(fields) : undefined,
      signal: AbortSignal.timeout(read === "json" ? jsonTimeoutMs : RECORD_TIMEOUT_MS),
    });
    if (!response.ok) answer = await response.json();
    else answer = await (typeof read === "function" ? read(response) : response[read]());
  } catch {
    throw new NoAnswer("The venue did not answer.");
  }
  if (response.ok) return answer;
  if (response.status >= 500) {
    throw Object.assign(new NoAnswer(`${capital(answer.message ?? "no answer")}.`), { reason: answer.reason });
  }
  if (answer.reason === "login_required") {
    if (csrf === login.csrf) await login.renew().catch(() => {});
    // Nothing was done under the old login, so the call can go again under the new.
    if (csrf !== login.csrf) return send(method, path, fields, read);
  }
  throw new Refused(answer);
}

export const call = (method, path, fields = {}) => send(method, path, fields, "json");

/** The rows of an answer in JSON lines that `keep` passes. Reading stops at `most` of them. */
export const lines = (path, fields, { method = "GET", keep = () => true, most = Infinity } = {}) =>
  send(method, path, { ...fields, format: "jsonl" }, async ({ body }) => {
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    const rows = [];
    let unfinished = "";
    while (rows.length < most) {
      const { value, done } = await reader.read();
      if (done) return rows;
      const texts = (unfinished + value).split("\n");
      unfinished = texts.pop();
      for (const row of texts.map((text) => JSON.parse(text))) if (keep(row)) rows.push(row);
    }
    await reader.cancel();
    return rows.slice(0, most);
  });

export async function download(path, fields, name, method = "GET") {
  const href = URL.createObjectURL(await send(method, path, fields, "blob"));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), WRITE_TIMEOUT_MS);
}

const lost = h("p.banner", { role: "alert", hidden: true });
const failing = new Map();
const sleepers = new Set();
document.body.prepend(lost);

/** Run `step` for ever, and again at once while it returns true. */
export async function poll(step, everyMs) {
  for (;;) {
    let more = false;
    try {
      more = await step();
      failing.delete(step);
    } catch (error) {
      if (error.reason === "login_required") failing.delete(step);
      // A venue that gives a reason is not lost.
      else failing.set(step, error.reason ? error.message : `Lost the venue. ${error.message}`);
      if (!(error instanceof Refused || error instanceof NoAnswer)) reportError(error);
    }
    const [cause] = failing.values();
    const text = cause ? `${cause} What you see may be out of date; retrying.` : "";
    if (lost.textContent !== text) lost.textContent = text;
    lost.hidden = !cause;
    document.body.classList.toggle("stale", Boolean(cause));
    if (more !== true) await pause(everyMs);
  }
}

function pause(ms) {
  return new Promise((resolve) => {
    const wake = () => {
      sleepers.delete(wake);
      resolve();
    };
    sleepers.add(wake);
    setTimeout(wake, ms);
  });
}

/** After an action, so that its result shows without waiting for the next poll. */
export const refresh = () => sleepers.forEach((wake) => wake());
document.addEventListener("visibilitychange", refresh);
