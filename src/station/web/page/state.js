// What the page knows of the station, and when to draw it again.

const DRAW_MS = 30;

export const state = {
  /** One of connecting, up, lost and locked. */
  link: "connecting",
  /** The station's time when it was last heard from. */
  heardAt: undefined,
  /** Why the token was not taken. */
  refusal: undefined,
  station: undefined,
  health: undefined,
  here: undefined,
  /** Activations and open alerts, by their numbers. */
  beacons: new Map(),
  alerts: new Map(),
  /** Whether `beacons` has been read since the link came up. */
  hasBeacons: false,
  /** The link has been too slow for the waterfall. */
  skipsSpectrum: false,
  announcements: [],
  /** Each with `at`, the station's time when it came. */
  homing: undefined,
  sweep: undefined,
  notice: undefined,
};

let clockAheadMs = 0;
let draw = () => {};
let isDue = false;

/** By the station's clock, which stamps all that is shown. A phone's may differ. */
export const now = () => Date.now() + clockAheadMs;

export function setClock(time) {
  clockAheadMs = Date.parse(time) - Date.now();
}

export function onDraw(handler) {
  draw = handler;
}

export function redraw() {
  if (isDue) return;
  isDue = true;
  setTimeout(() => {
    isDue = false;
    draw();
  }, DRAW_MS);
}

/** It stays until it is dismissed, or something else succeeds. */
export function notify(text) {
  state.notice = text;
  redraw();
}

/** The longest journal that each alert has come with, also after it was closed. */
export const journalLengths = new Map();

/** An answer may come after the event that followed it, and must not undo that. */
export function takeAlert(alert) {
  if (alert.journal.length < journalLengths.get(alert.id)) return false;
  journalLengths.set(alert.id, alert.journal.length);
  if (alert.open) state.alerts.set(alert.id, alert);
  else state.alerts.delete(alert.id);
  return true;
}

export const waitingAlerts = () => [...state.alerts.values()].filter((it) => !it.acknowledged);
