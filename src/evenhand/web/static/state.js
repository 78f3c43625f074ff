// Everything the user has entered. It lives in the browser's own storage, so a reload loses nothing.

const KEY = "evenhand/1";

export function blankTable() {
  const rows = Array.from({ length: 5 }, () => ["", "", "", ""]);
  rows[0][0] = "item";
  return {
    rows, // null while a file is used that the editor cannot hold
    file: null, // the opened file, until a cell is edited
    reading: {},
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
  const { rows, file, reading, entitlements, pins, settings } = state;
  const source = file ? [file.name, file.size, file.lastModified] : rows;
  return JSON.stringify([source, reading, entitlements, pins, settings]);
}

export function save() {
  try {
    localStorage.setItem(KEY, JSON.stringify({ ...state, file: Boolean(state.file) }));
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

export function saveFile() {
  return withFiles("readwrite", (files) => (state.file ? files.put(state.file, "open") : files.clear()));
}

export async function restore() {
  try {
    Object.assign(state, JSON.parse(localStorage.getItem(KEY)));
  } catch {
    return;
  }
  state.file = (state.file && (await withFiles("readonly", (files) => files.get("open")))) || null;
  if (!state.file && !state.rows) Object.assign(state, blankTable());
}
