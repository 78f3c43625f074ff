// The people that the server found in the table: what their values add up to, and what part each is owed.

import { byId, say } from "./dom.js";
import { state, typedFields } from "./state.js";

/** With more people than this, their totals are left out and their entitlements start folded. */
const FEW = 12;

const percent = new Intl.NumberFormat("en", { style: "percent", maximumFractionDigits: 1 });
let shares = [];

export function draw({ people, ranked }) {
  const panel = byId("people");
  if (panel.hidden) panel.open = (people.length <= FEW && !ranked) || typedFields("entitlement").size > 0;
  panel.hidden = !people.length;
  const totals = people.length > FEW || ranked || state.hidden ? "" : people.map(({ name, total }) => `${name}\u00a0${total}`).join(" · ");
  say(byId("totals"), totals && `In all: ${totals}`);
  shares = people.map(({ share }) => share);
}

export function drawShares() {
  byId("people").querySelectorAll("td.share").forEach((cell, at) => (cell.dataset.owed = shares[at] ? `owed ${percent.format(shares[at])}` : ""));
}
