//! Places as people write them (docs/places.md). All that is written here is also read.

mod angles;
mod grids;
mod links;
#[cfg(test)]
mod tests;

use std::str::FromStr;
use std::sync::LazyLock;

use regex_lite::Regex;

use super::Place;
use crate::limits;
pub use angles::{Axis, read_angle};
pub use grids::utm;
pub use links::geo_link;

const FORMS: &str = "write a place such as 59.65,17.92 or N59°39.0' E17°55.2' or 5939N 01755E, \
                     UTM, MGRS, a Maidenhead locator or a map link";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PlaceError {
    #[error("{FORMS}")]
    Unknown,
    #[error("{0}")]
    Faulty(String),
    /// Such as `59,65`.
    #[error(
        "{0},{1} may be one number with a decimal comma, or two whole degrees; write both, such as \
         \"{0},{1} 17,92\", or {0}.0,{1}.0 for whole degrees"
    )]
    LoneComma(i32, u32),
}

fn faulty<T>(cause: impl Into<String>) -> Result<T, PlaceError> {
    Err(PlaceError::Faulty(cause.into()))
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Notation {
    /// 59.35444, 17.94222
    #[default]
    #[value(alias = "decimal", alias = "dd")]
    Degrees,
    /// 59°21.266' N 17°56.533' E
    #[value(alias = "minutes", alias = "ddm")]
    Dm,
    /// 59°21'16" N 17°56'32" E
    #[value(alias = "seconds")]
    Dms,
    /// 592116N 0175632E
    Aviation,
    /// UTM 33V 667262 6583216
    Utm,
    /// 33V XF 67261 83216
    Mgrs,
    /// JO89XI35BB
    Maidenhead,
}

impl Notation {
    /// UTM does not reach the poles, where this gives degrees.
    pub fn write(self, place: Place) -> String {
        let in_degrees = || format!("{:.5}, {:.5}", place.latitude, place.longitude);
        let both = |steps_a_degree: f64, write: fn(u32, char, usize) -> String| {
            let angle = |degrees: f64, sides: [char; 2], digits| {
                let steps = (degrees.abs() * steps_a_degree).round() as u32;
                write(steps, sides[usize::from(degrees < 0.0)], digits)
            };
            let latitude = angle(place.latitude, ['N', 'S'], 2);
            format!("{latitude} {}", angle(place.longitude, ['E', 'W'], 3))
        };
        match self {
            Self::Degrees => in_degrees(),
            Self::Dm => both(60_000.0, |steps, side, _| {
                format!("{}°{:06.3}' {side}", steps / 60_000, f64::from(steps % 60_000) / 1e3)
            }),
            Self::Dms => both(3600.0, |steps, side, _| {
                format!("{}°{:02}'{:02}\" {side}", steps / 3600, steps / 60 % 60, steps % 60)
            }),
            Self::Aviation => both(3600.0, |steps, side, digits| {
                format!("{:0digits$}{:02}{:02}{side}", steps / 3600, steps / 60 % 60, steps % 60)
            }),
            Self::Utm => utm(place).map_or_else(in_degrees, |it| format!("UTM {it}")),
            Self::Mgrs => grids::mgrs(place).unwrap_or_else(in_degrees),
            Self::Maidenhead => grids::locator(place).unwrap_or_else(in_degrees),
        }
    }

    /// This notation, and then those of the usual three that it is not.
    pub fn with_usual(self, place: Place) -> Vec<String> {
        let mut all = vec![self.write(place)];
        for text in [Self::Degrees, Self::Dms, Self::Utm].map(|it| it.write(place)) {
            if !all.contains(&text) {
                all.push(text);
            }
        }
        all
    }
}

impl FromStr for Place {
    type Err = PlaceError;

    fn from_str(text: &str) -> Result<Self, PlaceError> {
        if text.len() > limits::ENTERED_TEXT_BYTES {
            return Err(PlaceError::Unknown);
        }
        let text = &*unwrapped(text);
        if text.get(..5).is_some_and(|it| it.eq_ignore_ascii_case("point")) {
            return faulty(
                "a GIS point has its longitude first; give the latitude first, without POINT",
            );
        }
        links::read(text, read_plain).unwrap_or_else(|| read_plain(bare(text)))
    }
}

/// Without what comes along when a place is copied from a message or a page: invisible marks,
/// quotation marks, a full stop and the datum's name.
fn unwrapped(text: &str) -> String {
    static DATUM: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?i)^WGS[ -]?84[ :]+|[ ,]+WGS[ -]?84$").expect("the pattern is valid")
    });
    let is_invisible = |it| matches!(it, '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FEFF}');
    let text = text.replace(is_invisible, "");
    let text = text.trim_matches(|it: char| it.is_whitespace() || "<>".contains(it));
    // In `59,65.` the stop is all that says that the comma parts two angles.
    let is_sentence = |it: &&str| it.contains(['.', ' ']);
    let text = text.strip_suffix('.').filter(is_sentence).unwrap_or(text);
    // A closing mark alone is the sign for seconds or minutes.
    let quoted = text.strip_prefix(['"', '\'', '“', '”']);
    let inside = quoted.and_then(|it| it.strip_suffix(['"', '\'', '”']));
    DATUM.replace_all(inside.unwrap_or(text), "").into_owned()
}

/// How far across the square is that a place stands for, if it is written as a grid's square.
pub fn square_m(text: &str) -> Option<f64> {
    grids::square_m(bare(&unwrapped(text)))
}

/// Without what rx406 prints after a position, and without brackets.
fn bare(text: &str) -> &str {
    let text = text.split(", in steps of").next().unwrap_or(text);
    let bracketed = text.strip_suffix([')', ']']).and_then(|it| it.rsplit_once(['(', '[']));
    match bracketed {
        // A record gives the position twice, and the second is the finer.
        Some((_, inside)) if read_plain(inside).is_ok() => inside,
        Some((before, _)) => before,
        None => text,
    }
}

fn read_plain(text: &str) -> Result<Place, PlaceError> {
    grids::read(text).unwrap_or_else(|| angles::read_place(text))
}
