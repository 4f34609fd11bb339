//! A burst's carrier: when it starts, and its phase throughout.

use std::f64::consts::TAU;
use std::ops::Range;

use super::format::{BIT_S, CARRIER_S, LONG_BITS, RESIDUAL_CARRIER, SHORT_BITS};
use crate::dsp::{Complex, Level, Spectrum, kernels, phasor};
use crate::receiver::cut::Cut;
use crate::receiver::stats::{Integral, best_by, mean, noise_power, vertex};

pub const CARRIER_BITS: usize = (CARRIER_S / BIT_S + 0.5) as usize;

/// Half a step bends the phase by under 0.3 rad from a straight line over a whole burst.
const DRIFT_STEP_HZ_S: f64 = 4.0;
/// The evidence, in nats, that any drift needs over none.
const DRIFT_PENALTY: f32 = 5.0;
/// How far the detector's frequency may be out.
const FREQUENCY_RANGE_HZ: f64 = 25.0;

/// The means of `count` bit-long spans, which hold the carrier and little of the data.
pub fn bit_means(cut: &Cut, start_s: f64, count: usize) -> Vec<Complex> {
    let integral = Integral::new(cut.samples.iter().copied());
    integral.means(cut.position(start_s), BIT_S * cut.rate_hz, count as i32).collect()
}

/// The variance of such means, from their differences.
pub fn variance(means: &[Complex]) -> f32 {
    let steps =
        means.windows(2).filter(|pair| pair[0] != Complex::ZERO && pair[1] != Complex::ZERO);
    mean(steps.map(|pair| (pair[1] - pair[0]).norm_sqr() / 2.0)).max(f32::MIN_POSITIVE)
}

/// The power of a plain carrier over the noise in one such mean, however its phase turns.
pub fn carrier_snr(means: &[Complex]) -> f32 {
    let powers = means.iter().map(Complex::norm_sqr).filter(|&power| power > 0.0);
    mean(powers) / variance(means) - 1.0
}

/// The carrier's phase against the cut's centre frequency.
#[derive(Clone, Copy)]
pub struct Carrier {
    /// The middle of the plain carrier, at which `turns` and `offset_hz` hold.
    pub time_s: f64,
    pub turns: f64,
    pub offset_hz: f64,
    pub drift_hz_s: f64,
    pub amplitude: f32,
}

impl Carrier {
    /// Fits the whole burst: a fifth of the power stays in the carrier under the data.
    pub fn fit(cut: &Cut, data_start_s: f64, drift_range_hz_s: f64) -> Self {
        /// Sums of this many bits still hold the frequencies that are searched.
        const MERGED: usize = 4;
        const BINS: usize = 256;
        let start_s = data_start_s - CARRIER_S;
        let mut means = bit_means(cut, start_s, CARRIER_BITS + LONG_BITS);
        let noise = variance(&means);
        let mut norm = f32::MIN_POSITIVE;
        for (bit, value) in means.iter_mut().enumerate() {
            let weight = match bit.checked_sub(CARRIER_BITS) {
                None => 1.0,
                Some(..SHORT_BITS) => RESIDUAL_CARRIER,
                Some(_) => RESIDUAL_CARRIER * 0.7,
            };
            *value *= weight;
            norm +=
                if cut.covers(start_s + bit as f64 * BIT_S, BIT_S) { weight * weight } else { 0.0 };
        }
        let since_s = |bit: usize| (bit as f64 + 0.5) * BIT_S - CARRIER_S / 2.0;
        let chirp = |drift_hz_s: f64| {
            (0..means.len()).map(move |bit| phasor(-drift_hz_s * since_s(bit).powi(2) / 2.0))
        };
        let dechirped =
            |drift_hz_s| means.iter().zip(chirp(drift_hz_s)).map(|(mean, chirp)| mean * chirp);

        let bin_hz = 1.0 / (BIT_S * (MERGED * BINS) as f64);
        let (half_width, steps) =
            ((FREQUENCY_RANGE_HZ / bin_hz) as i64, (drift_range_hz_s / DRIFT_STEP_HZ_S) as i32);
        let mut trial: Vec<Complex> = dechirped(-drift_range_hz_s).collect();
        let one_step: Vec<Complex> = chirp(DRIFT_STEP_HZ_S).collect();
        let (mut spectrum, level) = (Spectrum::new(BINS), Level::new());
        let mut best = (f32::MIN, 0.0, 0.0);
        for step in -steps..=steps {
            spectrum.of(trial.chunks(MERGED).map(|merged| merged.iter().sum()));
            let power = |bin: i64| spectrum.values[bin as usize % BINS].norm_sqr();
            let (bin, top) =
                best_by(-half_width..=half_width, |&bin| power(bin)).unwrap_or_default();
            let evidence = top / (norm * noise) - if step == 0 { 0.0 } else { DRIFT_PENALTY };
            if evidence > best.0 {
                let bin = bin as f64 + vertex(power(bin - 1), top, power(bin + 1));
                best = (evidence, bin * bin_hz, f64::from(step) * DRIFT_STEP_HZ_S);
            }
            kernels::mix(level, &mut trial, &one_step, Complex::ONE);
        }
        let (_, offset_hz, drift_hz_s) = best;
        let turned =
            dechirped(drift_hz_s).enumerate().map(|(bit, v)| v * phasor(-offset_hz * since_s(bit)));
        let gain = turned.sum::<Complex>() / norm;
        let (time_s, turns) = (start_s + CARRIER_S / 2.0, f64::from(gain.arg()) / TAU);
        Self { time_s, turns, offset_hz, drift_hz_s, amplitude: gain.norm() }
    }

    pub fn turns_at(&self, time_s: f64) -> f64 {
        let since_s = time_s - self.time_s;
        self.turns + since_s * (self.offset_hz + self.drift_hz_s * since_s / 2.0)
    }
}

impl Cut {
    /// The noise density beside the plain carrier, where the burst itself adds nothing. The carrier
    /// must lie at the cut's centre. Tapering `tapered_share` of it at each end keeps a fading
    /// carrier's skirts out, and makes the estimate a little noisier.
    pub fn density_beside_carrier(&self, data_start_s: f64, tapered_share: f32) -> Option<f32> {
        /// This is clear of the carrier's skirt, and within the flat part of the cut's filter.
        const BESIDE_HZ: Range<f64> = 60.0..1700.0;
        /// Less of the carrier gives too few bins for an estimate.
        const LEAST_S: f64 = 0.03;
        let plain_s = data_start_s - CARRIER_S + 0.005..data_start_s - 0.002;
        let samples = &self.samples[self.indices(plain_s)];
        let len = samples.len();
        if (len as f64) < LEAST_S * self.rate_hz {
            return None;
        }
        let carrier = samples.iter().sum::<Complex>() / len as f32;
        let taper =
            |at: usize| ((at + 1).min(len - at) as f32 / (tapered_share * len as f32)).min(1.0);
        let weight: f32 = (0..len).map(|at| taper(at).powi(2)).sum();
        let mut spectrum = Spectrum::new(len.next_power_of_two());
        let rest = samples.iter().enumerate().map(|(at, sample)| (sample - carrier) * taper(at));
        let bins_per_hz = spectrum.of(rest).len() as f64 / self.rate_hz;
        let beside = (BESIDE_HZ.start * bins_per_hz) as i64..(BESIDE_HZ.end * bins_per_hz) as i64;
        let powers: Vec<f32> =
            beside.flat_map(|bin| [bin, -bin]).map(|bin| spectrum.bin(bin).norm_sqr()).collect();
        Some(noise_power(&powers) / (weight * self.rate_hz as f32))
    }
}
