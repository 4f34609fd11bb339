// The station's health: each source and sink, other stations, and this browser's own settings.

import { button, card, columns, control, facts, labelled, note, once, row } from "../controls.js";
import { h } from "../dom.js";
import { store, stored } from "../drafts.js";
import { here } from "../here.js";
import { load, signOut } from "../link.js";
import { wail } from "../sound.js";
import { now, state } from "../state.js";
import { count, degrees, joined, span, stamp, when } from "../words.js";
import { list } from "./lists.js";

const part = (name, isWell, verdict, details) =>
  h(
    "li",
    { key: name },
    h(
      "span",
      {},
      h("strong", {}, `${name}: `, h("span", { class: isWell ? "good" : "error" }, verdict)),
      h("small", {}, joined(details)),
    ),
  );

const source = (it) =>
  part(
    it.label ?? (it.source === "-" ? "Standard input" : it.source),
    it.ok && !it.overloaded,
    it.ok ? (it.overloaded ? "overloaded" : it.paused ? "paused" : "hears") : "CANNOT HEAR",
    [
      it.label && it.source,
      `Last samples ${span(it.since_samples_s)} ago`,
      it.level_dbfs !== undefined && `${it.level_dbfs.toFixed(0)} dBFS`,
      `${(100 * it.clipped_share).toFixed(0)} % clipped`,
      `${count(it.gaps, "gap")}, ${it.lost_s.toFixed(1)} s lost`,
    ],
  );

function sink({ name, alerts, faults, heartbeat_s }) {
  const fault = state.health.faults[name];
  const owed = [...state.alerts.values()].filter((it) => it.owed[name]).length;
  const takes = [
    alerts && "alerts",
    faults && "faults",
    heartbeat_s && `a heartbeat every ${span(heartbeat_s)}`,
  ].filter(Boolean);
  return part(name, !fault, fault ? "FAILS" : "no fault", [
    `Gets ${takes.join(", ") || "bursts"}`,
    owed && `${count(owed, "open alert")} not yet delivered`,
    fault,
  ]);
}

const peer = ([name, it]) =>
  part(name, it.online && !it.deaf, it.online ? (it.deaf ? "CANNOT HEAR" : "online") : "OFFLINE", [
    it.deaf,
    it.last_burst && `Last burst ${when(it.last_burst)}`,
    it.clock_ahead_s && `its clock is ${it.clock_ahead_s.toFixed(0)} s ahead`,
  ]);

export function healthView() {
  const { station, health } = state;
  const faults = Object.entries(health.faults).map(([name, text]) =>
    note(`The ${name} has failed: ${text}`, "error"),
  );
  const worstFirst = (all) => Object.entries(all).sort(([, a], [, b]) => a.online - b.online);
  const { place, words } = here();
  return [
    h("h1", {}, `Station ${station.name}`),
    columns(
      [
        card(
          "Health",
          state.link === "up"
            ? faults.length
              ? faults
              : note("All works.", "good")
            : note(
                `The station cannot be reached. All on these pages is as it was ${when(state.heardAt)}.`,
                "error",
              ),
          note(
            station.simulated &&
              "The band is simulated. No radio is connected, and every beacon is invented.",
            "warning",
          ),
          facts([
            ["Its clock", stamp(now())],
            ["Here", joined([place && degrees(place), words])],
            ["Log", station.keeps_log ? "Kept" : "None is kept"],
            ["Version", station.version],
          ]),
        ),
        health.sources.length > 0 && card("Sources", list("Sources", health.sources.map(source))),
        station.merges &&
          card(
            "Other stations",
            once(load("stations", 3000), (all) =>
              list("Other stations", worstFirst(all).map(peer)),
            ),
          ),
      ],
      [
        card(
          "Where alerts go",
          list("Sinks", station.sinks.map(sink)),
          note(
            !station.sinks.some((it) => it.alerts) &&
              "Nowhere but this console. Nobody is paged while it is not watched.",
            "warning",
          ),
        ),
        card(
          "This browser",
          labelled(
            "Your name, or your team's",
            control(stored("operator") ?? "", (name) => store("operator", name)),
          ),
          row(button("Test the sound", wail), stored("token") && button("Sign out", signOut)),
        ),
      ],
    ),
  ];
}
