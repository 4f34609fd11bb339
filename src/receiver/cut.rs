//! One candidate's surroundings, cut out of the ring and brought to baseband.

use std::ops::Range;

use bytemuck::cast_slice;

use crate::dsp::{Complex, Ring, Samples, Tuner, rotate};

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
    /// `rate_hz` is the ring's, and `input_s` the time that the input covers.
    pub fn through(
        mut tuner: Tuner,
        ring: &Ring<Complex>,
        rate_hz: f64,
        wanted_s: Range<f64>,
        input_s: Range<f64>,
    ) -> Self {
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
}
