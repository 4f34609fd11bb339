//! A stretch of the spread signal's band, and its matched filter.

use std::borrow::Cow;
use std::f64::consts::PI;
use std::ops::Range;

use super::excision::excise;
use crate::dsp::{Complex, Level, Polyphase, rotate};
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

/// Free of narrow signals.
pub struct Band {
    cut: Cut,
    filter: Polyphase,
}

impl Band {
    pub fn new(mut cut: Cut) -> Self {
        excise(&mut cut.samples, cut.rate_hz);
        Self::as_it_is(cut)
    }

    /// With nothing taken out, for measuring.
    pub fn as_it_is(cut: Cut) -> Self {
        let edge = EDGE_HZ.min(cut.rate_hz / 2.0) / cut.rate_hz;
        let filter = Polyphase::new((1.25 / edge).ceil() as usize, |away| tap(away, edge));
        Self { cut, filter }
    }

    /// The matched filter's output over `span_s`, for a carrier at `offset_hz`.
    pub fn filtered(&self, offset_hz: f64, span_s: Range<f64>) -> Vec<Complex> {
        let len = ((span_s.end - span_s.start) * FILTERED_RATE_HZ).round() as usize;
        self.sampled(offset_hz, span_s.start, 1.0 / FILTERED_RATE_HZ, len)
    }

    /// The same at any times that are evenly spaced.
    pub fn sampled(&self, offset_hz: f64, first_s: f64, step_s: f64, len: usize) -> Vec<Complex> {
        let (cut, mut out) = (&self.cut, vec![Complex::ZERO; len]);
        let (first, step, margin) =
            (cut.position(first_s), cut.rate_hz * step_s, self.filter.margin());
        let end = ((first + len as f64 * step) as usize + margin).min(cut.samples.len());
        let start = (first as usize).saturating_sub(margin).min(end);
        let mut mixed = Cow::from(&cut.samples[start..end]);
        if offset_hz != 0.0 {
            rotate(mixed.to_mut(), |position| -offset_hz / cut.rate_hz * (start as f64 + position));
        }
        self.filter.run(Level::new(), &mixed, first - start as f64, step, &mut out);
        out
    }
}

/// `edge` is a share of the sample rate.
fn tap(samples_away: f64, edge: f64) -> f32 {
    let x = 4.0 * edge * samples_away;
    let shape =
        if (x.abs() - 1.0).abs() < 1e-6 { PI / 4.0 } else { (PI / 2.0 * x).cos() / (1.0 - x * x) };
    (4.0 * edge / PI * shape) as f32
}
