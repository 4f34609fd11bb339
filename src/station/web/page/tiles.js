// The map's tiles. One that is missing is asked for again, and a coarser one stands in meanwhile.

import { request } from "./link.js";
import { redraw, state } from "./state.js";

export const TILE = 256;
const MOST_KEPT = 400;
const RETRY_MS = 10000;
const COARSER_ZOOMS = 5;

const tiles = new Map();

async function fetched(url) {
  // The station's own need the token, which a picture's request cannot carry.
  if (url.startsWith("api/")) return createImageBitmap(await (await request(url)).blob());
  const image = Object.assign(new Image(), { src: url });
  await image.decode();
  return image;
}

function tile(zoom, x, y) {
  const url = state.station.tiles.replace("{z}", zoom).replace("{x}", x).replace("{y}", y);
  const it = tiles.get(url) ?? { dueAt: 0 };
  tiles.delete(url);
  tiles.set(url, it);
  if (tiles.size > MOST_KEPT) tiles.delete(tiles.keys().next().value);
  if (performance.now() >= it.dueAt) {
    it.dueAt = Infinity;
    fetched(url)
      .then(
        (image) => Object.assign(it, { image }),
        () => Object.assign(it, { dueAt: performance.now() + RETRY_MS, hasFailed: true }),
      )
      .then(redraw);
  }
  return it;
}

/** Draws one into a square, from the nearest zoom that has it. */
export function drawTile(pen, [zoom, x, y], [left, top, size]) {
  for (let up = 0; up <= Math.min(zoom, COARSER_ZOOMS); up++) {
    const { image, hasFailed } = tile(zoom - up, x >> up, y >> up);
    if (image) {
      const part = image.width / 2 ** up;
      const [fromX, fromY] = [x, y].map((it) => (it % 2 ** up) * part);
      return pen.drawImage(image, fromX, fromY, part, part, left, top, size + 0.5, size + 0.5);
    }
    if (!hasFailed) return;
  }
}
