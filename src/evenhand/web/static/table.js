// Step 1: where the values come from, and what the server made of them.

import { ask, pack, packState, PASTED, request } from "./api.js";
import * as columns from "./columns.js";
import { byId, counted, download, element, fill, say } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import * as fields from "./fields.js";
import * as files from "./files.js";
import * as grid from "./grid.js";
import * as people from "./people.js";
import * as privacy from "./privacy.js";
import * as seats from "./seats.js";
import { blankTable, save, saveFiles, state } from "./state.js";

const TYPING_PAUSE_MS = 600;

const NOTHING_READ = { rows: null, notes: [], people: [], goods: [], fields: {} };

const options = [...document.querySelectorAll(".reading-options [name]")];
let hooks;
let timer;
let edits = 0;
let previous = null;
let latest = NOTHING_READ;

const classOf = (note) => (note.startsWith("Warning") ? "warning" : "");
const isBlank = () => !state.file && state.rows.flat().slice(1).every((text) => !text.trim());

/** Put a problem where it belongs, and return a function that moves the focus there. */
function showProblem(problem) {
  const { message, cell, further = [] } = problem ?? {};
  const inGrid = grid.mark(problem ? [problem, ...further] : []);
  const field = fields.mark(problem?.field ?? [], message);
  say(byId("reading-problem"), inGrid || field ? null : message);
  // A message may name the option that settles it.
  if (/--column/.test(message)) byId("columns").open = true;
  if (/ \(?--(?!column)[a-z]/.test(message)) byId("options").open = true;
  if (inGrid) return () => grid.focus(...cell);
  return () => (field ? field.focus() : byId("reading-problem").scrollIntoView({ block: "center" }));
}

/** A note may quote values. While those are hidden, only the first is in view, which counts the people and things. */
function showNotes(all) {
  const notes = all.map((note) => element("li", { className: classOf(note) }, note));
  const [folded, panel] = [state.hidden && !privacy.missing().length ? notes.slice(1) : [], byId("folded-notes")];
  fill(byId("reading-notes"), state.hidden ? notes.slice(0, 1) : notes);
  fill(panel.lastChild, folded);
  panel.firstChild.textContent = `For the organiser: ${counted(folded.length, "note", "notes")} on the table, which may quote values`;
  Object.assign(panel, { hidden: !folded.length, open: panel.open && folded.length > 0 });
}

function showFields(reading) {
  for (const part of [people, seats]) part.draw(reading);
  fields.draw(reading.fields);
  people.drawShares();
}

function showReading(reading) {
  latest = reading;
  if (state.file && JSON.stringify(reading.rows) !== JSON.stringify(state.rows)) {
    state.rows = reading.rows;
    grid.draw();
  }
  byId("kept-file").hidden = Boolean(state.rows);
  byId("file-name").textContent = state.file?.name ?? "";
  say(byId("file-reason"), reading.kept_because);
  grid.showCells(reading.public_labels ?? []);
  privacy.draw(reading);
  showNotes(reading.notes);
  columns.draw(reading);
  if (reading.people.length || !reading.problem) showFields(reading);
  else if (state.hidden) say(byId("totals"), null);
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
  const missing = privacy.missing();
  if (insists && missing.length) reading.problem ??= { message: `Still to enter their values: ${missing.join(", ")}.` };
  const { problem } = reading;
  const isPlaced = problem?.field || (problem?.cell && state.rows?.[problem.cell[0]]?.[problem.cell[1]]);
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
    // The rows now stand for the files of values, and options that pick from a file no longer apply.
    Object.assign(state, { file: null, reading: { ...state.reading, sheet: undefined, encoding: undefined } });
    state.attached = state.attached.filter(([role]) => role !== "more_files");
    showOptions();
    files.draw();
    saveFiles();
  }
  checkSoon();
}

function privacyChanged(isEdited) {
  if (isEdited) edited();
  grid.showCells([]);
  hooks.veiled();
  return check();
}

function showOptions() {
  for (const input of options) {
    const setting = state.reading[input.name];
    if (input.type === "radio") input.checked = setting === input.value;
    else input[input.type === "checkbox" ? "checked" : "value"] = setting ?? "";
  }
}

async function replaceTable(table, isAnother = true) {
  previous = isBlank() ? null : Object.fromEntries(Object.keys(blankTable()).map((key) => [key, state[key]]));
  byId("undo").hidden = !previous;
  Object.assign(state, blankTable(), table);
  hooks.replaced(isAnother);
  showFields(NOTHING_READ);
  columns.draw(NOTHING_READ);
  showOptions();
  grid.draw();
  await attach(state.attached);
}

async function attach(attached, hide = false) {
  Object.assign(state, { attached, hidden: state.hidden || hide });
  if (hide) hooks.veiled();
  edits++;
  files.draw();
  await saveFiles();
  hooks.changed();
  await check();
}

async function paste(text, row, column) {
  if (!row && !column) return replaceTable({ file: new File([text], PASTED), rows: null }, false);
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

/** `hooks` hears when the input has `changed`, has been `read`, has been `replaced` (by what is surely another table, or
 * perhaps a new version of this one), and when the values have been `veiled` or shown. */
export function start(given) {
  hooks = given;
  const failed = (problem) => showProblem(problem)();
  grid.start(edited, paste);
  for (const part of [fields, columns]) part.start(checkSoon);
  byId("people").addEventListener("toggle", people.drawShares);
  privacy.start({ check, changed: privacyChanged, failed });
  files.start({ reading: () => latest, opened: (table) => replaceTable(table, false), attached: attach, failed });
  for (const [id, table] of Object.entries(EXAMPLES)) byId(id).onclick = () => replaceTable(structuredClone(table));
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
