// The log's activations, found by beacon, class and date.

import { card, control, form, labelled, link, note, once, row, submit } from "../controls.js";
import { h } from "../dom.js";
import { draft, setDraft } from "../drafts.js";
import { load } from "../link.js";
import { now, state } from "../state.js";
import { classes, stamp } from "../words.js";
import { beaconEntry, list } from "./lists.js";

const PAGE = 50;
const NAMES = ["id", "class", "day"];

export function logView(_, query) {
  // What was typed at another address is not what this list was found by.
  const keyOf = (name) => `log ${query} ${name}`;
  const value = (name) => draft(keyOf(name)) ?? query.get(name) ?? "";
  const input = (name, attributes) =>
    control(value(name), (text) => setDraft(keyOf(name), text), attributes);
  const find = () => {
    location.hash = `log?${new URLSearchParams(NAMES.map((name) => [name, value(name)]).filter((it) => it[1]))}`;
    for (const name of NAMES) setDraft(keyOf(name), undefined);
  };
  const day = query.get("day");
  const terms = {
    id: query.get("id"),
    class: query.get("class"),
    since: day && `${day}T00:00Z`,
    until: query.get("until") ?? (day && `${day}T23:59:59.999Z`),
    limit: `${PAGE}`,
  };
  const show = (all) => {
    // One that began before the last of these is not cut off, and may come again on the next page.
    const earlier = new URLSearchParams(query);
    const until = Math.min(Date.parse(all[0]?.last), Date.parse(terms.until) - 1000 || Infinity);
    if (all.length) earlier.set("until", new Date(until).toISOString());
    return [
      all.length
        ? list("Activations", all.toReversed().map(beaconEntry))
        : note("Nothing in the log fits."),
      all.length === PAGE && link("Earlier", `#log?${earlier}`, { class: "button" }),
    ];
  };
  return [
    row(
      h("h1", {}, "Log"),
      link("The month", `#month/${stamp(now()).slice(0, 7)}`, { class: "button" }),
    ),
    note(
      !state.station.keeps_log &&
        "No log is kept, so all this is forgotten when the station stops.",
      "warning",
    ),
    card(
      "Activations",
      form(
        "find in the log",
        find,
        labelled("Registration, Hex ID or MMSI", input("id", { type: "search" })),
        row(
          labelled("Class", input("class", { options: [["", "Any"], ...classes] })),
          labelled("Day", input("day", { type: "date" })),
          submit("Find"),
        ),
      ),
      once(
        load(
          `log/activations?${new URLSearchParams(Object.entries(terms).filter((it) => it[1]))}`,
          5000,
        ),
        show,
      ),
    ),
  ];
}
