//! The chain for IQ: tune to the band, blank impulses, keep a ring, and watch it.

use std::ops::RangeInclusive;

use super::detections::Detections;
use super::first::Watch;
use super::front::Front;
use super::panorama::Panorama;
use super::second;
use crate::dsp::{Complex, Ring, Tuner};

/// A burst at the band's edge needs its sidebands too.
const LEAST_WIDTH_HZ: f64 = 10_000.0;

pub struct IqChain {
    pub front: Front,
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
            front: Front::new(tuner),
            input_rate_hz: rate_hz,
            frames: 0,
        }
    }

    /// Moves on by this many frames of the input, and takes what `front` made of them from `tuned`.
    pub fn take(&mut self, frames: usize, tuned: &mut &[Complex]) {
        let before = self.front.tuner.output_len(self.frames);
        self.frames += frames as u64;
        let count = (self.front.tuner.output_len(self.frames) - before) as usize;
        let (taken, rest) = tuned.split_at(count);
        self.ring.push(taken);
        *tuned = rest;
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

    pub fn search_deeply(&mut self, reach_hz: Option<f64>) {
        self.spread.iter_mut().for_each(|watch| watch.search_deeply(reach_hz));
    }

    pub fn misfit_bit_rate_bps(&self) -> Option<f64> {
        self.watch.misfit_bit_rate_bps()
    }

    pub fn advance(&mut self, ended: bool, out: &mut Detections) {
        if ended {
            self.front.tuner.flush(|chunk| self.ring.push(chunk));
        }
        let (delay_s, mut found) = (self.front.tuner.delay_s(), Detections::default());
        let input_s = delay_s..delay_s + self.frames as f64 / self.input_rate_hz;
        self.watch.advance(&mut self.ring, input_s, ended, &mut found);
        if let Some(spread) = &mut self.spread {
            spread.advance(&self.ring, &self.watch.panorama(), ended, &mut found);
        }
        out.take_shifted(&mut found, -delay_s, self.center_hz);
    }
}
