//! An inspection as one HTML page that needs nothing else.

mod chart;
mod closeup;
mod png;

use std::io::{self, Write};

use super::escaped;
use crate::inspection::{Candidate, Inspection, Waterfall};
use crate::message::Generation;
use chart::{Chart, WIDTH};

const WATERFALL_HEIGHT: f64 = 256.0;
/// From the noise to the strongest signal.
const COLOURS: [[f64; 3]; 4] =
    [[8.0, 12.0, 40.0], [30.0, 90.0, 170.0], [110.0, 210.0, 220.0], [255.0, 255.0, 235.0]];
const SHADES: u8 = 48;
/// With more marks than this, only the bursts that were drawn closely get their numbers.
const NUMBERED: usize = 30;

pub fn write_page(out: &mut dyn Write, all: &[Inspection]) -> io::Result<()> {
    writeln!(
        out,
        "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'>\
         <meta name='viewport' content='width=device-width'><title>{}</title><style>{}</style></head><body>",
        escaped(all.first().map_or("", |it| &it.source)),
        include_str!("style.css"),
    )?;
    all.iter().enumerate().try_for_each(|(part, it)| write_part(out, it, part))?;
    writeln!(
        out,
        "<p><small>Made by rx406 {}.</small></p></body></html>",
        env!("CARGO_PKG_VERSION")
    )
}

fn write_part(out: &mut dyn Write, inspection: &Inspection, part: usize) -> io::Result<()> {
    let Inspection { source, candidates, provenance, left_out, .. } = inspection;
    writeln!(
        out,
        "<h1>{}</h1><p><small>{}</small></p>",
        escaped(source),
        escaped(&provenance.join("; "))
    )?;
    writeln!(out, "<p>{}</p>", inspection.overview())?;
    let diagnosis = inspection.diagnosis.iter().map(|it| format!("No beacon was read: {it}."));
    for text in diagnosis.chain(inspection.warnings.iter().map(|it| format!("Warning: {it}."))) {
        writeln!(out, "<p class='notice'>{}</p>", escaped(&text))?;
    }
    writeln!(out, "{}", waterfall(inspection, part)?)?;
    if *left_out > 0 || candidates.iter().any(|it| it.traces.is_none()) {
        let unlisted = (*left_out > 0).then(|| format!(" {left_out} more are not listed."));
        writeln!(
            out,
            "<p>Only the candidates that got furthest have curves.{} Choose a stretch with --from and --to to see others.</p>",
            unlisted.unwrap_or_default()
        )?;
    }
    for (is_burst, title) in [(true, "Bursts"), (false, "Other candidates")] {
        let mut own =
            candidates.iter().zip(1..).filter(|it| it.0.is_burst() == is_burst).peekable();
        own.peek().into_iter().try_for_each(|_| writeln!(out, "<h2>{title}</h2>"))?;
        for (candidate, number) in own {
            let open = if is_burst && candidate.traces.is_some() { " open" } else { "" };
            writeln!(
                out,
                "<details{open}><summary class='{}'><b>{number}</b> {}</summary><div id='c{part}-{number}'>{}</div></details>",
                class(candidate),
                escaped(&in_words(candidate)),
                closeup::charts(candidate),
            )?;
        }
    }
    Ok(())
}

fn class(candidate: &Candidate) -> &'static str {
    match candidate.record {
        Some(_) => "read",
        None if candidate.is_burst() => "failed",
        None => "other",
    }
}

fn in_words(it: &Candidate) -> String {
    let record = it.record.as_deref();
    let facts = [
        Some(format!("At {:.3} s", it.start_s)),
        Some(it.offset_hz.map_or("taken as FM audio".into(), |hz| format!("{hz:+.0} Hz"))),
        it.cn0_dbhz.map(|it| format!("{it:.0} dB-Hz")),
        (it.generation == Generation::Second).then(|| "second generation".into()),
        record.and_then(|it| it.hex_id.clone()),
        record.and_then(|it| it.registration.clone()),
    ];
    format!("{}. {}", facts.into_iter().flatten().collect::<Vec<_>>().join(", "), it.explanation)
}

