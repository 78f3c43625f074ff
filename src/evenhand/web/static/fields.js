// A row of named text fields, whose entries are [name, text] pairs in the state.

import { element, fill } from "./dom.js";
import { setPair, state } from "./state.js";

export class Fields {
  #names = [];

  /** The fields stand in `list`, fill `state[key]`, and are announced as "`title` of" their name. */
  constructor(list, key, title, changed) {
    Object.assign(this, { list, key, title, changed });
  }

  #field(name, text) {
    const input = element("input", { value: text ?? "", autocomplete: "off", ariaLabel: `${this.title} of ${name}` });
    input.oninput = () => {
      setPair(this.key, name, input.value);
      this.changed();
    };
    return element("label", {}, element("bdi", {}, name), input, element("small", { className: "quiet" }));
  }

  /** Fields are rebuilt only when the names change, so that typing in one is never disturbed. */
  draw(entries) {
    const names = entries.map(({ name }) => name);
    const typed = new Map(state[this.key]);
    if (JSON.stringify(names) !== JSON.stringify(this.#names)) fill(this.list, names.map((name) => this.#field(name, typed.get(name))));
    this.#names = names;
    entries.forEach(({ placeholder, remark = "" }, at) => {
      const [, input, note] = this.list.children[at].children;
      input.placeholder = placeholder;
      input.removeAttribute("aria-invalid");
      Object.assign(note, { className: "quiet", textContent: remark });
    });
  }

  /** Show a message at a name's field, and return the field. */
  mark(name, message) {
    const [, input, note] = this.list.children[this.#names.indexOf(name)]?.children ?? [];
    if (!input) return null;
    input.closest("details").open = true;
    input.setAttribute("aria-invalid", "true");
    Object.assign(note, { className: "problem", role: "alert", textContent: message });
    return input;
  }
}
