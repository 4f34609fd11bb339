// Times, lengths and names as a person reads them.

import { now } from "./state.js";

const CLASSES = {
  distress: "DISTRESS",
  "self-test": "Self-test",
  "test-protocol": "Test coding",
  "announced-test": "Announced test",
  system: "System",
};
const UNITS = { hz: "Hz", dbhz: "dB-Hz", dbfs: "dBFS", deg: "°", m: "m", min: "minutes" };
const CAPITALS = /\b(id|mmsi|elt|rls|rlm|ssr|gnss|ais|hdop|vdop)\b/g;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A field's name in words. */
export const label = (name) =>
  sentence(
    name
      .replace("cn0", "C/N0")
      .replace(/_(hz|dbhz|dbfs|deg|m|min)$/, (_, unit) => ` (${UNITS[unit]})`)
      .replaceAll("_", " ")
      .replace(CAPITALS, (word) => word.toUpperCase()),
  );

/** Takes a time as text or in milliseconds. All are shown in UTC. */
export const stamp = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");

export function span(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172800
    ? `${Math.floor(seconds / 3600)} h`
    : `${Math.floor(seconds / 86400)} days`;
}

export function ago(time) {
  const seconds = (now() - new Date(time).getTime()) / 1000;
  return seconds < -5 ? "ahead of the station's clock" : `${span(Math.max(0, seconds))} ago`;
}

export const when = (time) => `${ago(time)}, ${stamp(time)}`;
export const signature = (it) => `${it.name}, ${stamp(it.time)}`;
export const degrees = (place) => `${place.latitude.toFixed(5)}, ${place.longitude.toFixed(5)}`;
export const length = (m) => (m < 1000 ? `${Math.round(m)} m` : `${+(m / 1000).toFixed(1)} km`);
export const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;
export const joined = (parts) => parts.filter(Boolean).join(" · ");

export const who = (record) =>
  record.registration ??
  record.mmsi ??
  record.call_sign ??
  record.hex_id_15 ??
  record.hex_id ??
  "Swept tone";

export const kind = (beacon) =>
  beacon.cancelled ? "Cancelled" : (CLASSES[beacon.class] ?? beacon.class);

export const classes = Object.entries(CLASSES);
export const searchName = (search) => search.registration ?? search.hex_id ?? search.beacon;
