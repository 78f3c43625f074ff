// Files that are dropped or opened: which hold values, and which the seats or the people's limits.

import { ask, LOCAL_DECIMAL, pack, Problem } from "./api.js";
import { byId, element, fill } from "./dom.js";
import * as privacy from "./privacy.js";
import { state } from "./state.js";

const TITLES = { goods_file: "Seats from", agents_file: "People’s limits from", more_files: "Joined with" };
let hooks;

/** Return a copy, because the browser refuses to read the original once it has changed on disk. */
async function copyOf(file) {
  pack({}, file);
  const content = await file.arrayBuffer().catch(() => {
    throw new Problem({ message: `${file.name} could not be opened.` });
  });
  return new File([content], file.name);
}

/** Have the server tell the files apart. Resolve to the `table`, the others as [role, file] pairs, and `is_private`. */
async function sorted(files) {
  const { table, attached, is_private } = await ask("files", pack({}, null, files.map((file) => [null, file])));
  return { table: files[table], attached: attached.map(([role, at]) => [role, files[at]]), is_private };
}

/** One file may go with the open one: the seats for a survey, or the survey for the seats. */
async function joined(file) {
  const both = state.file && (await sorted([state.file, file]).catch(() => null));
  return both && !both.is_private ? both : { table: file, attached: [] };
}

/** Put filled forms into the open table, or beside the forms that are open. Resolve to whether they belong there. */
async function takeAsForms(table, attached) {
  const filled = await ask("filled", pack({ name: table.name, local_decimal: LOCAL_DECIMAL }, table, attached));
  if (privacy.enter(filled)) await privacy.setHidden(true, true);
  else if (!privacy.awaits(filled)) return false;
  else await hooks.attached([...state.attached, ["more_files", table], ...attached], true);
  return true;
}

async function take(chosen, sort = (files) => (files.length > 1 ? sorted(files) : joined(files[0]))) {
  if (!chosen.length) return;
  try {
    const { table, attached, is_private } = await sort(await Promise.all([...chosen].map(copyOf)));
    if (!table || table === state.file) {
      const replaced = new Set(attached.map(([role]) => role).filter((role) => role !== "more_files"));
      await hooks.attached([...state.attached.filter(([role]) => !replaced.has(role)), ...attached]);
    } else if (!(privacy.expectsForms(is_private) && (await takeAsForms(table, attached)))) {
      await hooks.opened({ file: table, rows: null, attached, hidden: Boolean(is_private) || state.hidden });
    }
  } catch (error) {
    hooks.failed(error.details ?? { message: error.message });
  }
}

export function draw() {
  const items = state.attached.map((pair) => {
    const [role, { name }] = pair;
    const button = element("button", { type: "button", className: "plain", ariaLabel: `Remove ${name}` }, "Remove");
    button.onclick = () => hooks.attached(state.attached.filter((other) => other !== pair));
    return element("li", {}, element("span", {}, `${TITLES[role]} ${name}`), button);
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
  offer(byId("open-seats"), byId("seats-file"), ([file]) => ({ attached: [["goods_file", file]] }));
}