fn waterfall(inspection: &Inspection, part: usize) -> io::Result<String> {
    let Waterfall { start_s, end_s, low_hz, high_hz, is_audio, ref levels } = inspection.waterfall;
    let (center_hz, unit_hz, unit) = match inspection.center_hz.filter(|_| !is_audio) {
        Some(center_hz) => (center_hz, 1e6, "MHz"),
        None => (0.0, 1e3, if is_audio { "kHz of audio" } else { "kHz from the centre" }),
    };
    let up = |hz: f64| (center_hz + hz) / unit_hz;
    let mut chart =
        Chart::new(start_s..end_s.max(start_s + 1e-3), up(low_hz)..up(high_hz), WATERFALL_HEIGHT);
    chart.shapes = format!(
        "<image width='{WIDTH}' height='{WATERFALL_HEIGHT}' preserveAspectRatio='none' href='{}'/>",
        picture(levels, is_audio)?
    );
    let mut numbered: Vec<_> = inspection.candidates.iter().zip(1..).collect();
    numbered.sort_by_key(|it| it.0.is_burst());
    for (it, number) in numbered {
        let half_width_hz = if it.generation == Generation::First { 1.6e3 } else { 30e3 };
        let [top, bottom] = [half_width_hz, -half_width_hz]
            .map(|by| chart.y(up(it.offset_hz.map_or(by * 1e9, |hz| hz + by))));
        let [left, right] =
            [0.0, it.generation.longest_burst_s()].map(|by| chart.x(it.start_s + by));
        let shape = match it.is_burst() {
            true => format!(
                "<rect x='{:.1}' y='{:.1}' width='{:.1}' height='{:.1}'/>",
                left - 2.0,
                top - 2.0,
                right - left + 4.0,
                bottom - top + 4.0
            ),
            false => format!("<circle cx='{left:.1}' cy='{:.1}' r='3'/>", top.midpoint(bottom)),
        };
        let has_number =
            it.is_burst() && it.traces.is_some() || inspection.candidates.len() <= NUMBERED;
        let y = if it.is_burst() { top } else { top.midpoint(bottom) };
        let label = has_number.then(|| {
            format!("<text x='{:.1}' y='{:.1}'>{number}</text>", left + 6.0, (y - 5.0).max(12.0))
        });
        chart.shapes += &format!(
            "<a class='mark {}' href='#c{part}-{number}'><title>{}</title>{shape}{}</a>",
            class(it),
            escaped(&in_words(it)),
            label.unwrap_or_default(),
        );
    }
    Ok(chart.figure(&format!(
        "The waterfall ({unit}), by time (s). A green box was read, a red one was not, and a ring is no burst of its own"
    )))
}

fn picture(levels: &[Vec<i16>], is_audio: bool) -> io::Result<String> {
    /// Noise stays dark though it is all that there is.
    const LEAST_RANGE_DB: i16 = 20;
    const MOST_RANGE_DB: i16 = 50;
    let mut sorted = levels.concat();
    sorted.sort_unstable();
    let floor = sorted.get(sorted.len() / 3).copied().unwrap_or(0);
    let top = sorted.last().copied().unwrap_or(0);
    let range = (top - floor).clamp(LEAST_RANGE_DB, MOST_RANGE_DB);
    // Above its filter, audio has next to no noise.
    let floor = if is_audio || top - floor > 2 * MOST_RANGE_DB { top - range } else { floor };
    let shade =
        |level: i16| ((level - floor).clamp(0, range) * i16::from(SHADES - 1) / range) as u8;
    let row = |bin: usize| levels.iter().map(|it| shade(it[bin])).collect();
    let rows: Vec<Vec<u8>> = (0..levels.first().map_or(0, Vec::len)).rev().map(row).collect();
    let colour = |shade: u8| {
        let position = f64::from(shade) / f64::from(SHADES) * (COLOURS.len() - 1) as f64;
        let (below, above) = (COLOURS[position as usize], COLOURS[position as usize + 1]);
        [0, 1, 2].map(|at| (below[at] + (above[at] - below[at]) * position.fract()) as u8)
    };
    png::link(&rows, &(0..SHADES).map(colour).collect::<Vec<_>>())
}
