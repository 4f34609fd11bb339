//! A bearing to a beacon from a known place.

use std::str::FromStr;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::geo::{Place, magnetic};
use crate::limits;
use crate::record::{Direction, rounded};

/// An array's heading, and the ground about it, are seldom known better.
const SITE_DEG: f64 = 2.0;
/// A hand-held beam and a compass.
const BY_HAND_DEG: f64 = 10.0;
const FORM: &str = "write PLACE@DEGREES or LAT,LON,DEGREES, such as 59.65,17.92@135; add M for a \
                    magnetic bearing, and such as ,5 for its uncertainty";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bearing {
    #[serde(flatten)]
    pub place: Place,
    /// Clockwise from true north.
    pub bearing_deg: f64,
    /// To either side, at about 95 %.
    pub uncertainty_deg: f64,
    /// What the compass read, and what was added to that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub magnetic_deg: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declination_deg: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_bearings_deg: Vec<f64>,
    pub time: Timestamp,
    /// The station or the team.
    pub name: String,
}

impl Bearing {
    pub fn of_array(direction: &Direction, place: Place, time: Timestamp, station: &str) -> Self {
        Self {
            place,
            bearing_deg: direction.bearing_deg,
            uncertainty_deg: rounded(direction.bearing_uncertainty_deg.hypot(SITE_DEG), 100.0),
            magnetic_deg: None,
            declination_deg: None,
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

/// A direction as it was read off a compass or a map, such as `308M,5`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aim {
    pub degrees: f64,
    pub is_magnetic: bool,
    pub uncertainty_deg: Option<f64>,
}

impl FromStr for Aim {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write the bearing in degrees, such as 135 or 135.5; add M for a magnetic \
                            one, and such as ,5 for its uncertainty";
        let text = text.to_lowercase().replace(['°', 'º'], " ");
        let words: Vec<_> = text.split_whitespace().collect();
        let is_digit = |it: char| it.is_ascii_digit();
        if words.windows(2).any(|it| it[0].ends_with(is_digit) && it[1].starts_with(is_digit)) {
            return Err(FORM);
        }
        let text = words.concat();
        let text = text.replace("+/-", "±").replace("+-", "±");
        // Beside the sign of an uncertainty, a comma can only be a decimal one.
        let text =
            if text.contains('±') { text.replace(",±", "±").replace(',', ".") } else { text };
        let (aim, uncertainty) = text.split_once(['±', ',']).unzip();
        let aim = aim.unwrap_or(&text);
        let degrees = aim.trim_end_matches(char::is_alphabetic);
        let is_magnetic = match &aim[degrees.len()..] {
            "" | "t" | "true" => false,
            "m" | "mag" | "magnetic" => true,
            _ => return Err(FORM),
        };
        let uncertainty_deg = uncertainty.map(str::parse).transpose().or(Err(FORM))?;
        Ok(Self { degrees: degrees.parse().or(Err(FORM))?, is_magnetic, uncertainty_deg })
    }
}

/// A bearing that a person gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TypedBearing {
    pub place: Place,
    pub aim: Aim,
}

impl TypedBearing {
    /// A magnetic one is made true for its place and time.
    pub fn taken(self, time: Timestamp, name: &str) -> Result<Bearing, &'static str> {
        let Self { place, aim } = self;
        let mut bearing = Bearing {
            place,
            bearing_deg: aim.degrees,
            uncertainty_deg: aim.uncertainty_deg.unwrap_or(BY_HAND_DEG),
            magnetic_deg: None,
            declination_deg: None,
            other_bearings_deg: Vec::new(),
            time,
            name: name.into(),
        }
        .checked()?;
        if aim.is_magnetic {
            let declination = magnetic::declination(place, time)
                .ok_or("a compass is of no use so near a magnetic pole; give a true bearing")?;
            bearing.bearing_deg =
                rounded((aim.degrees + declination.degrees).rem_euclid(360.0), 100.0);
            (bearing.magnetic_deg, bearing.declination_deg) =
                (Some(aim.degrees), Some(declination.degrees));
        }
        Ok(bearing)
    }
}

impl FromStr for TypedBearing {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let typed = match text.rsplit_once('@') {
            Some((place, aim)) => {
                // Whoever writes the place with decimal commas may mean one here too.
                let has_commas = !place.contains('.') && place.matches(',').count() > 1;
                let tenths =
                    aim.trim().trim_end_matches(|it: char| !it.is_ascii_digit()).split_once(',');
                let is_digits = |text: &str| text.bytes().all(|it| it.is_ascii_digit());
                if has_commas && tenths.is_some_and(|it| is_digits(it.0) && is_digits(it.1)) {
                    return Err(format!(
                        "{aim} is unclear; write such as 135.5, or 135±5 for an uncertainty"
                    ));
                }
                if place.trim().len() == 4 && place.trim().starts_with(char::is_alphabetic) {
                    return Err("that locator's square is 100 km across; give a finer place".into());
                }
                Self {
                    place: place.parse::<Place>().map_err(|it| it.to_string())?,
                    aim: aim.parse()?,
                }
            }
            None => {
                let parts: Vec<_> = text.splitn(3, ',').map(str::trim).collect();
                let [latitude, longitude, aim] = parts[..] else { return Err(FORM.into()) };
                let (latitude, longitude) =
                    latitude.parse().ok().zip(longitude.parse().ok()).ok_or(FORM)?;
                Self { place: Place { latitude, longitude }, aim: aim.parse().or(Err(FORM))? }
            }
        };
        Ok(typed.taken(Timestamp::now(), "").map(|_| typed)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bearing_is_read_in_both_forms_and_a_magnetic_one_is_made_true() {
        let time = "2025-01-01T12:00Z".parse().unwrap();
        // NOAA's test value of the declination at 80° N, 0° E is 1.28°.
        for (text, wanted) in [
            ("80,0,308", (308.0, 10.0)),
            ("80.0, 0.0, 308.5, 4", (308.5, 4.0)),
            ("80,0,308M,4", (309.3, 4.0)),
            ("8000N 00000E @ 359.5°m", (0.8, 10.0)),
            ("80,0 0,0@308,5 T ±2,5", (308.5, 2.5)),
            ("https://www.google.com/maps/@80.0,0.0,15z@308,6", (308.0, 6.0)),
        ] {
            let bearing = text.parse::<TypedBearing>().unwrap().taken(time, "A").unwrap();
            assert_eq!((bearing.bearing_deg, bearing.uncertainty_deg), wanted, "{text}");
            assert_eq!(bearing.place, Place { latitude: 80.0, longitude: 0.0 });
        }
        for (text, cause) in [
            ("59,65@308", "decimal comma"),
            ("59,65 17,92@308,5", "unclear"),
            ("59,65 17,92@135,5°", "unclear"),
            ("59.65,17.92@30° 5°", "write the bearing"),
            ("JO89@100", "finer place"),
            ("59.65,17.92@361M", "0 to 360"),
            ("59.65,17.92@308G", "write the bearing"),
            ("59.65,17.92", "PLACE@DEGREES"),
            ("86.0,140.0@10M", "magnetic pole"),
        ] {
            assert!(text.parse::<TypedBearing>().unwrap_err().contains(cause), "{text}");
        }
    }
}
