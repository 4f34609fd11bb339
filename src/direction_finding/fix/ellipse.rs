//! The 95 % ellipse of several accounts together, each taken by its probability.

use super::account::{Account, ELLIPSE};
use crate::geo::Course;

/// A size that is no more than this many times the plain ellipse's is taken for that.
const SAMPLING_ERROR: f64 = 1.05;

/// Its half-axes, and the bearing of the longer.
pub struct Ellipse {
    pub major_m: f64,
    pub minor_m: f64,
    pub orientation_deg: f64,
}

pub fn east_north(course: Course) -> [f64; 2] {
    <[f64; 2]>::from(course.bearing_deg.to_radians().sin_cos()).map(|it| it * course.distance_m)
}

/// Metres east and north of the fix, and the probability that the beacon is there.
type Point = ([f64; 2], f64);
/// The mean of east times east, east times north, and north times north.
type Spread = [f64; 3];

/// About the place of the first.
pub fn ellipse(accounts: &[Account]) -> Ellipse {
    let (points, [[a, b], [_, d]]) = (points(accounts), accounts[0].covariance);
    // The plain one will not do with a rival account, nor where bearings fan out across it.
    let ([east, both, north], size) =
        if size_holding_95_percent(&points, [a, b, d]) < SAMPLING_ERROR * ELLIPSE {
            ([a, b, d], ELLIPSE)
        } else {
            let add = |[a, b, d]: Spread, &([east, north], weight): &Point| {
                [a + weight * east * east, b + weight * east * north, d + weight * north * north]
            };
            let spread = points.iter().fold([0.0; 3], add);
            (spread, size_holding_95_percent(&points, spread))
        };
    let half_axis = |side: f64| {
        (size * (east.midpoint(north) + side * ((east - north) / 2.0).hypot(both)))
            .max(0.0)
            .sqrt()
            .ceil()
    };
    Ellipse {
        major_m: half_axis(1.0),
        minor_m: half_axis(-1.0),
        orientation_deg: (((2.0 * both).atan2(north - east).to_degrees() * 5.0).round())
            .rem_euclid(1800.0)
            / 10.0,
    }
}

fn points(accounts: &[Account]) -> Vec<Point> {
    let odds = |it: &Account| (it.ln_evidence - accounts[0].ln_evidence).exp();
    let (total, mut points) = (accounts.iter().map(odds).sum::<f64>(), Vec::new());
    for account in accounts {
        let (centre, samples) =
            (east_north(accounts[0].place.course_to(account.place)), samples(account));
        let scale = odds(account) / total / samples.iter().map(|it| it.1).sum::<f64>();
        let placed = |([east, north], weight): Point| {
            ([centre[0] + east, centre[1] + north], scale * weight)
        };
        points.extend(samples.into_iter().map(placed));
    }
    points
}

/// The squared radius, in units of the spread.
fn size_holding_95_percent(points: &[Point], [a, b, d]: Spread) -> f64 {
    let size = |&([east, north], weight): &Point| {
        ((d * east * east - 2.0 * b * east * north + a * north * north) / (a * d - b * b), weight)
    };
    let mut sizes: Vec<_> = points.iter().map(size).collect();
    sizes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut outside = 0.05;
    let edge = sizes.iter().find(|it| {
        outside -= it.1;
        outside < 0.0
    });
    edge.map_or(ELLIPSE, |it| it.0)
}

/// Places about an account's, east and north, each weighed by how well the bearings fit it.
fn samples(account: &Account) -> Vec<Point> {
    const POINTS: u32 = 600;
    const GOLDEN_ANGLE_RAD: f64 = 2.399_963;
    /// The points are spread this much more widely than the ellipse, to find what lies beyond it.
    const WIDTH: f64 = 2.5;
    let [[a, b], [_, d]] = account.covariance;
    let sample = |point: f64| {
        // These are equally likely points of a normal distribution, on a spiral.
        let beyond = (point + 0.5) / f64::from(POINTS);
        let radius = WIDTH * (-2.0 * beyond.ln()).sqrt();
        let [u, v] = <[f64; 2]>::from((point * GOLDEN_ANGLE_RAD).sin_cos()).map(|it| it * radius);
        let offset = [a.sqrt() * u, b / a.sqrt() * u + (d - b * b / a).max(0.0).sqrt() * v];
        let shifted = account.sights.iter().map(|it| it.shifted(offset));
        let (misfit, squared_ranges) =
            shifted.fold((0.0, 0.0), |sums, it| (sums.0 + it.0, sums.1 + it.1));
        // As for the evidence, each doubling of the range is as likely as the last.
        (offset, ((account.misfit - misfit) / 2.0).min(0.0).exp() / (beyond * squared_ranges))
    };
    (0..POINTS).map(f64::from).map(sample).collect()
}
