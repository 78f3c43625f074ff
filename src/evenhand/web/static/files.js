// Files that are dropped or opened: which hold values, and which the seats or the people's limits.

import { ask, LOCAL_DECIMAL, pack, Problem } from "./api.js";
import { byId, element, fill } from "./dom.js";
import * as privacy from "./privacy.js";
import { state } from "./state.js";

const TITLES = { goods_file: "Seats from", agents_file: "People’s limits from", more_files: "Joined with" };
/** The reading options that are about the division, and not about how one file is laid out. */
const LASTING_OPTIONS = ["values", "scores", "copies", "min_copies", "cancellable", "min_goods", "max_goods"];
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
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  const open = state.file ?? new File([state.rows.map((cells) => cells.map(quoted).join("\t")).join("\n")], "the table");
  const both = (state.file || hooks.reading().people.length) && (await sorted([open, file]).catch(() => null));
  if (both && both.table === open && !both.is_private) return { attached: both.attached };
  return both && state.file && !both.is_private ? both : { table: file, attached: [] };
}

/** Put filled forms into the open table, or beside the forms that are open. Resolve to whether they belong there. */
async function takeAsForms(table, attached) {
  const filled = await ask("filled", pack({ name: table.name, local_decimal: LOCAL_DECIMAL }, table, attached));
  const limits = attached.filter(([role]) => role !== "more_files");
  if (privacy.enter(filled)) {
    await privacy.setHidden(true, true);
    if (limits.length) await hooks.attached(withFiles(limits));
  } else if (privacy.awaits(filled)) await hooks.attached(withFiles([["more_files", table], ...attached]), true);
  else return false;
  return true;
}

/** Return the attached files with some more. There is only one file of seats, and one of the people's limits. */
function withFiles(more, own = state.attached) {
  return [...own.filter(([role]) => role === "more_files" || !more.some(([other]) => other === role)), ...more];
}

/** A file about the same people and things is a new version of the table. Resolve to what then stays as it is. */
async function carriedOver(table, attached) {
  const open = hooks.reading();
  if (!open.people.length) return {};
  const { people, goods } = await ask("reading", pack({ name: table.name }, table, attached));
  const names = new Set(people.map(({ name }) => name));
  if (!open.people.some(({ name }) => names.has(name)) || !open.goods.some((good) => goods.includes(good))) return {};
  return {
    attached: withFiles(attached, state.attached.filter(([role]) => role !== "more_files")),
    fields: structuredClone(state.fields),
    reading: Object.fromEntries(LASTING_OPTIONS.map((name) => [name, state.reading[name]])),
    pins: state.pins.filter(({ agent, good }) => names.has(agent) && goods.includes(good)),
    paper: state.paper,
  };
}

async function take(chosen, sort = (files) => (files.length > 1 ? sorted(files) : joined(files[0]))) {
  if (!chosen.length) return;
  try {
    const { table, attached, is_private } = await sort(await Promise.all([...chosen].map(copyOf)));
    if (!table) await hooks.attached(withFiles(attached));
    else if (!(privacy.expectsForms() && (await takeAsForms(table, attached)))) {
      const hidden = Boolean(is_private) || state.hidden;
      await hooks.opened({ file: table, rows: null, attached, hidden, ...(await carriedOver(table, attached)) });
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

/** `hooks` has the latest `reading`, and hears when a table is `opened`, when the files `attached` to it change,
 * and when opening has `failed`. */
export function start(given) {
  hooks = given;
  acceptDrops();
  offer(byId("open"), byId("file"));
  offer(byId("open-seats"), byId("seats-file"), ([file]) => ({ attached: [["goods_file", file]] }));
}
