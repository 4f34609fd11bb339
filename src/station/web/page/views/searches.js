// The searches, and a new one from a call-out.

import { card, columns, field, form, note, once, sendSigned, submit } from "../controls.js";
import { h } from "../dom.js";
import { draft, dropDraft } from "../drafts.js";
import { load } from "../link.js";
import { notify } from "../state.js";
import { joined, searchName, signature } from "../words.js";
import { sweepMeter } from "./homing.js";
import { entry, list } from "./lists.js";

const KEYS = ["call-out", "reported position"];

async function start() {
  const sent = KEYS.map(draft);
  const search = await sendSigned("searches", { beacon: sent[0], position: sent[1] });
  for (const [at, key] of KEYS.entries()) dropDraft(key, sent[at]);
  // Why a message's position was not taken is said only in this answer.
  addEventListener("hashchange", () => notify(search.cautions.join(" ")), { once: true });
  location.hash = `search/${search.id}`;
}

function line(it) {
  const state = it.closed
    ? `Closed by ${signature(it.closed)}`
    : `Started by ${signature(it.opened)}`;
  return entry(
    it.id,
    `#search/${it.id}`,
    searchName(it),
    joined([it.followed && "Homing in", state]),
  );
}

export const searchesView = () => [
  h("h1", { class: "unseen" }, "Searches"),
  sweepMeter(),
  columns(
    card(
      "Searches",
      once(load("searches"), (all) =>
        all.length ? list("Searches", all.map(line)) : note("None has been started."),
      ),
    ),
    card(
      "Start a search",
      form(
        "start a search",
        start,
        field("Registration, Hex ID, or the rescue centre's message", KEYS[0], {
          rows: 3,
          required: true,
        }),
        field("Reported position, if there is one", KEYS[1]),
        submit("Start"),
      ),
    ),
  ),
];
