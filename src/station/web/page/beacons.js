// The list of activations, and all that is known of the chosen one.

import { byId, clock, degrees, facts, html, label, length, stamp, who } from "./dom.js";

const SHOWN = 200;
const CLASSES = {
  distress: "DISTRESS",
  "self-test": "Self-test",
  "test-protocol": "Test protocol",
  "announced-test": "Announced test",
  system: "System",
};
// What other parts of the page show.
const NOT_DECODE = new Set(
  `type schema source start_s time alert class station burst_id activation_id registry findings
  latitude longitude position_resolution_arcsec self_test test_protocol level_dbfs`.split(/\s+/),
);

const rows = new Map();
const title = (beacon) =>
  beacon.cancelled ? "Cancelled" : (CLASSES[beacon.class] ?? beacon.class);

/** Rows are kept and moved, so that the keyboard's focus stays where it was. */
export function listBeacons(beacons, chosenId, choose) {
  const shown = beacons.slice(0, SHOWN);
  const focused = document.activeElement;
  for (const id of rows.keys()) if (!shown.some((beacon) => beacon.id === id)) rows.delete(id);
  const items = shown.map((beacon) => {
    const { id, record, count } = beacon;
    if (!rows.has(id))
      rows.set(id, html("li", {}, html("button", { type: "button", click: () => choose(id) })));
    const notes = [
      record.beacon_type,
      record.country,
      `${count} burst${count === 1 ? "" : "s"}`,
      beacon.period_s && `every ${beacon.period_s.toFixed(0)} s`,
      record.cn0_dbhz && `${record.cn0_dbhz.toFixed(0)} dB-Hz`,
      beacon.repeats_self_tests && "REPEATS SELF-TESTS",
    ];
    const row = rows.get(id).firstChild;
    row.setAttribute("aria-current", id === chosenId);
    row.replaceChildren(
      html("strong", { class: beacon.class }, title(beacon)),
      html("strong", {}, who(record)),
      html(
        "span",
        {},
        Date.now() - Date.parse(beacon.last) < 864e5
          ? clock(beacon.last)
          : beacon.last.slice(0, 10),
      ),
      html("small", {}, notes.filter(Boolean).join(" · ")),
    );
    return rows.get(id);
  });
  const list = byId("beacons");
  if (
    items.length !== list.children.length ||
    items.some((item, at) => item !== list.children[at])
  ) {
    list.replaceChildren(...items);
    if (list.contains(focused) && focused instanceof HTMLElement) focused.focus();
  }
  byId("no-beacons").hidden = shown.length > 0;
}

function history(bursts) {
  const row = (tag, cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, cell)),
    );
  const stations = ({ heard_by }) => {
    const names = heard_by.map((hearing) => hearing.station);
    return names.slice(0, 8).join(", ") + (names.length > 8 ? ` and ${names.length - 8} more` : "");
  };
  const lines = bursts
    .toReversed()
    .map((it) =>
      row("td", [
        clock(it.time),
        it.cn0_dbhz?.toFixed(1),
        it.level_dbfs?.toFixed(1),
        it.latitude !== undefined && degrees(it),
        stations(it),
      ]),
    );
  const table = html(
    "table",
    {},
    row("th", ["Time", "dB-Hz", "dBFS", "Position", "Heard by"]),
    lines,
  );
  return html("div", { class: "scroll", tabindex: 0 }, table);
}

export function showDetail(beacon, bursts) {
  const { record, position } = beacon;
  const decode = Object.entries(record).filter(
    ([name, value]) => !NOT_DECODE.has(name) && typeof value !== "object",
  );
  const parts = [
    html("h2", {}, `${title(beacon)}: ${who(record)}`),
    facts([
      ["First heard", stamp(beacon.first)],
      ["Last heard", stamp(beacon.last)],
      ["Cancelled", beacon.cancelled && stamp(beacon.cancelled)],
      [
        "Position",
        position
          ? `${degrees(position)}, in steps of ${length(position.resolution_m)}`
          : "none sent",
      ],
    ]),
    ...(record.registry ?? []).flatMap((match) => [
      html("h3", {}, `Registry: ${match.file}, row ${match.row}`),
      facts(Object.entries(match.fields)),
    ]),
    ...(record.findings ?? []).map((it) =>
      html("p", { class: it.severity }, `${label(it.severity)}: ${it.text} (${it.source})`),
    ),
    html("h3", {}, "History"),
    history(bursts),
    html("h3", {}, "Decode"),
    facts(decode.map(([name, value]) => [label(name), value])),
  ];
  byId("detail").hidden = false;
  byId("detail").replaceChildren(...parts);
}
