// The people that the server found in the table: what their values add up to, and an entitlement field each.

import { byId, say } from "./dom.js";
import { Fields } from "./fields.js";
import { state } from "./state.js";

/** With more people than this, their totals are left out and their entitlements start folded. */
const FEW = 12;

const percent = new Intl.NumberFormat("en", { style: "percent", maximumFractionDigits: 1 });
let fields;

export function draw({ people, ranked }) {
  const panel = byId("people");
  if (panel.hidden) panel.open = people.length <= FEW || state.entitlements.length > 0;
  panel.hidden = !people.length;
  const totals = people.length > FEW || ranked ? "" : people.map(({ name, total }) => `${name} ${total}`).join(" · ");
  say(byId("totals"), totals && `In all: ${totals}`);
  const owed = (share) => (share === null ? "" : `owed ${percent.format(share)}`);
  fields.draw(people.map(({ name, entitlement, share }) => ({ name, placeholder: entitlement, remark: owed(share) })));
}

export const mark = (name, message) => fields.mark(name, message);

export function start(onChange) {
  fields = new Fields(byId("entitlements"), "entitlements", "Entitlement", onChange);
}
