//! Soft bits from despread parts on a steady channel.

use super::despread::{PART_S, PARTS_A_BIT, PREAMBLE_BITS, PREAMBLE_S};
use super::reading::LLR_LIMIT;
use crate::dsp::{Complex, phasor};
use crate::receiver::stats::{antipodal_llr, best_by, local_variances, mean, median};
use crate::receiver::track::PhaseTrack;

/// T.018 2.3.1.1 allows 18 Hz/s, and a low satellite adds up to 100.
const DRIFT_STEP_HZ_S: f64 = 2.0;
const DRIFT_STEPS: i32 = 60;
/// Half the span over which the phase is smoothed, in bits of an arm.
const PHASE_HALF_WIDTH: usize = 8;

pub struct Fit {
    /// Of the message's bits, positive for a 1.
    pub llrs: Vec<f32>,
    pub drift_hz_s: f64,
    pub amplitude: f32,
    /// The variance of a bit's real part, and the mean of its two parts' variances.
    pub along: f32,
    pub variance: f32,
}

pub fn fit(arms: &[Vec<Complex>; 2]) -> Fit {
    let (values, drift_hz_s) = aligned(arms);
    let (amplitude, errors) = levels(&values);
    Fit {
        llrs: soft_bits(&values, amplitude, &errors).split_off(PREAMBLE_BITS),
        drift_hz_s,
        amplitude,
        along: mean(errors.iter().map(|error| error.re * error.re)),
        variance: mean(errors.iter().map(|error| error.norm_sqr() / 2.0)).max(f32::MIN_POSITIVE),
    }
}

/// One value a bit, in the order sent, real and positive for a 0; and the drift.
fn aligned(arms: &[Vec<Complex>; 2]) -> (Vec<Complex>, f64) {
    let bits_at = |drift_hz_s: f64| -> Vec<[Complex; 2]> {
        let part = |index: usize| {
            let since_s = (index as f64 + 0.5) * PART_S - PREAMBLE_S / 2.0;
            let back = phasor(-drift_hz_s * since_s * since_s / 2.0) / PARTS_A_BIT as f32;
            [arms[0][index] * back, arms[1][index] * back]
        };
        let bit = |first: usize| {
            (first..first + PARTS_A_BIT)
                .map(part)
                .fold([Complex::ZERO; 2], |[i, q], part| [i + part[0], q + part[1]])
        };
        (0..arms[0].len()).step_by(PARTS_A_BIT).map(bit).collect()
    };
    // Squaring takes the data away. Dividing keeps an interferer from outweighing the rest.
    let squares = |bits: &[[Complex; 2]]| -> Vec<Complex> {
        let square = |bit: &Complex| bit * bit / bit.norm_sqr().sqrt().max(f32::MIN_POSITIVE);
        bits.iter().map(|[i, q]| square(i) + square(q)).collect()
    };
    let drifts = (-DRIFT_STEPS..=DRIFT_STEPS).map(|step| f64::from(step) * DRIFT_STEP_HZ_S);
    let steadiness = |&drift_hz_s: &f64| {
        squares(&bits_at(drift_hz_s))
            .chunks(3 * PHASE_HALF_WIDTH)
            .map(|run| run.iter().sum::<Complex>().norm_sqr().sqrt())
            .sum()
    };
    let (drift_hz_s, _) = best_by(drifts, steadiness).unwrap_or_default();
    let bits = bits_at(drift_hz_s);
    let doubled = PhaseTrack::smoothing(&squares(&bits), PHASE_HALF_WIDTH, 0.0, 1.0);
    let turned = bits.iter().enumerate().flat_map(|(index, pair)| {
        pair.map(|bit| bit * phasor(-doubled.turns_at(index as f64 + 0.5) / 2.0))
    });
    let values: Vec<Complex> = turned.collect();
    let sign = values[..PREAMBLE_BITS].iter().sum::<Complex>().re.signum();
    (values.iter().map(|value| value * sign).collect(), drift_hz_s)
}

/// The bits' amplitude, and the error of each value that the input covers.
fn levels(values: &[Complex]) -> (f32, Vec<Complex>) {
    let covered = || values.iter().filter(|value| **value != Complex::ZERO);
    let amplitude = mean(covered().map(|value| value.re.abs()));
    let error = |value: &Complex| Complex::new(value.re.abs() - amplitude, value.im);
    (amplitude, covered().map(error).collect())
}

/// Log-likelihood ratios, positive for a 1.
fn soft_bits(values: &[Complex], amplitude: f32, errors: &[Complex]) -> Vec<f32> {
    /// Bits count for less where their neighbours show this much more noise than most.
    const DISTURBED: f32 = 2.0;
    const HALF_WIDTH: usize = 8;
    /// The decisions hide a little of the noise.
    const CAUTION: f32 = 0.9;
    let spread: Vec<f32> = values.iter().map(|value| value.im * value.im).collect();
    let nearby = local_variances(&spread, HALF_WIDTH);
    let variance = mean(errors.iter().map(|error| error.im * error.im))
        .min(1.2 * median(&nearby))
        .max(amplitude * amplitude * 1e-4)
        .max(f32::MIN_POSITIVE);
    let llr = |(value, &local): (&Complex, &f32)| {
        antipodal_llr(-value.re, CAUTION * amplitude, [variance, local], DISTURBED)
            .clamp(-LLR_LIMIT, LLR_LIMIT)
    };
    values.iter().zip(&nearby).map(llr).map(|llr| if llr.is_nan() { 0.0 } else { llr }).collect()
}
