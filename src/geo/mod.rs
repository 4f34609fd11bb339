//! Places on the WGS 84 ellipsoid.

#[cfg(feature = "cli")]
pub mod magnetic;
#[cfg(feature = "cli")]
pub mod notation;

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// The length of a second of latitude.
pub const ARCSECOND_M: f64 = 30.9;

/// In degrees, north and east positive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Place {
    pub latitude: f64,
    pub longitude: f64,
}

/// The shortest way to somewhere.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Course {
    pub distance_m: f64,
    /// At the start, clockwise from true north.
    pub bearing_deg: f64,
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

impl Place {
    pub fn is_on_earth(self) -> bool {
        self.latitude.abs() <= 90.0 && self.longitude.abs() <= 180.0
    }

    pub fn moved(self, Course { distance_m, bearing_deg }: Course) -> Self {
        let (latitude, longitude) =
            Geodesic::wgs84().direct(self.latitude, self.longitude, bearing_deg, distance_m);
        Self { latitude, longitude }
    }

    pub fn course_to(self, to: Self) -> Course {
        let (distance_m, bearing_deg, _, _): (f64, f64, f64, f64) =
            Geodesic::wgs84().inverse(self.latitude, self.longitude, to.latitude, to.longitude);
        Course { distance_m, bearing_deg: bearing_deg.rem_euclid(360.0) }
    }
}

impl Position {
    pub fn distance_m(&self, other: &Self) -> f64 {
        self.place.course_to(other.place).distance_m
    }

    /// The one to go by.
    pub fn newer(known: Option<Self>, heard: Option<Self>) -> Option<Self> {
        heard.filter(|new| known.is_none_or(|known| new.supersedes(&known))).or(known)
    }

    /// A coarse position does not displace a fine one that it agrees with.
    fn supersedes(&self, known: &Self) -> bool {
        let is_finer = self.resolution_m < known.resolution_m;
        let agrees = self.distance_m(known) < self.resolution_m.max(known.resolution_m);
        if agrees && self.resolution_m != known.resolution_m {
            is_finer
        } else {
            self.time >= known.time
        }
    }
}
