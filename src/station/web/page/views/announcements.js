// Announced tests, which raise no alert.

import { action, field, fold, form, note, row, sendSigned, submit } from "../controls.js";
import { h } from "../dom.js";
import { draft, dropDraft } from "../drafts.js";
import { get } from "../link.js";
import { now, state } from "../state.js";
import { stamp } from "../words.js";

const KEYS = ["announced beacon", "announced from", "announced to"];

/** The name for which an open alert has been warned of. */
let warnedOf;

async function announce() {
  const sent = KEYS.map(draft);
  const [beacon, from, to] = sent;
  const open = await get(`alerts?${new URLSearchParams({ beacon })}`);
  if (open.length && warnedOf !== beacon) {
    warnedOf = beacon;
    return;
  }
  state.announcements = await sendSigned("announcements", {
    hex_id: beacon,
    from: `${from}Z`,
    to: `${to}Z`,
  });
  warnedOf = undefined;
  for (const [at, key] of KEYS.entries()) dropDraft(key, sent[at]);
}

export function announcements() {
  const standing = state.announcements.filter((it) => Date.parse(it.to) > now());
  const line = (it) =>
    h(
      "li",
      { key: it.id },
      h(
        "span",
        {},
        `${it.hex_id ?? it.registration ?? it.aircraft_address}, ${stamp(it.from)} to ${stamp(it.to)}, by ${it.name}`,
      ),
      action("Withdraw", `withdraw test ${it.id}`, () =>
        sendSigned(`announcements/${it.id}`, {}, "DELETE"),
      ),
    );
  const isWarned = warnedOf !== undefined && warnedOf === draft(KEYS[0]);
  return fold(
    { title: `Announced tests (${standing.length})`, key: "announcements" },
    h("ul", { class: "list", "aria-label": "Announced tests" }, standing.map(line)),
    form(
      "announce",
      announce,
      field("Hex ID or registration", KEYS[0], { required: true }),
      row(
        field("From (UTC)", KEYS[1], { type: "datetime-local", required: true }),
        field("To (UTC)", KEYS[2], { type: "datetime-local", required: true }),
      ),
      h(
        "div",
        { role: "alert" },
        isWarned &&
          note(
            "This beacon has an open alert. During the test its bursts will not count as distress, and will page nobody.",
            "error",
          ),
      ),
      submit(isWarned ? "Announce it all the same" : "Announce"),
    ),
  );
}
