// Watching: the open alerts, what has been heard, and the band.

import { button, card, columns, control, fold, labelled, link, note } from "../controls.js";
import { h } from "../dom.js";
import { here } from "../here.js";
import { load } from "../link.js";
import { MapView } from "../map.js";
import { mark } from "../shapes.js";
import { redraw, state } from "../state.js";
import { hasSpectrum, waterfall } from "../waterfall.js";
import { kind, who } from "../words.js";
import { announcements } from "./announcements.js";
import { sweepMeter } from "./homing.js";
import { beaconEntry, list, openAlerts } from "./lists.js";

const PAGE = 8;
const MORE = 100;
const isWide = matchMedia("(min-width: 860px)");
const map = new MapView();

let shownCount = PAGE;

const plain = (text) => text.toUpperCase().replace(/[\s-]/g, "");

function beacons(all, sought) {
  const names = ({ record, ...beacon }) => [
    beacon.hex_id,
    who(record),
    record.aircraft_address,
    record.country,
    kind(beacon),
  ];
  const fitting = all.filter((it) =>
    names(it).some((name) => plain(name ?? "").includes(plain(sought))),
  );
  const find = (text) => {
    history.replaceState(null, "", `#watch?${new URLSearchParams({ find: text })}`);
    redraw();
  };
  const showMore = () => {
    shownCount += MORE;
    redraw();
  };
  return card(
    "Heard",
    (all.length > PAGE || sought) &&
      labelled("Find a beacon", control(sought, find, { type: "search" })),
    state.hasBeacons
      ? !fitting.length && note(all.length ? "None of the latest fits." : "Nothing has been heard.")
      : note("Loading…"),
    list("Beacons", fitting.slice(0, shownCount).map(beaconEntry)),
    fitting.length > shownCount &&
      button(`Show more (${shownCount} of ${fitting.length} are shown)`, showMore),
    note([
      "Earlier ones are in ",
      link("the log", `#log?${new URLSearchParams({ id: sought })}`),
      ".",
    ]),
  );
}

function positions(all) {
  const placed = all.filter((it) => it.position).slice(0, 50);
  const peers = Object.entries((state.station.merges && load("stations", 5000).data) || {});
  const { place } = here();
  const shapes = [
    ...peers.map(([name, it]) => mark("station", it.place, peers.length < 20 && name)),
    mark("here", place, "Here"),
    ...placed
      .toReversed()
      .map((it) =>
        mark(it.class === "distress" ? "distress" : "beacon", it.position, who(it.record)),
      ),
  ].filter(Boolean);
  const fitted = shapes.map((it) => it.places[0]).toReversed();
  return (
    shapes.length > 0 &&
    fold(
      { title: "Positions", open: isWide.matches },
      map.show({ subject: "all", shapes, fitted }, "Fit all"),
    )
  );
}

export function watchView(_, query) {
  // An alert's beacon comes first, however long ago it was heard.
  const ofAlerts = [...state.alerts.values()].map((it) => it.beacon).toReversed();
  const others = [...state.beacons.values()].filter((it) => !state.alerts.has(it.id)).toReversed();
  const sought = query.get("find") ?? "";
  return [
    h("h1", { class: "unseen" }, "Watching"),
    columns(
      [
        state.alerts.size > 0 && card("Open alerts", openAlerts()),
        sweepMeter(),
        (others.length > 0 || !ofAlerts.length || sought) &&
          beacons(sought ? [...ofAlerts, ...others] : others, sought),
      ],
      [
        hasSpectrum() &&
          fold(
            { title: "The band", open: isWide.matches },
            state.skipsSpectrum
              ? note("The link was too slow for the waterfall. Reload to try again.")
              : waterfall,
          ),
        positions([...ofAlerts, ...others]),
        announcements(),
      ],
    ),
  ];
}
