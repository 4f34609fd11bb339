// The parts that views are made of. Fields keep what is typed, and no action is carried out twice.

import { h } from "./dom.js";
import { draft, setDraft, store, stored } from "./drafts.js";
import { post, Unreachable } from "./link.js";
import { notify, redraw, state } from "./state.js";
import { sentence } from "./words.js";

const busy = new Set();

/** Runs one at a time for each key, and says why it failed. */
export async function attempt(key, work) {
  if (busy.has(key)) return;
  busy.add(key);
  notify(undefined);
  try {
    await work();
  } catch (error) {
    const rest = ", so that may not have been done. What you typed is kept. Try again.";
    notify(sentence(error.message) + (error instanceof Unreachable ? rest : "."));
  }
  busy.delete(key);
  redraw();
}

async function operator() {
  if (stored("operator")?.trim()) return stored("operator").trim();
  const dialog = document.querySelector("dialog");
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  const name = dialog.returnValue && dialog.querySelector("input").value.trim();
  if (!name) throw new Error("nothing was done, because it takes your name");
  store("operator", name);
  return name;
}

/** Posts in the operator's name, and asks for that if it is not known. */
export const sendSigned = async (path, body, method = "POST") => {
  const name = await operator();
  const query = method === "DELETE" ? `?${new URLSearchParams({ name })}` : "";
  return post(path + query, { name, ...body }, method);
};

/** The second click of a double click would hit whatever has taken the button's place. */
function isEcho(event) {
  if (event.detail > 1) event.preventDefault();
  return event.detail > 1;
}

export const button = (text, click, attributes = {}) =>
  h("button", { type: "button", click, ...attributes }, text);

/** A button that asks something of the station. */
export const action = (text, key, work, attributes = {}) =>
  button(text, (event) => void (isEcho(event) || attempt(key, work)), {
    key,
    "aria-busy": `${busy.has(key)}`,
    ...attributes,
  });

export const submit = (text, kind = "main") =>
  h("button", { type: "submit", click: (event) => void isEcho(event), class: kind }, text);

export function form(key, work, ...children) {
  const handle = (event) => {
    event.preventDefault();
    attempt(key, work);
  };
  return h("form", { key, submit: handle, "aria-busy": `${busy.has(key)}` }, children);
}

/** `options` are pairs of a value and its words. With `rows`, Enter starts a new line. */
export function control(value, take, more = {}) {
  const { options, ...attributes } = { options: undefined, ...more };
  const all = { value, input: (event) => void take(event.target.value), ...attributes };
  const option = ([value, text]) => h("option", { value, key: value }, text);
  if (options) return h("select", all, options.map(option));
  return h("rows" in attributes ? "textarea" : "input", { autocomplete: "off", ...all });
}

export const labelled = (text, input) => h("label", { key: text }, h("span", {}, text), input);

/** A field whose text is the draft of this key. */
export const field = (text, key, attributes = {}) =>
  labelled(
    text,
    control(draft(key) ?? "", (typed) => setDraft(key, typed || undefined), attributes),
  );

export const card = (title, ...children) =>
  h("section", { class: "card", key: title }, h("h2", {}, title), children);

/** `open` only sets how it starts, or opens it when that becomes true. */
export const fold = ({ title, key = title, open = false }, ...children) =>
  h("details", { class: "card", key, open }, h("summary", {}, title), children);

export const note = (text, kind = "quiet") => text && h("p", { class: kind }, text);
export const link = (text, href, attributes = {}) => h("a", { href, ...attributes }, text);
export const row = (...children) => h("div", { class: "row" }, children);
export const columns = (...all) =>
  h(
    "div",
    { class: "columns" },
    all.map((children) => h("div", { class: "column" }, children)),
  );

/** Labels and values, less those that are unknown. */
export function facts(pairs) {
  const known = pairs.filter(([, value]) => value || value === 0);
  return h(
    "dl",
    {},
    known.map(([name, value]) => h("div", { key: name }, h("dt", {}, name), h("dd", {}, value))),
  );
}

/** Each row is its key and then its cells. */
export function table(name, headings, rows) {
  const cells = (tag, texts) => texts.map((text) => h(tag, {}, text));
  const lines = rows.map(([key, ...texts]) => h("tr", { key }, cells("td", texts)));
  return h(
    "div",
    { class: "scroll", key: name, tabindex: 0, role: "region", "aria-label": name },
    h("table", {}, h("thead", {}, h("tr", {}, cells("th", headings))), h("tbody", {}, lines)),
  );
}

/** What `load` gave, drawn by `show`, or why there is nothing yet. */
export function once({ data = undefined, error = undefined }, show) {
  const waiting = state.link === "up" ? "Loading…" : "This will be shown when the station answers.";
  return [
    error && note(`${sentence(error.message)}.`, "error"),
    data ? show(data) : !error && note(waiting),
  ];
}
