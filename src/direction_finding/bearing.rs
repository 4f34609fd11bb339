//! A bearing to a beacon from a known place.

use std::str::FromStr;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::geo::Place;
use crate::limits;
use crate::record::{Direction, rounded};

/// An array's heading, and the ground about it, are seldom known better.
const SITE_DEG: f64 = 2.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bearing {
    #[serde(flatten)]
    pub place: Place,
    /// Clockwise from true north.
    pub bearing_deg: f64,
    /// To either side, at about 95 %.
    #[serde(default = "by_hand_deg")]
    pub uncertainty_deg: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_bearings_deg: Vec<f64>,
    #[serde(default = "Timestamp::now")]
    pub time: Timestamp,
    /// The station or the person.
    pub name: String,
}

/// A hand-held beam and a compass.
fn by_hand_deg() -> f64 {
    10.0
}

impl Bearing {
    pub fn of_array(direction: &Direction, place: Place, time: Timestamp, station: &str) -> Self {
        Self {
            place,
            bearing_deg: direction.bearing_deg,
            uncertainty_deg: rounded(direction.bearing_uncertainty_deg.hypot(SITE_DEG), 100.0),
            other_bearings_deg: direction.other_bearings_deg.clone(),
            time,
            name: station.into(),
        }
    }

    pub fn checked(self) -> Result<Self, &'static str> {
        let is_bearing = |degrees: &f64| (0.0..=360.0).contains(degrees);
        if !self.place.is_on_earth() {
            Err("give a latitude within 90 degrees and a longitude within 180")
        } else if !is_bearing(&self.bearing_deg) || !self.other_bearings_deg.iter().all(is_bearing)
        {
            Err("give a bearing from 0 to 360 degrees, clockwise from true north")
        } else if !(0.01..=90.0).contains(&self.uncertainty_deg) {
            Err("give an uncertainty from 0.01 to 90 degrees")
        } else if self.name.len() > limits::ENTERED_TEXT_BYTES
            || self.other_bearings_deg.len() > limits::ELEMENTS
        {
            Err("give a shorter name, and fewer other bearings")
        } else {
            Ok(self)
        }
    }
}

impl FromStr for Bearing {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write LAT,LON,BEARING or LAT,LON,BEARING,UNCERTAINTY in degrees, such as 59.65,17.92,135";
        let numbers: Vec<f64> =
            text.split(',').map(|it| it.trim().parse()).collect::<Result<_, _>>().or(Err(FORM))?;
        let [latitude, longitude, bearing_deg, ref rest @ ..] = numbers[..] else {
            return Err(FORM);
        };
        let uncertainty_deg = match *rest {
            [] => by_hand_deg(),
            [given] => given,
            _ => return Err(FORM),
        };
        let (place, time) = (Place { latitude, longitude }, Timestamp::now());
        Self {
            place,
            bearing_deg,
            uncertainty_deg,
            other_bearings_deg: Vec::new(),
            time,
            name: "typed".into(),
        }
        .checked()
    }
}
