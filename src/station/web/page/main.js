// Shows the view that the address names.

import { button, link, note } from "./controls.js";
import { h, render } from "./dom.js";
import { follow } from "./events.js";
import { wail } from "./sound.js";
import { notify, onDraw, redraw, state, waitingAlerts } from "./state.js";
import { alertView } from "./views/alert.js";
import { alertsView } from "./views/alerts.js";
import { bar, soundTrouble, trouble } from "./views/bar.js";
import { beaconView } from "./views/beacon.js";
import { healthView } from "./views/health.js";
import { cue } from "./views/homing.js";
import { logView } from "./views/log.js";
import { monthView } from "./views/month.js";
import { searchView } from "./views/search.js";
import { searchesView } from "./views/searches.js";
import { signInView } from "./views/sign-in.js";
import { watchView } from "./views/watch.js";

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

function content(view, subject, query) {
  if (state.link === "locked") return signInView();
  if (!state.station) return note("This will be shown when the station answers.");
  // A view that fails must not freeze the bar, which would go on saying that all is well.
  try {
    return view(subject, new URLSearchParams(query));
  } catch (error) {
    console.error(error);
    return note(`This view has failed (${error.message}). The bar and the others go on.`, "error");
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
  render(document.getElementById("console"), [
    bar(),
    isOpen && h("nav", { "aria-label": "Views" }, tabs),
    h(
      "main",
      { key: `${name || "watch"}/${subject}`, class: state.link, tabindex: -1 },
      content(view, subject, query),
    ),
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
follow();
