// Start a solve, follow it, and show what came of it.

import { ask, packState, request } from "./api.js";
import { byId, say } from "./dom.js";
import * as downloads from "./downloads.js";
import * as keeping from "./keeping.js";
import * as remedies from "./remedies.js";
import { fingerprint, save, state } from "./state.js";

const FIRST_POLL_MS = 40;
const SLOWEST_POLL_MS = 400;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
let running = false;

function setRunning(now) {
  running = now;
  if (!now && document.activeElement === byId("stop")) byId("solve").focus();
  byId("stop").hidden = byId("running").hidden = !now;
  // Not `disabled`, which would throw the keyboard's focus away.
  for (const id of ["solve", "pin"]) byId(id).ariaDisabled = byId("outcome").ariaBusy = String(now);
  showStaleness();
}

export function showStaleness() {
  const stale = Boolean(state.job) && state.job.fingerprint !== fingerprint();
  byId("stale").hidden = !stale || running;
  byId("outcome").classList.toggle("stale", stale || running);
}

/** Show the parts of a result, or none. The server's templates have escaped every name in them. */
function showParts(parts) {
  for (const id of ["division", "changes", "reasons"]) byId(id).innerHTML = parts?.[id] ?? "";
  remedies.draw();
  byId("downloads").hidden = !parts;
  byId("keeping").hidden = true;
  // Pins stay in reach when they are what made the solve fail.
  byId("outcome").hidden = !parts && !state.pins.length;
}

function showProblem(message, byPins = false) {
  say(byId("pin-problem"), byPins ? message : null);
  say(byId("solve-problem"), byPins ? null : message);
}

async function follow(job) {
  for (let wait = FIRST_POLL_MS; state.job === job; wait = Math.min(2 * wait, SLOWEST_POLL_MS)) {
    const { hidden } = state;
    const status = await ask(`solves/${job.id}${hidden ? "?private" : ""}`);
    if (state.job !== job) break;
    if (state.hidden !== hidden) continue;
    if (!status.running) {
      showParts(status.parts);
      keeping.note(job, status);
      downloads.draw((status.held ?? []).map(([name]) => name));
      save();
      showProblem(status.problem?.message, status.problem?.pins);
      return !status.problem;
    }
    byId("progress").textContent = status.progress;
    if (status.fraction === null) byId("bar").removeAttribute("value");
    else byId("bar").value = status.fraction;
    await pause(wait);
  }
  return false;
}

async function whileRunning(work) {
  setRunning(true);
  showProblem(null);
  try {
    return await work();
  } catch (error) {
    showParts(null);
    showProblem(error.message, error.details?.pins);
    return false;
  } finally {
    setRunning(false);
  }
}

async function begin() {
  const { objective, p, time_limit } = state.settings;
  const asked = { fingerprint: fingerprint(), input: fingerprint("input"), objective };
  const fields = { objective: objective === "p" ? p : objective, time_limit, pins: state.pins, after: state.job?.id };
  const { id } = await ask("solves", packState({ ...fields, ...keeping.fields() }));
  state.job = { id, ...asked };
  save();
  return follow(state.job);
}

export const isRunning = () => running;

/** Resolve to whether there is a division to look at. */
export const solve = () => whileRunning(begin);

/** Pick up after a reload. If the server has forgotten the solve, the same input is solved again. */
export function resume() {
  if (!state.job) return showParts(null);
  return whileRunning(() =>
    follow(state.job).catch((error) => {
      if (error.status !== 404) throw error;
      return state.job.fingerprint === fingerprint() ? begin() : forget();
    }),
  );
}

/** Show the division again, now that values are hidden or shown. */
export function redraw() {
  showParts(null);
  if (!running) resume();
}

function stop() {
  // If this fails, so does the next poll, which reports it.
  if (running && state.job) request(`solves/${state.job.id}/stop`, "").catch(() => {});
}

export function forget() {
  stop();
  state.job = null;
  showParts(null);
  showProblem(null);
  remedies.forget();
}

export function start() {
  byId("stop").onclick = stop;
  downloads.start();
}
