// Talks to the station, and finds it again when it has been away.

import { store, stored } from "./drafts.js";
import { now, redraw, state } from "./state.js";

// The station sends its health every second.
const SILENCE_MS = 5000;
const RETRY_MS = 1000;
const ANSWER_MS = 12000;

export class Unreachable extends Error {}
class Gone extends Error {}

/** Word processors and chat programs change hyphens, and add what cannot be seen. */
const plainToken = (text) => text.replace(/[‐-―−]/g, "-").replace(/[\s\u200b-\u200f]/g, "");
const isSendable = (token) => /^[!-~]+$/.test(token);

let stream = new AbortController();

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
  }).catch(() => {
    throw new Unreachable("The station cannot be reached");
  });
  if (response.status === 401 && token === plainToken(stored("token") ?? "")) {
    if (token) state.refusal = "The station does not take that token. Check it, and try again.";
    state.link = "locked";
    stream.abort();
    store("token", undefined);
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  const Kind = response.status === 404 ? Gone : Error;
  throw new Kind(error ?? `The station answered with status ${response.status}`);
}

export const get = async (path) => (await request(`api/${path}`)).json();

export const post = async (path, body, method = "POST") =>
  (await request(`api/${path}`, { method, body: JSON.stringify(body) })).json();

/** A link would not carry the token. */
export async function download(path) {
  const answer = await request(`api/${path}`);
  const href = URL.createObjectURL(await answer.blob());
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

async function listen(connected, onEvent) {
  const own = new AbortController();
  stream = own;
  let timer = setTimeout(() => own.abort(), SILENCE_MS);
  try {
    const response = await request("api/events", { signal: own.signal });
    await connected();
    state.link = "up";
    expire("");
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      clearTimeout(timer);
      timer = setTimeout(() => own.abort(), SILENCE_MS);
      const blocks = (rest + part.value).split("\n\n");
      rest = blocks.pop();
      for (const block of blocks) {
        const [, name, data] = block.match(/^event: (.*)\ndata: (.*)$/s);
        onEvent(name, JSON.parse(data));
      }
      state.heardAt = now();
    }
  } finally {
    clearTimeout(timer);
    own.abort();
  }
}

/** `connected` reads the state. Events wait until it has, so that none is lost or undone. */
export async function follow(connected, onEvent) {
  for (;;) {
    if (state.link !== "locked" || stored("token")) {
      await listen(connected, onEvent).catch(console.warn);
      if (state.link !== "locked" || stored("token")) state.link = "lost";
      redraw();
    }
    await new Promise((resolve) => setTimeout(resolve, state.link === "locked" ? 100 : RETRY_MS));
  }
}
