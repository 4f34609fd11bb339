//! Integrates flat FM audio back into the radio signal, for the coherent receiver.
//!
//! That needs the audio's gain and its coupling capacitor's corner to about 1 %. Clicks give both:
//! each is exactly one turn of phase, so only the right values make the carrier coherent across
//! them.

use super::clip::Clip;
use crate::dsp::{Level, Ring, kernels, phasor};
use crate::message::announced_len;
use crate::receiver::burst::Burst;
use crate::receiver::detections::Detections;
use crate::receiver::first::Watch;
use crate::receiver::first::format::BIT_S;
use crate::receiver::stats::{best_by, mean, vertex};

/// The part of the shortest burst that is used, from its start.
const USED_S: std::ops::Range<f64> = 0.02..0.42;
/// After the trigger's time.
const LATEST_START_S: f64 = 0.12;
/// The audio's rms is sought between this and eight times this, in steps of 7 %.
const LEAST_DEVIATION_HZ: f32 = 500.0;
const GAIN_STEP: f32 = 1.07;
const GAINS: usize = 31;
/// High-pass corners to try, in radians a second.
const CORNERS: [f32; 17] = [
    0.0, 2.0, 4.0, 7.0, 11.0, 16.0, 22.0, 30.0, 40.0, 50.0, 62.0, 76.0, 92.0, 110.0, 135.0, 165.0,
    200.0,
];
/// Lags in bits, at which the data partly repeats. Each longer one is more exacting.
const LAGS: [usize; 5] = [2, 4, 8, 16, 32];
/// Refining is costly, so only this many of the best gains get it.
const FINALISTS: usize = 4;
/// Noise reaches about 0.08.
const LEAST_COHERENCE: f32 = 0.1;

/// Turns of phase for a unit of the audio's integral, of its second integral, and of time squared.
type Weights = [f32; 3];

pub fn read(clip: &Clip, start_s: f64, bias: f32) -> Option<Burst> {
    // A digital receiver has no bias, and an estimate of it would only add error.
    [0.0, bias].into_iter().find_map(|bias| {
        let integrals = Integrals::new(clip, start_s, bias).filter(Integrals::has_clicks)?;
        // The clip would cut off a burst that starts later, and it has a trigger of its own.
        demodulate(clip, &integrals, calibrate(&integrals)?)
            .filter(|it| it.start_s < start_s + LATEST_START_S)
    })
}

struct Integrals {
    terms: Vec<[f64; 3]>,
    used: std::ops::Range<usize>,
    rate_hz: f64,
}

impl Integrals {
    /// Of the audio scaled to an rms of 1.
    fn new(clip: &Clip, start_s: f64, bias: f32) -> Option<Self> {
        let used = clip.position(start_s + USED_S.start) as usize
            ..clip.position(start_s + USED_S.end) as usize;
        let rms = mean(clip.samples.get(used.clone())?.iter().map(|v| (v - bias).powi(2))).sqrt();
        let (mut once, mut twice, step_s) = (0.0, 0.0, 1.0 / clip.rate_hz);
        let terms = clip.samples.iter().enumerate().map(|(index, sample)| {
            once += f64::from((sample - bias) / rms) * step_s;
            twice += once * step_s;
            [once, twice, (index as f64 * step_s).powi(2) / 2.0]
        });
        (rms > 0.0).then(|| Self { terms: terms.collect(), used, rate_hz: clip.rate_hz })
    }

    /// Clicks fill the lowest frequencies, which a loudspeaker's filter leaves empty.
    fn has_clicks(&self) -> bool {
        /// The density below 40 Hz over that below 400 Hz.
        const LEAST_RATIO: f32 = 0.12;
        let density = |span_s: f64| {
            let span = (span_s * self.rate_hz) as usize;
            let twice: Vec<f64> =
                self.terms[self.used.clone()].iter().step_by(span).map(|it| it[1]).collect();
            let scale = self.rate_hz.powi(2) / (span as f64).powf(1.5);
            // Second differences are the audio's sums under a triangle.
            let sums = || twice.windows(3).map(|it| ((it[0] - 2.0 * it[1] + it[2]) * scale) as f32);
            let middle = mean(sums());
            mean(sums().map(|sum| (sum - middle).powi(2)))
        };
        density(0.01) > LEAST_RATIO * density(0.001)
    }

