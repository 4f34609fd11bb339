//! One account of the bearings: where the beacon is if all are sound, or if one of them is wild.

use std::f64::consts::TAU;

use crate::direction_finding::bearing::Bearing;
use crate::dsp::Regression;
use crate::geo::{Course, Place};

/// The prior odds that any one bearing is wild.
const WILD_ODDS: f64 = 0.1;
/// Chi-squared with two degrees of freedom, at 95 %.
pub const ELLIPSE: f64 = 5.991;
/// No beacon on the ground is heard from further.
const FARTHEST_M: f64 = 1e6;
/// The crossings of so many bearings are tried as places to start from.
const MOST_STARTERS: usize = 12;

pub struct Account {
    pub place: Place,
    /// In square metres, east and north.
    pub covariance: [[f64; 2]; 2],
    /// The sum of the sound bearings' squared errors, in standard deviations.
    pub misfit: f64,
    pub ln_evidence: f64,
    /// An ellipse that reaches back to the stations no longer describes a place.
    pub is_sharp: bool,
    pub wild: Option<usize>,
    pub sights: Vec<Sight>,
}

impl Account {
    /// The share of an error in a sound bearing that would show as misfit. The rest moves the place.
    pub fn redundancy(&self, bearing: &Bearing) -> f64 {
        let ([east, north], [[a, b], [_, d]]) = (gradient(bearing, self.place).0, self.covariance);
        (1.0 - (a * east * east + 2.0 * b * east * north + d * north * north)).max(0.0)
    }
}

/// A sound bearing as it is seen from an account's place, on a flat earth about that.
pub struct Sight {
    /// From the bearing's place to the account's, east and north.
    path_m: [f64; 2],
    error: f64,
    deviation_rad: f64,
}

impl Sight {
    pub fn new(bearing: &Bearing, place: Place) -> Self {
        let (out, back) = (bearing.place.course_to(place), place.course_to(bearing.place));
        let (east, north) = back.bearing_deg.to_radians().sin_cos();
        Self {
            path_m: [east, north].map(|it| -it * out.distance_m),
            error: error(bearing, out.bearing_deg),
            deviation_rad: (bearing.uncertainty_deg / 2.0).to_radians(),
        }
    }

    /// Its squared error and its squared range, if the beacon were so far east and north of there.
    pub fn shifted(&self, [east, north]: [f64; 2]) -> (f64, f64) {
        let [x, y] = self.path_m;
        let (to_x, to_y) = (x + east, y + north);
        let turn_rad = (y * to_x - x * to_y).atan2(x * to_x + y * to_y);
        ((self.error - turn_rad / self.deviation_rad).powi(2), to_x * to_x + to_y * to_y)
    }
}

/// How far a course is from the nearest direction that a bearing allows, in standard deviations.
fn error(bearing: &Bearing, course_deg: f64) -> f64 {
    let errors =
        [bearing.bearing_deg].into_iter().chain(bearing.other_bearings_deg.iter().copied());
    let errors = errors.map(|it| (it - course_deg + 180.0).rem_euclid(360.0) - 180.0);
    errors.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
        / (bearing.uncertainty_deg / 2.0)
}

/// How that error changes with each metre east and north, and the course to the place.
fn gradient(bearing: &Bearing, place: Place) -> ([f64; 2], Course) {
    let (out, back) = (bearing.place.course_to(place), place.course_to(bearing.place));
    let (east, north) = back.bearing_deg.to_radians().sin_cos();
    let slope = 1.0 / (out.distance_m.max(1.0) * (bearing.uncertainty_deg / 2.0).to_radians());
    ([-north * slope, east * slope], out)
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
            let (gradient, out) = gradient(bearing, place);
            let error = error(bearing, out.bearing_deg);
            regression.add(gradient, error);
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
            // By the two farthest, so that a further bearing from near by cannot blunt a fix.
            ranges_m.sort_by(|a, b| b.total_cmp(a));
            let reach = (ELLIPSE * (a + d)).sqrt() / ranges_m[0].midpoint(ranges_m[1]);
            return (nearest_m < FARTHEST_M).then_some(Account {
                place,
                covariance: step.covariance,
                misfit,
                ln_evidence,
                is_sharp: reach < 1.0,
                wild,
                sights: sound().map(|it| Sight::new(it, place)).collect(),
            });
        }
        place = place.moved(Course {
            distance_m: distance_m.min(nearest_m / 2.0),
            bearing_deg: east.atan2(north).to_degrees(),
        });
    }
    None
}

/// That all are sound, and that each in turn is wild, as far as these have a place. Likeliest first.
pub fn accounts(bearings: &[&Bearing]) -> Vec<Account> {
    let plain: Vec<_> =
        bearings.iter().filter(|it| it.other_bearings_deg.is_empty()).take(MOST_STARTERS).collect();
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
    accounts
}
