// Takes the station's events into the state, and finds the station again when it has been away.

import { stored } from "./drafts.js";
import { expire, get, newStream, remember, request } from "./link.js";
import { wail } from "./sound.js";
import { journalLengths, now, redraw, setClock, state, takeAlert, waitingAlerts } from "./state.js";
import { soundSweep } from "./views/homing.js";
import { addSpectrum, markBurst } from "./waterfall.js";

// The station sends its health every second.
const SILENCE_MS = 5000;
const RETRY_MS = 1000;
const KEPT_BEACONS = 1000;

/** The activations that events have told of, while the list of all is on its way. */
let newer;

function takeHoming(view) {
  state.homing = view.follow ? { ...view, at: now() } : undefined;
}

async function readState() {
  const paths = ["station", "alerts", "announcements", "homing"];
  const [station, alerts, announcements, homing] = await Promise.all(paths.map((it) => get(it)));
  setClock(station.health.time);
  Object.assign(state, {
    station,
    announcements,
    health: station.health,
    heardAt: now(),
    here: station.place ?? undefined,
    alerts: new Map(),
  });
  journalLengths.clear();
  alerts.forEach(takeAlert);
  takeHoming(homing);
}

/** They may be megabytes, for which no alert must wait. */
async function readBeacons(signal) {
  newer = new Map();
  state.hasBeacons = false;
  const older = (await get("beacons", { signal })).filter((it) => !newer.has(it.id));
  state.beacons = new Map([...older.toReversed().map((it) => [it.id, it]), ...newer]);
  newer = undefined;
  state.hasBeacons = true;
  redraw();
}

const handlers = {
  health(health) {
    state.heardAt = Date.parse(health.time);
    // One that comes late must not set the clock back.
    if (state.heardAt > now()) setClock(health.time);
    state.health = health;
    // The stream's first has no place, and a loss comes as an event of its own.
    state.here = health.here ?? state.here;
    // These change with no event.
    if (state.station.merges) expire("stations", "bursts");
    if (state.station.has_gpsd && state.sweep?.ongoing) expire("searches/");
  },
  here(place) {
    state.here = place ?? undefined;
  },
  homing(view) {
    const lastLevel = (it) => it?.levels.at(-1)?.time;
    if (lastLevel(view) !== lastLevel(state.homing)) expire("searches/");
    takeHoming(view);
  },
  sweep(sweep) {
    state.sweep = { ...sweep, at: now() };
    soundSweep();
  },
  beacon(beacon) {
    for (const all of [state.beacons, newer]) {
      all?.delete(beacon.id);
      all?.set(beacon.id, beacon);
    }
    if (state.beacons.size > KEPT_BEACONS) state.beacons.delete(state.beacons.keys().next().value);
    expire("bursts", "log/", "searches/", `alerts/${beacon.id}`, `beacons/${beacon.id}`);
  },
  alert(alert) {
    const waiting = waitingAlerts().length;
    if (!alert || !takeAlert(alert)) return;
    // A tab that is hidden and silent may run its timers only once a minute.
    if (waitingAlerts().length > waiting) wail();
    if (!alert.open) remember(`alerts/${alert.id}`, alert);
    expire("log/", "alerts?");
  },
  announcements(all) {
    state.announcements = all;
  },
  search(search) {
    if (search.closed && search.id === state.homing?.search_id) state.homing = undefined;
    expire("searches");
  },
  bearing: () => expire("searches/"),
  burst: markBurst,
};

function onEvent(name, data) {
  if (name === "spectrum") return addSpectrum(data);
  handlers[name]?.(data);
  redraw();
}

/** A link that is too slow never falls silent, but brings older and older news. */
function checkDelay({ time }) {
  if (now() - Date.parse(time) < SILENCE_MS) return;
  state.skipsSpectrum = true;
  throw new Error("the events have fallen behind");
}

/** Events wait until the state has been read, so that none is lost or undone. */
async function listen() {
  const stream = newStream();
  const end = () => stream.abort();
  let timer = setTimeout(end, SILENCE_MS);
  try {
    const path = `api/events${state.skipsSpectrum ? "?spectrum=false" : ""}`;
    const response = await request(path, { signal: stream.signal });
    clearTimeout(timer);
    await readState();
    stream.signal.throwIfAborted();
    state.link = "up";
    expire("");
    readBeacons(stream.signal).catch(end);
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    const caughtUpAt = performance.now() + SILENCE_MS;
    for (let rest = ""; ; ) {
      timer = setTimeout(end, SILENCE_MS);
      const part = await reader.read();
      clearTimeout(timer);
      if (part.done) return;
      const blocks = (rest + part.value).split("\n\n");
      rest = blocks.pop();
      for (const block of blocks) {
        const [, name, text] = block.match(/^event: (.*)\ndata: (.*)$/s);
        const data = JSON.parse(text);
        if (name === "health" && performance.now() > caughtUpAt) checkDelay(data);
        onEvent(name, data);
      }
    }
  } finally {
    clearTimeout(timer);
    end();
  }
}

export async function follow() {
  for (;;) {
    if (state.link !== "locked" || stored("token")) {
      await listen().catch(console.warn);
      if (state.link !== "locked" || stored("token")) state.link = "lost";
      redraw();
    }
    await new Promise((resolve) => setTimeout(resolve, state.link === "locked" ? 100 : RETRY_MS));
  }
}
