//! Glances beside the band for a strong carrier that has just come up, as a beacon's does there on a
//! radio whose crystal is far off. It costs a fiftieth of what watching there would.

use std::ops::Range;

use super::stats::{best_by, median};
use crate::dsp::{Complex, Level, Spectrum};

/// Two glances then fit into half of a burst's plain carrier.
const GLANCE_EVERY_S: f64 = 0.034;
/// A bin must have this many times its usual power in two glances in a row. Noise does that about
/// once in a few minutes, and a carrier of 42 dB-Hz nearly always.
const RISE: f32 = 7.0;
/// Each glance has this weight in the usual power, which then follows a change within two seconds.
const WEIGHT: f32 = 1.0 / 64.0;
/// What is so far below the strongest new signal may be its skirt, its image or its alias.
const LEAST_SHARE: f32 = 0.01;

pub struct Lookout {
    spectrum: Spectrum,
    bin_hz: f64,
    /// The bins to watch, which count from the lowest frequency.
    watched: Vec<Range<usize>>,
    chunks_a_glance: u64,
    chunks: u64,
    powers: Vec<f32>,
    usual: Vec<f32>,
    /// The watched bin that had risen most in the last glance.
    last_risen: Option<usize>,
}

impl Lookout {
    /// It will be given chunks of `len` samples at `rate_hz`.
    pub fn new(rate_hz: f64, len: usize, bands_hz: &[Range<f64>]) -> Self {
        let bin_hz = rate_hz / len as f64;
        let bin = |hz: f64| ((hz / bin_hz + len as f64 / 2.0).ceil() as usize).min(len);
        Self {
            spectrum: Spectrum::new(len),
            bin_hz,
            watched: bands_hz.iter().map(|band| bin(band.start)..bin(band.end)).collect(),
            chunks_a_glance: ((GLANCE_EVERY_S * bin_hz).round() as u64).max(1),
            chunks: 0,
            powers: vec![0.0; len],
            usual: Vec::new(),
            last_risen: None,
        }
    }

    /// Takes each chunk in turn. Returns the frequency and the power of a carrier that has come up.
    pub fn look(&mut self, chunk: &[Complex]) -> Option<(f64, f32)> {
        self.chunks += 1;
        self.chunks.is_multiple_of(self.chunks_a_glance).then_some(())?;
        let half = self.powers.len() as i64 / 2;
        self.spectrum.values.copy_from_slice(chunk);
        self.spectrum.transform();
        self.spectrum.hann_powers(Level::new(), -half, &mut self.powers);
        if self.usual.is_empty() {
            self.usual = vec![1.5 * median(&self.powers); self.powers.len()];
        }
        let risen = self.most_risen();
        for (usual, power) in self.usual.iter_mut().zip(&self.powers) {
            *usual += WEIGHT * (power - *usual);
        }
        let earlier = std::mem::replace(&mut self.last_risen, risen)?;
        let bin = risen.filter(|bin| bin.abs_diff(earlier) <= 1)?;
        Some(((bin as i64 - half) as f64 * self.bin_hz, self.powers[bin]))
    }

    fn most_risen(&self) -> Option<usize> {
        let has_risen = |bin: &usize| self.powers[*bin] > RISE * self.usual[*bin];
        // In most glances none has, and this loop vectorises.
        let has_any = |bins: &&Range<usize>| {
            let pairs = self.powers[(*bins).clone()].iter().zip(&self.usual[(*bins).clone()]);
            pairs.fold(false, |any, (power, usual)| any | (*power > RISE * usual))
        };
        let risen = self.watched.iter().filter(has_any).cloned().flatten().filter(has_risen);
        let (bin, power) = best_by(risen, |&it| self.powers[it])?;
        let mut all = (0..self.powers.len()).filter(has_risen);
        all.all(|other| power >= LEAST_SHARE * self.powers[other]).then_some(bin)
    }
}
