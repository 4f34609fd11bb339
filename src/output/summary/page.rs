//! The summary as one HTML page that needs nothing else, and prints on A4.

use std::io::{self, Write};

use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{Timestamp, ToSpan};

use super::{LISTS, List, NEVER_HEARD, Row, Summary, minute};
use crate::output::{escaped, printable};

/// Nobody prints more of one table, and the other forms have all.
const MOST_ROWS: usize = 2000;
/// The chart shows the last so many days.
const MOST_DAYS: usize = 732;
const WIDTH: f64 = 620.0;
const HEIGHT: f64 = 90.0;

pub fn write_page(
    summary: &Summary,
    out: &mut impl Write,
    unheard: impl Iterator<Item = Row>,
) -> io::Result<()> {
    let overview: String =
        summary.overview().iter().map(|it| format!("<p>{}</p>", escaped(it))).collect();
    writeln!(
        out,
        "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'><title>Beacon tests, {period}</title>\
         <style>{style}</style></head><body>\n<header><h1>Beacon tests</h1><b>{period}</b></header>\n{overview}\n{chart}",
        period = summary.period(),
        style = include_str!("../sheet/style.css"),
        chart = chart(summary),
    )?;
    let text = |it: &Option<String>| it.clone().unwrap_or_default();
    let who = |it: &Row| vec![text(&it.hex_id), it.name().into(), text(&it.owner), it.contact()];
    // Two lines a row leave room for a whole e-mail address on A4.
    let lines = |cells: [&str; 2]| cells.map(printable).join("\n").trim().to_owned();
    let heard = summary.rows.iter().map(|it| {
        vec![
            lines([it.name(), &text(&it.hex_id)]),
            lines([&text(&it.owner), &it.contact()]),
            it.tests.to_string(),
            lines([&it.last_test.map(minute).unwrap_or_default(), &it.level()]),
            it.rules().replace(", ", "\n"),
        ]
    });
    table(
        out,
        "Heard",
        "Beacon|Owner and contact|Tests|Last test, best level|Findings",
        heard,
        "None.",
    )?;
    for (list, title) in LISTS {
        let beacons = summary
            .rows
            .iter()
            .filter_map(|it| Some(vec![text(&it.hex_id), it.name().into(), it.reasons(list)?]));
        let sweeps = summary.faulty_sweeps.iter().filter(|_| list == List::TestRule);
        let sweeps =
            sweeps.map(|(time, rules)| vec!["A swept tone".into(), minute(*time), rules.clone()]);
        table(out, title, "Hex ID|Name|Why", beacons.chain(sweeps), summary.nobody_on(list))?;
    }
    table(
        out,
        NEVER_HEARD,
        "Hex ID|Name|Owner|Contact",
        unheard.map(|it| who(&it)),
        summary.nobody_on(List::Unregistered),
    )?;
    let outages = summary
        .outages
        .iter()
        .map(|it| vec![minute(it.start), minute(it.end), it.length(), it.cause.clone()]);
    table(out, "Outages", "From|To|Length|Cause", outages, "None.")?;
    let (version, made) = (env!("CARGO_PKG_VERSION"), minute(Timestamp::now()));
    writeln!(
        out,
        "<p><small>Made by rx406 {version} at {made} UTC. A beacon that was not heard may have been tested out of range.</small></p>\n</body></html>"
    )
}

/// The cells of these columns are never broken.
const UNBROKEN: [&str; 8] =
    ["Beacon", "Hex ID", "Name", "Last test, best level", "Findings", "From", "To", "Length"];

fn table(
    out: &mut impl Write,
    title: &str,
    headings: &str,
    rows: impl Iterator<Item = Vec<String>>,
    lack: &str,
) -> io::Result<()> {
    let mut rows = rows.peekable();
    if rows.peek().is_none() {
        return writeln!(out, "<h2>{title}</h2><p>{lack}</p>");
    }
    writeln!(
        out,
        "<h2>{title}</h2><table><thead><tr><th>{}</th></tr></thead>",
        headings.replace('|', "</th><th>")
    )?;
    for row in rows.by_ref().take(MOST_ROWS) {
        let cell = |(text, heading): (&String, &str)| {
            format!(
                "<td class='{}'>{}</td>",
                if UNBROKEN.contains(&heading) { "unbroken" } else { "long" },
                text.lines().map(escaped).collect::<Vec<_>>().join("<br>")
            )
        };
        writeln!(
            out,
            "<tr>{}</tr>",
            row.iter().zip(headings.split('|')).map(cell).collect::<String>()
        )?;
    }
    let more =
        rows.next().map(|_| "<p>More are left out here. The summary's CSV has them all.</p>");
    writeln!(out, "</table>{}", more.unwrap_or_default())
}

/// A bar for each day's tests, over grey for the outages.
fn chart(summary: &Summary) -> String {
    let day_of = |time| Offset::UTC.to_datetime(time).date();
    let (first, last) = (day_of(summary.since), day_of(summary.until));
    let mut days: Vec<Date> =
        last.series(-1.day()).take_while(|it| *it >= first).take(MOST_DAYS).collect();
    days.reverse();
    let Some(start) = days.first().and_then(|it| Offset::UTC.to_timestamp((*it).into()).ok())
    else {
        return String::new();
    };
    let (step, top) =
        (WIDTH / days.len() as f64, summary.tests_by_day.values().copied().max().unwrap_or(1));
    let x = |time: Timestamp| {
        (step * time.duration_since(start).as_secs_f64() / 86_400.0).clamp(0.0, WIDTH)
    };
    let mut shapes = String::new();
    for (left, right) in
        summary.outages.iter().map(|it| (x(it.start), x(it.end))).filter(|it| it.1 - it.0 >= 0.1)
    {
        shapes += &format!(
            "<rect x='{left:.1}' width='{:.1}' height='{HEIGHT}' fill='#ddd'/>",
            right - left
        );
    }
    let (has_numbers, label_every) = (days.len() <= 31, days.len().div_ceil(8));
    for (at, day) in days.iter().enumerate() {
        let (left, tests) = (step * at as f64, summary.tests_by_day.get(day).copied().unwrap_or(0));
        let (middle, y) = (left + step / 2.0, HEIGHT - (HEIGHT - 10.0) * tests as f64 / top as f64);
        if tests > 0 {
            let width = (0.8 * step).min(40.0);
            shapes += &format!(
                "<rect x='{:.2}' y='{y:.1}' width='{width:.2}' height='{:.1}' fill='#0b5cad'/>",
                middle - width / 2.0,
                HEIGHT - y
            );
        }
        if tests > 0 && (has_numbers || tests == top && !shapes.contains("class='count'")) {
            shapes +=
                &format!("<text class='count' x='{middle:.1}' y='{:.1}'>{tests}</text>", y - 2.0);
        }
        if has_numbers || at % label_every == 0 {
            let label = day.strftime(if has_numbers { "%-d" } else { "%F" });
            shapes += &format!("<text x='{middle:.1}' y='{}'>{label}</text>", HEIGHT + 10.0);
        }
    }
    format!(
        "<figure><figcaption>Tests by day. Grey marks when the station could not hear.</figcaption>\
         <svg viewBox='-22 -2 {} {}' role='img' text-anchor='middle'>{shapes}<path d='M0 {HEIGHT}H{WIDTH}' stroke='#555'/></svg></figure>",
        WIDTH + 44.0,
        HEIGHT + 16.0
    )
}
