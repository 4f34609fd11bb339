//! The chain for IQ: tune to the band, blank impulses, keep a ring, and watch it.

use std::ops::RangeInclusive;

use super::blanker::blank_impulses;
use super::detections::Detections;
use super::first::bit_rate::Strongest;
use super::first::{UnreadCut, Watch};
use super::panorama::Panorama;
use super::second;
use crate::dsp::{Complex, Level, Ring, Samples, Tuner};

/// A burst at the band's edge needs its sidebands too.
const LEAST_WIDTH_HZ: f64 = 10_000.0;

pub struct IqChain {
    tuner: Tuner,
    /// What the tuner has given and the ring has yet to get, of which `taken` samples are spent.
    tuned: Vec<Complex>,
    taken: usize,
    center_hz: f64,
    ring: Ring<Complex>,
    watch: Watch,
    spread: Option<second::Watch>,
    input_rate_hz: f64,
    frames: u64,
}

impl IqChain {
    pub fn new(rate_hz: f64, band_hz: Option<RangeInclusive<f64>>, spread_offset_hz: f64) -> Self {
        let edge_hz = rate_hz / 2.0;
        let (low_hz, high_hz) = band_hz.map_or((-edge_hz, edge_hz), RangeInclusive::into_inner);
        let (low_hz, high_hz) = (low_hz.clamp(-edge_hz, edge_hz), high_hz.clamp(-edge_hz, edge_hz));
        let (center_hz, width_hz) = ((low_hz + high_hz) / 2.0, high_hz - low_hz);
        let tuner = Tuner::for_band(rate_hz, center_hz, width_hz.max(LEAST_WIDTH_HZ));
        Self {
            center_hz,
            ring: Ring::new((Watch::HISTORY_S * tuner.rate_hz()) as usize),
            watch: Watch::new(tuner.rate_hz(), -width_hz / 2.0..width_hz / 2.0).with_keying(),
            spread: second::Watch::new(tuner.rate_hz(), spread_offset_hz - center_hz),
            tuner,
            tuned: Vec::new(),
            taken: 0,
            input_rate_hz: rate_hz,
            frames: 0,
        }
    }

    /// Does the work at the input's rate, which may run ahead of the rest.
    pub fn tune(&mut self, samples: Samples) {
        self.tuned.drain(..std::mem::take(&mut self.taken));
        let level = Level::new();
        self.tuner.push(samples, |chunk| {
            blank_impulses(level, chunk);
            self.tuned.extend_from_slice(chunk);
        });
    }

    /// Moves the ring on by this many frames of the input, which must have been tuned.
    pub fn step(&mut self, frames: usize) {
        let before = self.tuner.output_len(self.frames);
        self.frames += frames as u64;
        let count = (self.tuner.output_len(self.frames) - before) as usize;
        self.ring.push(&self.tuned[self.taken..][..count]);
        self.taken += count;
    }

    /// With its frequencies from the input's centre.
    pub fn panorama(&self) -> Panorama<'_> {
        let panorama = self.watch.panorama();
        Panorama { low_hz: panorama.low_hz + self.center_hz, ..panorama }
    }

    /// No strong first-generation burst that started before this time is still to come.
    pub fn settled_s(&self) -> f64 {
        self.watch.settled_s()
    }

    pub fn hears_spread_bursts(&self) -> bool {
        self.spread.is_some()
    }

    pub fn search_deeply(&mut self, range_hz: Option<f64>) {
        self.spread.iter_mut().for_each(|watch| watch.search_deeply(range_hz));
    }

    pub fn take_unread(&mut self) -> Strongest<UnreadCut> {
        self.watch.take_unread()
    }

    pub fn advance(&mut self, ended: bool, out: &mut Detections) {
        if ended {
            self.tuner.flush(|chunk| self.ring.push(chunk));
        }
        let (delay_s, mut found) = (self.tuner.delay_s(), Detections::default());
        let input_s = delay_s..delay_s + self.frames as f64 / self.input_rate_hz;
        self.watch.advance(&mut self.ring, input_s, ended, &mut found);
        if let Some(spread) = &mut self.spread {
            spread.advance(&self.ring, &self.watch.panorama(), ended, &mut found);
        }
        out.take_shifted(&mut found, -delay_s, self.center_hz);
    }
}
