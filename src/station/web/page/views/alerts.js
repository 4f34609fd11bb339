// The open alerts, and the latest that were closed.

import { card, note, once } from "../controls.js";
import { h } from "../dom.js";
import { load } from "../link.js";
import { state } from "../state.js";
import { signature, who } from "../words.js";
import { entry, list, openAlerts } from "./lists.js";

const LATEST = 50;

function closed(all) {
  const line = ({ id, record, alert: { closed } }) =>
    entry(id, `#alert/${id}`, who(record), `Closed by ${signature(closed)}: ${closed.text}`);
  const lines = all
    .filter((it) => it.alert.closed && !state.alerts.has(it.id))
    .toReversed()
    .map(line);
  return [
    lines.length ? list("Closed alerts", lines) : note("None."),
    all.length >= LATEST + state.alerts.size &&
      note("These are the latest. Find earlier ones in the log, under distress."),
  ];
}

export const alertsView = () => [
  h("h1", { class: "unseen" }, "Alerts"),
  card("Open alerts", state.alerts.size ? openAlerts() : note("None.")),
  card("Closed alerts", once(load(`log/alerts?limit=${LATEST + state.alerts.size}`, 2000), closed)),
];
