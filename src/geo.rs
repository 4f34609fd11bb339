//! Places on the WGS 84 ellipsoid.

use std::str::FromStr;

use geographiclib_rs::{Geodesic, InverseGeodesic};
use serde::{Deserialize, Serialize};

/// In degrees, north and east positive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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

impl Place {
    pub fn is_on_earth(self) -> bool {
        self.latitude.abs() <= 90.0 && self.longitude.abs() <= 180.0
    }

    pub fn course_to(self, to: Self) -> Course {
        let (distance_m, bearing_deg, _, _): (f64, f64, f64, f64) =
            Geodesic::wgs84().inverse(self.latitude, self.longitude, to.latitude, to.longitude);
        Course { distance_m, bearing_deg: bearing_deg.rem_euclid(360.0) }
    }
}

impl FromStr for Place {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = || {
            let (latitude, longitude) = text.split_once(',')?;
            Some(Self {
                latitude: latitude.trim().parse().ok()?,
                longitude: longitude.trim().parse().ok()?,
            })
        };
        read().filter(|place| place.is_on_earth()).ok_or(
            "write latitude and longitude in degrees, south and west negative, such as 59.65,17.92",
        )
    }
}
