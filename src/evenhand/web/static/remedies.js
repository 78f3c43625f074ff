// A button for each remedy that the verdict names. It types the setting that the user could have typed.

import { byId, element } from "./dom.js";
import { setField, typedFields } from "./state.js";

const KINDS = {
  payments: { setting: "payments", action: () => "Allow payments", done: () => "People may now pay each other." },
  share: { setting: "divisible", action: (good) => `Share ${good}`, done: (good) => `${good} can now be shared.` },
  sale: { setting: "sale_price", action: (good) => `Allow selling ${good}`, done: (good, price) => `${good} may now be sold for ${price}.` },
  quantity: { setting: "quantity", action: () => "Lift the limit", done: (good) => `One person may now get any number of ${good}.` },
};

const banner = byId("remedied");
let changed;
let copies = new Map();

export function noteCopies({ goods, all_copies = [] }) {
  copies = new Map(goods.map((good, at) => [good, all_copies[at]]));
}

export function forget() {
  banner.hidden = true;
}

async function apply(kind, good, text) {
  const { setting, done } = KINDS[kind];
  const before = typedFields(setting).get(good) ?? "";
  setField(setting, good, text);
  const solved = await changed();
  banner.firstChild.textContent = done(good, text);
  banner.hidden = !solved;
  banner.lastChild.onclick = () => {
    setField(setting, good, before);
    changed();
  };
}

/** Add the controls to the remedies of the division on show. */
export function draw() {
  for (const item of byId("division").querySelectorAll(".remedy")) {
    const { kind, good = "", price } = item.dataset;
    const value = price ? Number(price).toLocaleString(undefined, { maximumFractionDigits: 2 }) : "";
    const field = element("input", { value, required: true, inputMode: "decimal", placeholder: "price", ariaLabel: `What ${good} would sell for` });
    const form = element("form", { className: "sentence" }, ...(kind === "sale" ? [field] : []), element("button", {}, KINDS[kind].action(good)));
    form.onsubmit = (event) => {
      event.preventDefault();
      apply(kind, good, { sale: field.value, quantity: String(copies.get(good)) }[kind] ?? "yes");
    };
    item.append(form);
  }
}

/** `onChange` divides again, and resolves to whether that worked. */
export function start(onChange) {
  changed = onChange;
}
