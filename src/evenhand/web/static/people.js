// The people that the server found in the table: what their values add up to, and an entitlement field each.

import { byId, element, fill, say } from "./dom.js";
import { state } from "./state.js";

const MOST_TOTALS = 12;

const list = byId("entitlements");
const percent = new Intl.NumberFormat("en", { style: "percent", maximumFractionDigits: 1 });
let shown = [];
let changed;

function field(name) {
  const input = element("input", { value: new Map(state.entitlements).get(name) ?? "", autocomplete: "off" });
  input.ariaLabel = `Entitlement of ${name}`;
  input.oninput = () => {
    state.entitlements = state.entitlements.filter(([other]) => other !== name);
    if (input.value.trim()) state.entitlements.push([name, input.value]);
    changed();
  };
  return element("label", {}, element("bdi", {}, name), input, element("small", { className: "quiet" }));
}

/** Fields are rebuilt only when the names change, so that typing in one is never disturbed. */
export function draw(people) {
  const names = people.map(({ name }) => name);
  if (JSON.stringify(names) !== JSON.stringify(shown)) fill(list, names.map(field));
  shown = names;
  byId("people").hidden = !people.length;
  const totals = people.length > MOST_TOTALS ? "" : people.map(({ name, total }) => `${name} ${total}`).join(" · ");
  say(byId("totals"), totals && `In all: ${totals}`);
  people.forEach(({ entitlement, share }, at) => {
    const [, input, note] = list.children[at].children;
    input.placeholder = entitlement;
    input.removeAttribute("aria-invalid");
    note.className = "quiet";
    note.textContent = share === null ? "" : `owed ${percent.format(share)}`;
  });
}

/** Show a message at a person's field, and return the field. */
export function mark(name, message) {
  const [, input, note] = list.children[shown.indexOf(name)]?.children ?? [];
  if (!input) return null;
  input.setAttribute("aria-invalid", "true");
  Object.assign(note, { className: "problem", role: "alert", textContent: message });
  return input;
}

export function start(onChange) {
  changed = onChange;
}
