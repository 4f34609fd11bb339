// One alert: who and where, the steps to take, what people have learnt, and its end.

import {
  action,
  button,
  card,
  columns,
  control,
  facts,
  field,
  fold,
  form,
  labelled,
  link,
  note,
  once,
  row,
  submit,
} from "../controls.js";
import { h } from "../dom.js";
import { draft, dropDraft, setDraft } from "../drafts.js";
import { load } from "../link.js";
import { state } from "../state.js";
import { count, joined, label, signature, stamp, when, who } from "../words.js";
import { noOwner, position, searchButton } from "./facts.js";
import { acknowledgement, act } from "./lists.js";

const PHASES = [
  ["", "Not set"],
  ["INCERFA", "INCERFA: uncertainty"],
  ["ALERFA", "ALERFA: alert"],
  ["DETRESFA", "DETRESFA: distress"],
];
const FIRST_FIELDS = ["phase", "persons_on_board", "event"];
const OTHER_FIELDS =
  "call_sign probable_position course speed altitude departure destination ssr_code dangerous_goods other".split(
    " ",
  );
const LABELS = {
  event: "What has happened",
  most_persons_on_board: "Most persons on board, by the registry",
  owner_phone: "Owner's telephone",
  owner_email: "Owner's e-mail",
  operator_name: "Operator",
  operator: "Operator's designator",
};
const FIRST_FACTS =
  "emergency aircraft_type vessel_name vessel_type colour owner owner_phone emergency_contact".split(
    " ",
  );
const TIMES = ["time", "last_heard", "cancelled", "position"];

const named = (name) => LABELS[name] ?? label(name);
const keyOf = (alert, name) => `alert ${alert.uid ?? alert.raised} ${name}`;

/** What is typed in a field, and what the field held when the typing began. */
function typed(alert, name) {
  const text = draft(keyOf(alert, name));
  const it = text && JSON.parse(text);
  if (it?.text !== (alert.entered[name] ?? "")) return it;
  // It is saved, and must not come back when somebody changes the field later.
  setDraft(keyOf(alert, name), undefined);
  return undefined;
}

/** A request may have been carried out though its answer was lost. */
function settle(key, signed) {
  if (signed && draft(key)?.trim() === signed.text) setDraft(key, undefined);
}

const unsaved = (alert) => [...FIRST_FIELDS, ...OTHER_FIELDS].filter((name) => typed(alert, name));

function factField(alert, name) {
  const [key, saved, own] = [keyOf(alert, name), alert.entered[name] ?? "", typed(alert, name)];
  const keep = (text, seen) =>
    setDraft(key, text === saved ? undefined : JSON.stringify({ text, seen }));
  const input = control(own?.text ?? saved, (text) => keep(text, own?.seen ?? saved), {
    options: name === "phase" ? PHASES : undefined,
  });
  const clash = own &&
    own.seen !== saved && [
      note(`Somebody has meanwhile saved ${saved ? `“${saved}”` : "it as empty"}.`, "error"),
      row(
        button("Take theirs", () => keep(saved, saved)),
        button("Keep mine", () => keep(own.text, saved)),
      ),
    ];
  return h("div", { key: name }, labelled(named(name), input), clash);
}

async function saveFacts(alert) {
  const names = unsaved(alert);
  const each = (part) => Object.fromEntries(names.map((name) => [name, typed(alert, name)[part]]));
  const [fields, seen] = [each("text"), each("seen")];
  if (names.length) await act(alert, { action: "enter", fields, seen });
  for (const [name, sent] of Object.entries(fields)) {
    // What was typed on meanwhile now rests on what was saved.
    const { text } = JSON.parse(draft(keyOf(alert, name)) ?? "{}");
    setDraft(
      keyOf(alert, name),
      text === undefined || text === sent ? undefined : JSON.stringify({ text, seen: sent }),
    );
  }
}

function learnt(alert) {
  const waiting = unsaved(alert).length;
  const others = OTHER_FIELDS.filter((name) => alert.entered[name] || typed(alert, name)).length;
  return card(
    "What you have learnt",
    form(
      `facts ${alert.id}`,
      () => saveFacts(alert),
      FIRST_FIELDS.map((name) => factField(alert, name)),
      fold(
        { title: `The flight, and more (${others} filled in)`, key: "more" },
        OTHER_FIELDS.map((name) => factField(alert, name)),
      ),
      row(
        submit("Save facts"),
        note(
          waiting ? `${count(waiting, "fact")} not saved` : "All saved",
          waiting ? "error" : "quiet",
        ),
      ),
    ),
  );
}

