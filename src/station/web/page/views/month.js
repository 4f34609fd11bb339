// A month's summary: who tested, who needs a letter, and when the station could not hear.

import { action, card, fold, link, note, once, row, table } from "../controls.js";
import { h } from "../dom.js";
import { download, load } from "../link.js";
import { now, state } from "../state.js";
import { span, stamp } from "../words.js";

const LISTS = {
  unregistered: "Unregistered",
  miscoded: "Miscoded",
  broke_test_rule: "Broke a test rule",
  never_heard: "In the register, and not heard",
};
const NEEDS_REGISTRY = ["unregistered", "never_heard"];

function chart(byDay, start, days) {
  const counts = Array.from(
    { length: days },
    (_, at) => byDay[stamp(start + at * 864e5).slice(0, 10)] ?? 0,
  );
  const most = Math.max(1, ...counts);
  const bar = (tests, at) => h("rect", { x: at + 0.1, width: 0.8, y: most - tests, height: tests });
  const text = `Tests by day, from the 1st on: ${counts.join(", ")}`;
  return [
    h(
      "svg",
      {
        id: "days",
        viewBox: `0 0 ${days} ${most}`,
        preserveAspectRatio: "none",
        role: "img",
        "aria-label": text,
      },
      counts.map(bar),
    ),
    note(`Tests by day, from the 1st to the last. The most in a day: ${Math.max(...counts)}.`),
  ];
}

function beacons(title, rows) {
  const line = (it, at) => [
    at,
    link(
      it.registration ?? it.vessel ?? it.hex_id,
      `#log?${new URLSearchParams({ id: it.hex_id ?? it.registration ?? it.vessel })}`,
    ),
    it.tests,
    it.last_test && stamp(it.last_test),
    it.owner,
    it.findings.map((finding) => finding.text).join(" "),
  ];
  return fold(
    { title: `${title} (${rows.length})`, key: title },
    rows.length
      ? table(title, ["Beacon", "Tests", "Last test", "Owner", "Findings"], rows.map(line))
      : note("None."),
  );
}

export function monthView(month) {
  const first = new Date(/^\d{4}-(0[1-9]|1[0-2])$/.test(month) ? month : stamp(now()).slice(0, 7));
  const start = (by) => Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + by);
  const name = (by) => stamp(start(by)).slice(0, 7);
  const period = new URLSearchParams({
    since: first.toISOString(),
    until: new Date(start(1) - 1).toISOString(),
  });
  const show = ({
    rows,
    outages,
    registries,
    hearing_share,
    tests_by_day,
    is_cut,
    pruned_before,
  }) => {
    const heard = rows.filter((it) => !it.never_heard);
    const tests = Object.values(tests_by_day).reduce((sum, it) => sum + it, 0);
    const lists = Object.entries(LISTS).filter(
      ([key]) => registries.length || !NEEDS_REGISTRY.includes(key),
    );
    const outage = (it, at) => [
      at,
      stamp(it.start),
      stamp(it.end),
      span((Date.parse(it.end) - Date.parse(it.start)) / 1000),
      it.cause,
    ];
    const lack = state.station.shares_owners
      ? "The station has no registry"
      : "Owners are withheld from this console";
    return [
      card(
        `Tests: ${tests}. Beacons: ${heard.length}`,
        note(
          `The station could hear for ${Math.floor(1000 * hearing_share) / 10} % of the time.`,
          "",
        ),
        chart(tests_by_day, start(0), Math.round((start(1) - start(0)) / 864e5)),
        note(!registries.length && `${lack}, so it cannot say who is unregistered.`),
        note(pruned_before && `Bursts before ${stamp(pruned_before)} have been pruned.`),
        note(
          is_cut && "Only the first rows are shown. rx406 log --summary has them all.",
          "warning",
        ),
        action("Save as a page to print", "month's page", () =>
          download(`log/summary/page?${period}`),
        ),
      ),
      beacons("Heard", heard),
      lists.map(([key, title]) =>
        beacons(
          title,
          rows.filter((it) => it[key]),
        ),
      ),
      fold(
        { title: `Outages (${outages.length})`, key: "outages" },
        table("Outages", ["From", "To", "Length", "Cause"], outages.map(outage)),
      ),
    ];
  };
  return [
    row(
      h("h1", {}, `Summary of ${name(0)}`),
      link("Earlier", `#month/${name(-1)}`, { class: "button" }),
      start(1) < now() && link("Later", `#month/${name(1)}`, { class: "button" }),
    ),
    once(load(`log/summary?${period}`, 10000), show),
  ];
}
