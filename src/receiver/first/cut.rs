//! One candidate's surroundings, at a few kS/s.

use std::ops::Range;

use bytemuck::cast_slice;

use super::format::BIT_S;
use crate::dsp::{Complex, Ring, Samples, Spectrum, Tuner, phasor};
use crate::receiver::stats::{best_by, mean, median, vertex};

/// Holds the data's main lobes cleanly, and times an edge to a twentieth of a bit.
const CUT_RATE_HZ: f64 = 8000.0;

#[derive(Clone)]
pub struct Cut {
    pub samples: Vec<Complex>,
    pub rate_hz: f64,
    /// Of the first sample.
    pub start_s: f64,
    /// The part of it that the input covers. The rest is zero.
    pub covered_s: Range<f64>,
}

impl Cut {
    /// `input_s` is the time that the input covers.
    pub fn new(
        ring: &Ring<Complex>,
        rate_hz: f64,
        offset_hz: f64,
        wanted_s: Range<f64>,
        input_s: Range<f64>,
    ) -> Self {
        let mut tuner = Tuner::new(rate_hz, offset_hz, (rate_hz / CUT_RATE_HZ).max(1.0) as usize);
        let len = ((wanted_s.end - wanted_s.start) * tuner.rate_hz()) as usize;
        let mut position = (wanted_s.start * rate_hz).round() as i64;
        let start_s = position as f64 / rate_hz - tuner.delay_s();
        let (mut samples, mut part) = (Vec::with_capacity(len + 4096), [Complex::ZERO; 2048]);
        while samples.len() < len {
            ring.read(position, &mut part);
            position += part.len() as i64;
            tuner.push(Samples::F32(cast_slice(&part)), |chunk| samples.extend_from_slice(chunk));
        }
        samples.truncate(len);
        let end_s = start_s + len as f64 / tuner.rate_hz();
        let covered_s = input_s.start.max(start_s)..input_s.end.min(end_s);
        Self { samples, rate_hz: tuner.rate_hz(), start_s, covered_s }
    }

    /// In samples from the first.
    pub fn position(&self, time_s: f64) -> f64 {
        (time_s - self.start_s) * self.rate_hz
    }

    pub fn time_s(&self, position: f64) -> f64 {
        self.start_s + position / self.rate_hz
    }

    /// Whether the input covers the middle of this span.
    pub fn covers(&self, start_s: f64, len_s: f64) -> bool {
        self.covered_s.contains(&(start_s + len_s / 2.0))
    }

    /// The covered samples in a span.
    pub fn indices(&self, span_s: Range<f64>) -> Range<usize> {
        let index = |time_s: f64| (self.position(time_s).ceil() as usize).min(self.samples.len());
        let start = index(span_s.start.max(self.covered_s.start));
        start..index(span_s.end.min(self.covered_s.end)).max(start)
    }

    /// Takes away a phase that is smooth over a few samples. `turns` is a function of time.
    pub fn derotate(&mut self, turns: impl Fn(f64) -> f64) {
        let (start_s, rate_hz) = (self.start_s, self.rate_hz);
        rotate(&mut self.samples, |position| -turns(start_s + position / rate_hz));
    }

    /// Zeroes what is far louder in the burst's own band than the burst is within `burst_s`, so
    /// that it cannot rule the estimates.
    pub fn blank_overloads(&mut self, burst_s: Range<f64>) {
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
        const MOST_SPURS: usize = 4;
        /// The burst's own carrier is within this of zero.
        const GUARD_HZ: f64 = 20.0;
        /// A tone with less of the cut's power does no harm.
        const HARMFUL_SHARE: f32 = 0.02;
        const STEADY_SHARE: f32 = 0.9;
        let covered = self.indices(self.covered_s.clone());
        let samples = &mut self.samples[covered];
        let len = samples.len();
        let mut spectrum = Spectrum::new(len.next_power_of_two());
        let bins = spectrum.values.len() as i64;
        let guard = (GUARD_HZ / self.rate_hz * bins as f64) as i64;
        for _ in 0..MOST_SPURS {
            let total = mean(samples.iter().map(Complex::norm_sqr));
            // A parabola is as good a window here as any.
            let window = |index: usize| 6.0 * (index * (len - index)) as f32 / (len as f32).powi(3);
            spectrum.of(samples.iter().enumerate().map(|(index, sample)| sample * window(index)));
            let power = |bin: i64| spectrum.values[bin as usize].norm_sqr();
            let Some((bin, top)) = best_by(guard + 1..bins - guard - 1, |&bin| power(bin)) else {
                return;
            };
            if top <= HARMFUL_SHARE * total || len < 64 {
                return;
            }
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

/// Turns each sample by `turns` of its index, which must be near linear over 32 samples.
pub fn rotate(samples: &mut [Complex], turns: impl Fn(f64) -> f64) {
    const RUN: usize = 32;
    let mut start = turns(0.0);
    for (index, run) in samples.chunks_mut(RUN).enumerate() {
        let end = turns(((index + 1) * RUN) as f64);
        let (mut turned, step) = (phasor(start), phasor((end - start) / RUN as f64));
        for sample in run {
            *sample *= turned;
            turned *= step;
        }
        start = end;
    }
}
