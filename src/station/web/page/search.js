// The chosen beacon's bearings and fix, and its files for a map.

import { byId, clock, degrees, facts, html, label, length, refill } from "./dom.js";
import { get, request } from "./link.js";

const SHOWN = 8;

/** Returns what to draw, as GeoJSON features. */
export async function showSearch(id) {
  const [{ bearings, fix, no_fix, targets, cautions }, map] = await Promise.all([
    get(`beacons/${id}/search`),
    get(`beacons/${id}/export/geojson`),
  ]);
  const states = { replaced: ", replaced", wild: ", left out as wild", withdrawn: ", withdrawn" };
  const line = (it) =>
    html(
      "li",
      {},
      `${it.bearing_deg}° ± ${it.uncertainty_deg}° from ${degrees(it)}, ${it.name}, ${clock(it.time)}${states[it.state] ?? ""}`,
    );
  const result = fix
    ? facts([
        ["Fix", targets.find((it) => it.kind === "fix").shown],
        [
          "95 % ellipse",
          `±${length(fix.major_m)} along ${fix.orientation_deg.toFixed(0)}°, ±${length(fix.minor_m)} across`,
        ],
      ])
    : html("p", { class: "quiet" }, `${label(no_fix)}.`);
  refill(byId("fix"), [
    result,
    ...cautions.map((text) => html("p", {}, text)),
    html("ul", { class: "plain" }, bearings.toReversed().slice(0, SHOWN).map(line)),
  ]);
  byId("search").hidden = false;
  return map.features.filter((it) => it.properties.kind !== "level");
}

/** A link would not carry the token. */
export async function download(id, format) {
  const answer = await request(`beacons/${id}/export/${format}`);
  const href = URL.createObjectURL(await answer.blob());
  const [, name] = answer.headers.get("Content-Disposition").split('"');
  html("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}
