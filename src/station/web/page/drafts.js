// What has been typed and not yet saved, and this browser's settings. Both outlast a reload.

import { redraw } from "./state.js";

const DRAFT = "draft ";

/** It stands in where a browser allows no storage, or has no room. */
const unstored = new Map();

export function stored(name) {
  try {
    return unstored.get(name) ?? localStorage.getItem(name) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Without a text it is removed. */
export function store(name, text) {
  unstored.delete(name);
  try {
    if (text === undefined) localStorage.removeItem(name);
    else localStorage.setItem(name, text);
  } catch {
    if (text !== undefined) unstored.set(name, text);
  }
  redraw();
}

export const draft = (key) => stored(DRAFT + key);
export const setDraft = (key, text) => store(DRAFT + key, text);

/** A draft is dropped only if it is still what was sent, because typing may have gone on. */
export function dropDraft(key, sent) {
  if (draft(key) === sent) setDraft(key, undefined);
}

addEventListener("storage", redraw);
