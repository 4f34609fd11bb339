// One activation: what its beacon says, its owner, and all of its history.

import { button, card, columns, facts, fold, link, note, once, row, table } from "../controls.js";
import { h } from "../dom.js";
import { load } from "../link.js";
import { redraw, state } from "../state.js";
import { count, degrees, joined, kind, label, sentence, stamp, when, who } from "../words.js";
import { noOwner, position, searchButton } from "./facts.js";
import { beaconEntry, list } from "./lists.js";

const PAGE = 50;
const MOST = 1000;
// What other parts of the view show.
const NOT_DECODED = new Set(
  `type schema source start_s time alert class station burst_id activation_id latitude longitude
  position_resolution_arcsec self_test test_protocol`.split(/\s+/),
);

/** For each activation, the times at which its pages of bursts begin. */
const cuts = new Map();

function bursts({ id, count: total }) {
  const starts = cuts.get(id) ?? [];
  // Each page but the last lies between two cuts, so a new burst moves no other between pages.
  const page = (at) => {
    const query = new URLSearchParams({
      activation: id,
      limit: `${at < starts.length ? MOST : PAGE}`,
    });
    if (at < starts.length) query.set("since", starts[at]);
    if (at > 0) query.set("until", starts[at - 1]);
    return load(`bursts?${query}`, at ? 60000 : 1000);
  };
  const pages = [...starts, ""].map((_, at) => page(at).data ?? []);
  const all = [
    ...new Map(pages.flatMap((it) => it.toReversed()).map((it) => [it.burst_id, it])).values(),
  ];
  const stations = ({ heard_by }) => {
    const names = heard_by.map((it) => it.station);
    return names.slice(0, 8).join(", ") + (names.length > 8 ? ` and ${names.length - 8} more` : "");
  };
  const line = (it) => [
    it.burst_id,
    stamp(it.time),
    it.cn0_dbhz?.toFixed(1),
    it.level_dbfs?.toFixed(1),
    it.latitude !== undefined && degrees(it),
    stations(it),
  ];
  const showEarlier = () => {
    cuts.set(id, [...starts, all.at(-1).time]);
    redraw();
  };
  return card(
    "Bursts",
    note(page(starts.length).error?.message, "error"),
    table("Bursts", ["Time", "dB-Hz", "dBFS", "Position", "Heard by"], all.map(line)),
    pages.at(-1).length === PAGE &&
      all.length < total &&
      button(`Show earlier (${all.length} of ${total} are shown)`, showEarlier),
  );
}

function others(beacon) {
  const query = new URLSearchParams({ id: beacon.hex_id });
  const show = (all) => {
    const rest = all.filter((it) => it.id !== beacon.id).toReversed();
    return [
      rest.length
        ? list("Other activations", rest.map(beaconEntry))
        : note("It has not been heard at any other time."),
      all.length > 10 && link("All of them, in the log", `#log?${query}`),
    ];
  };
  return card("Other activations", once(load(`log/activations?${query}&limit=11`, 10000), show));
}

function shown(beacon) {
  const { id, record } = beacon;
  const decoded = Object.entries(record).filter(
    ([name, value]) => !NOT_DECODED.has(name) && typeof value !== "object",
  );
  const inWords = (value) => (typeof value === "boolean" ? (value ? "Yes" : "No") : value);
  const rowOf = (it) =>
    fold(
      { title: `${it.owner ?? "Registry"} (${it.file}, row ${it.row})` },
      facts(Object.entries(it.fields).map(([name, text]) => [label(name), text])),
    );
  return [
    h("h1", {}, h("span", { class: beacon.class }, kind(beacon)), ` ${who(record)}`),
    columns(
      [
        h(
          "section",
          { class: "card", id: "facts" },
          facts([
            ["Beacon", joined([record.beacon_type, record.country, beacon.hex_id])],
            ["Last heard", when(beacon.last)],
            ["First heard", when(beacon.first)],
            [
              "Heard",
              joined([
                count(beacon.count, "burst"),
                beacon.period_s && `every ${beacon.period_s.toFixed(0)} s`,
              ]),
            ],
            ["Cancelled", beacon.cancelled && stamp(beacon.cancelled)],
            ["Position", position(beacon.position)],
          ]),
          (record.findings ?? []).map((it) =>
            note(`${sentence(it.severity)}: ${it.text} (${it.source})`, it.severity),
          ),
          !beacon.sweep && noOwner(record),
          row(
            beacon.class === "distress" && link("Its alert", `#alert/${id}`, { class: "button" }),
            searchButton(beacon),
          ),
        ),
        (record.registry ?? []).map(rowOf),
        fold(
          { title: "All that it sends" },
          facts(decoded.map(([name, value]) => [label(name), inWords(value)])),
        ),
      ],
      !beacon.sweep && [bursts(beacon), others(beacon)],
    ),
  ];
}

/** What was known before stays in view until the answer comes, so that the page keeps its place. */
const asked = (id) => ({ data: state.beacons.get(+id), ...load(`beacons/${+id}`) });

export const beaconView = (id) =>
  once(
    state.hasBeacons && state.beacons.has(+id) ? { data: state.beacons.get(+id) } : asked(id),
    shown,
  );
