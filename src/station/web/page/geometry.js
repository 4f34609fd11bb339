// Distances on the earth, and Web Mercator, in which the world is a square of side 1.

const RADIANS = Math.PI / 180;
const RADIUS_M = 6371009;
const EQUATOR_M = 40075017;
const MOST_LATITUDE = 85;

export function project({ latitude, longitude }) {
  const held = Math.max(-MOST_LATITUDE, Math.min(MOST_LATITUDE, latitude));
  return [longitude / 360 + 0.5, 0.5 - Math.asinh(Math.tan(held * RADIANS)) / (2 * Math.PI)];
}

/** @param {number[]} point */
export const unproject = ([x, y]) => ({
  latitude: Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS,
  longitude: (x - Math.floor(x) - 0.5) * 360,
});

/** The length of the square's side, as it is at a latitude. */
export const sideM = (latitude) => EQUATOR_M * Math.cos(latitude * RADIANS);

/** On a sphere, which is within 0.6 % and a fifth of a degree of the ellipsoid. */
export function course(from, to) {
  const [one, other] = [from, to].map((it) => it.latitude * RADIANS);
  const apart = (to.longitude - from.longitude) * RADIANS;
  const east = Math.cos(other) * Math.sin(apart);
  const north = Math.cos(one) * Math.sin(other) - Math.sin(one) * Math.cos(other) * Math.cos(apart);
  const along = Math.sin(one) * Math.sin(other) + Math.cos(one) * Math.cos(other) * Math.cos(apart);
  return {
    distanceM: RADIUS_M * Math.atan2(Math.hypot(east, north), along),
    bearingDeg: (Math.atan2(east, north) / RADIANS + 360) % 360,
  };
}

/** Without those that lie far from the rest, which would shrink the rest to a dot. */
export function withoutOutliers(places) {
  const NEAR_M = 60000;
  const TIMES_USUAL = 5;
  const distances = (from) => places.map((it) => course(from, it).distanceM).sort((a, b) => a - b);
  const usual = (from) => distances(from)[(places.length - 1) >> 1];
  // Of equals the first wins, and callers put what matters most first.
  const middle = places.slice(0, 50).reduce((a, b) => (usual(b) < usual(a) ? b : a), places[0]);
  const reachM = middle && Math.max(NEAR_M, TIMES_USUAL * usual(middle));
  return places.filter((it) => course(middle, it).distanceM <= reachM);
}
