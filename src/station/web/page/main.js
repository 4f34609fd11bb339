// Takes the station's events into the state, and shows the view that the address names.

import { button, link, note } from "./controls.js";
import { h, render } from "./dom.js";
import { expire, follow, get, remember } from "./link.js";
import { wail } from "./sound.js";
import {
  journalLengths,
  notify,
  now,
  onDraw,
  redraw,
  setClock,
  state,
  takeAlert,
  waitingAlerts,
} from "./state.js";
import { alertView } from "./views/alert.js";
import { alertsView } from "./views/alerts.js";
import { bar, soundTrouble, trouble } from "./views/bar.js";
import { beaconView } from "./views/beacon.js";
import { healthView } from "./views/health.js";
import { cue, soundSweep } from "./views/homing.js";
import { logView } from "./views/log.js";
import { monthView } from "./views/month.js";
import { searchView } from "./views/search.js";
import { searchesView } from "./views/searches.js";
import { signInView } from "./views/sign-in.js";
import { watchView } from "./views/watch.js";
import { addSpectrum, markBurst } from "./waterfall.js";

const KEPT_BEACONS = 1000;
const TABS = {
  watch: "Watch",
  alerts: "Alerts",
  searches: "Search",
  log: "Log",
  station: "Station",
};
/** Each address's view, and its tab. */
const VIEWS = new Map([
  ["watch", { view: watchView, tab: "watch" }],
  ["beacon", { view: beaconView, tab: "watch" }],
  ["alerts", { view: alertsView, tab: "alerts" }],
  ["alert", { view: alertView, tab: "alerts" }],
  ["searches", { view: searchesView, tab: "searches" }],
  ["search", { view: searchView, tab: "searches" }],
  ["homing", { view: searchesView, tab: "searches" }],
  ["log", { view: logView, tab: "log" }],
  ["month", { view: monthView, tab: "log" }],
  ["station", { view: healthView, tab: "station" }],
]);

let awake;

/** A browser lets go whenever the page is hidden, and allows it only on HTTPS and localhost. */
function keepAwake(isWanted) {
  if (isWanted && !awake && !document.hidden) {
    awake = navigator.wakeLock?.request("screen").catch(() => undefined);
  } else if (awake && (!isWanted || document.hidden)) {
    awake.then((lock) => lock?.release());
    awake = undefined;
  }
}

function draw() {
  const [, name, subject, query] = location.hash.match(/^#?([^/?]*)\/?([^?]*)\??(.*)$/);
  // The station may go on to another search, and the form must not change under a thumb.
  if (name === "homing" && state.homing?.search_id)
    return location.replace(`#search/${state.homing.search_id}`);
  const { view, tab } = VIEWS.get(name) ?? VIEWS.get("watch");
  const isOpen = state.station && state.link !== "locked";
  const tabs = Object.entries(TABS).map(([to, text]) =>
    link(text, `#${to}`, { "aria-current": to === tab && "page" }),
  );
  const content = isOpen
    ? view(subject, new URLSearchParams(query))
    : state.link === "locked" && signInView();
  render(document.getElementById("console"), [
    bar(),
    isOpen && h("nav", { "aria-label": "Views" }, tabs),
    h("main", { key: `${name || "watch"}/${subject}`, class: state.link, tabindex: -1 }, content),
    h(
      "div",
      { id: "notice", role: "alert" },
      state.notice && [note(state.notice, ""), button("Dismiss", () => notify(undefined))],
    ),
    h(
      "footer",
      { class: "quiet" },
      "Times are UTC. rx406 does not replace Cospas-Sarsat or a rescue coordination centre.",
    ),
  ]);
  const distress = state.alerts.size && `(${state.alerts.size}) DISTRESS`;
  document.title = [distress, trouble(), "rx406", state.station?.name].filter(Boolean).join(" ");
  keepAwake(name === "search");
}

function takeHoming(view) {
  state.homing = view.follow ? { ...view, at: now() } : undefined;
}

async function connected() {
  const paths = ["station", "beacons", "alerts", "announcements", "homing"];
  const [station, beacons, alerts, announcements, homing] = await Promise.all(paths.map(get));
  const byNumber = (all) => new Map(all.map((it) => [it.id, it]));
  setClock(station.health.time);
  Object.assign(state, {
    station,
    announcements,
    health: station.health,
    here: station.place ?? undefined,
  });
  Object.assign(state, { beacons: byNumber(beacons.toReversed()), alerts: new Map() });
  journalLengths.clear();
  alerts.forEach(takeAlert);
  takeHoming(homing);
}

const handlers = {
  health(health) {
    setClock(health.time);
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
    state.beacons.delete(beacon.id);
    state.beacons.set(beacon.id, beacon);
    if (state.beacons.size > KEPT_BEACONS) state.beacons.delete(state.beacons.keys().next().value);
    expire("bursts", "log/", "searches/", `alerts/${beacon.id}`);
  },
  alert(alert) {
    if (!alert || !takeAlert(alert)) return;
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

const scrolled = new Map();

history.scrollRestoration = "manual";
addEventListener("hashchange", ({ oldURL, newURL }) => {
  scrolled.set(oldURL, scrollY);
  state.notice = undefined;
  draw();
  document.querySelector("main").focus({ preventScroll: true });
  scrollTo(0, scrolled.get(newURL) ?? 0);
});
document.addEventListener("visibilitychange", draw);
onDraw(draw);
// Ages and the countdown go on, whether or not the station is heard from.
setInterval(() => {
  cue();
  redraw();
}, 500);
setInterval(() => (waitingAlerts().length ? wail() : soundTrouble()), 1000);
follow(connected, onEvent);
