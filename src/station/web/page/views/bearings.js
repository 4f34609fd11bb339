// A search's bearings, and the form for one more.

import {
  action,
  button,
  control,
  field,
  fold,
  form,
  labelled,
  note,
  row,
  sendSigned,
  submit,
} from "../controls.js";
import { h } from "../dom.js";
import { draft, dropDraft, setDraft } from "../drafts.js";
import { course } from "../geometry.js";
import { here } from "../here.js";
import { load, remember, Unreachable } from "../link.js";
import { now } from "../state.js";
import { ago, degrees, joined, length, searchName, sentence, stamp } from "../words.js";

const STATES = { used: "", replaced: "replaced", wild: "left out as wild", withdrawn: "withdrawn" };
const OLD_PLACE_MS = 120000;

const keyOf = (search, name) => `search ${search.opened.time} ${name}`;
// The uncertainty has a field of its own, so a comma can only be a decimal one.
const decimal = (text) => text.replace(",", ".").trim();

export function setPlace(search, text) {
  setDraft(keyOf(search, "place"), text || undefined);
  setDraft(keyOf(search, "place time"), text ? `${now()}` : undefined);
}

/** How the station reads the place that is typed: its `data` or its `error`. */
export function typedPlace(search) {
  const text = draft(keyOf(search, "place"));
  return text && load(`place?${new URLSearchParams({ text })}`);
}

function understood(search) {
  const [typed, { place, words }] = [typedPlace(search), here()];
  if (!typed)
    return note(
      place
        ? `From ${degrees(place)} (${words})`
        : `Here is ${words}: type a place, or tap the map.`,
      place ? "quiet" : "error",
    );
  if (!typed.data)
    return note(
      typed.error ? `${sentence(typed.error.message)}.` : "Reading the place…",
      typed.error ? "error" : "quiet",
    );
  const since = +draft(keyOf(search, "place time"));
  const isOld = now() - since > OLD_PLACE_MS;
  const parts = [
    `From ${typed.data.shown}`,
    place && `${length(course(place, typed.data).distanceM)} from here`,
    isOld && `TYPED ${ago(since)}`,
  ];
  return note(joined(parts), isOld ? "error" : "quiet");
}

async function add(search) {
  const [bearing, typed, spread, held] = ["bearing", "place", "uncertainty", "held"].map((it) =>
    draft(keyOf(search, it)),
  );
  const place = typed ?? (here().place && degrees(here().place));
  if (!place) throw new Error("give the place at which the bearing was taken");
  const uncertainty_deg = spread ? +decimal(spread) : undefined;
  if (Number.isNaN(uncertainty_deg))
    throw new Error("write the uncertainty in degrees, such as 10");
  const first = JSON.parse(held ?? "{}");
  const time = first.bearing === bearing && first.place === place ? first.time : undefined;
  try {
    remember(
      `searches/${search.id}`,
      await sendSigned(`searches/${search.id}/bearings`, {
        place,
        bearing: decimal(bearing),
        uncertainty_deg,
        time,
      }),
    );
  } catch (error) {
    // The team may drive on before the next try, and the bearing belongs to this place and time.
    if (error instanceof Unreachable && !time) {
      setPlace(search, place);
      setDraft(keyOf(search, "held"), JSON.stringify({ bearing, place, time: new Date(now()) }));
    }
    throw error;
  }
  dropDraft(keyOf(search, "bearing"), bearing);
  dropDraft(keyOf(search, "place"), typed);
  setDraft(keyOf(search, "held"), undefined);
}

export function bearingForm(search) {
  const typed = draft(keyOf(search, "place")) ?? "";
  return h(
    "section",
    { class: "card", id: "bearing", key: "bearing" },
    form(
      `bearing ${search.id}`,
      () => add(search),
      row(
        field(`Bearing to ${searchName(search)}`, keyOf(search, "bearing"), {
          required: true,
          placeholder: "135, or 135M",
        }),
        field("± degrees", keyOf(search, "uncertainty"), {
          inputmode: "decimal",
          placeholder: "10",
        }),
        submit("Add"),
      ),
      row(
        labelled(
          "Taken at",
          control(typed, (text) => setPlace(search, text), {
            placeholder: "Here, or type or tap a place",
          }),
        ),
        typed && button("Here", () => setPlace(search, "")),
      ),
      understood(search),
    ),
  );
}

export function bearingList(search) {
  const line = (it) => {
    const withdraw = async () =>
      remember(
        `searches/${search.id}`,
        await sendSigned(`searches/${search.id}/bearings/${it.id}`, {}, "DELETE"),
      );
    const compass = it.magnetic_deg === undefined ? "" : ` (${it.magnetic_deg}° M)`;
    return h(
      "li",
      { key: it.id, class: it.state !== "used" && "quiet" },
      h(
        "span",
        {},
        h(
          "strong",
          {},
          joined([`${it.bearing_deg}°${compass} ± ${it.uncertainty_deg}°`, STATES[it.state]]),
        ),
        h("small", {}, joined([`From ${degrees(it)}`, it.name, stamp(it.time)])),
      ),
      it.state !== "withdrawn" && action("Withdraw", `withdraw bearing ${it.id}`, withdraw),
    );
  };
  return fold(
    { title: `Bearings (${search.bearings.length})`, key: "bearings", open: true },
    h("ul", { class: "list", "aria-label": "Bearings" }, search.bearings.toReversed().map(line)),
  );
}
