// What each column was taken for, which the user may overrule, and the question whether the numbers are ranks.

import { byId, element, fill } from "./dom.js";
import { state, withPair } from "./state.js";

const MOST_SHOWN = 300;
const ROLES = {
  name: "the names",
  good: "which thing",
  value: "values or ranks",
  choice: "a choice",
  conflict: "a conflict",
  ignore: "left out",
  entitlement: "entitlement",
  min_goods: "fewest things",
  max_goods: "most things",
  value_cap: "cap on their value",
  copies: "seats or copies",
  min_copies: "fewest seats to fill",
  max_per_agent: "most copies each",
  quantity: "quantity",
  cancellable: "cancel if too few",
  divisible: "can be shared",
  sale_price: "sale price",
  max_payment: "pays at most",
  slot: "time slot",
  category: "category",
  max_per_category: "most per person from the category",
  min_per_agent: "fewest per person from the category",
  max_total: "most in all from the category",
  together: "group that stays together",
};
/** A table of these alone holds no surprise, so its columns start folded. */
const PLAIN = ["name", "good", "value"];

let shown;
let changed;

function field({ label, role, choices }) {
  const options = [...new Set([...choices, role])].map((each) => new Option(ROLES[each] ?? each, each));
  const select = element("select", { ariaLabel: `Column ${label}` }, ...options);
  select.onchange = () => {
    state.columns = withPair(state.columns, label, select.value);
    changed();
  };
  return element("label", { title: label }, element("bdi", {}, label), select);
}

export function draw({ columns = [], ask_ranks, offer_ranks }) {
  const [panel, list] = [byId("columns"), byId("column-roles")];
  const some = columns.slice(0, MOST_SHOWN);
  const layout = JSON.stringify(some.map(({ label, choices }) => [label, choices]));
  if (layout !== shown) fill(list, some.map(field)); // Or a change of role would take the focus away.
  shown = layout;
  some.forEach(({ role }, at) => (list.children[at].lastChild.value = list.children[at].dataset.role = role));
  if (panel.hidden) panel.open = Boolean(state.file) && !state.hidden && some.some(({ role }) => !PLAIN.includes(role));
  panel.hidden = !some.length && !state.columns.length;
  byId("reset-columns").hidden = !state.columns.length;
  byId("ranks-question").hidden = !offer_ranks && !state.reading.values;
  byId("ranks-question").classList.toggle("caution", Boolean(ask_ranks));
}

export function start(onChange) {
  changed = onChange;
  byId("reset-columns").onclick = () => {
    state.columns = [];
    changed();
  };
}
