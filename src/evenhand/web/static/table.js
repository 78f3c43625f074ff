// Step 1: where the values come from, and what the server made of them.

import { ask, pack, packState, request } from "./api.js";
import { byId, download, element, fill, say } from "./dom.js";
import * as grid from "./grid.js";
import * as people from "./people.js";
import { blankTable, save, saveFile, state } from "./state.js";

const TYPING_PAUSE_MS = 600;
const EXAMPLE = [
  ["item", "Ada", "Ben", "Cleo"],
  ["piano", "340", "120", "210"],
  ["car", "180", "380", "200"],
  ["oak table", "150", "140", "90"],
  ["painting", "110", "60", "260"],
  ["wall clock", "90", "170", "60"],
  ["photo albums", "80", "30", "140"],
  ["garden tools", "50", "100", "40"],
];

const options = [...byId("reading-options").querySelectorAll("[name]")];
const valueKey = (input) => (input.type === "checkbox" ? "checked" : "value");
let hooks;
let timer;
let edits = 0;
let previous = null;

const classOf = (note) => (note.startsWith("Warning") ? "warning" : "");
const isBlank = () => !state.file && state.rows.flat().slice(1).every((text) => !text.trim());

/** Put a problem where it belongs, and return a function that moves the focus there. */
function showProblem(problem) {
  const { message, cause, cell, entitlement } = problem ?? {};
  const inGrid = grid.mark(cell, cause);
  const field = people.mark(entitlement, message);
  say(byId("reading-problem"), inGrid || field ? null : message);
  if (/ \(?--[a-z]/.test(message)) byId("options").open = true; // It names the option that settles it.
  if (inGrid) return () => grid.focus(...cell);
  return () => (field ? field.focus() : byId("reading-problem").scrollIntoView({ block: "center" }));
}

function showReading(reading) {
  if (state.file && JSON.stringify(reading.rows) !== JSON.stringify(state.rows)) {
    state.rows = reading.rows;
    grid.draw();
  }
  byId("kept-file").hidden = Boolean(state.rows);
  byId("file-name").textContent = state.file?.name ?? "";
  say(byId("file-reason"), reading.kept_because);
  fill(byId("reading-notes"), reading.notes.map((note) => element("li", { className: classOf(note) }, note)));
  if (reading.people.length || !reading.problem) people.draw(reading.people);
  if (!reading.problem) hooks.read(reading);
  save();
}

/**
 * Have the server read the table, and resolve to whether it can be solved. A half-typed table is no mistake,
 * so a problem that has no cell waits until the user `insists` by asking for something.
 */
export async function check(insists = false) {
  clearTimeout(timer);
  const seen = edits;
  let reading = { rows: null, notes: [], people: [], goods: [] };
  try {
    if (!isBlank()) reading = await ask("reading", packState());
    else if (insists) reading.problem = { message: "Fill in the table first, or try the example." };
  } catch (error) {
    reading = { ...reading, rows: state.rows, problem: error.details };
  }
  if (seen !== edits) return insists && check(true);
  showReading(reading);
  const { problem } = reading;
  const isPlaced = problem?.entitlement || (problem?.cell && state.rows?.[problem.cell[0]]?.[problem.cell[1]]);
  const goThere = showProblem(insists || state.file || isPlaced ? problem : null);
  if (problem && insists) goThere();
  return !problem;
}

function checkSoon() {
  edits++;
  hooks.changed();
  clearTimeout(timer);
  timer = setTimeout(check, TYPING_PAUSE_MS);
}

function edited() {
  if (state.file) {
    // The rows now stand for the file, and options that pick from a file no longer apply.
    Object.assign(state, { file: null, reading: { ...state.reading, sheet: undefined, encoding: undefined } });
    showOptions();
    saveFile();
  }
  checkSoon();
}

function showOptions() {
  for (const input of options) input[valueKey(input)] = state.reading[input.name] ?? "";
}

async function replaceTable(table) {
  const { rows, file, reading, entitlements, pins } = state;
  previous = isBlank() ? null : { rows, file, reading, entitlements, pins };
  byId("undo").hidden = !previous;
  Object.assign(state, blankTable(), table);
  edits++;
  hooks.replaced();
  people.draw([]);
  showOptions();
  grid.draw();
  await saveFile();
  await check();
}

async function openFile(chosen) {
  if (!chosen) return;
  try {
    pack({}, chosen);
    // A copy, because the browser refuses to read the original once it has changed on disk.
    const file = new File([await chosen.arrayBuffer()], chosen.name);
    await replaceTable({ file, rows: null });
  } catch (error) {
    showProblem(error.details ?? { message: `${chosen.name} could not be opened.` })();
  }
}

async function paste(text, row, column) {
  if (!row && !column) return openFile(new File([text], "pasted table"));
  try {
    grid.place((await ask("cells", pack({}, new Blob([text])))).rows, row, column);
  } catch (error) {
    showProblem(error.details)();
  }
}

async function saveInstance() {
  if (!(await check(true))) return;
  try {
    download(await (await request("instance", packState())).blob(), "instance.json");
  } catch (error) {
    showProblem(error.details)();
  }
}

function acceptDrops() {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  document.ondragover = (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = (event) => {
    document.body.classList.remove("dropping");
    if (!hasFiles(event)) return;
    event.preventDefault();
    openFile(event.dataTransfer.files[0]);
  };
}

/** `hooks` hears when the input has `changed`, has been `replaced` altogether, and has been `read`. */
export function start(given) {
  hooks = given;
  grid.start(edited, paste);
  people.start(checkSoon);
  acceptDrops();
  byId("open").onclick = () => byId("file").click();
  byId("file").onchange = async ({ target }) => {
    await openFile(target.files[0]);
    target.value = "";
  };
  byId("example").onclick = () => replaceTable({ rows: structuredClone(EXAMPLE) });
  byId("clear").onclick = () => replaceTable({});
  byId("undo").onclick = () => replaceTable(previous);
  byId("save-instance").onclick = saveInstance;
  byId("reading-options").oninput = ({ target }) => {
    state.reading[target.name] = target[valueKey(target)] || undefined;
    checkSoon();
  };
  showOptions();
  grid.draw();
  return check();
}
