//! What a station needs to know of a burst.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::geo::Place;
use crate::report::{Class, Report, Status};

/// The length of a second of latitude.
const ARCSECOND_M: f64 = 30.9;

pub struct Heard {
    pub time: Timestamp,
    pub class: Class,
    pub hex_id: Option<String>,
    pub is_verified: bool,
    pub position: Option<Position>,
    pub record: Value,
}

/// A position as a beacon sent it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Position {
    #[serde(flatten)]
    pub place: Place,
    /// The coding's step, north to south.
    pub resolution_m: f64,
    /// When it was last heard.
    pub time: Timestamp,
}

/// Now, to the millisecond that the log keeps.
pub fn now() -> Timestamp {
    Timestamp::from_millisecond(Timestamp::now().as_millisecond()).unwrap_or_default()
}

pub fn time_of(report: &Report) -> Option<Timestamp> {
    report.reception.as_ref()?.time.as_ref()?.parse().ok()
}

impl Heard {
    pub fn of(report: &Report) -> Self {
        let time = time_of(report).unwrap_or_else(now);
        let position = report.meaning.as_ref().and_then(|it| it.position).map(|it| Position {
            place: Place { latitude: it.latitude, longitude: it.longitude },
            resolution_m: (f64::from(it.resolution_arcsec) * ARCSECOND_M).round(),
            time,
        });
        Self {
            time,
            class: report.class,
            hex_id: report.meaning.as_ref().map(|it| it.hex_id.clone()),
            is_verified: report.status == Some(Status::Verified),
            position,
            record: serde_json::to_value(report).unwrap_or_default(),
        }
    }
}

impl Position {
    pub fn distance_m(&self, other: &Self) -> f64 {
        self.place.course_to(other.place).distance_m
    }

    /// A coarse position does not displace a fine one that it agrees with.
    pub fn supersedes(&self, known: &Self) -> bool {
        let is_finer = self.resolution_m < known.resolution_m;
        let agrees = self.distance_m(known) < self.resolution_m.max(known.resolution_m);
        if agrees && self.resolution_m != known.resolution_m {
            is_finer
        } else {
            self.time >= known.time
        }
    }
}
