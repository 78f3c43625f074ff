// One person's turn at the screen. It covers the page, and leaves nothing behind.

import { ask, LOCAL_DECIMAL } from "./api.js";
import { byId, element, fill, say } from "./dom.js";

const POINTS = Number(document.body.dataset.points);
const [dialog, list] = [byId("turn"), byId("turn-entries")];
let current;
let asked = 0;

const inputs = () => [...list.querySelectorAll("input")];

function entry({ good, copies, text }) {
  const name = element("span", {}, element("bdi", {}, good));
  if (copies > 1) name.append(element("small", { className: "quiet" }, ` each of ${copies.toLocaleString()}`));
  const input = element("input", { value: text, inputMode: "decimal", autocomplete: "off", ariaLabel: `Your value of ${good}` });
  return element("label", {}, name, input, element("small", { className: "problem", hidden: true }));
}

function totalOf({ total, total_in_words }) {
  if (current.inMoney) return `In all: ${total_in_words}`;
  const left = Math.round(POINTS - total);
  const rest = left > 0 ? `${left.toLocaleString("en")} left` : left < 0 ? `${(-left).toLocaleString("en")} over` : "none left";
  return `In all: ${total_in_words} of ${POINTS.toLocaleString("en")} points, ${rest}`;
}

/** Have the server add up the entries. Resolve to its answer, or to nothing if they cannot be used. */
async function tally() {
  const [mine, turn, fields] = [++asked, current, inputs()];
  const entries = fields.map(({ value }, at) => [value, turn.cells[at].copies]);
  const told = await ask("turn", JSON.stringify({ entries, local_decimal: LOCAL_DECIMAL })).catch((error) => error);
  if (turn !== current) return null;
  if (mine === asked) {
    say(byId("turn-problem"), told.message);
    if (told.faults) byId("turn-total").textContent = totalOf(told);
    told.faults?.forEach((fault, at) => {
      fields[at].ariaInvalid = fault && "true";
      say(fields[at].nextSibling, fault);
    });
  }
  return told.faults?.every((fault) => !fault) ? told : null;
}

/** Run `action` on the entries if they are all numbers and not all 0, or else go to what is missing. */
async function ifUsable(action) {
  const told = await tally();
  if (told?.total) return action(told);
  if (told) say(byId("turn-problem"), "Give at least one thing a value.");
  (list.querySelector("[aria-invalid]") ?? inputs()[0])?.focus();
}

function end(texts) {
  const turn = current;
  current = null;
  list.replaceChildren();
  byId("turn-total").textContent = "";
  dialog.close();
  turn?.resolve(texts);
}

/** Resolve to a text for each of the `cells`, or to null if the person leaves without finishing. */
export function take(name, cells, inMoney) {
  byId("turn-title").textContent = `${name}’s turn`;
  byId("turn-task").textContent = inMoney
    ? "What is each thing worth to you, in money? If you get it, it counts for that much in your share."
    : `Spread ${POINTS.toLocaleString("en")} points over the things, or type any numbers and scale them. If you have agreed on money values, leave them unscaled.`;
  byId("spread").hidden = inMoney;
  fill(list, cells.map(entry));
  dialog.showModal();
  return new Promise((resolve) => {
    current = { cells, inMoney, resolve };
    tally();
  });
}

export function start() {
  list.oninput = tally;
  list.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // A turn cannot be reopened, so Enter must not end it halfway.
    (inputs()[inputs().indexOf(event.target) + 1] ?? dialog.querySelector(".primary")).focus();
  };
  dialog.oncancel = byId("leave-turn").onclick = () => end(null);
  dialog.querySelector("form").onsubmit = (event) => {
    event.preventDefault();
    ifUsable(({ plain }) => end(plain));
  };
  byId("spread").onclick = () =>
    ifUsable(({ spread }) => {
      inputs().forEach((input, at) => (input.value = spread[at]));
      tally();
    });
}
