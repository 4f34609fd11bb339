// Holds the station's state, and has the other modules show it.

import { isUnacknowledged, showAlert, showAlerts } from "./alerts.js";
import { listBeacons, showDetail } from "./beacons.js";
import { button, byId, degrees, html, refill, stamp } from "./dom.js";
import { showHoming, showSweep } from "./homing.js";
import { follow, get, send } from "./link.js";
import { drawPlan } from "./plan.js";
import { download, showSearch } from "./search.js";
import { startSound } from "./sound.js";
import { addSpectrum, markBurst } from "./waterfall.js";

const KEPT_BEACONS = 1000;
// Other stations' hearings raise no events, so they are fetched this often.
const NETWORK_MS = 5000;

const state = { station: undefined, beacons: [], chosenId: undefined, features: [], peers: [] };
let isDrawDue = false;

function draw() {
  if (isDrawDue) return;
  isDrawDue = true;
  setTimeout(() => {
    isDrawDue = false;
    state.beacons.sort((a, b) => Date.parse(b.last) - Date.parse(a.last)).splice(KEPT_BEACONS);
    listBeacons(state.beacons, state.chosenId, choose);
    drawPlan(state);
  }, 50);
}

async function fetchDetail() {
  const beacon = state.beacons.find((it) => it.id === state.chosenId);
  if (!beacon) return;
  const bursts = await get(`bursts?activation=${beacon.id}&limit=50`);
  if (beacon.id !== state.chosenId) return;
  state.features = await showSearch(beacon.id);
  showDetail(beacon, bursts);
  draw();
}

async function choose(id) {
  state.chosenId = id;
  await fetchDetail();
  byId("detail").focus();
}

async function fetchNetwork() {
  if (!state.station?.merges) return;
  state.peers = Object.entries(await get("stations")).sort(([, a], [, b]) => a.online - b.online);
  const line = ([name, peer]) =>
    html(
      "li",
      { class: peer.online ? "" : "error" },
      `${name}: ${peer.online ? "online" : "OFFLINE"}`,
      peer.last_burst && `, last burst ${stamp(peer.last_burst)}`,
    );
  refill(byId("stations"), state.peers.slice(0, 30).map(line));
  draw();
  await fetchDetail();
}

const showFaults = (texts) =>
  refill(
    byId("faults"),
    texts.map((text) => html("p", {}, text)),
  );

function showHealth(health) {
  const item = (text, bad) => html("li", { class: bad ? "error" : "quiet" }, text);
  const ofSource = ({ label, ok, paused, since_samples_s }) => {
    const age = since_samples_s.toFixed(0);
    const text = paused ? `Audio paused for ${age} s` : `Last samples ${age} s ago`;
    return item(label ? `${label}: ${text}` : text, !ok || (!paused && since_samples_s > 2));
  };
  const ofReceiver = () => [
    item(`Level ${health.level_dbfs?.toFixed(0) ?? "?"} dBFS`),
    item(`Clipping ${(100 * health.clipped_share).toFixed(0)} %`, health.overloaded),
    item(`Gaps ${health.gaps} (${health.lost_s.toFixed(1)} s)`),
    ...health.sources.map(ofSource),
  ];
  refill(byId("health"), [
    html("li", { class: health.ok ? "good" : "error" }, health.ok ? "● Working" : "● Fault"),
    ...(state.station.merges ? [item(`${health.stations_online} stations online`)] : []),
    ...(health.sources.length ? ofReceiver() : []),
    ...(state.station.keeps_log ? [] : [item("No log is kept")]),
  ]);
  showFaults(
    Object.entries(health.faults).map(([part, text]) => `The ${part} has failed: ${text}`),
  );
}

function showAnnouncements(announcements) {
  const line = (it) =>
    html(
      "li",
      { class: "row" },
      `${it.hex_id ?? it.registration}, ${stamp(it.from)} to ${stamp(it.to)}, by ${it.name}`,
      button("Withdraw", () => send(`announcements/${it.id}`, {}, "DELETE")),
    );
  refill(
    byId("announcements"),
    announcements.filter((it) => Date.parse(it.to) > Date.now()).map(line),
  );
}

function addBeacon(beacon) {
  state.beacons = [beacon, ...state.beacons.filter((it) => it.id !== beacon.id)];
  if (beacon.id === state.chosenId) fetchDetail().catch(console.warn);
  draw();
}

async function connected() {
  const [station, beacons, alerts, announcements] = await Promise.all(
    ["station", "beacons", "alerts", "announcements"].map(get),
  );
  Object.assign(state, { station, beacons });
  byId("name").textContent = station.name;
  byId("simulated").hidden = !station.simulated;
  byId("band").hidden = station.merges;
  byId("network").hidden = !station.merges;
  showAlerts(alerts);
  showHoming(await get("homing"));
  showAnnouncements(announcements);
  draw();
  await fetchNetwork();
}

function lost() {
  byId("health").replaceChildren(html("li", { class: "error" }, "● Not connected"));
  showFaults(["The station cannot be reached, so this page may be out of date. Trying again."]);
}

function onSubmit(id, take) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    take(Object.fromEntries(new FormData(event.target)), event.target);
  });
}

onSubmit("login", ({ token }) => localStorage.setItem("token", token.trim()));
onSubmit("announce", async ({ hex_id, from, to }, form) => {
  if (await send("announcements", { hex_id, from: `${from}Z`, to: `${to}Z` })) form.reset();
});
byId("operator").value = localStorage.getItem("operator") ?? "";
byId("operator").addEventListener("input", (event) =>
  localStorage.setItem("operator", event.target.value),
);
onSubmit("bearing", ({ place, bearing, uncertainty_deg }) =>
  send(`beacons/${state.chosenId}/bearings`, {
    place,
    // The form has a field of its own for the uncertainty, so a comma here is a decimal one.
    bearing: bearing.replace(",", "."),
    uncertainty_deg: +uncertainty_deg,
  }),
);
byId("follow").addEventListener("click", async () => {
  showHoming(
    (await send("homing", {
      follow: state.beacons.find((it) => it.id === state.chosenId).hex_id,
    })) ?? {},
  );
  location.hash = "homing";
});
byId("exports").append(
  ...["gpx", "kml", "geojson"].map((format) =>
    button(format.toUpperCase(), () => download(state.chosenId, format)),
  ),
);
startSound(isUnacknowledged);
setInterval(() => fetchNetwork().catch(console.warn), NETWORK_MS);
const handlers = {
  health: (view) => {
    showHealth(view);
    // The field follows its default until it is typed in.
    byId("bearing").elements.place.defaultValue = view.here ? degrees(view.here) : "";
  },
  homing: (view) => {
    state.station.place = view.here;
    showHoming(view);
  },
  sweep: showSweep,
  bearing: (it) => it.activation_id === state.chosenId && fetchDetail().catch(console.warn),
  spectrum: addSpectrum,
  burst: markBurst,
  beacon: addBeacon,
  alert: showAlert,
  announcements: showAnnouncements,
};
follow({ connected, lost, event: (name, data) => handlers[name]?.(data) });
