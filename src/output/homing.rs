//! The followed beacon, for a terminal.

use std::io::{self, Write};

use super::plot::{way_in_words, write_target};
use super::printable;
use super::text::{direction, line};
use crate::direction_finding::{Homing, TargetKind};
use crate::geo::notation::Notation;

/// Each digit is three cells wide and five high, a row to an octal digit.
const DIGITS: [u16; 10] =
    [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];
const BAR_DB: f64 = 30.0;

pub fn write(out: &mut impl Write, view: &Homing, notation: Notation) -> io::Result<()> {
    write_headline(out, view)?;
    write_details(out, view, notation)
}

pub fn redraw(
    out: &mut impl Write,
    view: &Homing,
    notation: Notation,
    notes: &[String],
    rings: bool,
) -> io::Result<()> {
    let mut frame = Vec::new();
    write_headline(&mut frame, view)?;
    if let Some([earliest_s, _]) = view.due_s {
        let number = format!("{:.0}", earliest_s.max(0.0).ceil());
        for row in (0..5).rev() {
            let cells = number.bytes().flat_map(|digit| {
                (0..4)
                    .rev()
                    .map(move |at| (DIGITS[usize::from(digit - b'0')] >> (3 * row) & 7) >> at & 1)
            });
            write!(
                frame,
                "\n  {}",
                cells.map(|cell| ["   ", "███"][usize::from(cell)]).collect::<String>()
            )?;
        }
        writeln!(frame, "\n")?;
    }
    write_details(&mut frame, view, notation)?;
    notes.iter().try_for_each(|note| writeln!(frame, "{}", printable(note)))?;
    // Clearing each line's rest, and not the screen, keeps it from flickering.
    let frame = String::from_utf8_lossy(&frame).replace('\n', "\x1B[K\n");
    write!(out, "\x1B[H{frame}\x1B[J{}", if rings { "\x07" } else { "" })
}

fn write_headline(out: &mut impl Write, view: &Homing) -> io::Result<()> {
    let names = [view.registration.as_ref(), view.hex_id.as_ref().or(Some(&view.follow))];
    writeln!(
        out,
        "FOLLOWING  {}",
        printable(&names.into_iter().flatten().cloned().collect::<Vec<_>>().join("  "))
    )
}

fn write_details(out: &mut impl Write, view: &Homing, notation: Notation) -> io::Result<()> {
    let next = match view.due_s {
        None => view.levels.last().map_or("not heard yet".into(), |last| {
            format!("unknown; last heard at {:.0}", last.time)
        }),
        Some([..=0.0, _]) => "DUE NOW: hold the beam still".into(),
        Some([earliest_s, _]) if view.cue => format!("GET READY: in {earliest_s:.0} s"),
        Some([earliest_s, latest_s]) => format!("in {earliest_s:.0} to {latest_s:.0} s"),
    };
    line(out, "Next burst", next)?;
    if view.missed > 0 {
        line(
            out,
            "Missed",
            format_args!("{} burst{}", view.missed, if view.missed == 1 { "" } else { "s" }),
        )?;
    }
    view.no_level.iter().try_for_each(|cause| line(out, "No level", cause))?;
    if view.overloaded {
        line(out, "OVERLOAD", "levels are not to be trusted; lower the gain or add an attenuator")?;
    }
    let top_dbfs = view.levels.iter().filter_map(|it| it.level_dbfs).fold(f64::MIN, f64::max);
    for (age, it) in view.levels.iter().rev().take(4).enumerate() {
        let Some(level_dbfs) = it.level_dbfs else { continue };
        let bar = "#".repeat((level_dbfs - top_dbfs + BAR_DB).max(1.0) as usize);
        let trend = view
            .trend_db
            .filter(|_| age == 0)
            .map(|db| format!(" {db:+.1} dB"))
            .unwrap_or_default();
        let mark = if it.confirmed { "" } else { " unconfirmed" };
        line(
            out,
            if age == 0 { "Level" } else { "" },
            format_args!("{level_dbfs:5.1} dBFS {bar}{trend}{mark}"),
        )?;
    }
    view.array.iter().try_for_each(|it| line(out, "Array's bearing", direction(it)))?;
    if let Some(first) = view.targets.first() {
        let way =
            first.way.as_ref().map_or("unknown; give --station or --gpsd".into(), way_in_words);
        let to = [
            (TargetKind::Fix, ", to the fix"),
            (TargetKind::Reported, ", to the reported position"),
        ];
        let to =
            to.iter().find(|it| it.0 == first.kind && first.way.is_some()).map_or("", |it| it.1);
        line(out, "From here", format_args!("{way}{to}"))?;
    }
    for (at, target) in view.targets.iter().enumerate() {
        write_target(out, target, notation, at == 0)?;
    }
    if view.position.is_none() && view.hex_id.is_some() {
        line(out, "Position", "none sent")?;
    }
    view.caution.iter().try_for_each(|it| line(out, "Caution", it))?;
    writeln!(out)
}
