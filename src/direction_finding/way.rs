//! Somewhere to go, and the way there from here.

use jiff::Timestamp;
use serde::Serialize;

use super::plot::Plot;
use crate::geo::notation::{self, Notation};
use crate::geo::{Place, Position, magnetic};
use crate::named_enum::named_enum;
use crate::record::rounded;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Way {
    pub distance_m: f64,
    /// At the start, clockwise from true north.
    pub bearing_deg: f64,
    /// The same on a compass, and what was taken off for that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub magnetic_deg: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declination_deg: Option<f64>,
}

impl Way {
    pub fn new(here: Place, there: Place, time: Timestamp) -> Self {
        let (course, declination) = (here.course_to(there), magnetic::declination(here, time));
        let tenths = |degrees: f64| rounded(degrees.rem_euclid(360.0), 10.0);
        Self {
            distance_m: course.distance_m.round(),
            bearing_deg: tenths(course.bearing_deg),
            magnetic_deg: declination.map(|it| tenths(course.bearing_deg - it.degrees)),
            declination_deg: declination.map(|it| it.degrees),
        }
    }
}

named_enum! {
    pub enum TargetKind {
        /// The one that the beacon sends.
        Position = "position",
        Fix = "fix",
        Reported = "reported",
    }
}

/// A place where the beacon may be.
#[derive(Clone, Debug, Serialize)]
pub struct Target {
    pub kind: TargetKind,
    #[serde(flatten)]
    pub place: Place,
    pub time: Timestamp,
    /// The step of a position that the beacon sends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resolution_m: Option<f64>,
    /// The longer half-axis of a fix.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub major_m: Option<f64>,
    pub age_s: f64,
    /// In the notation that was chosen.
    pub shown: String,
    pub dms: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub utm: Option<String>,
    pub link: String,
    #[serde(flatten)]
    pub way: Option<Way>,
}

impl Plot {
    /// The best first: the tighter of the position and the fix, and the reported position last.
    /// `position` is the beacon's latest.
    pub fn targets(
        &self,
        position: Option<Position>,
        (here, now): (Option<Place>, Timestamp),
        notation: Notation,
    ) -> Vec<Target> {
        let target = |kind, place, time: Timestamp, uncertainty_m: Option<f64>| Target {
            kind,
            place,
            time,
            resolution_m: uncertainty_m.filter(|_| kind == TargetKind::Position),
            major_m: uncertainty_m.filter(|_| kind == TargetKind::Fix),
            age_s: now.duration_since(time).as_secs_f64().round(),
            shown: notation.write(place),
            dms: Notation::Dms.write(place),
            utm: notation::utm(place),
            link: notation::geo_link(place, uncertainty_m),
            way: here.map(|here| Way::new(here, place, now)),
        };
        let fix = self.fix.as_ref().zip(self.fix_time());
        let all = [
            position
                .map(|it| target(TargetKind::Position, it.place, it.time, Some(it.resolution_m))),
            fix.map(|(it, time)| target(TargetKind::Fix, it.place, time, Some(it.major_m))),
            self.reported.map(|(place, time)| target(TargetKind::Reported, place, time, None)),
        ];
        let mut all: Vec<_> = all.into_iter().flatten().collect();
        // A self-test tells where the beacon was, and any later word outranks it.
        let latest = all.iter().map(|it| it.time).max();
        let is_outdated = |it: &Target| {
            let is_tested = |at: Timestamp| it.time.duration_since(at).as_secs() == 0;
            it.kind == TargetKind::Position
                && self.self_test_time.is_some_and(is_tested)
                && Some(it.time) < latest
        };
        all.sort_by_key(|it| {
            (is_outdated(it), it.resolution_m.or(it.major_m).map_or(u64::MAX, |it| it as u64))
        });
        all
    }
}
