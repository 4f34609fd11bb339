//! The World Magnetic Model: the Earth's main field, as the slope of a potential in spherical harmonics.
//!
//! The crate `world_magnetic_model` gives the same values, but its library of units is slow to build.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use geographiclib_rs::Geodesic;

use super::{Course, Place};

/// Each issue of the model holds for this long after its epoch.
const EPOCH_YEARS: i16 = 5;
const REFERENCE_RADIUS_M: f64 = 6_371_200.0;

struct Term {
    epoch: i16,
    degree: i32,
    order: i32,
    /// The coefficients of the cosine and the sine of the longitude.
    at_epoch_nt: [f64; 2],
    yearly_nt: [f64; 2],
}

/// In the order of their epochs.
static TERMS: LazyLock<Vec<Term>> = LazyLock::new(|| {
    let rows = include_str!("magnetic_model.txt").lines().filter(|row| !row.starts_with('#'));
    rows.map(|row| Term::read(row).expect("the tests read the same table")).collect()
});

impl Term {
    fn read(row: &str) -> Option<Self> {
        let mut cells = row.split_whitespace();
        let mut next = || cells.next()?.parse::<f64>().ok();
        Some(Self {
            epoch: next()? as i16,
            degree: next()? as i32,
            order: next()? as i32,
            at_epoch_nt: [next()?, next()?],
            yearly_nt: [next()?, next()?],
        })
    }
}

pub fn years() -> RangeInclusive<i16> {
    TERMS[0].epoch..=TERMS[TERMS.len() - 1].epoch + EPOCH_YEARS - 1
}

/// The field's northward and eastward parts at sea level. `year` must be one of `years`, and `passed`
/// is the share of it that has gone by.
pub fn horizontal_field_nt(place: Place, year: i16, passed: f64) -> [f64; 2] {
    /// The shortest of the model's waves is 30,000 times as long.
    const STEP_M: f64 = 100.0;
    let potential = |distance_m, bearing_deg| {
        potential_nt_m(place.moved(Course { distance_m, bearing_deg }), year, passed)
    };
    [0.0, 90.0].map(|way| (potential(-STEP_M, way) - potential(STEP_M, way)) / (2.0 * STEP_M))
}

fn potential_nt_m(place: Place, year: i16, passed: f64) -> f64 {
    // The model's latitude and radius are taken from the Earth's centre.
    let (earth, (sine, cosine)) = (Geodesic::wgs84(), place.latitude.to_radians().sin_cos());
    let squashed = (1.0 - earth.flattening()).powi(2);
    let normal_m = earth.equatorial_radius() / (cosine * cosine + squashed * sine * sine).sqrt();
    let (outward_m, upward_m) = (normal_m * cosine, normal_m * squashed * sine);
    let (radius_m, latitude_rad) = (outward_m.hypot(upward_m), upward_m.atan2(outward_m));

    let share = |term: &Term| {
        let age_years = f64::from(year - term.epoch) + passed;
        let [g, h] = [0, 1].map(|at| term.at_epoch_nt[at] + age_years * term.yearly_nt[at]);
        let (sine, cosine) = (f64::from(term.order) * place.longitude.to_radians()).sin_cos();
        (REFERENCE_RADIUS_M / radius_m).powi(term.degree + 1)
            * (g * cosine + h * sine)
            * legendre(term.degree, term.order, latitude_rad)
    };
    let terms = TERMS.iter().filter(|term| (0..EPOCH_YEARS).contains(&(year - term.epoch)));
    REFERENCE_RADIUS_M * terms.map(share).sum::<f64>()
}

/// The associated Legendre function of the latitude's sine, in Schmidt's semi-normalisation.
fn legendre(degree: i32, order: i32, latitude_rad: f64) -> f64 {
    let (sine, cosine) = latitude_rad.sin_cos();
    let scale: f64 = (2..=order).map(|m| 1.0 - 0.5 / f64::from(m)).product();
    let (mut earlier, mut latest) = (0.0, scale.sqrt() * cosine.powi(order));
    let root = |n: i32| f64::from(n * n - order * order).sqrt();
    for n in order + 1..=degree {
        let next = (f64::from(2 * n - 1) * sine * latest - root(n - 1) * earlier) / root(n);
        (earlier, latest) = (latest, next);
    }
    latest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_epoch_has_each_term_to_the_twelfth_degree_once() {
        let terms = |epoch| (1..=12).flat_map(move |n| (0..=n).map(move |m| (epoch, n, m)));
        let wanted = years().step_by(EPOCH_YEARS as usize).flat_map(terms);
        assert!(TERMS.iter().map(|it| (it.epoch, it.degree, it.order)).eq(wanted));
    }
}
