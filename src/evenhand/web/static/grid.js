// The table editor. It holds cells as text and gives them no meaning: the server's readers do that.

import { byId, element, fill } from "./dom.js";
import { state } from "./state.js";

const table = byId("grid");
let changed;
let publicLabels = [];

const cellAt = (row, column) => table.querySelector(`input[data-row="${row}"][data-column="${column}"]`);
const placeOf = (input) => [Number(input.dataset.row), Number(input.dataset.column)];

function labelOf(row, column) {
  const across = state.rows[0][column] || `column ${column + 1}`;
  const down = state.rows[row][0] || `row ${row + 1}`;
  if (row && column) return `${down}, ${across}`;
  if (row) return `Name of row ${row + 1}`;
  return column ? `Name of column ${column + 1}` : "Corner: what the rows are";
}

/** Only the page's own corner word is known here to put things in rows. */
const nouns = () => (state.rows[0][0] === "item" ? ["thing", "person"] : ["row", "column"]);

function placeholderOf(row, column) {
  return Boolean(row) === Boolean(column) ? "" : nouns()[row ? 0 : 1];
}

function relabel() {
  for (const input of table.querySelectorAll("input")) {
    Object.assign(input, { ariaLabel: labelOf(...placeOf(input)), placeholder: placeholderOf(...placeOf(input)) });
  }
  [byId("add-row").textContent, byId("add-column").textContent] = nouns().map((noun) => `Add a ${noun}`);
}

const fitWidth = (input) => input.style.setProperty("--length", Math.min(input.value.length, 18));

/** While values are hidden, so is every cell but the names and the lines of settings. */
function showCell(input) {
  const [row, column] = placeOf(input);
  const isPublic = !row || !column || publicLabels.includes(state.rows[0][column]) || publicLabels.includes(state.rows[row][0]);
  input.readOnly = state.hidden && !isPublic;
  const text = input.readOnly ? state.rows[row][column].trim() && "•••" : state.rows[row][column];
  if (input.value !== text) input.value = text;
  fitWidth(input);
}

export function showCells(labels) {
  publicLabels = labels;
  table.querySelectorAll("input").forEach(showCell);
  fitColumns();
}

/** Where the table is wider than the page, give its columns one width, so that only whole ones are ever in view. */
function fitColumns() {
  const [sheet, head] = [table.parentElement, table.querySelector("tr.head")];
  const scrolled = sheet.scrollLeft;
  for (const name of ["--names", "--column"]) sheet.style.removeProperty(name);
  sheet.classList.remove("paged");
  if (!head || sheet.scrollWidth <= sheet.clientWidth) return;
  const [names, ...widths] = [...head.querySelectorAll("td:not(.edge)")].map((each) => each.getBoundingClientRect().width);
  const room = sheet.clientWidth - names;
  const count = Math.min(widths.length, Math.max(1, Math.floor(room / Math.max(...widths))));
  sheet.style.setProperty("--names", `${names}px`);
  sheet.style.setProperty("--column", `${room / count}px`);
  sheet.classList.add("paged");
  sheet.scrollLeft = scrolled;
  byId("more-columns").textContent = count < widths.length ? `${count} of ${widths.length} columns in view: scroll sideways` : "";
}

function cell(row, column) {
  const input = element("input", { autocomplete: "off", spellcheck: false });
  Object.assign(input.dataset, { row, column });
  showCell(input);
  return element("td", {}, input);
}

function remover(axis, at) {
  const holder = element("td", { className: "edge" });
  const count = axis === "row" ? state.rows.length : state.rows[0].length;
  if (count > 2) {
    const title = `Remove ${axis} ${at + 1}`;
    // Outside the tab order, which runs from cell to cell; the keyboard has Alt+Delete.
    const button = element("button", { type: "button", title, ariaLabel: title, tabIndex: -1 }, "×");
    button.onclick = () => remove(axis, at);
    holder.append(button);
  }
  return holder;
}

export function draw() {
  byId("editor").hidden = !state.rows;
  if (!state.rows) return table.replaceChildren();
  const top = element("tr", {}, ...state.rows[0].map((_, column) => remover("column", column)));
  const lines = state.rows.map((cells, row) =>
    element("tr", { className: row ? "" : "head" }, ...cells.map((_, column) => cell(row, column)), remover("row", row)),
  );
  fill(table, [top, ...lines]);
  relabel();
  fitColumns();
}

