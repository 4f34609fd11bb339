//! The followed beacon, for a terminal.

use std::io::{self, Write};

use super::printable;
use super::text::{direction, line};
use crate::direction_finding::Homing;

/// Each digit is three cells wide and five high, a row to an octal digit.
const DIGITS: [u16; 10] =
    [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];
const BAR_DB: f64 = 30.0;

pub fn length(metres: f64) -> String {
    if metres < 1e3 { format!("{metres:.0} m") } else { format!("{:.1} km", metres / 1e3) }
}

pub fn write(out: &mut impl Write, view: &Homing) -> io::Result<()> {
    write_headline(out, view)?;
    write_details(out, view)
}

pub fn redraw(
    out: &mut impl Write,
    view: &Homing,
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
    write_details(&mut frame, view)?;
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

fn write_details(out: &mut impl Write, view: &Homing) -> io::Result<()> {
    let next = match view.due_s {
        None => view.levels.last().map_or("not heard yet".into(), |last| {
            format!("unknown; last heard at {:.0}", last.time)
        }),
        Some([..=0.0, _]) => "DUE NOW: hold the beam still".into(),
        Some([earliest_s, _]) if view.cue => format!("GET READY: in {earliest_s:.0} s"),
        Some([earliest_s, latest_s]) => format!("in {earliest_s:.0} to {latest_s:.0} s"),
    };
    line(out, "Next burst", next)?;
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
    if let Some(sent) = &view.position {
        let course = sent
            .course
            .map(|it| format!("{} at {:.0}° true", length(it.distance_m), it.bearing_deg));
        line(out, "From here", course.unwrap_or("unknown; give --station or --gpsd".into()))?;
        let (place, step) = (sent.position.place, length(sent.position.resolution_m));
        line(
            out,
            "Position",
            format_args!(
                "{:.5}, {:.5}, in steps of {step}, heard {} s ago",
                place.latitude, place.longitude, sent.age_s
            ),
        )?;
        let forms = [
            Some(sent.dms.clone()),
            sent.utm.as_ref().map(|it| format!("UTM {it}")),
            Some(sent.link.clone()),
        ];
        forms.iter().flatten().try_for_each(|it| line(out, "", it))?;
    } else if view.hex_id.is_some() {
        line(out, "Position", "none sent")?;
    }
    writeln!(out)
}
