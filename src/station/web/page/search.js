// The chosen beacon's bearings and fix, and its files for a map.

import { byId, clock, degrees, facts, html, label, length, refill } from "./dom.js";
import { get, request } from "./link.js";

const SHOWN = 8;

/** Returns what to draw, as GeoJSON features. */
export async function showSearch(id) {
  const [{ bearings, fix, no_fix }, map] = await Promise.all([
    get(`beacons/${id}/search`),
    get(`beacons/${id}/export/geojson`),
  ]);
  const isWild = (it) =>
    fix?.rejected?.some((wild) => wild.time === it.time && wild.name === it.name);
  const line = (it) =>
    html(
      "li",
      {},
      `${it.bearing_deg}° ± ${it.uncertainty_deg}° from ${degrees(it)}, ${it.name}, ${clock(it.time)}${isWild(it) ? ", left out as wild" : ""}`,
    );
  const result = fix
    ? facts([
        ["Fix", degrees(fix)],
        [
          "95 % ellipse",
          `±${length(fix.major_m)} along ${fix.orientation_deg.toFixed(0)}°, ±${length(fix.minor_m)} across`,
        ],
      ])
    : html("p", { class: "quiet" }, `${label(no_fix)}.`);
  refill(byId("fix"), [
    result,
    html("ul", { class: "plain" }, bearings.toReversed().slice(0, SHOWN).map(line)),
  ]);
  byId("search").hidden = false;
  return map.features;
}

/** A link would not carry the token. */
export async function download(id, format) {
  const href = URL.createObjectURL(await (await request(`beacons/${id}/export/${format}`)).blob());
  html("a", { href, download: `beacon-${id}.${format}` }).click();
  URL.revokeObjectURL(href);
}
