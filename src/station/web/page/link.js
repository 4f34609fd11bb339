// Talks to the station, and finds it again when it has been away.

import { byId, notify } from "./dom.js";

// The station sends its health every second.
const SILENCE_MS = 6000;
const RETRY_MS = 1000;

export async function request(path, options = {}) {
  const token = localStorage.getItem("token");
  const headers = {
    "Content-Type": "application/json",
    ...(token && { Authorization: `Bearer ${token}` }),
  };
  const response = await fetch(`api/${path}`, { ...options, headers });
  byId("login").hidden = response.status !== 401;
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

export const get = async (path) => (await request(path)).json();

/** Sends something in the operator's name. A refusal is shown, and gives `undefined`. */
export async function send(path, body, method = "POST") {
  const name = byId("operator").value.trim();
  try {
    if (!name && path !== "homing") {
      byId("operator").focus();
      throw new Error("Give your name first. It is recorded with what you do.");
    }
    return await (await request(path, { method, body: JSON.stringify({ name, ...body }) })).json();
  } catch (error) {
    notify(error.message);
  }
}

/** `connected` reads the state. Events wait until it has, so that none is lost or undone. */
export async function follow({ connected, lost, event }) {
  for (;;) {
    const abort = new AbortController();
    let timer = setTimeout(() => abort.abort(), SILENCE_MS);
    try {
      const response = await request("events", { signal: abort.signal });
      await connected();
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      let rest = "";
      for (let part = await reader.read(); !part.done; part = await reader.read()) {
        clearTimeout(timer);
        timer = setTimeout(() => abort.abort(), SILENCE_MS);
        const blocks = (rest + part.value).split("\n\n");
        rest = blocks.pop();
        for (const block of blocks) {
          const [, name, data] = block.match(/^event: (.*)\ndata: (.*)$/s);
          event(name, JSON.parse(data));
        }
      }
    } catch (error) {
      console.warn(error);
    }
    clearTimeout(timer);
    abort.abort();
    lost();
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}
