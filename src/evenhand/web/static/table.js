// Step 1: where the values come from, and what the server made of them.

import { ask, pack, packState, PASTED, request } from "./api.js";
import * as columns from "./columns.js";
import { byId, download, element, fill, say } from "./dom.js";
import * as files from "./files.js";
import * as grid from "./grid.js";
import * as people from "./people.js";
import * as seats from "./seats.js";
import { blankTable, save, saveFiles, state } from "./state.js";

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

const NOTHING_READ = { rows: null, notes: [], people: [], goods: [] };
/** A warning that advises one of these flags is put as a question or a field here instead. */
const ASKED_HERE = /^Warning.*--(values|goods-file)/;

const options = [...document.querySelectorAll(".reading-options [name]")];
let hooks;
let timer;
let edits = 0;
let previous = null;

const classOf = (note) => (note.startsWith("Warning") ? "warning" : "");
const isBlank = () => !state.file && state.rows.flat().slice(1).every((text) => !text.trim());

/** Put a problem where it belongs, and return a function that moves the focus there. */
function showProblem(problem) {
  const { message, cell, entitlement, further = [] } = problem ?? {};
  const inGrid = grid.mark(problem ? [problem, ...further] : []);
  const field = people.mark(entitlement, message) ?? seats.mark(problem?.seats, message);
  say(byId("reading-problem"), inGrid || field ? null : message);
  // A message may name the option that settles it.
  if (/--column/.test(message)) byId("columns").open = true;
  if (/ \(?--(?!column)[a-z]/.test(message)) byId("options").open = true;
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
  const notes = reading.notes.filter((note) => !ASKED_HERE.test(note));
  fill(byId("reading-notes"), notes.map((note) => element("li", { className: classOf(note) }, note)));
  columns.draw(reading);
  if (reading.people.length || !reading.problem) for (const part of [people, seats]) part.draw(reading);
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
  let reading = { ...NOTHING_READ };
  try {
    if (!isBlank()) reading = await ask("reading", packState());
    else if (insists) reading.problem = { message: "Fill in the table first, or try the example." };
  } catch (error) {
    reading = { ...reading, rows: state.rows, problem: error.details };
  }
  if (seen !== edits) return insists && check(true);
  showReading(reading);
  const { problem } = reading;
  const isPlaced = problem?.entitlement || problem?.seats || (problem?.cell && state.rows?.[problem.cell[0]]?.[problem.cell[1]]);
  const goThere = showProblem(insists || state.file || isPlaced ? problem : null);
  if (problem && insists) goThere();
  else if (reading.ask_ranks && insists) askAboutRanks();
  return !problem && !reading.ask_ranks;
}

function askAboutRanks() {
  byId("ranks-question").querySelector("input").focus({ preventScroll: true });
  byId("ranks-question").scrollIntoView({ block: "center" });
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
    saveFiles();
  }
  checkSoon();
}

function showOptions() {
  for (const input of options) {
    const setting = state.reading[input.name];
    if (input.type === "radio") input.checked = setting === input.value;
    else input[input.type === "checkbox" ? "checked" : "value"] = setting ?? "";
  }
}

async function replaceTable(table) {
  previous = isBlank() ? null : Object.fromEntries(Object.keys(blankTable()).map((key) => [key, state[key]]));
  byId("undo").hidden = !previous;
  Object.assign(state, blankTable(), table);
  hooks.replaced();
  for (const part of [people, seats, columns]) part.draw(NOTHING_READ);
  showOptions();
  grid.draw();
  await attach(state.attached);
}

async function attach(attached) {
  state.attached = attached;
  edits++;
  files.draw();
  await saveFiles();
  hooks.changed();
  await check();
}

async function paste(text, row, column) {
  if (!row && !column) return replaceTable({ file: new File([text], PASTED), rows: null });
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

/** `hooks` hears when the input has `changed`, has been `replaced` altogether, and has been `read`. */
export function start(given) {
  hooks = given;
  grid.start(edited, paste);
  for (const part of [people, seats, columns]) part.start(checkSoon);
  files.start({ opened: replaceTable, attached: attach, failed: (problem) => showProblem(problem)() });
  byId("example").onclick = () => replaceTable({ rows: structuredClone(EXAMPLE) });
  byId("clear").onclick = () => replaceTable({});
  byId("undo").onclick = () => replaceTable(previous);
  byId("save-instance").onclick = saveInstance;
  for (const input of options) {
    input.oninput = () => {
      state.reading[input.name] = (input.type === "checkbox" ? input.checked : input.value) || undefined;
      checkSoon();
    };
  }
  showOptions();
  files.draw();
  grid.draw();
  return check();
}
