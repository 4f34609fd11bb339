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
    /// To the nearest place from which a sound bearing was taken.
    nearest_m: f64,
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

/// The account that has the beacon at `place`, and the step from there to a better fit.
fn account_at(sound: &[&Bearing], wild: Option<usize>, place: Place) -> Option<(Account, Course)> {
    let (mut regression, mut misfit, mut ranges_m) = (Regression::new(), 0.0, Vec::new());
    for bearing in sound {
        let (gradient, out) = gradient(bearing, place);
        let error = error(bearing, out.bearing_deg);
        regression.add(gradient, error);
        misfit += error * error;
        ranges_m.push(out.distance_m);
    }
    let step = regression.solve()?;
    let ([east, north], [[a, b], [_, d]]) = (step.values, step.covariance);
    // The beacon is as likely within 2 km as from 2 to 20, and a wild bearing points anywhere.
    let area = (a * d - b * b).sqrt()
        / (ranges_m.iter().map(|it| it * it).sum::<f64>() / ranges_m.len() as f64);
    let densities: f64 = sound.iter().map(|it| -(TAU.sqrt() * it.uncertainty_deg / 2.0).ln()).sum();
    // By the two farthest, so that a further bearing from near by cannot blunt a fix.
    ranges_m.sort_by(|a, b| b.total_cmp(a));
    let reach = (ELLIPSE * (a + d)).sqrt() / ranges_m[0].midpoint(ranges_m[1]);
    let account = Account {
        place,
        covariance: step.covariance,
        misfit,
        ln_evidence: area.ln() + densities - misfit / 2.0
            + wild.map_or(0.0, |_| (WILD_ODDS / 360.0).ln()),
        is_sharp: reach < 1.0,
        wild,
        sights: Vec::new(),
        nearest_m: ranges_m[ranges_m.len() - 1],
    };
    let bearing_deg = east.atan2(north).to_degrees();
    Some((account, Course { distance_m: east.hypot(north), bearing_deg }))
}

/// Gauss-Newton from `place`.
fn settle(bearings: &[&Bearing], wild: Option<usize>, mut place: Place) -> Option<Account> {
    /// The fit has run into a team's own place when it is this share of its deviation from there.
    const AT_TEAM: f64 = 0.02;
    let sound = bearings.iter().enumerate().filter(|it| Some(it.0) != wild).map(|it| *it.1);
    let sound: Vec<_> = sound.collect();
    let finished = |account: Account| {
        let sights = sound.iter().map(|it| Sight::new(it, account.place)).collect();
        (account.nearest_m < FARTHEST_M).then_some(Account { sights, ..account })
    };
    for _ in 0..30 {
        let (account, step) = account_at(&sound, wild, place)?;
        let deviation_m = (account.covariance[0][0] + account.covariance[1][1]).sqrt();
        if sound.len() > 2 && account.nearest_m < AT_TEAM * deviation_m {
            return finished(account_at(&sound, wild, ahead_of_nearest(&sound, place)?)?.0);
        } else if step.distance_m < 0.01 + 1e-3 * deviation_m {
            return finished(account);
        }
        let distance_m = step.distance_m.min(account.nearest_m / 2.0);
        place = place.moved(Course { distance_m, ..step });
    }
    None
}

/// Where the others cross just behind a team that has come close, the best fit is the team's own
/// place, at which its bearing means nothing. The beacon is more likely somewhat ahead, because
/// the bearing's wedge holds more ground the further out it goes.
fn ahead_of_nearest(sound: &[&Bearing], place: Place) -> Option<Place> {
    const RANGE_STEP: f64 = 1.15;
    let range_m = |it: &Bearing| it.place.course_to(place).distance_m;
    let nearest = sound.iter().min_by(|a, b| range_m(a).total_cmp(&range_m(b)))?;
    let farthest_m = sound.iter().map(|it| range_m(it)).fold(0.0, f64::max);
    let weighed = |distance_m: f64| {
        let place = nearest.place.moved(Course { distance_m, bearing_deg: nearest.bearing_deg });
        let errors = sound.iter().map(|it| error(it, it.place.course_to(place).bearing_deg));
        (distance_m.ln() - errors.map(|it| it * it).sum::<f64>() / 2.0, place)
    };
    let ranges_m = std::iter::successors(Some(farthest_m), |it| Some(it / RANGE_STEP));
    let all = ranges_m.take_while(|it| *it > 1.0).map(weighed);
    all.max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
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
