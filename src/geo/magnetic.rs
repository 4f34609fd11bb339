//! How far a compass points east of true north, by the World Magnetic Model.

use jiff::Timestamp;
use jiff::tz::Offset;
use world_magnetic_model::time::Date;
use world_magnetic_model::uom::si::angle::degree;
use world_magnetic_model::uom::si::f32::{Angle, Length};
use world_magnetic_model::{Error, GeomagneticField, WarningZone};

use super::Place;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Declination {
    /// To a tenth. East is positive.
    pub degrees: f64,
    /// The year that was used, if the model does not cover the time that was asked for.
    pub nearest_year: Option<i32>,
}

/// At sea level. There is none about the magnetic poles, where a compass is of no use.
pub fn declination(place: Place, time: Timestamp) -> Option<Declination> {
    let day = Offset::UTC.to_datetime(time);
    let date = Date::from_ordinal_date(day.year().into(), day.day_of_year() as u16).ok()?;
    let [latitude, longitude] =
        [place.latitude, place.longitude].map(|it| Angle::new::<degree>(it as f32));
    let field_on = |date| GeomagneticField::new(Length::default(), latitude, longitude, date);
    let (field, nearest_year) = match field_on(date) {
        // Declination drifts by tenths of a degree a year, so a wrong clock need not stop a search.
        Err(Error::DateOutsideOfValidityRange { min_date, max_date }) => {
            let nearest = date.clamp(min_date, max_date);
            (field_on(nearest).ok()?, Some(nearest.year()))
        }
        field => (field.ok()?, None),
    };
    let degrees = (10.0 * f64::from(field.declination().get::<degree>())).round() / 10.0 + 0.0;
    (field.declination_warning() != Some(WarningZone::BlackoutZone))
        .then_some(Declination { degrees, nearest_year })
}

/// Such as `7.9° E`.
pub fn in_words(declination_deg: f64) -> String {
    format!("{:.1}° {}", declination_deg.abs(), if declination_deg < 0.0 { 'W' } else { 'E' })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(latitude: f64, longitude: f64, day: &str) -> Option<Declination> {
        declination(Place { latitude, longitude }, format!("{day}T12:00Z").parse().unwrap())
    }

    /// These are NOAA's test values for WMM2020 and WMM2025 at sea level.
    #[test]
    fn it_gives_the_published_values() {
        for (latitude, longitude, day, wanted_deg) in [
            (80.0, 0.0, "2020-01-01", -1.28),
            (0.0, 120.0, "2020-01-01", 0.16),
            (-80.0, -120.0, "2020-01-01", 69.36),
            (-80.0, -120.0, "2022-07-02", 69.13),
            (80.0, 0.0, "2025-01-01", 1.28),
            (0.0, 120.0, "2025-01-01", -0.16),
            (-80.0, -120.0, "2025-01-01", 68.78),
            (80.0, 0.0, "2027-07-02", 2.59),
            (0.0, 120.0, "2027-07-02", -0.24),
            (-80.0, -120.0, "2027-07-02", 68.49),
        ] {
            let found = at(latitude, longitude, day).unwrap();
            assert!(
                (found.degrees - wanted_deg).abs() < 0.06 && found.nearest_year.is_none(),
                "{found:?}"
            );
        }
    }

    #[test]
    fn a_wrong_clock_gets_the_nearest_year_and_the_pole_nothing() {
        assert_eq!(at(59.65, 17.92, "1970-01-01").unwrap().nearest_year, Some(2020));
        assert_eq!(at(59.65, 17.92, "2040-01-01").unwrap().nearest_year, Some(2029));
        assert_eq!(at(86.0, 140.0, "2026-01-01"), None);
    }
}
