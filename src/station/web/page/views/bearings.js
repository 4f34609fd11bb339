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
import { load, remember } from "../link.js";
import { now } from "../state.js";
import { ago, degrees, joined, length, searchName, sentence, stamp } from "../words.js";

const STATES = { used: "", replaced: "replaced", wild: "left out as wild", withdrawn: "withdrawn" };
const OLD_PLACE_MS = 120000;
// A vehicle is still about where it was this long ago, and this near counts as the same place.
const FRESH_MS = 10000;
const SAME_PLACE_M = 100;

const keyOf = (search, name) => `search ${search.opened.time} ${name}`;

/** The uncertainty has a field of its own, so a comma is a decimal one if it can be. */
function bearingOf(text) {
  if (/^\s*\d+,\d\D*$/.test(text)) return text.replace(",", ".");
  // The station's own advice is for a command, where a comma adds the uncertainty.
  if (!/\d/.test(text) || /\d\s+\d/.test(text))
    throw new Error(
      "write the bearing as one number, such as 135 or 135.5, with M if it is magnetic",
    );
  if (text.includes(",") && !/±|\+/.test(text))
    throw new Error("write the bearing with a decimal point, and its uncertainty under ± degrees");
  return text;
}

/** The team may drive on before it is sent, and a bearing belongs to where and when it was typed. */
function stampBearing(search) {
  setDraft(keyOf(search, "taken"), JSON.stringify({ time: now(), place: here().place }));
}

/** The `time` and `place` of the bearing that is typed, or else the present ones. */
function taken(search) {
  const stamped = draft(keyOf(search, "bearing")) && draft(keyOf(search, "taken"));
  const { time = now(), place } = JSON.parse(stamped || "{}");
  return { time, place: place ?? (now() - time < FRESH_MS ? here().place : undefined) };
}

/** Whether the team has left the place of the bearing that is typed, or may have. */
function hasLeft(search) {
  const [from, { place }] = [taken(search).place, here()];
  return Boolean(place) && (!from || course(place, from).distanceM > SAME_PLACE_M);
}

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
  const from = taken(search);
  if (!typed && !from.place) {
    const lack = place ? `It was typed ${ago(from.time)}, at no known place` : `Here is ${words}`;
    return note(`${lack}: type a place, or tap the map.`, "error");
  }
  if (!typed && hasLeft(search)) {
    const away = length(course(place, from.place).distanceM);
    return note(`From where it was typed ${ago(from.time)}, ${away} from here`, "error");
  }
  if (!typed) return note(`From ${degrees(from.place)} (${words})`);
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
  const [bearing, typed, spread] = ["bearing", "place", "uncertainty"].map((it) =>
    draft(keyOf(search, it)),
  );
  const from = taken(search);
  const place = typed ?? (from.place && degrees(from.place));
  if (!place) throw new Error("give the place at which the bearing was taken");
  const uncertainty_deg = spread ? +spread.replace(",", ".") : undefined;
  if (Number.isNaN(uncertainty_deg))
    throw new Error("write the uncertainty in degrees, such as 10");
  // By its time, the station knows a second try from a second bearing.
  const body = { place, bearing: bearingOf(bearing), uncertainty_deg, time: new Date(from.time) };
  remember(`searches/${search.id}`, await sendSigned(`searches/${search.id}/bearings`, body));
  dropDraft(keyOf(search, "bearing"), bearing);
  dropDraft(keyOf(search, "place"), typed);
}

export function bearingForm(search) {
  const [bearing, typed] = ["bearing", "place"].map((it) => draft(keyOf(search, it)) ?? "");
  if (search.closed)
    return note(bearing && `Your bearing, which is not saved: ${bearing}`, "error");
  const type = (text) => {
    setDraft(keyOf(search, "bearing"), text || undefined);
    // An M that is added down the road makes no new bearing.
    if (Number.parseFloat(text) !== Number.parseFloat(bearing)) stampBearing(search);
  };
  const takeHere = () => {
    setPlace(search, "");
    stampBearing(search);
  };
  return h(
    "section",
    { class: "card", id: "bearing", key: "bearing" },
    form(
      `bearing ${search.id}`,
      () => add(search),
      row(
        labelled(
          `Bearing to ${searchName(search)}`,
          control(bearing, type, { required: true, placeholder: "135, or 135M" }),
        ),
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
        (typed || hasLeft(search)) && button("Here", takeHere),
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
