// The banner, the sound, and each open alert's fact box, checklist and journal.

import { button, byId, degrees, facts, html, label, length, refill, stamp, who } from "./dom.js";
import { send } from "./link.js";

const FIELDS = `event call_sign persons_on_board probable_position course speed altitude departure
  destination ssr_code dangerous_goods other`.split(/\s+/);
const LABELS = {
  time: "First heard",
  most_persons_on_board: "Persons on board (the registry's maximum)",
};

const panels = new Map();

function factBox(known) {
  const text = (name, value) => {
    if (["time", "last_heard", "cancelled"].includes(name)) return stamp(value);
    if (name !== "position") return value;
    return `${degrees(value)}, in steps of ${length(value.resolution_m)}, heard ${stamp(value.time)}`;
  };
  return facts(
    Object.entries({ ...known, position: known.position ?? null }).map(([name, value]) => [
      name === "position" ? "Last known position" : (LABELS[name] ?? label(name)),
      value === null ? "none sent" : text(name, value),
    ]),
  );
}

function form(kind, submit, ...children) {
  const handle = (event) => {
    event.preventDefault();
    submit(Object.fromEntries(new FormData(event.target)));
  };
  return html("form", { class: kind, submit: handle }, ...children);
}

const submitButton = (text) => html("button", { type: "submit" }, text);
const signature = (it) => `${it.name}, ${stamp(it.time)}`;

/** The inputs are made once, so that an update never takes away what is being typed. */
function makePanel(first) {
  let alert = first;
  const act = (action, more) => send(`alerts/${alert.id}`, { action, ...more });
  const phases = ["", "INCERFA", "ALERFA", "DETRESFA"].map((it) =>
    html("option", { value: it }, it || "not set"),
  );
  const inputs = [
    html("select", { name: "phase" }, phases),
    ...FIELDS.map((name) => html("input", { name })),
  ];
  const changed = (values) =>
    Object.entries(values).filter(([name, text]) => text !== (alert.entered[name] ?? ""));
  const [heading, box, journal, headline] = ["h2", "div", "ul", "strong"].map((tag) => html(tag));
  const steps = alert.checklist.map((step, number) => {
    const result = html("input", {
      name: "result",
      placeholder: "Result",
      "aria-label": `Result of step ${number + 1}`,
    });
    const doing = form(
      "row",
      (values) => act("check", { step: number, ...values }),
      result,
      submitButton("Done"),
    );
    return html("li", {}, step.text, doing);
  });
  const section = html(
    "section",
    { class: "card alert", id: `alert-${alert.id}`, tabindex: -1 },
    heading,
    html("h3", {}, "Facts from the beacon and the registry"),
    box,
    html("h3", {}, "Facts from you"),
    form(
      "fields",
      (values) => act("enter", { fields: Object.fromEntries(changed(values)) }),
      inputs.map((input) => html("label", {}, label(input.name), input)),
      submitButton("Save facts"),
    ),
    html("h3", {}, "Checklist"),
    html("ol", {}, steps),
    html("h3", {}, "Journal"),
    journal,
    form(
      "fields",
      (values) => act("close", values),
      html(
        "label",
        {},
        "Closing decision, and whose",
        html("input", { name: "decision", required: "" }),
      ),
      submitButton("Close alert"),
    ),
  );
  const acknowledge = button("Acknowledge", () => act("acknowledge"));
  const banner = html(
    "div",
    { class: "banner row" },
    headline,
    html("a", { href: `#${section.id}` }, "Facts and checklist"),
    acknowledge,
  );
  const update = (next) => {
    for (const input of inputs) {
      if (!input.value || input.value === alert.entered[input.name])
        input.value = next.entered[input.name] ?? "";
    }
    alert = next;
    const { beacon, acknowledged, entered } = alert;
    const kind = `${alert.simulated ? "SIMULATED " : ""}DISTRESS${beacon.cancelled ? " (cancelled by the beacon)" : ""}`;
    heading.textContent = `Alert ${alert.id}: ${who(beacon.record)}`;
    const parts = [
      kind,
      beacon.record.beacon_type,
      who(beacon.record),
      entered.phase,
      acknowledged && `acknowledged by ${acknowledged.name}`,
    ];
    refill(headline, [html("span", {}, parts.filter(Boolean).join(" · "))]);
    acknowledge.hidden = Boolean(acknowledged);
    banner.classList.toggle("acknowledged", Boolean(acknowledged));
    refill(box, [factBox(alert.facts)]);
    refill(
      journal,
      alert.journal.map((it) => html("li", {}, `${signature(it)}: ${it.text}`)),
    );
    alert.checklist.forEach(({ done }, number) => {
      if (done)
        steps[number].lastChild.replaceWith(
          html("p", { class: "good" }, `Done by ${signature(done)}. ${done.text}`),
        );
    });
  };
  return { section, banner, update, latest: () => alert };
}

export function showAlert(alert) {
  if (alert.open && !panels.has(alert.id)) {
    const panel = makePanel(alert);
    panels.set(alert.id, panel);
    byId("alerts").prepend(panel.section);
    byId("banners").prepend(panel.banner);
  }
  const panel = panels.get(alert.id);
  if (alert.open) {
    panel.update(alert);
  } else if (panels.delete(alert.id)) {
    panel.section.remove();
    panel.banner.remove();
  }
  document.title = panels.size ? `(${panels.size}) DISTRESS rx406` : "rx406";
}

export function showAlerts(alerts) {
  for (const [id, panel] of panels) {
    if (!alerts.some((it) => it.id === id && it.raised === panel.latest().raised))
      showAlert({ id, open: false });
  }
  alerts.forEach(showAlert);
}

export const isUnacknowledged = () => [...panels.values()].some((it) => !it.latest().acknowledged);