function reshaped(row, column) {
  draw();
  changed();
  focus(Math.min(row, state.rows.length - 1), Math.min(column, state.rows[0].length - 1));
}

function remove(axis, at, other = 0) {
  if (axis === "row" && state.rows.length > 2) {
    state.rows.splice(at, 1);
    reshaped(at, other);
  } else if (axis === "column" && state.rows[0].length > 2) {
    for (const cells of state.rows) cells.splice(at, 1);
    reshaped(other, at);
  }
}

/** Write a block of cells from a place on, growing the table to hold it. */
export function place(block, top, left) {
  const width = Math.max(state.rows[0].length, left + block[0].length);
  while (state.rows.length < top + block.length) state.rows.push([]);
  for (const cells of state.rows) while (cells.length < width) cells.push("");
  block.forEach((cells, row) => state.rows[top + row].splice(left, cells.length, ...cells));
  reshaped(top, left);
}

export function focus(row, column) {
  const input = cellAt(row, column);
  input?.focus();
  input?.select();
}

/** Mark each `cell` at fault, with its `cause` under its row. Return whether the table has the first of them. */
export function mark(faults) {
  for (const row of table.querySelectorAll("tr.fault")) row.remove();
  for (const marked of table.querySelectorAll("[aria-invalid]")) {
    for (const name of ["aria-invalid", "aria-describedby"]) marked.removeAttribute(name);
  }
  const inputs = faults.map(({ cell }) => cell && cellAt(...cell));
  for (let at = inputs.length - 1; at >= 0; at--) {
    if (!inputs[at]) continue;
    const id = at ? `cell-problem-${at}` : "cell-problem";
    inputs[at].setAttribute("aria-invalid", "true");
    inputs[at].setAttribute("aria-describedby", id);
    const text = element("p", { id, className: "problem", role: at ? null : "alert" }, faults[at].cause);
    const holder = element("td", { colSpan: state.rows[0].length, className: "edge" }, text);
    inputs[at].closest("tr").after(element("tr", { className: "fault" }, holder));
  }
  return Boolean(inputs[0]);
}

function onKey(event) {
  const input = event.target;
  if (!input.dataset.row || event.isComposing) return;
  const [row, column] = placeOf(input);
  const { key, shiftKey } = event;
  if (key === "Delete" && event.altKey) remove(...(shiftKey ? ["column", column, row] : ["row", row, column]));
  else if (key === "Escape") byId("add-row").focus();
  else if (key === "ArrowUp" || (key === "Enter" && shiftKey)) focus(row - 1, column);
  else if (key === "Enter" && row === state.rows.length - 1) place([[""]], row + 1, 0);
  else if (key === "ArrowDown" || key === "Enter") focus(row + 1, column);
  else if (key === "ArrowLeft" && !shiftKey && input.selectionEnd === 0) focus(row, column - 1);
  else if (key === "ArrowRight" && !shiftKey && input.selectionStart === input.value.length) focus(row, column + 1);
  else return;
  event.preventDefault();
}

export function start(onChange, onPaste) {
  changed = onChange;
  table.onkeydown = onKey;
  window.onresize = fitColumns;
  table.oninput = ({ target }) => {
    const [row, column] = placeOf(target);
    state.rows[row][column] = target.value;
    fitWidth(target);
    if (!row || !column) relabel();
    changed();
  };
  document.onpaste = async (event) => {
    const text = event.clipboardData.getData("text/plain");
    const inCell = Boolean(event.target.dataset?.row);
    if (!/[\t\r\n]/.test(text.trim()) || (!inCell && event.target.closest?.("input, dialog"))) return;
    event.preventDefault();
    if (event.target.readOnly) return;
    const at = inCell ? placeOf(event.target) : [0, 0];
    await onPaste(text, ...at);
    if (document.activeElement === document.body) focus(...at); // The cell that had it was drawn anew.
  };
  byId("add-row").onclick = () => place([[""]], state.rows.length, 0);
  byId("add-column").onclick = () => place([[""]], 0, state.rows[0].length);
}
