// Activations and alerts as lines that lead to their views.

import { action, link, sendSigned } from "../controls.js";
import { h } from "../dom.js";
import { remember } from "../link.js";
import { state, takeAlert } from "../state.js";
import { count, joined, kind, when, who } from "../words.js";

export const entry = (key, href, title, text, ...more) =>
  h("li", { key }, link([h("strong", {}, title), h("small", {}, text)], href), more);

export const list = (name, items) =>
  h("ul", { class: "list", key: name, "aria-label": name }, items);

export function beaconEntry(beacon) {
  const { id, record } = beacon;
  const notes = [
    `Heard ${when(beacon.last)}`,
    record.beacon_type,
    record.country,
    count(beacon.count, "burst"),
    beacon.repeats_self_tests && "REPEATS SELF-TESTS",
    state.alerts.has(id) && "alert open",
  ];
  return entry(
    id,
    `#beacon/${id}`,
    [h("span", { class: beacon.class }, kind(beacon)), ` ${who(record)}`],
    joined(notes),
  );
}

export async function act(alert, body) {
  const answer = await sendSigned(`alerts/${alert.id}`, body);
  if (takeAlert(answer)) remember(`alerts/${alert.id}`, answer);
}

export const acknowledgement = (alert) =>
  alert.open &&
  !alert.acknowledged &&
  action("Acknowledge", `acknowledge ${alert.id}`, () => act(alert, { action: "acknowledge" }), {
    class: "alarm",
  });

/** The newest come first. */
export function openAlerts() {
  const line = (alert) => {
    const { id, beacon, acknowledged, entered } = alert;
    const notes = [
      `Heard ${when(beacon.last)}`,
      entered.phase,
      acknowledged && `acknowledged by ${acknowledged.name}`,
    ];
    const title = [h("span", { class: "distress" }, kind(beacon)), ` ${who(beacon.record)}`];
    return entry(id, `#alert/${id}`, title, joined(notes), acknowledgement(alert));
  };
  // The order does not follow acknowledgements, so that no button moves under a finger.
  return list("Open alerts", [...state.alerts.values()].sort((a, b) => b.id - a.id).map(line));
}
