//! Takes out of a cut what would mislead the estimates.

use std::ops::Range;

use bytemuck::cast_slice;

use super::format::BIT_S;
use crate::dsp::{Complex, Level, Spectrum, kernels, rotate};
use crate::receiver::cut::Cut;
use crate::receiver::stats::{dot, mean, median, vertex};

impl Cut {
    /// Zeroes what is far louder in the burst's own band than the burst is within `burst_s`, so
    /// that it cannot rule the estimates.
    pub fn blank_overloads(&mut self, burst_s: Range<f64>) {
        /// This many times the burst's median power is 16 dB, more than its plain carrier or a
        /// crest of fading adds.
        const OVERLOAD: f32 = 40.0;
        let half = (BIT_S * self.rate_hz / 2.0) as usize;
        let powers: Vec<f32> =
            self.samples.chunks(half).map(|part| part.iter().sum::<Complex>().norm_sqr()).collect();
        let burst = self.indices(burst_s);
        let limit = OVERLOAD * median(&powers[burst.start / half..burst.end / half]);
        for (index, part) in self.samples.chunks_mut(half).enumerate() {
            let near = &powers[index.saturating_sub(1)..powers.len().min(index + 2)];
            if near.iter().any(|&power| power > limit) {
                part.fill(Complex::ZERO);
            }
        }
    }

    /// Subtracts the tones that last the whole cut, as no part of a burst does.
    pub fn remove_spurs(&mut self) {
        /// Each costs a transform of the whole cut.
        const MOST_SPURS: usize = 4;
        /// The burst's own carrier is within this of zero.
        const GUARD_HZ: f64 = 20.0;
        /// A tone with less of the cut's power does no harm.
        const HARMFUL_SHARE: f32 = 0.02;
        /// A tone is a spur if this share of its power is coherent over the whole cut. A burst's
        /// own lines last for only part of it.
        const STEADY_SHARE: f32 = 0.9;
        let covered = self.indices(self.covered_s.clone());
        let samples = &mut self.samples[covered];
        let len = samples.len();
        let mut spectrum = Spectrum::new(len.next_power_of_two());
        let bins = spectrum.values.len();
        let guard = (GUARD_HZ / self.rate_hz * bins as f64) as usize;
        for _ in 0..MOST_SPURS {
            let total = dot(cast_slice(samples), cast_slice(samples)) / len as f32;
            // A parabola is as good a window here as any.
            let scale = 6.0 / (len as f32).powi(3);
            let window = |index: i32| scale * index as f32 * (len as i32 - index) as f32;
            let (own, padding) = spectrum.values.split_at_mut(len);
            for (index, (value, sample)) in own.iter_mut().zip(&*samples).enumerate() {
                *value = sample * window(index as i32);
            }
            padding.fill(Complex::ZERO);
            spectrum.transform();
            let powers: Vec<f32> = spectrum.values.iter().map(Complex::norm_sqr).collect();
            let beside = powers.get(guard + 1..bins.saturating_sub(guard + 1)).unwrap_or_default();
            let top = kernels::largest(Level::new(), beside);
            let is_harmful = top > HARMFUL_SHARE * total && len >= 64;
            let Some(at) = is_harmful.then(|| beside.iter().position(|&it| it == top)).flatten()
            else {
                return;
            };
            let (bin, power) = (guard + 1 + at, |bin: usize| powers[bin]);
            let step = (bin as f64 + vertex(power(bin - 1).ln(), top.ln(), power(bin + 1).ln()))
                / bins as f64;
            let mut tone = vec![Complex::ONE; len];
            rotate(&mut tone, |position| step * position);
            let part_len = len.div_ceil(8);
            let parts = samples.chunks(part_len).zip(tone.chunks(part_len));
            let gains: Vec<Complex> = parts
                .map(|(part, tone)| {
                    part.iter().zip(tone).map(|(s, t)| s * t.conj()).sum::<Complex>()
                        / part.len() as f32
                })
                .collect();
            let steady = (gains.iter().sum::<Complex>() / gains.len() as f32).norm_sqr();
            if steady < STEADY_SHARE * mean(gains.iter().map(Complex::norm_sqr)) {
                return;
            }
            for (index, (sample, tone)) in samples.iter_mut().zip(tone).enumerate() {
                *sample -= tone * gains[index / part_len];
            }
        }
    }
}
