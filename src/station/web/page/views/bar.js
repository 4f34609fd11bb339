// The bar that is always in view: the open alerts, and whether the station can hear and be reached.

import { button, link } from "../controls.js";
import { h } from "../dom.js";
import { canSound, sound, touchedAt, wail } from "../sound.js";
import { state, waitingAlerts } from "../state.js";
import { ago, count, who } from "../words.js";

// A short break is not worth a sound.
const TROUBLE_MS = 10000;

/** When the present trouble began, and when it was last sounded. */
let noticed;

function alerts() {
  const [open, waiting] = [[...state.alerts.values()], waitingAlerts()];
  const first = waiting[0] ?? open[0];
  const href = open.length === 1 ? `#alert/${first.id}` : "#alerts";
  if (!first)
    return link(state.link === "up" ? "No alert" : "Alerts not known", href, { class: "pill" });
  const subject = open.length === 1 ? who(first.beacon.record) : count(open.length, "alert");
  if (!waiting.length) return link(`Open: ${subject}`, href, { class: "pill warn" });
  const text =
    open.length === 1 ? `DISTRESS ${subject}` : `DISTRESS ${waiting.length} new of ${open.length}`;
  return link(text, href, { class: "pill alarm" });
}

function health() {
  const { link: status, health, heardAt } = state;
  if (status === "locked") return state.station ? ["SIGNED OUT", "alarm"] : ["Sign in", ""];
  if (status === "connecting") return ["Connecting", ""];
  if (status === "lost")
    return ["NO LINK", "alarm", heardAt && ` ${ago(heardAt).replace(" ago", "")}`];
  if (!health.hears) return ["CANNOT HEAR", "alarm"];
  const faults = Object.keys(health.faults).length;
  return faults ? [count(faults, "fault"), "warn"] : ["Hearing", "fine"];
}

/** Why a distress might not reach this page, if it might not. */
export function trouble() {
  const [text, kind] = health();
  return kind === "alarm" ? text : undefined;
}

/** A low note now and then, until somebody has touched the page. */
export function soundTrouble() {
  const at = performance.now();
  noticed = trouble() && (noticed ?? { since: at, last: at });
  if (!noticed || touchedAt() > noticed.since || at - noticed.last < TROUBLE_MS) return;
  noticed.last = at;
  sound(330, 330, 0.8);
}

export function bar() {
  const [text, kind, age] = health();
  const isOpen = state.station && state.link !== "locked";
  return h(
    "header",
    {},
    h("div", { role: "alert", id: "alerts" }, isOpen ? alerts() : h("strong", {}, "rx406")),
    isOpen &&
      state.station.simulated &&
      h(
        "span",
        { id: "simulated", title: "No radio is connected, and every beacon is invented" },
        "SIMULATED",
      ),
    isOpen &&
      !canSound() &&
      button("Muted", wail, { class: "pill warn", title: "Turn the sound on" }),
    // A screen reader is told of a change, and not of each second.
    link([h("span", { role: "status" }, text), age], "#station", {
      id: "health",
      class: `pill ${kind}`,
    }),
  );
}