    /// How each term changes over `bits`.
    fn lagged(&self, bits: usize) -> Lagged {
        const POINTS: usize = 1024;
        let lag = (bits as f64 * BIT_S * self.rate_hz) as usize;
        let at = |point: usize| self.used.start + point * (self.used.len() - lag) / POINTS;
        let change =
            |term: usize, point| self.terms[at(point) + lag][term] - self.terms[at(point)][term];
        Lagged([0, 1, 2].map(|term| {
            (0..POINTS).map(|point| (change(term, point) - change(term, 0)) as f32).collect()
        }))
    }
}

struct Lagged([Vec<f32>; 3]);

impl Lagged {
    fn coherence(&self, weights: Weights) -> f32 {
        kernels::mean_resultant(Level::new(), self.0.each_ref().map(Vec::as_slice), weights)
    }

    /// Climbs along each weight, in steps that move the phases by a set amount.
    fn refined(&self, mut weights: Weights) -> Weights {
        const STEP_TURNS: f32 = 0.1;
        let steps = self.0.each_ref().map(|term| {
            let middle = mean(term.iter().copied());
            STEP_TURNS / mean(term.iter().map(|value| (value - middle).powi(2))).sqrt().max(1e-12)
        });
        for axis in [0, 1, 2, 0, 1, 2, 0, 1, 2] {
            let moved = |by: f32| {
                std::array::from_fn(|i| weights[i] + if i == axis { by * steps[i] } else { 0.0 })
            };
            let [before, middle, after] = [-1.0, 0.0, 1.0].map(|by| self.coherence(moved(by)));
            weights = moved(vertex(before, middle, after) as f32);
        }
        weights
    }
}

fn calibrate(integrals: &Integrals) -> Option<Weights> {
    let lagged = LAGS.map(|bits| integrals.lagged(bits));
    let best_at_gain = |step: usize| {
        let gain = LEAST_DEVIATION_HZ * GAIN_STEP.powi(step as i32);
        best_by(CORNERS.map(|corner| [gain, gain * corner, 0.0]), |&weights| {
            lagged[0].coherence(weights)
        })
    };
    let profile: Vec<(Weights, f32)> = (0..GAINS).filter_map(best_at_gain).collect();
    // Any audio is coherent at a gain near zero, so only true peaks count.
    let peaks = profile.windows(3).filter(|three| three[1].1 >= three[0].1.max(three[2].1));
    let mut peaks: Vec<(Weights, f32)> =
        peaks.map(|three| three[1]).filter(|peak| peak.1 > LEAST_COHERENCE).collect();
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    let refined = peaks
        .iter()
        .take(FINALISTS)
        .map(|peak| lagged.iter().fold(peak.0, |weights, lag| lag.refined(weights)));
    let overall = |weights: &Weights| mean(lagged[2..].iter().map(|lag| lag.coherence(*weights)));
    best_by(refined, overall).filter(|best| best.1 > LEAST_COHERENCE / 2.0).map(|best| best.0)
}

fn demodulate(clip: &Clip, integrals: &Integrals, weights: Weights) -> Option<Burst> {
    let turns = |terms: &[f64; 3]| {
        terms.iter().zip(weights).map(|(term, weight)| term * f64::from(weight)).sum()
    };
    let signal: Vec<_> = integrals.terms.iter().map(|terms| phasor(turns(terms))).collect();
    let (mut ring, mut found) = (Ring::new(signal.len()), Detections::default());
    ring.push(&signal);
    let mut watch = Watch::new(clip.rate_hz, -clip.rate_hz / 2.0..clip.rate_hz / 2.0);
    watch.advance(&mut ring, 0.0..signal.len() as f64 / clip.rate_hz, true, &mut found);
    // Other audio can be integrated into something like a sync, so only a reading counts.
    let bursts = found.bursts.into_iter().filter(|burst| burst.reading.is_some());
    let (mut burst, _) = best_by(bursts, |burst| f32::from(burst.status() as u8))?;
    // The calibration does not reach the second field, so one that seems absent may only be lost.
    if let Some(reading) = &mut burst.reading {
        reading.partial |= reading.bits.len() < announced_len(&reading.bits);
    }
    // The limiter and the coupling have taken the level and the frequency.
    Some(Burst {
        start_s: clip.start_s + burst.start_s,
        offset_hz: None,
        cn0_dbhz: None,
        level_dbfs: None,
        soft: None,
        ..burst
    })
}
