// The instruments of a search: the countdown, the levels, the way to go, and the 121.5 MHz meter.

import { button, note, row } from "../controls.js";
import { h } from "../dom.js";
import { store, stored } from "../drafts.js";
import { course } from "../geometry.js";
import { here } from "../here.js";
import { load } from "../link.js";
import { sound } from "../sound.js";
import { now, state } from "../state.js";
import { ago, count, length, sentence, stamp } from "../words.js";

const BAR_DB = 30;
const CUE_S = 3;
const MOST_MISSED_MARKS = 3;
const SWEEP_TONE = "sweep tone";
// Its level comes each second while it is on the air.
const SWEEP_STALE_MS = 3000;
const SWEEP_SHOWN_MS = 600000;
const TARGETS = { position: "its position", fix: "the fix", reported: "the reported position" };

let wasCued = false;

/** Seconds until the next burst may start and until it must have. They run on without the station. */
function due() {
  const { due_s, at } = state.homing ?? {};
  const left = due_s?.map((it) => it - (now() - at) / 1000);
  return state.link === "up" || left?.[1] > 0 ? left : undefined;
}

export function cue() {
  const isCued = due()?.[0] <= CUE_S;
  if (isCued && !wasCued) {
    sound(880, 880, 0.2);
    if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(200);
  }
  wasCued = isCued;
}

const gauge = (id, large, small, kind = "") =>
  h("div", { id, class: `gauge ${kind}` }, h("strong", {}, large), h("small", {}, small));

function countdown(view) {
  const [earliest] = due() ?? [];
  const missed = view.missed ? `, ${view.missed} missed` : "";
  if (earliest === undefined) {
    const last = view.levels.at(-1);
    return gauge(
      "countdown",
      "–",
      state.link !== "up" ? "No link" : last ? `Heard ${ago(last.time)}${missed}` : "Not heard yet",
    );
  }
  const [large, small] =
    earliest > 0 ? [`${Math.ceil(earliest)} s`, "to the burst"] : ["NOW", "hold still"];
  return gauge("countdown", large, small + missed, earliest <= CUE_S ? "cue" : "");
}

function level({ levels, trend_db: trend }) {
  const last = levels.findLast((it) => it.level_dbfs !== undefined);
  if (!last) return gauge("level", "–", "No level");
  const change =
    trend === undefined ? "" : ` ${trend < 0 ? "▼" : "▲"} ${Math.abs(trend).toFixed(1)}`;
  const small = last.overloaded
    ? "OVERLOAD"
    : `dBFS${change}${last.confirmed ? "" : ", unconfirmed"}`;
  return gauge("level", last.level_dbfs.toFixed(1), small, last.overloaded ? "error" : "");
}

function way(target) {
  const { place, words } = here();
  if (!target) return gauge("way", "–", "Nowhere to go yet");
  if (!place) return gauge("way", "–", `Here: ${words}`, "error");
  const { distanceM, bearingDeg } = course(place, target);
  // The declination is the same for miles.
  const text = `${place.latitude.toFixed(1)} ${place.longitude.toFixed(1)}`;
  const declination = load(`place?${new URLSearchParams({ text })}`).data?.declination_deg;
  const whole = (degrees) => (Math.round(degrees) + 360) % 360;
  const compass = declination === undefined ? "" : `, ${whole(bearingDeg - declination)}° M`;
  return gauge("way", length(distanceM), [
    h("b", {}, `${whole(bearingDeg)}° T${compass}`),
    ` to ${TARGETS[target.kind]}`,
  ]);
}

function bars({ levels, missed }) {
  const known = levels.filter((it) => it.level_dbfs !== undefined);
  // An overloaded burst's level means nothing, and must not set the scale.
  const top = Math.max(...known.filter((it) => !it.overloaded).map((it) => it.level_dbfs));
  const gaps = (number) =>
    Array(Math.min(MOST_MISSED_MARKS, number)).fill({
      kind: "missed",
      share: 0,
      text: count(number, "missed burst"),
    });
  const bar = (it) => ({
    kind: it.overloaded ? "overloaded" : it.confirmed ? "read" : "unconfirmed",
    share: it.overloaded ? 1 : Math.max(0.05, 1 + (it.level_dbfs - top) / BAR_DB),
    text: `${it.overloaded ? "Overloaded" : `${it.level_dbfs.toFixed(1)} dBFS`} at ${stamp(it.time)}`,
  });
  const all = [
    ...known.flatMap((it) => [...gaps(it.missed_before), bar(it)]),
    ...gaps(missed),
  ].slice(-16);
  const shape = ({ kind, share, text }) =>
    h(
      "svg",
      { viewBox: "0 0 16 28", class: kind, role: "img", "aria-label": text },
      kind === "missed"
        ? h("path", { d: "M3 16l10 10m0-10l-10 10" })
        : h("rect", { x: 1, y: 28 * (1 - share), width: 14, height: 28 * share }),
      kind === "overloaded" && h("path", { d: "M8 5v11m0 3v3" }),
    );
  return (
    known.length > 0 &&
    h(
      "div",
      { id: "levels", role: "group", "aria-label": "The last levels, oldest first" },
      all.map(shape),
    )
  );
}

/** `view` is the homing view, if the station follows this search. */
export function instruments(view, target) {
  const array = view?.array && [view.array.bearing_deg, ...(view.array.other_bearings_deg ?? [])];
  return h(
    "section",
    { class: "card", key: "instruments" },
    h("div", { class: "gauges" }, view && [countdown(view), level(view)], way(target)),
    view && bars(view),
    note(view?.overloaded && "Overload: lower the gain, or add an attenuator.", "error"),
    note(view?.no_level && `${sentence(view.no_level)}.`),
    note(
      array && `The array's bearing is ${array.map((it) => `${it.toFixed(1)}°`).join(" or ")}.`,
      "",
    ),
  );
}

/** The pitch rises an octave for each 15 dB. */
export function soundSweep() {
  const hz = 2400 * 2 ** (Math.max(-60, state.sweep.level_dbfs) / 15);
  if (state.sweep.ongoing && stored(SWEEP_TONE)) sound(hz, hz, 0.9);
}

export function sweepMeter() {
  const { sweep } = state;
  if (!sweep || now() - sweep.at > SWEEP_SHOWN_MS) return;
  const isOn = sweep.ongoing && now() - sweep.at < SWEEP_STALE_MS;
  const name = `Swept tone on ${sweep.frequency_hz / 1e6} MHz`;
  const toggle = () => store(SWEEP_TONE, stored(SWEEP_TONE) ? undefined : "on");
  return h(
    "section",
    { class: "card", id: "sweep", key: "sweep" },
    note(
      `${name}: ${isOn ? `${sweep.level_dbfs.toFixed(1)} dBFS` : `last heard ${ago(sweep.at)}`}`,
      isOn ? "" : "quiet",
    ),
    row(
      h("meter", { min: -90, max: 0, value: isOn ? sweep.level_dbfs : -90, "aria-label": name }),
      button("Tone", toggle, { "aria-pressed": `${Boolean(stored(SWEEP_TONE))}` }),
    ),
    (sweep.findings ?? []).map((it) => note(it.text, it.severity)),
  );
}
