// What is drawn on a map. The colours show on light and dark ground, and on tiles.

const [RED, BLUE, GREEN, AMBER, GREY] = ["#e5262f", "#2a84e8", "#1fa04d", "#e08a00", "#888"];
const STYLES = {
  distress: { colour: RED, radius: 6 },
  beacon: { colour: BLUE, radius: 5 },
  reported: { colour: AMBER, radius: 6 },
  fix: { colour: RED, radius: 5 },
  here: { colour: GREEN, radius: 7 },
  station: { colour: GREEN, radius: 4 },
  chosen: { colour: AMBER, radius: 5 },
  level: { radius: 4 },
  bearing: { colour: BLUE, width: 2 },
  unused: { colour: GREY, width: 1, dashes: [5, 5] },
  ellipse: { colour: RED, width: 2, fill: "#e5262f22" },
  track: { colour: RED, width: 1 },
  drive: { colour: GREY, width: 1 },
  scale: { width: 3 },
};
// A level this far below the strongest is blue, and the strongest is red.
const LEVEL_RANGE_DB = 30;
const LINE_PX = 13;

export const mark = (kind, place, text = undefined) => place && { kind, places: [place], text };

/** From a feature of the station's GeoJSON. */
export function shapeOf({ geometry, properties }) {
  const numbers = geometry.coordinates.flat(Infinity);
  const places = numbers.flatMap((longitude, at) =>
    at % 2 ? [] : { longitude, latitude: numbers[at + 1] },
  );
  const { kind, state, overloaded, below_strongest_db: belowDb } = properties;
  if (kind === "level") {
    const hue = 240 * Math.min(1, belowDb / LEVEL_RANGE_DB);
    return { kind, places, colour: overloaded ? GREY : `hsl(${hue} 90% 50%)` };
  }
  const text = { fix: "Fix", reported: "Reported", beacon: "Beacon" }[kind];
  const drawn = { beacon: "distress", "receiver-track": "drive" }[kind] ?? kind;
  return { kind: kind === "bearing" && state !== "used" ? "unused" : drawn, places, text };
}

export function drawShape(pen, shape, pixels, { ink, paper }) {
  const {
    colour = ink,
    radius,
    width = 1.5,
    dashes = [],
    fill,
  } = { ...(STYLES[shape.kind] ?? STYLES.beacon), ...shape };
  const [x, y] = pixels[0];
  pen.beginPath();
  if (radius) pen.arc(x, y, radius, 0, 2 * Math.PI);
  else for (const pixel of pixels) pen.lineTo(...pixel);
  pen.setLineDash(dashes);
  Object.assign(pen, {
    fillStyle: fill ?? colour,
    strokeStyle: radius ? paper : colour,
    lineWidth: width,
  });
  if (radius || fill) pen.fill();
  pen.stroke();
}

/** The last comes first, and a name that would cover another goes to the other side or is left out. */
export function drawNames(pen, shapes, pixelOf, { ink, paper }) {
  const [taken, edge] = [[], pen.canvas.clientWidth];
  Object.assign(pen, { fillStyle: ink, strokeStyle: paper, lineWidth: 3, lineJoin: "round" });
  pen.setLineDash([]);
  for (const { text, places } of shapes.filter((it) => it.text).toReversed()) {
    const [[x, y], { width }] = [pixelOf(places[0]), pen.measureText(text)];
    const isFree = (left) =>
      (left < x || left + width < edge) &&
      taken.every(
        (it) => Math.abs(it.y - y) > LINE_PX || it.left > left + width || it.right < left,
      );
    const left = [x + 10, x - 10 - width].find(isFree);
    if (left === undefined) continue;
    taken.push({ y, left, right: left + width });
    pen.strokeText(text, left, y + 4);
    pen.fillText(text, left, y + 4);
  }
}
