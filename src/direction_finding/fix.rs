//! Crosses bearings on the ellipsoid.
//!
//! "All are sound" is weighed against "this one is wild" for each in turn. The ellipse takes in
//! every such account by its probability, so that it stays honest when the wild one is not known.

use std::f64::consts::TAU;

use serde::Serialize;

use super::Bearing;
use crate::dsp::Regression;
use crate::geo::{Course, Place};
use crate::record::rounded;

/// Bearings from one place share their errors, so only the latest counts.
const SAME_PLACE_M: f64 = 30.0;
const MOST_PLACES: usize = 30;
/// The prior odds that any one bearing is wild.
const WILD_ODDS: f64 = 0.1;
/// Chi-squared with two degrees of freedom, at 95 %.
const ELLIPSE: f64 = 5.991;
/// No beacon on the ground is heard from further.
const FARTHEST_M: f64 = 1e6;

#[derive(Clone, Debug, Serialize)]
pub struct Fix {
    #[serde(flatten)]
    pub place: Place,
    /// The 95 % ellipse: its half-axes, and the bearing of the longer.
    pub major_m: f64,
    pub minor_m: f64,
    pub orientation_deg: f64,
    pub bearings_used: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rejected: Vec<Bearing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoFix {
    #[error(
        "a fix takes bearings from two places, each with one direction only; take another from elsewhere"
    )]
    TooFew,
    #[error("the bearings do not cross, or cross at too narrow an angle; take one from the side")]
    NoCrossing,
    #[error("the bearings disagree; check them, and that they are true and not magnetic")]
    Disagreement,
}

struct Account {
    place: Place,
    /// In square metres, east and north.
    covariance: [[f64; 2]; 2],
    misfit: f64,
    ln_evidence: f64,
    /// An ellipse that reaches back to the stations no longer describes a place.
    is_sharp: bool,
    wild: Option<usize>,
}

/// How far a course is from the nearest direction that a bearing allows, in standard deviations.
fn error(bearing: &Bearing, course_deg: f64) -> f64 {
    let errors =
        [bearing.bearing_deg].into_iter().chain(bearing.other_bearings_deg.iter().copied());
    let errors = errors.map(|it| (it - course_deg + 180.0).rem_euclid(360.0) - 180.0);
    errors.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
        / (bearing.uncertainty_deg / 2.0)
}

fn east_north(course: Course) -> [f64; 2] {
    <[f64; 2]>::from(course.bearing_deg.to_radians().sin_cos()).map(|it| it * course.distance_m)
}

/// Near enough to start from, if two bearings cross ahead of both.
fn crossing(one: &Bearing, other: &Bearing) -> Option<Place> {
    let (there, back) = (one.place.course_to(other.place), other.place.course_to(one.place));
    let [own, far] = [one.bearing_deg - there.bearing_deg, back.bearing_deg - other.bearing_deg]
        .map(f64::to_radians);
    let distance_m = there.distance_m * far.sin() / (own + far).sin();
    (own.sin() * far.sin() > 0.0 && (1.0..FARTHEST_M).contains(&distance_m))
        .then(|| one.place.moved(Course { distance_m, bearing_deg: one.bearing_deg }))
}

/// Gauss-Newton from `place`.
fn settle(bearings: &[&Bearing], wild: Option<usize>, mut place: Place) -> Option<Account> {
    let sound = || bearings.iter().enumerate().filter(|it| Some(it.0) != wild).map(|it| *it.1);
    for _ in 0..30 {
        let (mut regression, mut misfit, mut ranges_m) = (Regression::new(), 0.0, Vec::new());
        for bearing in sound() {
            let (out, back) = (bearing.place.course_to(place), place.course_to(bearing.place));
            let (east, north) = back.bearing_deg.to_radians().sin_cos();
            let slope =
                1.0 / (out.distance_m.max(1.0) * (bearing.uncertainty_deg / 2.0).to_radians());
            let error = error(bearing, out.bearing_deg);
            regression.add([-north * slope, east * slope], error);
            misfit += error * error;
            ranges_m.push(out.distance_m);
        }
        let step = regression.solve()?;
        let ([east, north], [[a, b], [_, d]]) = (step.values, step.covariance);
        let (distance_m, nearest_m) =
            (east.hypot(north), ranges_m.iter().copied().fold(f64::MAX, f64::min));
        if distance_m < 0.01 + 1e-3 * (a + d).sqrt() {
            // The beacon is as likely within 2 km as from 2 to 20, and a wild bearing points anywhere.
            let area = (a * d - b * b).sqrt()
                / (ranges_m.iter().map(|it| it * it).sum::<f64>() / ranges_m.len() as f64);
            let densities: f64 =
                sound().map(|it| -(TAU.sqrt() * it.uncertainty_deg / 2.0).ln()).sum();
            let ln_evidence = area.ln() + densities - misfit / 2.0
                + wild.map_or(0.0, |_| (WILD_ODDS / 360.0).ln());
            let is_sharp =
                (ELLIPSE * (a + d)).sqrt() < ranges_m.iter().sum::<f64>() / ranges_m.len() as f64;
            return (nearest_m < FARTHEST_M).then_some(Account {
                place,
                covariance: step.covariance,
                misfit,
                ln_evidence,
                is_sharp,
                wild,
            });
        }
        place = place.moved(Course {
            distance_m: distance_m.min(nearest_m / 2.0),
            bearing_deg: east.atan2(north).to_degrees(),
        });
    }
    None
}

