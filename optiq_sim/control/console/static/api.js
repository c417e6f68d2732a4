// Calls the control API.

import { askForToken, token } from "./token.js";

export class ApiError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^-?\d{16,}$/;

/** Order ids and nanoseconds would be rounded as numbers, so they are read as strings. */
const parse = (text) =>
  JSON.parse(text.replace(STRING_OR_NUMBER, (found) => (LONG_INTEGER.test(found) ? `"${found}"` : found)));

export async function call(method, path, body, options = {}) {
  const sent = token();
  const headers = sent ? { Authorization: `Bearer ${sent}` } : {};
  const answer = await fetch(path, { method, headers, body: body && JSON.stringify(body), ...options });
  if (answer.status === 401) {
    if (sent === token()) await askForToken();
    return call(method, path, body, options);
  }
  const content = parse(await answer.text());
  if (!answer.ok) throw new ApiError(answer.status, content.detail);
  return content;
}

export function get(path, query = {}, options = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  return call("GET", `${path}?${new URLSearchParams(given)}`, undefined, options);
}
