// Hidden values: whose turn it still is, the blank forms, and showing the values again.

import { packState, Problem, request } from "./api.js";
import { byId, download, element, fill } from "./dom.js";
import { state } from "./state.js";
import * as turn from "./turn.js";

/** With more people than this, nobody takes turns at one screen. */
const MOST_TURNS = 40;
/** Such a cell is the organiser's rule and no value, so a turn leaves it alone. */
const RULE = /^\s*(forbidden|required)\s*$/i;

let reading = { people: [] };
let hooks;

/** Return the cell of each good that a person is asked about. */
function cellsOf(person) {
  const { people_in_columns, people, goods } = reading.places;
  return goods
    .map((line, at) => {
      const [row, column] = people_in_columns ? [line, people[person]] : [people[person], line];
      return { row, column, good: reading.goods[at], copies: reading.most_each[at] };
    })
    .filter((cell) => !RULE.test(textAt(cell)));
}

const textAt = ({ row, column }) => state.rows[row]?.[column]?.trim() ?? "";

/** A figure that stands for everybody in a table with gaps, such as a bank balance, is the organiser's. */
function hasEntered(person) {
  const cells = cellsOf(person).filter((cell) => /[^0.,]/.test(textAt(cell)));
  if (state.hidden) return cells.length > 0 && !state.waiting.includes(reading.people[person].name);
  const { people_in_columns, people } = reading.places;
  const isCommon = (cell) => people.every((line) => textAt({ ...cell, [people_in_columns ? "column" : "row"]: line }) === textAt(cell));
  return !cells.every(isCommon) || (cells.length > 0 && cellsOf(person).every(textAt));
}

const notEntered = () => (reading.places ? reading.people.filter((_, at) => !hasEntered(at)).map(({ name }) => name) : []);

/** Hide the values, and write one person's. Once others have written theirs, the cells no longer tell who is to come. */
function write(person, texts) {
  state.waiting = notEntered().filter((name) => name !== reading.people[person].name);
  state.hidden = true;
  cellsOf(person).forEach((cell, at) => (state.rows[cell.row][cell.column] = texts(cell, at)));
}

/** Return the names of those who have not entered anything, while values are hidden and nobody could see that. */
export const missing = () => (state.hidden ? notEntered() : []);

async function takeTurn(name) {
  await hooks.check(); // The table may have changed since it was last read.
  const person = reading.people.findIndex((each) => each.name === name);
  if (person < 0 || !reading.places) return;
  const done = hasEntered(person);
  const cells = cellsOf(person).map((cell) => ({ ...cell, text: done ? "" : textAt(cell) }));
  const texts = await turn.take(name, cells, reading.in_money);
  if (!texts) return;
  write(person, (_, at) => texts[at]);
  await setHidden(true, true);
  (byId("turns").querySelector(".waiting button") ?? byId("solve")).focus();
}

/** Whether the open values are themselves forms: one person's file, or several joined. */
const isJoining = () => Boolean(state.file) && (reading.people.length === 1 || state.attached.some(([role]) => role === "more_files"));

/** Whether dropped files could be forms that belong with what is open. */
export const expectsForms = () => isJoining() || (Boolean(reading.places) && state.hidden);

/** Whether filled forms are about the same things as the open ones. */
export const awaits = ({ goods }) => isJoining() && goods.some((good) => reading.goods.includes(good));

/** Write the values of filled forms into the table. Return false, and write nothing, if they are about other people. */
export function enter({ people, goods, texts }) {
  const [persons, lines] = [reading.people.map(({ name }) => name), new Map(goods.map((good, at) => [good, at]))];
  if (!reading.places || !people.some((name) => persons.includes(name))) return false;
  const strange = [...people.filter((name) => !persons.includes(name)), ...goods.filter((good) => !reading.goods.includes(good))];
  const lacking = reading.goods.filter((good) => !lines.has(good));
  if ((strange.length || lacking.length) && !state.hidden) return false;
  const advice = "Make the names agree, or press “Start again” to use the files alone.";
  if (strange.length) throw new Problem({ message: `The forms have “${strange[0]}”, which is not in the table. ${advice}` });
  if (lacking.length) throw new Problem({ message: `The forms lack “${lacking[0]}”, which is in the table. ${advice}` });
  people.forEach((name, at) => write(persons.indexOf(name), ({ good }) => texts[at][lines.get(good)]));
  return true;
}

export function setHidden(hidden, edited = false) {
  state.waiting = hidden ? notEntered() : [];
  state.hidden = hidden;
  byId("confirm-show").hidden = true;
  return hooks.changed(edited);
}

export function draw(given) {
  reading = given;
  if (state.hidden && !document.body.classList.contains("private")) byId("private").open = true;
  document.body.classList.toggle("private", state.hidden);
  const people = reading.places && reading.people.length <= MOST_TURNS ? reading.people : [];
  const items = people.map(({ name }, at) => {
    const done = hasEntered(at);
    const button = element("button", { type: "button" }, done ? `Enter ${name}’s values again` : `${name}’s turn`);
    button.onclick = () => takeTurn(name);
    return element("li", { className: done ? "done" : "waiting" }, button);
  });
  const drawn = (list) => JSON.stringify([...list].map((item) => item.textContent));
  if (drawn(items) !== drawn(byId("turns").children)) fill(byId("turns"), items); // Or the focus would be lost.
  byId("no-turns").hidden = Boolean(reading.places);
  byId("blank-forms").hidden = !reading.places;
}

async function saveForms() {
  try {
    download(await (await request("forms", packState())).blob(), "forms.zip");
    await setHidden(true);
  } catch (error) {
    hooks.failed(error.details);
  }
}

/** `hooks` can `check` the table, and hears when values have been hidden, shown or `changed`, and what has `failed`. */
export function start(given) {
  hooks = given;
  turn.start();
  byId("blank-forms").onclick = saveForms;
  byId("hide").onclick = () => setHidden(true).then(() => byId("show").focus());
  byId("show").onclick = () => {
    byId("confirm-show").hidden = false;
    byId("confirm-show").querySelector("button").focus();
  };
  byId("confirm-show").onclick = async ({ target: { value } }) => {
    if (!value) return;
    await setHidden(value === "no");
    byId(state.hidden ? "show" : "hide").focus();
  };
}