/// Likeliest first.
fn accounts(bearings: &[&Bearing]) -> Result<Vec<Account>, NoFix> {
    let plain: Vec<_> =
        bearings.iter().filter(|it| it.other_bearings_deg.is_empty()).take(12).collect();
    let pairs = plain
        .iter()
        .enumerate()
        .flat_map(|(at, one)| plain[..at].iter().map(move |other| (one, other)));
    let squares = |place: Place| {
        bearings
            .iter()
            .map(move |it| error(it, it.place.course_to(place).bearing_deg).powi(2).min(100.0))
    };
    let starts: Vec<(Place, Vec<f64>)> =
        pairs.filter_map(|(a, b)| crossing(a, b)).map(|it| (it, squares(it).collect())).collect();
    let account = |wild: Option<usize>| {
        let cost =
            |squares: &[f64]| squares.iter().sum::<f64>() - wild.map_or(0.0, |at| squares[at]);
        settle(bearings, wild, starts.iter().min_by(|a, b| cost(&a.1).total_cmp(&cost(&b.1)))?.0)
    };
    let suspects = (0..bearings.len()).filter(|_| bearings.len() > 2).map(Some);
    let mut accounts: Vec<_> = [None].into_iter().chain(suspects).filter_map(account).collect();
    accounts.sort_by(|a, b| b.ln_evidence.total_cmp(&a.ln_evidence));
    match (plain.len(), accounts.first()) {
        (..2, _) => Err(NoFix::TooFew),
        (_, Some(best)) if best.is_sharp => Ok(accounts),
        _ => Err(NoFix::NoCrossing),
    }
}

pub fn is_new_place<'a>(bearing: &Bearing, known: impl IntoIterator<Item = &'a Bearing>) -> bool {
    known.into_iter().all(|it| it.place.course_to(bearing.place).distance_m > SAME_PLACE_M)
}

/// `bearings` are oldest first.
pub fn fix(bearings: &[Bearing]) -> Result<Fix, NoFix> {
    let (mut used, mut rejected): (Vec<&Bearing>, _) = (Vec::new(), Vec::new());
    for bearing in bearings.iter().rev() {
        if used.len() < MOST_PLACES && is_new_place(bearing, used.iter().copied()) {
            used.push(bearing);
        }
    }
    loop {
        let accounts = accounts(&used)?;
        let best = &accounts[0];
        rejected.extend(best.wild.map(|at| used.remove(at).clone()));
        // Chi-squared at about 99.9 %.
        let freedom = (used.len() - 2) as f64;
        if best.misfit < freedom + 4.0 * (2.0 * freedom).sqrt() + 5.0 {
            return Ok(ellipse(&accounts, used.len(), rejected));
        } else if best.wild.is_none() || used.len() < 2 * rejected.len() + 3 {
            return Err(NoFix::Disagreement);
        }
    }
}

fn ellipse(accounts: &[Account], bearings_used: usize, rejected: Vec<Bearing>) -> Fix {
    let best = &accounts[0];
    let (mut sums, mut total) = ([0.0; 3], 0.0);
    for account in accounts {
        let ([east, north], [[a, b], [_, d]]) =
            (east_north(best.place.course_to(account.place)), account.covariance);
        let weight = (account.ln_evidence - best.ln_evidence).exp();
        sums.iter_mut()
            .zip([a + east * east, b + east * north, d + north * north])
            .for_each(|(sum, it)| *sum += weight * it);
        total += weight;
    }
    let [east, both, north] = sums.map(|sum| sum / total);
    let size = size_holding_95_percent(accounts, [east, both, north]).max(ELLIPSE);
    let half_axis = |side: f64| {
        (size * (east.midpoint(north) + side * ((east - north) / 2.0).hypot(both)))
            .max(0.0)
            .sqrt()
            .ceil()
    };
    Fix {
        place: Place {
            latitude: rounded(best.place.latitude, 1e6),
            longitude: rounded(best.place.longitude, 1e6),
        },
        major_m: half_axis(1.0),
        minor_m: half_axis(-1.0),
        orientation_deg: (((2.0 * both).atan2(north - east).to_degrees() * 5.0).round())
            .rem_euclid(1800.0)
            / 10.0,
        bearings_used,
        rejected,
    }
}

