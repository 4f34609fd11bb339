//! The direction of a burst from its amplitudes in a coherent array, by maximum likelihood.

use std::f64::consts::TAU;
use std::str::FromStr;

use num_complex::Complex64;

use crate::limits;
use crate::receiver::Correlation;
use crate::record::{BeaconName, Direction, Record};

const LIGHT_M_S: f64 = 299_792_458.0;
const STEP_DEG: f64 = 0.5;
const STEPS: usize = 720;
/// Twice the log-likelihood falls by this at two standard deviations,
const EDGE: f64 = 4.0;
/// and another direction within this of the best cannot be ruled out.
const RIVAL: f64 = 12.0;
/// Nor can one whose phases differ so little that no real array could tell it apart.
const SAME_PHASES: f64 = 0.98;
/// A reflection pulls the bearing by more than its misfit shows. With this weight the uncertainty holds
/// the truth 19 times in 20, as the test with two paths in `pipeline/tests/array.rs` measures.
const SITE_ERROR_WEIGHT: f64 = 4.0;

/// Each element's metres to the right of the middle, and ahead of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Geometry(pub Vec<[f64; 2]>);

impl FromStr for Geometry {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let metres = |text: &str| text.trim().parse::<f64>().ok().filter(|it| it.abs() <= 100.0);
        let regular = |count: &str, size: &str, place: fn(f64, f64) -> [f64; 2]| {
            let (count, size) = (count.parse::<u8>().ok()?, metres(size).filter(|&it| it > 0.0)?);
            Some((0..count).map(|at| place(at.into(), count.into()).map(|it| it * size)).collect())
        };
        let listed =
            |pair: &str| Some([metres(pair.split_once(',')?.0)?, metres(pair.split_once(',')?.1)?]);
        let elements: Option<Vec<[f64; 2]>> = match text.split(':').collect::<Vec<_>>()[..] {
            ["circle", count, radius] => {
                regular(count, radius, |at, count| (TAU * at / count).sin_cos().into())
            }
            ["line", count, spacing] => {
                regular(count, spacing, |at, count| [0.0, (count - 1.0) / 2.0 - at])
            }
            ["list", ref pairs @ ..] => {
                pairs.iter().flat_map(|it| it.split(';')).map(listed).collect()
            }
            _ => None,
        };
        let is_sound = |all: &Vec<[f64; 2]>| {
            (2..=limits::ELEMENTS).contains(&all.len()) && all.iter().any(|it| *it != all[0])
        };
        elements.filter(is_sound).map(Self).ok_or(format!(
            "write circle:COUNT:RADIUS, line:COUNT:SPACING or list:RIGHT,AHEAD:RIGHT,AHEAD..., in metres, with 2 to {} elements",
            limits::ELEMENTS
        ))
    }
}

#[derive(Clone, Debug)]
pub struct Array {
    pub geometry: Geometry,
    /// From true north, or if the array `moves` from its vehicle's nose.
    pub heading_deg: f64,
    pub moves: bool,
    /// What each channel adds to the phase.
    pub phases_deg: Vec<f64>,
    /// A Hex ID and the true bearing of that beacon, whose bursts then set the phases.
    pub reference: Option<(BeaconName, f64)>,
}

fn hundredths(degrees: f64) -> f64 {
    (degrees * 100.0).round().rem_euclid(36_000.0) / 100.0
}

fn inner(one: &[Complex64], other: &[Complex64]) -> Complex64 {
    one.iter().zip(other).map(|(a, b)| a.conj() * b).sum()
}

/// Cholesky's lower triangle.
struct Whitener(Vec<Vec<Complex64>>);

impl Whitener {
    fn new(covariance: &[Vec<Complex64>]) -> Self {
        let mut lower = Self(Vec::new());
        for (index, row) in covariance.iter().enumerate() {
            let mut own: Vec<_> = lower
                .whiten(row[..index].iter().map(Complex64::conj))
                .iter()
                .map(Complex64::conj)
                .collect();
            own.push(
                (row[index].re - inner(&own, &own).re).max(1e-9 * row[index].re).sqrt().into(),
            );
            lower.0.push(own);
        }
        lower
    }

    fn whiten(&self, values: impl Iterator<Item = Complex64>) -> Vec<Complex64> {
        let mut white = Vec::new();
        for (row, value) in self.0.iter().zip(values) {
            let known: Complex64 = row.iter().zip(&white).map(|(a, b)| a * b).sum();
            white.push((value - known) / row[white.len()].re);
        }
        white
    }
}

