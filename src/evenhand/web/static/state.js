// Everything the user has entered. It lives in the browser's own storage, so a reload loses nothing.

const KEY = "evenhand/1";

export function blankTable() {
  const rows = Array.from({ length: 5 }, () => ["", "", "", ""]);
  rows[0][0] = "item";
  return {
    rows, // null while a file is used that the editor cannot hold
    file: null, // the opened file, until a cell is edited
    attached: {}, // a `goods_file` or an `agents_file`, with the limits of each
    reading: {},
    columns: [], // [label, role] pairs, where the user has overruled the reader
    seats: [], // [good, typed text] pairs
    entitlements: [], // [name, typed text] pairs: a name such as "__proto__" would be no safe key
    pins: [],
  };
}

export const state = {
  ...blankTable(),
  settings: { objective: "nash", p: "-1", time_limit: "10" },
  job: null, // the latest solve's id, and the fingerprint of what it was given
};

/** Return a text that changes whenever the division might. */
export function fingerprint() {
  const { rows, file, attached, reading, columns, seats, entitlements, pins, settings } = state;
  const stamp = ({ name, size, lastModified }) => [name, size, lastModified];
  const sources = [file ? stamp(file) : rows, Object.values(attached).map(stamp)];
  return JSON.stringify([sources, reading, columns, seats, entitlements, pins, settings]);
}

/** Set or, with no text, remove one of the [name, text] pairs in `state[key]`. */
export function setPair(key, name, text) {
  state[key] = state[key].filter(([other]) => other !== name);
  if (text.trim()) state[key].push([name, text]);
}

export function save() {
  try {
    localStorage.setItem(KEY, JSON.stringify({ ...state, file: Boolean(state.file), attached: {} }));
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
    Object.assign(state, JSON.parse(localStorage.getItem(KEY)));
  } catch {
    return;
  }
  state.file = (state.file && (await withFiles("readonly", (files) => files.get("open")))) || null;
  state.attached = (await withFiles("readonly", (files) => files.get("attached"))) ?? {};
  if (!state.file && !state.rows) Object.assign(state, blankTable());
}