/// The squared radius, in units of `spread`, that holds 95 % of all accounts together. An unlikely
/// account far away adds less to the spread than it needs.
fn size_holding_95_percent(accounts: &[Account], spread: [f64; 3]) -> f64 {
    const POINTS: u32 = 200;
    const GOLDEN_ANGLE_RAD: f64 = 2.399_963;
    let (best, [across, both, up]) = (&accounts[0], spread);
    let mut points = Vec::new();
    for account in accounts {
        let (centre, [[a, b], [_, d]]) =
            (east_north(best.place.course_to(account.place)), account.covariance);
        let weight = (account.ln_evidence - best.ln_evidence).exp();
        // Equally likely points of its normal distribution, on a spiral.
        for point in (0..POINTS).map(f64::from) {
            let radius = (-2.0 * ((point + 0.5) / f64::from(POINTS)).ln()).sqrt();
            let [u, v] =
                <[f64; 2]>::from((point * GOLDEN_ANGLE_RAD).sin_cos()).map(|it| it * radius);
            let east = centre[0] + a.sqrt() * u;
            let north = centre[1] + b / a.sqrt() * u + (d - b * b / a).max(0.0).sqrt() * v;
            let form = up * east * east - 2.0 * both * east * north + across * north * north;
            points.push((form / (across * up - both * both), weight));
        }
    }
    points.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut outside = 0.05 * points.iter().map(|it| it.1).sum::<f64>();
    let edge = points.iter().find(|it| {
        outside -= it.1;
        outside < 0.0
    });
    edge.map_or(ELLIPSE, |it| it.0)
}

impl Fix {
    /// The ellipse as a closed ring, counter-clockwise.
    pub fn outline(&self) -> Vec<Place> {
        const POINTS: u32 = 48;
        let point = |step: u32| {
            let (aside, along) = (-TAU * f64::from(step % POINTS) / f64::from(POINTS)).sin_cos();
            let (aside, along) = (aside * self.minor_m, along * self.major_m);
            let bearing_deg = self.orientation_deg + aside.atan2(along).to_degrees();
            self.place.moved(Course { distance_m: aside.hypot(along), bearing_deg })
        };
        (0..=POINTS).map(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn crossed(bearings: &[&str]) -> Result<Fix, NoFix> {
        fix(&bearings.iter().map(|it| it.parse().unwrap()).collect::<Vec<_>>())
    }

    #[test]
    fn geometry_that_gives_no_fix_is_refused() {
        for (bearings, cause) in [
            (&["59,18,10"][..], NoFix::TooFew),
            (&["59,18,10", "59.0001,18,90"], NoFix::TooFew),
            (&["59,18,350", "59,18.2,10"], NoFix::NoCrossing),
            (&["59,18,45", "59,18.2,135"], NoFix::NoCrossing),
            (&["59,18,1", "59,18.2,359"], NoFix::NoCrossing),
            (&["59,18,0", "59.1,18,0"], NoFix::NoCrossing),
            (
                &["59,18,45,1", "59,18.2,315,1", "59.2,18,170,1", "59.2,18.2,185,1"],
                NoFix::Disagreement,
            ),
        ] {
            assert_eq!(crossed(bearings).unwrap_err(), cause, "{bearings:?}");
        }
    }

    /// Three to six teams lie about a beacon anywhere on earth, 2 to 40 km from it.
    #[test]
    fn the_ellipse_holds_the_truth_95_times_in_100_and_resists_a_wild_bearing() {
        let mut rng = fastrand::Rng::with_seed(10);
        for (count, uncertainty_deg, wild) in
            [(2, 4.0, false), (3, 10.0, false), (6, 2.0, false), (3, 4.0, true), (5, 10.0, true)]
        {
            let (mut held, mut fixes) = (0, 0);
            for _ in 0..1000 {
                let truth = Place {
                    latitude: 170.0 * rng.f64() - 85.0,
                    longitude: 360.0 * rng.f64() - 180.0,
                };
                let mut bearing = |at: usize| {
                    let place = truth.moved(Course {
                        distance_m: 2e3 + 38e3 * rng.f64(),
                        bearing_deg: 360.0 * rng.f64(),
                    });
                    let noise = (-2.0 * (1.0 - rng.f64()).ln()).sqrt()
                        * (TAU * rng.f64()).cos()
                        * uncertainty_deg
                        / 2.0;
                    let error = if wild && at == 1 { 360.0 * rng.f64() } else { noise };
                    let bearing_deg =
                        (place.course_to(truth).bearing_deg + error).rem_euclid(360.0);
                    Bearing { place, bearing_deg, uncertainty_deg, ..("0,0,0".parse().unwrap()) }
                };
                let Ok(fix) = fix(&(0..count).map(&mut bearing).collect::<Vec<_>>()) else {
                    continue;
                };
                let away = fix.place.course_to(truth);
                let [aside, along] = east_north(Course {
                    bearing_deg: away.bearing_deg - fix.orientation_deg,
                    ..away
                });
                held += u32::from((along / fix.major_m).hypot(aside / fix.minor_m) <= 1.0);
                fixes += 1;
            }
            println!(
                "{count} bearings of ±{uncertainty_deg}°, wild {wild}: {fixes} fixes, {held} hold the truth"
            );
            // A wild bearing that happens to be nearly right cannot be told, and pulls the fix.
            let least_share = if wild { 0.84 } else { 0.92 };
            assert!(
                fixes > 850 && (least_share..0.985).contains(&(f64::from(held) / f64::from(fixes)))
            );
        }
    }
}
