//! From despread parts to a message that can be vouched for.

use super::band::CHIP_GAIN;
use super::despread::{PART_S, PARTS_A_BIT, PREAMBLE_S};
use crate::dsp::{Complex, phasor};
use crate::message::spreading::{CHIPS_A_BIT, PREAMBLE_CHIPS};
use crate::message::{Bits, bch};
use crate::receiver::burst::{MAX_DOUBT, Reading};
use crate::receiver::list_decoder;
use crate::receiver::stats::{best_by, mean, median, moving_sum};
use crate::receiver::wander::Wander;

/// On each arm.
const BIT_S: f64 = PART_S * PARTS_A_BIT as f64;
const PREAMBLE_BITS: usize = 2 * PREAMBLE_CHIPS / CHIPS_A_BIT;
/// T.018 2.3.1.1 allows 18 Hz/s, and a low satellite adds up to 100.
const DRIFT_STEP_HZ_S: f64 = 2.0;
const DRIFT_STEPS: i32 = 60;
/// Half the span over which the phase is smoothed, in bits of an arm.
const PHASE_REACH: usize = 8;
/// The prior odds that what follows a true preamble is no codeword.
const BROKEN_ODDS: f64 = 0.01;
/// No bit is trusted beyond this, in nats. Where most are, noise explains no error.
const LLR_LIMIT: f32 = 25.0;

pub struct Demodulated {
    pub reading: Option<Reading>,
    pub drift_hz_s: f64,
    pub power: f32,
    pub cn0_hz: f32,
}

/// `noise_before` is the matched filter's mean power just before the burst, if the input has that.
pub fn demodulate(
    arms: &[Vec<Complex>; 2],
    self_test: bool,
    noise_before: Option<f32>,
) -> Demodulated {
    let (values, drift_hz_s) = aligned(arms);
    let (amplitude, errors) = levels(&values);
    let variance = mean(errors.iter().map(|error| error.norm_sqr() / 2.0)).max(f32::MIN_POSITIVE);
    let llrs = soft_bits(&values, amplitude, &errors);
    // Each arm leaks into the other's imaginary part, which matters in a strong burst.
    let strong = amplitude * amplitude > 50.0 * variance;
    let noise =
        if strong { mean(errors.iter().map(|error| error.re * error.re)) } else { variance };
    // Chips also disturb their neighbours, which is no noise.
    let before = noise_before.filter(|_| strong).map(|power| power / (2 * CHIPS_A_BIT) as f32);
    let noise = before.map_or(noise, |it| it.min(noise)).max(amplitude * amplitude * 1e-9);
    Demodulated {
        reading: decode(&llrs[PREAMBLE_BITS..], self_test),
        drift_hz_s,
        power: (amplitude / CHIP_GAIN).powi(2),
        cn0_hz: amplitude * amplitude / noise / BIT_S as f32,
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
            .chunks(3 * PHASE_REACH)
            .map(|run| run.iter().sum::<Complex>().norm_sqr().sqrt())
            .sum()
    };
    let (drift_hz_s, _) = best_by(drifts, steadiness).unwrap_or_default();
    let bits = bits_at(drift_hz_s);
    let doubled = Wander::smoothing(&squares(&bits), PHASE_REACH, 0.0, 1.0);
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
    const REACH: usize = 8;
    /// The decisions hide a little of the noise.
    const CAUTION: f32 = 0.9;
    let spread: Vec<f32> = values.iter().map(|value| value.im * value.im).collect();
    let nearby: Vec<f32> =
        moving_sum(&spread, REACH).iter().map(|sum| sum / (2 * REACH + 1) as f32).collect();
    let variance = mean(errors.iter().map(|error| error.im * error.im))
        .min(1.2 * median(&nearby))
        .max(amplitude * amplitude * 1e-4)
        .max(f32::MIN_POSITIVE);
    let llr = |(value, &local): (&Complex, &f32)| {
        let variance = if local > DISTURBED * variance { local } else { variance };
        (-CAUTION * 2.0 * amplitude * value.re / variance).clamp(-LLR_LIMIT, LLR_LIMIT)
    };
    values.iter().zip(&nearby).map(llr).map(|llr| if llr.is_nan() { 0.0 } else { llr }).collect()
}

fn decode(llrs: &[f32], self_test: bool) -> Option<Reading> {
    let mut heard = Bits::zeros(llrs.len());
    llrs.iter().enumerate().for_each(|(index, &llr)| heard.set_bit(index + 1, llr > 0.0));
    let decoded = list_decoder::decode(&bch::SPREAD, llrs);
    let mut bits = decoded.word;
    if decoded.doubt(BROKEN_ODDS) > MAX_DOUBT || decoded.best.is_nan() {
        // Errors among sure bits are a fault's. The code passes only one random word in 800.
        bits = heard;
        let sure = llrs.iter().filter(|llr| llr.abs() >= LLR_LIMIT).count();
        bch::SPREAD.correct(&mut bits).filter(|_| sure + 6 >= llrs.len())?;
    }
    // Zeros pass the code, and a preamble that never ends gives them.
    (bits != Bits::zeros(llrs.len())).then(|| Reading {
        bits,
        self_test,
        partial: false,
        unprotected_sure: true,
        corrected_bits: (1..=llrs.len()).filter(|&n| bits.bit(n) != heard.bit(n)).count() as u32,
        combined_bursts: 1,
    })
}
