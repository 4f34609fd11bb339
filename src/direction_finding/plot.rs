//! All that is known of where one beacon is, as a team would plot it on a map.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::bearing::Bearing;
use super::fix::{Fix, NoFix, fix};
use crate::geo::{Place, Position};
use crate::named_enum::named_enum;
use crate::record::Class;

/// Bearings from one place share their errors, so only the latest counts.
const SAME_PLACE_M: f64 = 30.0;
const MOST_PLACES: usize = 30;

#[derive(Debug, Default)]
pub struct Plot {
    /// It tells this plot from any other on a shared map.
    pub key: String,
    pub hex_id: Option<String>,
    pub name: String,
    /// That of an activation which nobody searches for.
    pub class: Option<Class>,
    pub position: Option<Position>,
    /// When that was heard, if it came in a self-test.
    pub self_test_time: Option<Timestamp>,
    /// Why its name may never fit a beacon.
    pub doubt: Option<String>,
    /// Where the call-out says that the beacon is, and when that was entered.
    pub reported: Option<(Place, Timestamp)>,
    /// Oldest first, as are the bearings and the levels.
    pub track: Vec<(Place, Timestamp)>,
    pub bearings: Vec<PlottedBearing>,
    pub levels: Vec<TrackLevel>,
    pub fix: Option<Fix>,
    pub no_fix: Option<NoFix>,
}

#[derive(Clone, Debug, Serialize)]
pub struct PlottedBearing {
    /// Its number in the log, if it is in one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<i64>,
    #[serde(flatten)]
    pub bearing: Bearing,
    pub state: BearingState,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub withdrawn_by: Option<String>,
}

impl PlottedBearing {
    /// Whether it is this very entry, and has not been withdrawn.
    pub fn is_same_as(&self, other: &Bearing) -> bool {
        let own = &self.bearing;
        self.state != BearingState::Withdrawn
            && (own.time, &own.name) == (other.time, &other.name)
            && (own.bearing_deg - other.bearing_deg).abs() < 1e-6
            && (own.uncertainty_deg - other.uncertainty_deg).abs() < 1e-6
            && own.place.course_to(other.place).distance_m < 1.0
    }
}

named_enum! {
    pub enum BearingState {
        Used = "used",
        /// By a later one from the same place, or by thirty later ones.
        Replaced = "replaced",
        Wild = "wild",
        Withdrawn = "withdrawn",
    }
}

/// How strongly a receiver heard the beacon, and where it was then.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TrackLevel {
    #[serde(flatten)]
    pub place: Place,
    pub time: Timestamp,
    pub level_dbfs: f64,
    /// That of a swept tone. A burst's level has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep_hz: Option<f64>,
    /// False for a burst that only had the beacon's frequency and schedule.
    pub confirmed: bool,
    pub overloaded: bool,
    /// The source's label, where a station has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

impl PlottedBearing {
    pub fn new(id: Option<i64>, bearing: Bearing, withdrawn_by: Option<String>) -> Self {
        let state =
            if withdrawn_by.is_some() { BearingState::Withdrawn } else { BearingState::Used };
        Self { id, bearing, state, withdrawn_by }
    }

    /// Whether it is the latest from its place, and so counts for or against the fix.
    pub fn is_current(&self) -> bool {
        matches!(self.state, BearingState::Used | BearingState::Wild)
    }
}

pub fn is_new_place<'a>(bearing: &Bearing, known: impl IntoIterator<Item = &'a Bearing>) -> bool {
    known.into_iter().all(|it| it.place.course_to(bearing.place).distance_m > SAME_PLACE_M)
}

impl Plot {
    /// Gives the plot its fix or the reason for none, and each bearing its state.
    pub fn crossed(mut self) -> Self {
        let mut used = Vec::new();
        for PlottedBearing { bearing, state, .. } in self.bearings.iter_mut().rev() {
            if *state == BearingState::Withdrawn {
                continue;
            }
            let is_used = used.len() < MOST_PLACES && is_new_place(bearing, used.iter().copied());
            *state = if is_used { BearingState::Used } else { BearingState::Replaced };
            used.extend(is_used.then_some(&*bearing));
        }
        let crossed = fix(used);
        (self.no_fix, self.fix) = (crossed.as_ref().err().copied(), crossed.ok());
        let rejected = self.fix.as_ref().map_or(&[][..], |it| &it.rejected);
        for it in
            self.bearings.iter_mut().filter(|it| it.is_current() && rejected.contains(&it.bearing))
        {
            it.state = BearingState::Wild;
        }
        self
    }

    /// The levels of bursts and then those of swept tones, as far as there are any.
    pub fn tracks_of_levels(&self) -> impl Iterator<Item = Vec<&TrackLevel>> {
        let of =
            |is_sweep| self.levels.iter().filter(|it| it.sweep_hz.is_some() == is_sweep).collect();
        [false, true].map(of).into_iter().filter(|it: &Vec<_>| !it.is_empty())
    }

    /// The highest of each.
    pub fn strongest(&self) -> impl Iterator<Item = &TrackLevel> {
        let highest = |all: Vec<_>| {
            all.into_iter().max_by(|a: &&TrackLevel, b| a.level_dbfs.total_cmp(&b.level_dbfs))
        };
        self.tracks_of_levels().filter_map(highest)
    }

    /// When the fix got its latest bearing.
    pub fn fix_time(&self) -> Option<Timestamp> {
        self.bearings.iter().filter(|it| it.is_current()).map(|it| it.bearing.time).max()
    }
}
