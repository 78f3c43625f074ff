// Requests to the local server, which does all reading and solving.

import { state } from "./state.js";

/** The name of the file that a pasted table stands in. */
export const PASTED = "pasted table";

export const LOCAL_DECIMAL = (1.5).toLocaleString().includes(",") ? "comma" : "point";

/** The server's refusal, with the `cell` or `field` at fault where it names one. */
export class Problem extends Error {
  constructor(details, status) {
    super(details.message);
    Object.assign(this, { details, status });
  }
}

export async function request(path, body) {
  let response;
  try {
    response = await fetch(`/api/${path}`, body === undefined ? {} : { method: "POST", body });
  } catch {
    throw new Problem({ message: "evenhand is not running. Start it again with “evenhand serve”; your table is kept." });
  }
  if (!response.ok) throw new Problem((await response.json()).problem, response.status);
  return response;
}

export const ask = async (path, body) => (await request(path, body)).json();

/**
 * Pack one line of JSON, the table's bytes, and those of any [role, file] pairs that are attached to it.
 * A multipart upload would be spooled to the server's disk.
 */
export function pack(fields, file, attached = []) {
  const content = new Blob([file ?? "", ...attached.map(([, each]) => each)]);
  const largest = Number(document.body.dataset.largestUpload);
  if (content.size > largest) {
    throw new Problem({ message: `The page takes files up to ${largest / 2 ** 20} MB. Use “evenhand solve” for this one.` });
  }
  const attachments = attached.map(([role, { name, size }]) => ({ role, name, size }));
  return new Blob([JSON.stringify({ ...fields, attachments }), "\n", content]);
}

/** Pack the table or file as it stands, with any further fields. */
export function packState(more = {}) {
  const { rows, file, attached, reading, columns, fields } = state;
  const source = file ? { name: file.name } : { rows };
  if (!file || file.name === PASTED) source.local_decimal = LOCAL_DECIMAL;
  return pack({ ...source, reading, columns, fields, ...more }, file, attached);
}
