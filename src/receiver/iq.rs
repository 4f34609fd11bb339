//! The chain for IQ: tune to the band, blank impulses, keep a ring, and watch it.

use std::ops::Range;

use super::blanker::blank_impulses;
use super::detections::Detections;
use super::effort::Effort;
use super::first::bit_rate::Strongest;
use super::first::{UnreadCut, Watch};
use super::lookout::Lookout;
use super::panorama::Panorama;
use super::second;
use crate::dsp::{Complex, Level, Ring, Samples, Tuner};

/// A burst at the band's edge needs its sidebands too.
const LEAST_WIDTH_HZ: f64 = 10_000.0;

/// Chains advance together in steps of this length, so that their order is fixed.
pub const STEP_S: f64 = 0.01;

/// A carrier that has come up beside the band.
pub struct Sighted {
    /// The input's frame at which it was seen.
    pub frame: u64,
    pub offset_hz: f64,
    pub power: f32,
}

pub struct IqChain {
    lookout: Option<Lookout>,
    tuned_chunks: u64,
    tuner: Tuner,
    center_hz: f64,
    ring: Ring<Complex>,
    watch: Watch,
    spread: Option<second::Watch>,
    input_rate_hz: f64,
    frames: u64,
}

impl IqChain {
    /// It watches `band_hz`, which counts from the input's centre. Its ring starts with room for
    /// `tune` to run `ahead_s` ahead of `step`.
    pub fn for_first_generation(rate_hz: f64, band_hz: Range<f64>, ahead_s: f64) -> Self {
        let (center_hz, width_hz) =
            (band_hz.start.midpoint(band_hz.end), band_hz.end - band_hz.start);
        let tuner = Tuner::for_band(rate_hz, center_hz, width_hz.max(LEAST_WIDTH_HZ));
        let [history, room] = [Watch::HISTORY_S, ahead_s].map(|it| (it * tuner.rate_hz()) as usize);
        Self {
            lookout: None,
            tuned_chunks: 0,
            center_hz,
            ring: Ring::with_room_ahead(history, room),
            watch: Watch::new(tuner.rate_hz(), -width_hz / 2.0..width_hz / 2.0).with_keying(),
            spread: None,
            tuner,
            input_rate_hz: rate_hz,
            frames: 0,
        }
    }

    /// It hears the second generation too, if its ring holds that carrier's main lobe.
    pub fn with_second_generation(self, offset_hz: f64, deep_range_hz: Option<f64>) -> Self {
        let spread =
            second::Watch::new(self.tuner.rate_hz(), offset_hz - self.center_hz, deep_range_hz);
        Self { spread, ..self }
    }

    /// It looks out for strong carriers in these bands too, which must lie close to its own.
    pub fn with_lookout(self, bands_hz: &[Range<f64>]) -> Self {
        let shifted = |band: &Range<f64>| band.start - self.center_hz..band.end - self.center_hz;
        let (rate_hz, len, _) = self.tuner.tapped_chunk();
        let bands_hz: Vec<_> = bands_hz.iter().map(shifted).collect();
        Self {
            lookout: (!bands_hz.is_empty()).then(|| Lookout::new(rate_hz, len, &bands_hz)),
            ..self
        }
    }

    /// Does the work at the input's rate, which may run ahead of the rest.
    pub fn tune(&mut self, samples: Samples) -> Vec<Sighted> {
        let (level, chunk_frames, mut sighted) =
            (Level::new(), self.tuner.tapped_chunk().2, Vec::new());
        let look = |chunk: &[Complex]| {
            self.tuned_chunks += 1;
            if let Some((hz, power)) = self.lookout.as_mut().and_then(|it| it.look(chunk)) {
                let (frame, offset_hz) = (self.tuned_chunks * chunk_frames, self.center_hz + hz);
                sighted.push(Sighted { frame, offset_hz, power });
            }
        };
        self.tuner.push_tapped(samples, look, |chunk| {
            blank_impulses(level, chunk);
            self.ring.store_ahead(chunk);
        });
        sighted
    }

    /// Moves the ring on by this many frames of the input, which must have been tuned.
    pub fn step(&mut self, frames: usize) {
        let before = self.tuner.output_len(self.frames);
        self.frames += frames as u64;
        let count = (self.tuner.output_len(self.frames) - before) as usize;
        self.ring.reveal(count);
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

    pub fn is_idle(&self) -> bool {
        self.watch.is_idle() && self.spread.as_ref().is_none_or(second::Watch::is_idle)
    }

    pub fn hears_spread_bursts(&self) -> bool {
        self.spread.is_some()
    }

    pub fn set_effort(&mut self, effort: Effort) {
        self.watch.set_effort(effort);
        self.spread.iter_mut().for_each(|watch| watch.set_effort(effort));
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
            spread.advance(&self.ring, &self.watch, ended, &mut found);
        }
        out.take_shifted(&mut found, -delay_s, self.center_hz);
    }
}
