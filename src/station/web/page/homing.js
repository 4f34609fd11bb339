// The followed beacon: when it is due, how strong it was, and where it says it is.

import { byId, clock, facts, html, length, refill } from "./dom.js";
import { sound } from "./sound.js";

const BAR_DB = 30;

const TARGETS = { position: "Position", fix: "Fix", reported: "Reported" };

let wasCued = false;

function way({ distance_m, bearing_deg, magnetic_deg }) {
  const compass = magnetic_deg === undefined ? "" : `, ${magnetic_deg.toFixed(0)}° magnetic`;
  return `${length(distance_m)} at ${bearing_deg.toFixed(0)}° true${compass}`;
}

function bars(levels) {
  const top = Math.max(...levels.map((it) => it.level_dbfs));
  return levels
    .toReversed()
    .slice(0, 6)
    .map((it) =>
      html(
        "li",
        { class: "row" },
        html("meter", { min: top - BAR_DB, max: top, value: it.level_dbfs }),
        `${it.level_dbfs.toFixed(1)} dBFS, ${clock(it.time)}${it.confirmed ? "" : ", unconfirmed"}`,
      ),
    );
}

export function showHoming(view) {
  byId("homing").hidden = !view.follow;
  if (!view.follow) return;
  const { position, array, trend_db: trend } = view;
  const [target] = view.targets ?? [];
  const [earliest, latest] = view.due_s ?? [];
  const levels = view.levels.filter((it) => it.level_dbfs !== undefined);
  const last = levels.at(-1);
  const change =
    trend === undefined ? "" : ` ${trend < 0 ? "▼" : "▲"} ${Math.abs(trend).toFixed(1)} dB`;
  const wait =
    earliest > 0
      ? `Next burst in ${Math.ceil(earliest)} to ${Math.ceil(latest)} s`
      : "Hold the beam still";
  const heard = view.levels.at(-1)?.time.slice(11, 19);
  const silence = heard ? `Last heard at ${heard}` : "Not heard yet";
  const texts = {
    followed: `Following ${view.registration ?? view.hex_id ?? view.follow}`,
    countdown: view.due_s ? (earliest > 0 ? Math.ceil(earliest) : "NOW") : "–",
    due: `${view.due_s ? wait : silence}${view.missed ? `; ${view.missed} missed` : ""}`,
    level: last
      ? `${last.level_dbfs.toFixed(1)} dBFS${change}${last.confirmed ? "" : " (unconfirmed)"}`
      : "",
    course: target?.distance_m === undefined ? "" : way(target),
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  byId("countdown").classList.toggle("cue", view.cue);
  byId("overload").hidden = !view.overloaded;
  refill(byId("levels"), bars(levels));
  refill(byId("whereabouts"), [
    facts([
      [
        "Array's bearing",
        array &&
          [array.bearing_deg, ...(array.other_bearings_deg ?? [])]
            .map((it) => `${it.toFixed(1)}°`)
            .join(" or "),
      ],
      ["No level", view.no_level],
      ...(view.targets ?? []).map((it) => [TARGETS[it.kind], it.shown]),
      ["Position", !position && view.hex_id ? "none sent" : undefined],
      ["Also", target?.dms],
      ["UTM", target?.utm],
      ["Caution", view.caution],
      ["Resolution", position && length(position.resolution_m)],
      ["Heard", position && `${position.age_s} s ago`],
    ]),
  ]);
  Object.assign(byId("geo"), { hidden: !target, href: target?.link ?? "" });
  if (view.cue && !wasCued) {
    sound(880, 880, 0.2);
    navigator.vibrate?.(200);
  }
  wasCued = view.cue;
}

export function showSweep(sweep) {
  const state = sweep.ongoing ? "on the air" : "ended";
  const rules = (sweep.findings ?? []).map((it) => it.text).join(" ");
  const text = `Swept tone on ${sweep.frequency_hz / 1e6} MHz, ${state}: ${sweep.level_dbfs.toFixed(1)} dBFS, ${sweep.sweeps} sweeps from ${clock(sweep.time)}. ${rules}`;
  Object.assign(byId("sweep"), { hidden: false, textContent: text });
}
