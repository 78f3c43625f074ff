// After an edit, the next division stays as close to the last as it can.

import { byId } from "./dom.js";
import { fingerprint, state } from "./state.js";

const form = byId("keeping");

/** Return the fields that ask for that. The division to stay close to changes only with the table or its settings. */
export function fields() {
  const { last, settings } = state;
  if (last && last.input !== fingerprint("input")) state.earlier = last.held;
  if (last && last.objective !== settings.objective) state.earlier = null; // Another aim is meant to move people.
  return state.earlier ? { keep: Object.fromEntries(state.earlier), keep_within: state.within } : {};
}

export function forget() {
  Object.assign(state, { last: null, earlier: null, within: "0" });
}

/** Remember the division that a `job` has led to, and offer the choices if it was kept close to another. */
export function note(job, { held, kept }) {
  if (held) state.last = { held, input: job.input, objective: job.objective };
  form.hidden = !kept;
  form.elements.within.value = state.within;
}

export function start(divide) {
  form.elements.within.onchange = ({ target }) => {
    state.within = target.value;
    divide();
  };
  byId("afresh").onclick = () => {
    forget();
    divide();
  };
}
