//! How far a compass points east of true north, by the World Magnetic Model.

use jiff::Timestamp;
use jiff::tz::Offset;

use super::{Place, magnetic_model};

/// The model's makers hold a compass to be of no use in a weaker horizontal field.
const WEAKEST_USEFUL_NT: f64 = 2000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Declination {
    /// To a tenth. East is positive.
    pub degrees: f64,
    /// The year that was used, if the model does not cover the time that was asked for.
    pub nearest_year: Option<i32>,
}

/// At sea level. There is none about the magnetic poles, where a compass is of no use.
pub fn declination(place: Place, time: Timestamp) -> Option<Declination> {
    let (day, years) = (Offset::UTC.to_datetime(time), magnetic_model::years());
    // Declination drifts by tenths of a degree a year, so a wrong clock need not stop a search.
    let year = day.year().clamp(*years.start(), *years.end());
    let passed = f64::from(day.day_of_year() - 1) / f64::from(day.days_in_year());
    let passed = (passed + f64::from(day.year() - year)).clamp(0.0, 1.0);
    let [north_nt, east_nt] = magnetic_model::horizontal_field_nt(place, year, passed);
    (north_nt.hypot(east_nt) >= WEAKEST_USEFUL_NT).then(|| Declination {
        degrees: (10.0 * east_nt.atan2(north_nt).to_degrees()).round() / 10.0 + 0.0,
        nearest_year: (year != day.year()).then_some(year.into()),
    })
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
