// Requests to the local server, which does all reading and solving.

import { state } from "./state.js";

/** The server's refusal, with the `cell` or `entitlement` at fault where it names one. */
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

/** Pack one line of JSON and then the file's bytes. A multipart upload would be spooled to the server's disk. */
export function pack(fields, file) {
  const largest = Number(document.body.dataset.largestUpload);
  if (file?.size > largest) {
    throw new Problem({ message: `The page takes files up to ${largest / 2 ** 20} MB. Use “evenhand solve” for this one.` });
  }
  return new Blob([JSON.stringify(fields), "\n", file ?? ""]);
}

/** Pack the table or file as it stands, with any further fields. */
export function packState(fields = {}) {
  const { rows, file, reading, entitlements } = state;
  const source = file ? { name: file.name } : { rows };
  return pack({ ...source, reading, entitlements, ...fields }, file);
}
