// One search: its instruments, its map and its bearings.

import {
  action,
  button,
  columns,
  facts,
  field,
  fold,
  form,
  link,
  note,
  once,
  row,
  sendSigned,
  submit,
} from "../controls.js";
import { h } from "../dom.js";
import { draft, dropDraft } from "../drafts.js";
import { canUseDevice, here, useDevice, usesDevice } from "../here.js";
import { download, load, remember } from "../link.js";
import { MapView } from "../map.js";
import { mark, shapeOf } from "../shapes.js";
import { state } from "../state.js";
import { ago, degrees, length, searchName, sentence, signature } from "../words.js";
import { bearingForm, bearingList, setPlace, typedPlace } from "./bearings.js";
import { instruments, sweepMeter } from "./homing.js";

const TARGETS = { position: "The beacon's position", fix: "The fix", reported: "Reported" };
// A reader needs this much light margin, in modules.
const QUIET_ZONE = 4;

const map = new MapView();

const change = async (search, body) =>
  remember(`searches/${search.id}`, await sendSigned(`searches/${search.id}`, body));

function mapOf(search, targets) {
  const features = load(`searches/${search.id}/export/geojson`, 2000).data?.features ?? [];
  const { place } = here();
  const drawn = features.map(shapeOf).sort((a, b) => +Boolean(a.text) - +Boolean(b.text));
  const shapes = [
    ...drawn,
    mark("here", place, "Here"),
    mark("chosen", typedPlace(search)?.data, "Taken at"),
  ].filter(Boolean);
  const used = search.bearings.filter((it) => it.state === "used");
  const fitted = [...targets, ...used, ...search.strongest, place].filter(Boolean);
  const onTap = search.closed ? undefined : (tapped) => setPlace(search, degrees(tapped));
  return map.show({ subject: search.id, shapes, fitted, onTap }, "Fit the search");
}

function qrCode(text) {
  const show = (rows) => {
    const size = rows.length + 2 * QUIET_ZONE;
    const d = rows
      .flatMap((line, y) =>
        [...line].map((it, x) =>
          it === "1" ? `M${x + QUIET_ZONE} ${y + QUIET_ZONE}h1v1h-1z` : "",
        ),
      )
      .join("");
    return h(
      "svg",
      {
        class: "qr",
        viewBox: `0 0 ${size} ${size}`,
        role: "img",
        "aria-label": `QR code of ${text}`,
      },
      h("path", { d }),
    );
  };
  return once(load(`qr?${new URLSearchParams({ text })}`), show);
}

function places(search, targets) {
  const { fix, no_fix } = search;
  const [best] = targets;
  const spread = (it) => (it.kind === "position" ? `, in steps of ${length(it.resolution_m)}` : "");
  return h(
    "section",
    { class: "card", id: "fix", key: "fix" },
    search.cautions.map((text) => note(text, "warning")),
    facts([
      ...targets.map((it) => [TARGETS[it.kind], `${it.shown}${spread(it)}, ${ago(it.time)}`]),
      [
        "95 % ellipse",
        fix &&
          `±${length(fix.major_m)} along ${fix.orientation_deg.toFixed(0)}°, ±${length(fix.minor_m)} across`,
      ],
      ["No fix", no_fix && `${sentence(no_fix)}.`],
      ["Here", here().words],
    ]),
    canUseDevice &&
      button("Use this device's position", () => useDevice(!usesDevice()), {
        "aria-pressed": `${usesDevice()}`,
      }),
    best &&
      fold(
        { title: "Hand the position on" },
        qrCode(best.link),
        facts([
          ["Also", best.dms],
          ["UTM", best.utm],
        ]),
        link("Open in a map", best.link, { class: "button" }),
      ),
  );
}

function management(search) {
  const key = `search ${search.opened.time} reported`;
  const report = async () => {
    const position = draft(key);
    await change(search, { action: "report", position });
    dropDraft(key, position);
  };
  const close = () =>
    confirm(`End the search for ${searchName(search)}? It cannot be opened again.`) &&
    change(search, { action: "close" });
  const file = (format) =>
    action(format.toUpperCase(), `export ${format}`, () =>
      download(`searches/${search.id}/export/${format}`),
    );
  return fold(
    { title: "Map files, and the search itself" },
    row(["gpx", "kml", "geojson"].map(file)),
    note(`Started by ${signature(search.opened)}.`),
    !search.closed && [
      form(
        key,
        report,
        row(field("A new reported position", key, { required: true }), submit("Save", "")),
      ),
      action("End the search", `close search ${search.id}`, close),
    ],
  );
}

function shown(search) {
  const view = search.followed && state.homing?.search_id === search.id ? state.homing : undefined;
  const targets = view?.targets ?? search.targets;
  return [
    row(
      h("h1", {}, `Search for ${searchName(search)}`),
      !search.closed &&
        !search.followed &&
        action("Home in", `follow ${search.id}`, () => change(search, { action: "follow" }), {
          class: "main",
        }),
    ),
    note(search.closed && `Closed by ${signature(search.closed)}.`, ""),
    columns(
      [instruments(view, targets[0]), sweepMeter(), mapOf(search, targets)],
      [
        bearingForm(search),
        places(search, targets),
        search.bearings.length > 0 && bearingList(search),
        management(search),
      ],
    ),
  ];
}

export const searchView = (id) => once(load(`searches/${+id}`), shown);
