//! Places and bearings as a request gives them: as numbers, or as a person typed them.

use jiff::Timestamp;
use serde::Deserialize;

use crate::direction_finding::{Aim, Bearing, TypedBearing};
use crate::geo::Place;
use crate::geo::notation::PlaceError;
use crate::station::clock::now;

#[derive(Deserialize)]
pub struct Typed {
    pub text: String,
}

/// Who asks.
#[derive(Deserialize)]
pub struct Signature {
    #[serde(alias = "team")]
    pub name: Option<String>,
}

impl Signature {
    pub fn name(self) -> String {
        self.name.filter(|it| !it.trim().is_empty()).unwrap_or("not given".into())
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "give a place as text, or its latitude and longitude as numbers")]
pub enum EnteredPlace {
    Text(String),
    Degrees(Place),
}

impl EnteredPlace {
    pub fn read(self) -> Result<Place, String> {
        match self {
            Self::Text(text) => text.trim().parse().map_err(|error: PlaceError| error.to_string()),
            Self::Degrees(place) if place.is_on_earth() => Ok(place),
            Self::Degrees(_) => {
                Err("give a latitude within 90 degrees and a longitude within 180".into())
            }
        }
    }
}

#[derive(Deserialize)]
pub struct EnteredBearing {
    place: Option<EnteredPlace>,
    latitude: Option<f64>,
    longitude: Option<f64>,
    /// Such as `308M`.
    bearing: Option<String>,
    bearing_deg: Option<f64>,
    uncertainty_deg: Option<f64>,
    #[serde(default)]
    other_bearings_deg: Vec<f64>,
    time: Option<Timestamp>,
    #[serde(alias = "team")]
    name: String,
}

impl EnteredBearing {
    pub fn read(self) -> Result<Bearing, String> {
        let place = match (self.latitude.zip(self.longitude), self.place) {
            (Some((latitude, longitude)), _) => Place { latitude, longitude },
            (None, Some(place)) => place.read()?,
            (None, None) => return Err("give place, or latitude and longitude".into()),
        };
        let mut aim = match (self.bearing_deg, self.bearing) {
            (Some(_), Some(_)) => return Err("give bearing or bearing_deg, and not both".into()),
            (Some(degrees), None) => Aim { degrees, is_magnetic: false, uncertainty_deg: None },
            (None, Some(text)) => text.parse()?,
            (None, None) => return Err("give bearing_deg, or bearing as text such as 308M".into()),
        };
        if aim.uncertainty_deg.is_some() && self.uncertainty_deg.is_some() {
            return Err(
                "the uncertainty is given twice; write the bearing with a decimal point".into()
            );
        }
        aim.uncertainty_deg = aim.uncertainty_deg.or(self.uncertainty_deg);
        let bearing =
            TypedBearing { place, aim }.taken(self.time.unwrap_or_else(now), &self.name)?;
        Ok(Bearing { other_bearings_deg: self.other_bearings_deg, ..bearing }.checked()?)
    }
}
