// Where the team is: by this device if that is asked for, and otherwise by the station.

import { store, stored } from "./drafts.js";
import { notify, redraw, state } from "./state.js";

const USES_DEVICE = "uses own position";
const STALE_MS = 30000;
const ASK_MS = 10000;

let own;
let watch;

export const canUseDevice = isSecureContext && "geolocation" in navigator;
export const usesDevice = () => canUseDevice && Boolean(stored(USES_DEVICE));

function take({ coords: { latitude, longitude, accuracy } }) {
  own = { latitude, longitude, accuracy, at: Date.now() };
  redraw();
}

function fail(error) {
  if (error.code !== error.PERMISSION_DENIED) return;
  useDevice(false);
  notify("This browser may not tell its position. Allow that in its settings for this page.");
}

export function useDevice(isWanted) {
  store(USES_DEVICE, isWanted ? "yes" : undefined);
  if (watch !== undefined) navigator.geolocation.clearWatch(watch);
  own = watch = undefined;
  if (isWanted)
    watch = navigator.geolocation.watchPosition(take, fail, { enableHighAccuracy: true });
}

/** The `place`, if it is known now, and in `words` whose it is or why it is not known. */
export function here() {
  if (usesDevice()) {
    return own && Date.now() - own.at < STALE_MS
      ? { place: own, words: `this device, ±${Math.round(own.accuracy)} m` }
      : { words: "this device has no position" };
  }
  if (!state.station?.has_gpsd) {
    return { place: state.here, words: state.here ? "the station's fixed place" : "not known" };
  }
  return state.here && state.link === "up"
    ? { place: state.here, words: "the station's GPS" }
    : { words: "GPS LOST" };
}

if (usesDevice()) useDevice(true);
// A device that stands still may report nothing until it is asked.
setInterval(() => {
  if (usesDevice()) navigator.geolocation.getCurrentPosition(take, fail, { maximumAge: ASK_MS });
}, ASK_MS);
