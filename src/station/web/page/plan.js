// Positions about the station, north up, in Web Mercator so that map tiles fit beneath.

import { byId, length, svg, who } from "./dom.js";

const EQUATOR_M = 40075017;
const TILE = 256;
const [HALF_WIDTH, HALF_HEIGHT] = [200, 150];
const RADIANS = Math.PI / 180;

/** The world is a square of side 1. */
function mercator({ latitude, longitude }) {
  const north = Math.asinh(Math.tan(Math.max(-85, Math.min(85, latitude)) * RADIANS));
  return [longitude / 360 + 0.5, 0.5 - north / (2 * Math.PI)];
}

function tiles(pattern, centre, scale) {
  const [middleX, middleY] = centre;
  const zoom = Math.max(0, Math.min(17, Math.ceil(Math.log2(scale / TILE))));
  const [count, images] = [2 ** zoom, []];
  const span = (middle, half) =>
    [-half, half].map((edge) => Math.floor((middle + edge / scale) * count));
  const [[left, right], [top, bottom]] = [span(middleX, HALF_WIDTH), span(middleY, HALF_HEIGHT)];
  for (let x = left; x <= right; x++) {
    for (let y = Math.max(0, top); y <= Math.min(count - 1, bottom); y++) {
      const href = pattern
        .replace("{z}", zoom)
        .replace("{x}", ((x % count) + count) % count)
        .replace("{y}", y);
      const size = scale / count;
      images.push(
        svg("image", {
          href,
          x: x * size - middleX * scale,
          y: y * size - middleY * scale,
          width: size,
          height: size,
        }),
      );
    }
  }
  return images;
}

const map = svg("g");
let mapped = "";

/** `features` are the chosen beacon's track, bearings and fix. */
export function drawPlan({ station, beacons, features, peers }) {
  const placed = beacons.filter((beacon) => beacon.position).slice(0, 50);
  const found = features
    .map((it) => it.properties)
    .filter((it) => ["fix", "bearing", "reported"].includes(it.kind));
  const middle = station.place ?? placed[0]?.position ?? found[0];
  byId("plan").style.display = middle ? "" : "none";
  byId("plan-note").textContent = station.place
    ? (station.tiles_credit ?? "")
    : "No place is set for the station. Give --station PLACE to centre this view on it.";
  if (!middle) return;
  const centre = mercator(middle);
  const offset = (place) => {
    const [east, south] = mercator(place).map((value, axis) => value - centre[axis]);
    return [east - Math.round(east), south];
  };
  const unitM = EQUATOR_M * Math.cos(Math.min(85, Math.abs(middle.latitude)) * RADIANS);
  const farthestM = Math.max(
    500,
    ...[...placed.map((it) => it.position), ...found].map(
      (it) => Math.hypot(...offset(it)) * unitM,
    ),
  );
  const decade = 10 ** Math.floor(Math.log10(farthestM));
  const outerM = [1, 2, 3, 4, 6, 8, 10].map((step) => step * decade).find((m) => m >= farthestM);
  const outer = HALF_HEIGHT - 14;
  const scale = (outer * unitM) / outerM;
  const at = (place) => offset(place).map((value) => value * scale);
  const line = (places, kind) => svg("polyline", { class: kind, points: places.map(at).join(" ") });
  const mark = (place, text, kind) => {
    const [x, y] = at(place);
    const name = svg(
      "text",
      { x: x + (x > 60 ? -7 : 7), y: y + 3, "text-anchor": x > 60 ? "end" : "start" },
      text,
    );
    return svg("g", { class: kind }, svg("circle", { class: "mark", cx: x, cy: y, r: 4 }), name);
  };
  if (station.tiles && mapped !== `${centre} ${scale}`) {
    mapped = `${centre} ${scale}`;
    map.replaceChildren(...tiles(station.tiles, centre, scale));
  }
  byId("plan").replaceChildren(
    map,
    ...[0.5, 1].flatMap((share) => [
      svg("circle", { class: "ring", r: outer * share }),
      svg(
        "text",
        { class: "quiet", y: outer * share + 3, "text-anchor": "middle" },
        length(outerM * share),
      ),
    ]),
    svg("text", { class: "quiet", y: 3 - outer, "text-anchor": "middle" }, "N"),
    ...features.map(({ geometry, properties }) => {
      const places = geometry.coordinates
        .flat(Infinity)
        .flatMap((longitude, at, all) => (at % 2 ? [] : { longitude, latitude: all[at + 1] }));
      const name = { fix: "Fix", reported: "Reported" }[properties.kind];
      return name ? mark(places[0], name, "quiet") : line(places, properties.kind);
    }),
    ...peers
      .filter(([, peer]) => peer.place)
      .slice(0, 200)
      .map(([name, peer]) => mark(peer.place, peers.length < 20 && name, "good")),
    ...(station.place ? [mark(station.place, "Here", "good")] : []),
    ...placed.toReversed().map((it) => mark(it.position, who(it.record), it.class)),
  );
}
