// Files that are dropped or opened: which is the table, and which hold the seats or the people's limits.

import { ask, pack, Problem } from "./api.js";
import { byId, element, fill } from "./dom.js";
import { state } from "./state.js";

const TITLES = { goods_file: "Seats", agents_file: "People’s limits" };
let hooks;

/** Return a copy, because the browser refuses to read the original once it has changed on disk. */
async function copyOf(file) {
  pack({}, file);
  const content = await file.arrayBuffer().catch(() => {
    throw new Problem({ message: `${file.name} could not be opened.` });
  });
  return new File([content], file.name);
}

/** Have the server tell the files apart. Resolve to the `table`, and any `goods_file` and `agents_file`. */
async function sorted(files) {
  const roles = await ask("files", pack({}, null, files.map((file) => [null, file])));
  return Object.fromEntries(Object.entries(roles).map(([role, at]) => [role, files[at]]));
}

/** One file may be the other half of the open one: the seats for a survey, or the survey for the seats. */
async function joined(file) {
  return (state.file && (await sorted([state.file, file]).catch(() => null))) || { table: file };
}

async function take(chosen, sort = (files) => (files.length > 1 ? sorted(files) : joined(files[0]))) {
  if (!chosen.length) return;
  try {
    const { table, ...attached } = await sort(await Promise.all([...chosen].map(copyOf)));
    if (table && table !== state.file) await hooks.opened({ file: table, rows: null, attached });
    else await hooks.attached({ ...state.attached, ...attached });
  } catch (error) {
    hooks.failed(error.details ?? { message: error.message });
  }
}

export function draw() {
  const items = Object.entries(state.attached).map(([role, { name }]) => {
    const button = element("button", { type: "button", className: "plain", ariaLabel: `Remove ${name}` }, "Remove");
    button.onclick = () => hooks.attached(Object.fromEntries(Object.entries(state.attached).filter(([other]) => other !== role)));
    return element("li", {}, element("span", {}, `${TITLES[role]} from ${name}`), button);
  });
  fill(byId("attached"), items);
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
    take(event.dataTransfer.files);
  };
}

function offer(button, input, sort) {
  button.onclick = () => input.click();
  input.onchange = async () => {
    await take(input.files, sort);
    input.value = "";
  };
}

/** `hooks` hears when a table is `opened`, when the files `attached` to it change, and when opening has `failed`. */
export function start(given) {
  hooks = given;
  acceptDrops();
  offer(byId("open"), byId("file"));
  offer(byId("open-seats"), byId("seats-file"), ([file]) => ({ goods_file: file }));
}
