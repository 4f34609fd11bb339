//! A plot's parts in words, and a whole plot for a terminal.

use std::io::{self, Write};

use super::text::line;
use crate::direction_finding::{
    Bearing, Fix, Plot, PlottedBearing, Target, TargetKind, TrackLevel, Way,
};
use crate::geo::magnetic;
use crate::geo::notation::Notation;

/// A station's array adds one with every burst.
const SHOWN_OLD_BEARINGS: usize = 10;

pub fn length(metres: f64) -> String {
    if metres < 1e3 { format!("{metres:.0} m") } else { format!("{:.1} km", metres / 1e3) }
}

pub fn ellipse_in_words(fix: &Fix) -> String {
    format!(
        "±{} along {:.0}°, ±{} across",
        length(fix.major_m),
        fix.orientation_deg,
        length(fix.minor_m)
    )
}

pub fn bearing_in_words(it: &Bearing) -> String {
    let compass = it.magnetic_deg.zip(it.declination_deg);
    let compass = compass.map(|(read, added)| {
        format!(" ({read}° magnetic, declination {})", magnetic::in_words(added))
    });
    format!("{}° ± {}° true{}", it.bearing_deg, it.uncertainty_deg, compass.unwrap_or_default())
}

pub fn level_in_words(it: &TrackLevel) -> String {
    let notes = [
        it.sweep_hz.map(|hz| format!(", swept tone on {} MHz", hz / 1e6)),
        it.source.as_ref().map(|label| format!(", source {label}")),
        (!it.confirmed).then(|| ", unconfirmed".into()),
        it.overloaded.then(|| ", overloaded".into()),
    ];
    format!("{:.1} dBFS{}", it.level_dbfs, notes.into_iter().flatten().collect::<String>())
}

pub fn way_in_words(way: &Way) -> String {
    let compass = way.magnetic_deg.zip(way.declination_deg);
    let compass = compass.map(|(degrees, declination)| {
        format!(", {degrees:.0}° magnetic (declination {})", magnetic::in_words(declination))
    });
    format!(
        "{} at {:.0}° true{}",
        length(way.distance_m),
        way.bearing_deg,
        compass.unwrap_or_default()
    )
}

/// In the chosen notation, and with `is_first` in the usual ones too.
pub fn write_target(
    out: &mut impl Write,
    it: &Target,
    notation: Notation,
    is_first: bool,
) -> io::Result<()> {
    let (label, about) = match it.kind {
        TargetKind::Position => {
            let step = length(it.resolution_m.unwrap_or(0.0));
            ("Position", format!(", in steps of {step}, heard {} s ago", it.age_s))
        }
        TargetKind::Fix => ("Fix", format!(" (±{})", length(it.major_m.unwrap_or(0.0)))),
        TargetKind::Reported => ("Reported", String::new()),
    };
    line(out, label, format_args!("{}{about}", it.shown))?;
    if !is_first {
        return it.way.iter().try_for_each(|way| line(out, "", way_in_words(way)));
    }
    notation
        .with_usual(it.place)
        .iter()
        .skip(1)
        .chain([&it.link])
        .try_for_each(|it| line(out, "", it))
}

/// Every one that counts, and the latest of the rest.
pub fn write_bearings(out: &mut impl Write, plot: &Plot, notation: Notation) -> io::Result<()> {
    let old = plot.bearings.iter().filter(|it| !it.is_current()).count();
    let mut hidden = old.saturating_sub(SHOWN_OLD_BEARINGS);
    for it in &plot.bearings {
        if hidden > 0 && !it.is_current() {
            hidden -= 1;
            continue;
        }
        let PlottedBearing { id, bearing, state, withdrawn_by } = it;
        let label = id.map_or("Bearing".into(), |id| format!("Bearing {id}"));
        let time = id.map(|_| bearing.time.strftime(", %F %R UTC").to_string()).unwrap_or_default();
        let by = withdrawn_by.as_ref().map(|name| format!(" by {name}")).unwrap_or_default();
        line(out, &label, format_args!("{}: {state}{by}", bearing_in_words(bearing)))?;
        line(
            out,
            "",
            format_args!("from {} ({}{time})", notation.write(bearing.place), bearing.name),
        )?;
    }
    Ok(())
}