impl Array {
    /// An element that is nearer to the beacon leads in phase.
    fn steering(&self, bearing_deg: f64, frequency_hz: f64) -> impl Iterator<Item = Complex64> {
        let (right, ahead) = (bearing_deg - self.heading_deg).to_radians().sin_cos();
        let phase = move |(at, own_deg): (&[f64; 2], &f64)| {
            Complex64::cis(
                TAU * frequency_hz / LIGHT_M_S * (at[0] * right + at[1] * ahead)
                    + own_deg.to_radians(),
            )
        };
        self.geometry.0.iter().zip(&self.phases_deg).map(phase)
    }

    pub fn direction(
        &mut self,
        found: &Correlation,
        record: &Record,
        frequency_hz: f64,
    ) -> Option<Direction> {
        let mut array_phases_deg = Vec::new();
        if let Some(&(_, known_deg)) = self.reference.as_ref().filter(|it| it.0.fits(record)) {
            self.phases_deg.fill(0.0);
            let own: Vec<_> = self
                .steering(known_deg, frequency_hz)
                .zip(&found.amplitudes)
                .map(|(a, b)| b / a)
                .collect();
            self.phases_deg =
                own.iter().map(|it| hundredths((it / own[0]).arg().to_degrees())).collect();
            array_phases_deg.clone_from(&self.phases_deg);
        }
        // Whitening turns a deaf ear to whatever else is on the air.
        let whitener = Whitener::new(&found.covariance);
        let heard = whitener.whiten(found.amplitudes.iter().copied());
        let misfit = |degrees: f64| {
            let steering = whitener.whiten(self.steering(degrees, frequency_hz));
            2.0 * (inner(&heard, &heard).re
                - inner(&steering, &heard).norm_sqr() / inner(&steering, &steering).re)
        };
        let mut dips = dips(misfit);
        dips.sort_by(|a, b| a.1.total_cmp(&b.1));
        let &(best_deg, least) = dips.first()?;
        // More misfit than noise gives is the array's or the site's, and the bearing suffers alike.
        let freedom = (2 * heard.len() - 3) as f64;
        let scale = if least > freedom + 3.0 * (2.0 * freedom).sqrt() {
            SITE_ERROR_WEIGHT * least / freedom
        } else {
            1.0
        };
        let lobe_width_deg = |side: f64| {
            let mut steps = std::iter::successors(Some(0.005), |it| Some(it * 1.02))
                .take_while(|&it| it < 180.0);
            steps
                .find(|step| misfit(best_deg + side * step) > least + EDGE * scale)
                .unwrap_or(180.0)
        };
        let uncertainty_deg = lobe_width_deg(1.0).max(lobe_width_deg(-1.0));
        let best: Vec<_> = self.steering(best_deg, frequency_hz).collect();
        let is_rival = |&&(degrees, misfit): &&(f64, f64)| {
            let likeness = inner(&best, &self.steering(degrees, frequency_hz).collect::<Vec<_>>())
                .norm()
                / best.len() as f64;
            misfit < least + RIVAL * scale || likeness > SAME_PHASES
        };
        Some(Direction {
            bearing_deg: hundredths(best_deg),
            bearing_uncertainty_deg: (uncertainty_deg * 100.0).ceil() / 100.0,
            other_bearings_deg: dips[1..]
                .iter()
                .filter(is_rival)
                .map(|it| hundredths(it.0))
                .collect(),
            array_phases_deg,
        })
    }
}

/// Each direction at which `misfit` is least, with its value there.
fn dips(misfit: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let around: Vec<f64> = (0..STEPS).map(|step| misfit(step as f64 * STEP_DEG)).collect();
    let is_dip = |&at: &usize| {
        around[at] < around[(at + 1) % STEPS] && around[at] <= around[(at + STEPS - 1) % STEPS]
    };
    let refined = |at: usize| {
        let halve = |(degrees, least): (f64, f64), round| {
            let nearby = [-1.0, 1.0].map(|side| degrees + side * STEP_DEG / 2f64.powi(round));
            nearby
                .map(|it| (it, misfit(it)))
                .into_iter()
                .fold((degrees, least), |a, b| if b.1 < a.1 { b } else { a })
        };
        (1..10).fold((at as f64 * STEP_DEG, around[at]), halve)
    };
    (0..STEPS).filter(is_dip).map(refined).collect()
}
