// Everything the user has entered. It lives in the browser's own storage, so a reload loses nothing.

const KEY = "evenhand/1";

export function blankTable() {
  const rows = Array.from({ length: 5 }, () => ["", "", "", ""]);
  rows[0][0] = "item";
  return {
    rows, // null while a file is used that the editor cannot hold
    file: null, // the opened file, until a cell is edited
    attached: [], // [role, file] pairs: a `goods_file` or an `agents_file` with limits, and `more_files` with values
    reading: {},
    columns: [], // [label, role] pairs, where the user has overruled the reader
    fields: {}, // for each setting, [name, typed text] pairs: a name such as "__proto__" would be no safe key
    hidden: false, // whether the values stay off the screen
    waiting: [], // who is then still to enter theirs
    paper: { title: "", date: "" },
    pins: [],
  };
}

export const state = {
  ...blankTable(),
  settings: { objective: "nash", p: "-1", time_limit: "10" },
  job: null, // the latest solve's id, and the fingerprints of what it was given
  last: null, // the latest division: who `held` what, and for which `input` and `objective`
  earlier: null, // who held what in the division that the latest one stays close to
  within: "0", // the share of the welfare that may be given up for that
};

/** Return a text that changes whenever the division might, or only when the table and its settings (the `input`) do. */
export function fingerprint(of = "all") {
  const { rows, file, attached, reading, columns, fields, pins, settings } = state;
  const stamp = ({ name, size, lastModified }) => [name, size, lastModified];
  const input = [file ? stamp(file) : rows, attached.map(([, each]) => stamp(each)), reading, columns, fields];
  return JSON.stringify(of === "input" ? input : [input, pins, settings]);
}

/** Return [name, text] pairs with one of them set or, with no text, removed. */
export function withPair(pairs, name, text) {
  return [...pairs.filter(([other]) => other !== name), ...(text.trim() ? [[name, text]] : [])];
}

export const typedFields = (setting) => new Map(state.fields[setting]);

export function setField(setting, name, text) {
  state.fields[setting] = withPair(state.fields[setting] ?? [], name, text);
  if (!state.fields[setting].length) delete state.fields[setting];
}

export function save() {
  try {
    localStorage.setItem(KEY, JSON.stringify({ ...state, file: Boolean(state.file), attached: [] }));
  } catch {
    // The page still works where storage is switched off.
  }
}

/** A file may be far larger than localStorage allows, so it goes to IndexedDB. */
function withFiles(mode, action) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(KEY);
    opening.onupgradeneeded = () => opening.result.createObjectStore("files");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("files", mode);
      const request = action(transaction.objectStore("files"));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    };
  }).catch(() => null);
}

export function saveFiles() {
  return withFiles("readwrite", (files) => {
    files.clear();
    if (state.file) files.put(state.file, "open");
    return files.put(state.attached, "attached");
  });
}

export async function restore() {
  try {
    const { entitlements = [], ...stored } = JSON.parse(localStorage.getItem(KEY)) ?? {};
    Object.assign(state, stored);
    for (const pair of entitlements) setField("entitlement", ...pair); // Where the first release stored them.
  } catch {
    return;
  }
  state.file = (state.file && (await withFiles("readonly", (files) => files.get("open")))) || null;
  state.attached = (await withFiles("readonly", (files) => files.get("attached"))) ?? [];
  if (!state.file && !state.rows) Object.assign(state, blankTable());
}
