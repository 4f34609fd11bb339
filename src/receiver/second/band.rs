//! A stretch of the spread signal's band, and its matched filter.

use std::f64::consts::PI;
use std::ops::Range;

use super::excision::excise;
use crate::dsp::{Complex, rotate};
use crate::message::spreading::CHIP_RATE_HZ;
use crate::receiver::cut::Cut;

/// The matched filter's output is sampled this many times a chip.
pub const OVERSAMPLING: usize = 4;
pub const FILTERED_RATE_HZ: f64 = OVERSAMPLING as f64 * CHIP_RATE_HZ;
/// Its output at the middle of a half-sine chip of unit height.
pub const CHIP_GAIN: f32 = 0.8;

/// The filter's response is a cosine that ends here. It is close to a half-sine chip's, and
/// within a decibel of the other shapes'.
const EDGE_HZ: f64 = 50e3;
/// Positions between two input samples for which taps are made.
const PHASES: usize = 256;

/// Free of narrow signals.
pub struct Band(Cut);

impl Band {
    pub fn new(mut cut: Cut) -> Self {
        excise(&mut cut.samples, cut.rate_hz);
        Self(cut)
    }

    /// With nothing taken out, for measuring.
    pub fn as_it_is(cut: Cut) -> Self {
        Self(cut)
    }

    /// The matched filter's output over `span_s`, for a carrier at `offset_hz`.
    pub fn filtered(&self, offset_hz: f64, span_s: Range<f64>) -> Vec<Complex> {
        let len = ((span_s.end - span_s.start) * FILTERED_RATE_HZ).round() as usize;
        self.sampled(offset_hz, span_s.start, 1.0 / FILTERED_RATE_HZ, len)
    }

    /// The same at any times that are evenly spaced.
    pub fn sampled(&self, offset_hz: f64, first_s: f64, step_s: f64, len: usize) -> Vec<Complex> {
        let cut = &self.0;
        let edge = EDGE_HZ.min(cut.rate_hz / 2.0) / cut.rate_hz;
        let half_len = (1.25 / edge).ceil() as usize;
        let taps: Vec<f32> = (0..PHASES * 2 * half_len)
            .map(|index| {
                let after = (index / (2 * half_len)) as f64 / PHASES as f64 + 0.5 / PHASES as f64;
                tap((index % (2 * half_len)) as f64 + 1.0 - half_len as f64 - after, edge)
            })
            .collect();
        let end = (cut.position(first_s + len as f64 * step_s) as usize + half_len + 1)
            .min(cut.samples.len());
        let mut mixed = cut.samples[..end].to_vec();
        rotate(&mut mixed, |position| -offset_hz / cut.rate_hz * position);

        let (first, step) = (cut.position(first_s), cut.rate_hz * step_s);
        let output = |index: usize| {
            let phases = ((first + index as f64 * step) * PHASES as f64) as usize;
            let start = (phases / PHASES + 1).checked_sub(half_len)?;
            let taps = &taps[phases % PHASES * 2 * half_len..][..2 * half_len];
            Some(
                mixed
                    .get(start..start + 2 * half_len)?
                    .iter()
                    .zip(taps)
                    .map(|(s, tap)| s * tap)
                    .sum(),
            )
        };
        (0..len).map(|index| output(index).unwrap_or(Complex::ZERO)).collect()
    }
}

/// `edge` is a share of the sample rate.
fn tap(samples_away: f64, edge: f64) -> f32 {
    let x = 4.0 * edge * samples_away;
    let shape =
        if (x.abs() - 1.0).abs() < 1e-6 { PI / 4.0 } else { (PI / 2.0 * x).cos() / (1.0 - x * x) };
    (4.0 * edge / PI * shape) as f32
}