function steps(alert) {
  const next = alert.checklist.findIndex((it) => !it.done);
  const line = ({ text, done }, step) => {
    const key = keyOf(alert, `step ${step}`);
    settle(key, done);
    const finish = async () => {
      const result = draft(key);
      await act(alert, { action: "check", step, result: result ?? "" });
      dropDraft(key, result);
    };
    const undo = () => act(alert, { action: "uncheck", step });
    const input = control(draft(key) ?? "", (it) => setDraft(key, it || undefined), {
      placeholder: "Result",
      "aria-label": `Result of step ${step + 1}`,
    });
    const body = done
      ? row(
          note(`Done by ${signature(done)}. ${done.text}`, "good"),
          alert.open && action("Undo", `undo ${key}`, undo),
        )
      : alert.open && form(key, finish, row(input, submit("Done", "")));
    const kept =
      (done || !alert.open) &&
      draft(key) &&
      note(`Your note, which is not saved: ${draft(key)}`, "error");
    return h(
      "li",
      { key: step },
      h(
        "details",
        { open: step === next || Boolean(draft(key)) },
        h("summary", { class: done && "good" }, done && "✓ ", text),
        body,
        kept,
      ),
    );
  };
  const finished = alert.checklist.filter((it) => it.done).length;
  return fold(
    {
      title: `Checklist (${finished} of ${alert.checklist.length} done)`,
      key: "steps",
      open: alert.open || alert.checklist.some((_, step) => draft(keyOf(alert, `step ${step}`))),
    },
    h("ol", {}, alert.checklist.map(line)),
  );
}

function ending(alert) {
  const [verb, name, title, prompt] = alert.open
    ? ["close", "decision", "Close the alert", "The decision, and who made it"]
    : ["reopen", "reason", "Open it again", "Why. Every sink is sent the alert again"];
  const key = keyOf(alert, name);
  const end = async () => {
    const text = draft(key);
    await saveFacts(alert);
    await act(alert, { action: verb, [name]: text ?? "" });
    dropDraft(key, text);
  };
  settle(keyOf(alert, "decision"), alert.closed);
  const late = !alert.open && draft(keyOf(alert, "decision"));
  return fold(
    { title, open: Boolean(draft(key) || late) },
    note(late && `Your decision, which is not saved: ${late}`, "error"),
    form(
      key,
      end,
      field(prompt, key, { rows: 2, required: true }),
      submit(alert.open ? "Close alert" : "Open again"),
    ),
  );
}

/** A phone calls it at a touch, if it is one number and nothing else. */
function dialable(name, text) {
  const isNumber = name === "owner_phone" && /^\+?\d[\d -]{5,18}$/.test(text);
  return isNumber ? link(text, `tel:${text.replace(/[ -]/g, "")}`) : text;
}

function shown(alert) {
  const { beacon, closed, acknowledged, facts: known } = alert;
  const pairs = (names) => names.map((name) => [named(name), dialable(name, known[name])]);
  const rest = Object.keys(known).filter(
    (name) => !FIRST_FACTS.includes(name) && !TIMES.includes(name),
  );
  const untold = Object.keys(alert.owed).filter((sink) => state.health.faults[sink]);
  const status = closed
    ? `Closed by ${signature(closed)}: ${closed.text}`
    : acknowledged && `Acknowledged by ${signature(acknowledged)}`;
  return [
    h(
      "h1",
      { class: alert.open && "distress" },
      `${alert.simulated ? "Simulated distress" : "Distress"}: ${who(beacon.record)}`,
    ),
    columns(
      [
        h(
          "section",
          { class: "card", id: "facts" },
          row(acknowledgement(alert), note(status, closed ? "" : "good")),
          note(
            known.cancelled && `The beacon cancelled its distress at ${stamp(known.cancelled)}.`,
            "error",
          ),
          note(
            untold.length > 0 && `Not yet told: ${untold.join(", ")}. Call them yourself.`,
            "error",
          ),
          facts([
            [
              "Beacon",
              joined([known.beacon_type, known.country, known.hex_id ?? known.swept_tone]),
            ],
            ["Last heard", when(known.last_heard)],
            ["Position", position(known.position)],
            ...pairs(FIRST_FACTS),
          ]),
          !beacon.sweep && noOwner(beacon.record),
          row(
            searchButton(beacon),
            link("Its bursts", `#beacon/${beacon.id}`, { class: "button" }),
          ),
        ),
        steps(alert),
      ],
      [
        learnt(alert),
        fold(
          { title: "All facts" },
          facts([["Alert", alert.id], ["First heard", when(known.time)], ...pairs(rest)]),
        ),
        fold(
          { title: `Journal (${alert.journal.length})`, key: "journal" },
          h(
            "ul",
            { class: "plain", "aria-label": "Journal" },
            alert.journal.map((it) => h("li", {}, `${signature(it)}: ${it.text}`)),
          ),
        ),
        ending(alert),
      ],
    ),
  ];
}

export const alertView = (id) =>
  once(state.alerts.has(+id) ? { data: state.alerts.get(+id) } : load(`alerts/${+id}`), shown);
