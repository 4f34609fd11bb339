// Builds elements. Text goes in as text, so nothing from a registry or a beacon can become markup.

/** @param {string} id @returns {any} */
export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, click) => html("button", { type: "button", click }, text);

/** A list of labels and values, less those that are unknown. */
export function facts(pairs) {
  const known = pairs.filter(([, value]) => value !== undefined && value !== null);
  return html(
    "dl",
    {},
    known.flatMap(([label, value]) => [html("dt", {}, label), html("dd", {}, `${value}`)]),
  );
}

/** Replaces the children only if their text differs, so that a reader hears no repeats. */
export function refill(element, children) {
  if (element.textContent !== children.map((child) => child.textContent).join("")) {
    element.replaceChildren(...children);
  }
}

const UNITS = { hz: "Hz", dbhz: "dB-Hz", deg: "°", m: "m" };
const CAPITALS = /\b(id|mmsi|elt|rls|rlm|ssr|gnss|ais|hdop|vdop)\b/g;

export function label(name) {
  const words = name
    .replace("cn0", "C/N0")
    .replace(/_(hz|dbhz|deg|m)$/, (_, unit) => ` (${UNITS[unit]})`)
    .replaceAll("_", " ")
    .replace(CAPITALS, (word) => word.toUpperCase());
  return words[0].toUpperCase() + words.slice(1);
}

export const clock = (time) => time.slice(11, 19);
export const stamp = (time) => `${time.slice(0, 10)} ${clock(time)}`;
export const degrees = (place) => `${place.latitude.toFixed(5)}, ${place.longitude.toFixed(5)}`;
export const length = (m) => (m < 1000 ? `${Math.round(m)} m` : `${+(m / 1000).toFixed(1)} km`);
export const who = (record) =>
  record.registration ??
  record.mmsi ??
  record.call_sign ??
  record.hex_id_15 ??
  record.hex_id ??
  "Swept tone";

let noticeTimer;

export function notify(text) {
  Object.assign(byId("notice"), { textContent: text, hidden: false });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => Object.assign(byId("notice"), { hidden: true }), 6000);
}
