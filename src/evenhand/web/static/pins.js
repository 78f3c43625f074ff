// Pinned and forbidden pairs.

import { byId, element, fill } from "./dom.js";
import { state } from "./state.js";

const form = byId("what-if");
const { agent, kind, good } = form.elements;
let changed;

function offer(select, names) {
  const chosen = select.value;
  fill(select, names.map((name) => new Option(name, name, false, name === chosen)));
}

export function offerNames(reading) {
  offer(agent, reading.people.map(({ name }) => name));
  offer(good, reading.goods);
}

export function draw() {
  const items = state.pins.map((pin) => {
    const words = `${pin.agent} ${pin.kind === "required" ? "must get" : "must not get"} ${pin.good}`;
    const button = element("button", { type: "button", className: "plain", ariaLabel: `Undo: ${words}` }, "Undo");
    button.onclick = () => {
      state.pins = state.pins.filter((other) => other !== pin);
      agent.focus();
      changed();
    };
    return element("li", {}, element("span", {}, words), button);
  });
  fill(byId("pins"), items);
  byId("save-pinned").hidden = !items.length;
}

export function start(onChange) {
  changed = onChange;
  form.onsubmit = (event) => {
    event.preventDefault();
    const pin = { agent: agent.value, kind: kind.value, good: good.value };
    state.pins = [...state.pins.filter((other) => other.agent !== pin.agent || other.good !== pin.good), pin];
    changed();
  };
  draw();
}
