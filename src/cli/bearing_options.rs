//! A bearing as `fix` and `search bearing` take it, and when it was taken.

use std::str::FromStr;

use anyhow::{Result, anyhow};
use jiff::civil::Time;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::status;
use crate::direction_finding::{Bearing, TypedBearing};
use crate::geo::notation;
use crate::output::plot::length;

/// A team's watch may be this far ahead.
const CLOCK_SLACK: SignedDuration = SignedDuration::from_mins(5);
/// A square that is wider than this moves a bearing by a tenth of a usual fix's ellipse.
const COARSE_M: f64 = 500.0;

#[derive(Clone, Copy)]
pub struct GivenBearing {
    typed: TypedBearing,
    /// The size of the grid's square that was given as its place.
    square_m: Option<f64>,
}

impl FromStr for GivenBearing {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let square_m = text.rsplit_once('@').and_then(|it| notation::square_m(it.0));
        Ok(Self { typed: text.parse()?, square_m })
    }
}

impl GivenBearing {
    pub fn taken(&self, team: &str, time: Timestamp) -> Result<Bearing> {
        if let Some(size_m) = self.square_m.filter(|it| *it > COARSE_M) {
            status::warn(&format!(
                "the bearing of {}° is drawn from the centre of a square {} across, and the ellipse \
                 does not allow for that; give a finer place",
                self.typed.aim.degrees,
                length(size_m)
            ));
        }
        self.typed.taken(time, team.trim()).map_err(|cause| anyhow!(cause))
    }
}

pub fn time_taken(text: &str) -> Result<Timestamp, &'static str> {
    time_before(Timestamp::now() + CLOCK_SLACK, text.trim())
}

/// A time of day alone is the last such time before `latest`.
fn time_before(latest: Timestamp, text: &str) -> Result<Timestamp, &'static str> {
    let upper = text.to_uppercase();
    let in_utc = upper.strip_suffix('Z').or(upper.strip_suffix("UTC")).map(str::trim);
    // A whole date and time would pass for its time of day too.
    let of_day = |text: &str| text.parse::<Time>().ok().filter(|_| !text.contains(['-', 'T', ' ']));
    if let Some(time) = in_utc.and_then(of_day) {
        let today = Offset::UTC.to_datetime(latest).date().to_datetime(time);
        let today = Offset::UTC.to_timestamp(today).or(Err("check the clock"))?;
        return Ok(if today > latest { today - SignedDuration::from_hours(24) } else { today });
    } else if of_day(text).is_some() {
        return Err("that may be local time, UTC or how long ago; write such as 14:02Z, or 10m");
    }
    Some(super::log::time(text)?)
        .filter(|it| *it < latest)
        .ok_or("that is in the future; give it in UTC, or how long ago, such as 10m")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_of_day_needs_its_zone_and_is_the_last_such_time() {
        let read =
            |text| time_before("2026-01-31T00:20Z".parse().unwrap(), text).map(|it| it.to_string());
        assert_eq!(read("00:10Z").unwrap(), "2026-01-31T00:10:00Z");
        assert_eq!(read("2355 utc").unwrap(), "2026-01-30T23:55:00Z");
        assert_eq!(read("2026-01-29T23:55Z").unwrap(), "2026-01-29T23:55:00Z");
        for text in ["00:10", "00:10:00"] {
            assert!(read(text).unwrap_err().contains("local time"), "{text}");
        }
    }
}
