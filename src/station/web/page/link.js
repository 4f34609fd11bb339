// Asks the station, in the name of its token, and keeps its answers until they are stale.

import { store, stored } from "./drafts.js";
import { redraw, state } from "./state.js";

const ANSWER_MS = 12000;
// A proxy gives these for a station that has gone, and the station when it is too busy or stops.
const NO_ANSWER = [408, 502, 503, 504];

export class Unreachable extends Error {}
class Gone extends Error {}

/** @returns {never} */
function unreachable() {
  throw new Unreachable("The station cannot be reached");
}

/** Word processors and chat programs change hyphens, and add what cannot be seen. */
const plainToken = (text) => text.replace(/[‐-―−]/g, "-").replace(/[\s\u200b-\u200f]/g, "");
const isSendable = (token) => /^[!-~]+$/.test(token);

let stream = new AbortController();

/** For the stream of events, which ends with the token. */
export function newStream() {
  stream = new AbortController();
  return stream;
}

export function signIn(typed) {
  const token = plainToken(typed);
  state.refusal = isSendable(token)
    ? undefined
    : "That has a character which no token has. Copy it again, without quotation marks.";
  store("token", isSendable(token) ? token : undefined);
}

export function signOut() {
  store("token", undefined);
  // Nothing that the token gave may stay in the page.
  location.reload();
}

function lock() {
  state.link = "locked";
  stream.abort();
}

// Signing out holds for every tab.
addEventListener("storage", ({ key, newValue }) => key === "token" && !newValue && lock());

export async function request(path, options = {}) {
  const token = plainToken(stored("token") ?? "");
  const headers = {
    "Content-Type": "application/json",
    ...(isSendable(token) && { Authorization: `Bearer ${token}` }),
  };
  const response = await fetch(path, {
    signal: AbortSignal.timeout(ANSWER_MS),
    ...options,
    headers,
  }).catch(unreachable);
  if (response.status === 401 && token === plainToken(stored("token") ?? "")) {
    if (token) state.refusal = "The station does not take that token. Check it, and try again.";
    lock();
    store("token", undefined);
  }
  if (response.ok) return response;
  if (NO_ANSWER.includes(response.status)) unreachable();
  const { error } = await response.json().catch(() => ({}));
  const Kind = response.status === 404 ? Gone : Error;
  // What the server's parser puts in front is for a programmer.
  const cause = error?.replace(/^Failed to deserialize [^:]*: (\w+: )?/, "");
  throw new Kind(cause ?? `The station answered with status ${response.status}`);
}

export const get = async (path, options = {}) =>
  (await request(`api/${path}`, options)).json().catch(unreachable);

export const post = (path, body, method = "POST") =>
  get(path, { method, body: JSON.stringify(body) });

/** A link would not carry the token. */
export async function download(path) {
  const answer = await request(`api/${path}`);
  const href = URL.createObjectURL(await answer.blob().catch(unreachable));
  const [, name] = answer.headers.get("Content-Disposition").split('"');
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), ANSWER_MS);
}

const MOST_LOADED = 100;
const loaded = new Map();

/** What is known of a path: its `data` or its `error`. It is fetched whenever that is stale. */
export function load(path, pauseMs = 700) {
  const it = loaded.get(path) ?? { isStale: true, dueAt: 0 };
  loaded.delete(path);
  loaded.set(path, it);
  if (loaded.size > MOST_LOADED) loaded.delete(loaded.keys().next().value);
  if (it.isStale && state.link === "up" && performance.now() >= it.dueAt) {
    Object.assign(it, { isStale: false, dueAt: Infinity });
    get(path)
      .then(
        (data) => Object.assign(it, { data, error: undefined }),
        (error) => {
          if (error instanceof Gone) it.data = undefined;
          Object.assign(it, { error, isStale: it.isStale || error instanceof Unreachable });
        },
      )
      .then(() => {
        it.dueAt = performance.now() + pauseMs;
        redraw();
      });
  }
  return it;
}

/** Marks all paths that start with one of these. */
export function expire(...starts) {
  for (const [path, it] of loaded) it.isStale ||= starts.some((start) => path.startsWith(start));
  redraw();
}

/** Takes an answer as the path's data. */
export function remember(path, data) {
  Object.assign(load(path), { data, error: undefined });
  redraw();
}
