//! The strongest tone in each short frame of audio.

use std::f32::consts::PI;
use std::ops::Range;

use crate::dsp::{Complex, Spectrum};
use crate::receiver::stats::{best_by, mean, vertex};

/// The quickest sweep moves by about the frame's resolution in this time.
const FRAME_S: f64 = 0.02;
pub const HOP_S: f64 = 0.005;
/// 300 to 1600 Hz, with a margin.
const BAND_HZ: Range<f64> = 240.0..1700.0;
const TONE_RANGE_HZ: f64 = 75.0;
/// Of the band's power. Noise gives about a quarter.
const LEAST_SHARE: f32 = 0.42;

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub time_s: f64,
    pub tone_hz: Option<f64>,
    /// Over full scale.
    pub power: f32,
}

pub struct Pitch {
    rate_hz: f64,
    /// An envelope's mean is its carrier, and an audio's is an offset.
    is_envelope: bool,
    window: Vec<f32>,
    spectrum: Spectrum,
    samples: Vec<f32>,
    start_s: f64,
}

impl Pitch {
    pub fn new(rate_hz: f64, start_s: f64, is_envelope: bool) -> Self {
        let len = (FRAME_S * rate_hz) as usize;
        let window = (0..len).map(|at| (PI * (at as f32 + 0.5) / len as f32).sin()).collect();
        let spectrum = Spectrum::new((3 * len / 2).next_power_of_two());
        Self { rate_hz, is_envelope, window, spectrum, samples: Vec::new(), start_s }
    }

    pub fn push(&mut self, chunk: &[f32], mut found: impl FnMut(Frame)) {
        self.samples.extend_from_slice(chunk);
        let hop = (HOP_S * self.rate_hz) as usize;
        while self.samples.len() >= self.window.len() {
            found(self.frame());
            self.samples.drain(..hop);
            self.start_s += hop as f64 / self.rate_hz;
        }
    }

    fn frame(&mut self) -> Frame {
        let samples = &self.samples[..self.window.len()];
        let (middle, square) =
            (mean(samples.iter().copied()), mean(samples.iter().map(|it| it * it)));
        let bins = self.spectrum.of(samples
            .iter()
            .zip(&self.window)
            .map(|(it, window)| Complex::from((it - middle) * window)));
        let bin_hz = self.rate_hz / bins.len() as f64;
        let power = |bin: usize| bins[bin].norm_sqr();
        let (band, half_width) = (
            (BAND_HZ.start / bin_hz) as usize..(BAND_HZ.end / bin_hz) as usize,
            (TONE_RANGE_HZ / bin_hz) as usize,
        );
        let tone_hz = best_by(band.clone(), |&bin| power(bin)).and_then(|(bin, top)| {
            let near: f32 = (bin - half_width..=bin + half_width).map(power).sum();
            (near > LEAST_SHARE * band.map(power).sum::<f32>())
                .then(|| (bin as f64 + vertex(power(bin - 1), top, power(bin + 1))) * bin_hz)
        });
        let power = if self.is_envelope { square } else { 2.0 * (square - middle * middle) };
        Frame { time_s: self.start_s + FRAME_S / 2.0, tone_hz, power }
    }
}
