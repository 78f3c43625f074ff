// The settings that are typed beside the table. The page's markup says which there are, and the server what the
// table itself says, which shows in each field until something is typed over it.

import { element, fill } from "./dom.js";
import { setField, typedFields } from "./state.js";

/** Nobody types settings for more names than this; they come in a file. */
const MOST_ROWS = 1000;

const tables = [...document.querySelectorAll("table[data-of]")];
const singles = [...document.querySelectorAll("input[data-setting]")];
const drawnNames = new Map();
let own = {};
let changed;

function input({ dataset: { setting, kind }, textContent }, name) {
  const made = element("input", { type: kind === "tick" ? "checkbox" : "text", autocomplete: "off", ariaLabel: `${textContent} of ${name}` });
  if (kind === "number" || kind === "amount") made.inputMode = "decimal";
  Object.assign(made.dataset, { setting, name });
  return made;
}

function show(field, typed, fallback) {
  if (field.type === "checkbox") {
    field.defaultChecked = Boolean(fallback);
    field.checked = typed ? typed === "yes" : field.defaultChecked;
  } else {
    if (field.value.trim() !== (typed ?? "").trim()) field.value = typed ?? "";
    field.placeholder = fallback?.toLocaleString(undefined, { maximumFractionDigits: 2 }) ?? "";
  }
}

/** Rows are built only once they are in view, and anew only when the names change, so typing is never disturbed. */
function drawTable(table) {
  const columns = own[table.dataset.of] ?? { name: [] };
  const names = columns.name.slice(0, MOST_ROWS);
  const heads = [...table.tHead.querySelectorAll("[data-setting]")];
  const body = table.tBodies[0];
  table.hidden = !names.length;
  if (!table.closest("details").open) return;
  if (drawnNames.get(table) !== JSON.stringify(names)) {
    const cell = (head, name) => element("td", { className: head.dataset.kind }, input(head, name));
    fill(body, names.map((name) => element("tr", {}, element("th", { scope: "row" }, element("bdi", {}, name)), ...heads.map((head) => cell(head, name)))));
    drawnNames.set(table, JSON.stringify(names));
  }
  table.createCaption().textContent = columns.name.length > MOST_ROWS ? `The first ${MOST_ROWS} are listed. Give the others in a file.` : "";
  for (const { setting } of heads.map((head) => head.dataset)) {
    const typed = typedFields(setting);
    body.querySelectorAll(`[data-setting="${setting}"]`).forEach((field, at) => show(field, typed.get(names[at]), columns[setting]?.[at]));
  }
}

/** `given` is what the table itself says; without it, what was typed is shown again over the last. */
export function draw(given = own) {
  own = given;
  tables.forEach(drawTable);
  for (const panel of document.querySelectorAll("details:has([data-setting])")) {
    const settings = [...panel.querySelectorAll(":is(th, label > input)[data-setting]")];
    panel.classList.toggle("in-use", settings.some(({ dataset }) => typedFields(dataset.setting).size));
  }
  for (const field of singles) show(field, typedFields(field.dataset.setting).get(""), own.whole?.[field.dataset.setting]?.[0]);
}

/** Show a message at the field for a [setting, name], in place of any other, and return that field. */
export function mark([setting, name] = [], message) {
  for (const fault of document.querySelectorAll(".field-fault")) fault.remove();
  for (const marked of document.querySelectorAll("[data-setting][aria-invalid]")) marked.ariaInvalid = null;
  const panel = document.querySelector(`[data-setting="${setting}"]`)?.closest("details");
  if (!panel) return null;
  panel.open = true;
  draw();
  const field = [...panel.querySelectorAll(`input[data-setting="${setting}"]`)].find((each) => (each.dataset.name ?? "") === name);
  if (!field) return null;
  field.ariaInvalid = "true";
  const [row, note] = [field.closest("tr"), element("p", { className: "problem", role: "alert" }, message)];
  const fault = row ? element("tr", {}, element("td", { colSpan: row.cells.length }, note)) : note;
  fault.classList.add("field-fault");
  (row ?? field.closest(".fields")).after(fault);
  return field;
}

export function start(onChange) {
  changed = onChange;
  for (const holder of [...tables, ...singles]) {
    holder.oninput = ({ target }) => {
      const tick = target.checked === target.defaultChecked ? "" : target.checked ? "yes" : "no";
      setField(target.dataset.setting, target.dataset.name ?? "", target.type === "checkbox" ? tick : target.value);
      changed();
    };
    holder.closest("details").ontoggle = () => draw();
  }
}
