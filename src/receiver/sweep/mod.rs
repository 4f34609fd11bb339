//! The swept tone of a 121.5 MHz homing signal, from IQ or from an AM receiver's audio.

mod glide;
mod misses;
mod pitch;
mod sweeps;

use crate::dsp::{Decimator, Level, Samples, Tuner, kernels};
use pitch::Pitch;
use sweeps::Sweeps;
pub use sweeps::Transmission;

/// The 6 kHz that the transmitter may be off, the receiver's error, and the sidebands.
const WIDTH_HZ: f64 = 26e3;
const LEAST_AUDIO_HZ: f64 = 8e3;

pub struct SweepWatch {
    /// `None` for audio.
    tuner: Option<Tuner>,
    channels: usize,
    audio: Vec<f32>,
    decimator: Decimator,
    pitch: Pitch,
    sweeps: Sweeps,
}

impl SweepWatch {
    /// `offset_hz` is the channel's in IQ, and `None` for audio.
    pub fn new(rate_hz: f64, channels: usize, offset_hz: Option<f64>, origin_s: f64) -> Self {
        let tuner = offset_hz.map(|offset_hz| Tuner::for_band(rate_hz, offset_hz, WIDTH_HZ));
        let rate_hz = tuner.as_ref().map_or(rate_hz, Tuner::rate_hz);
        let decimator = Decimator::new(rate_hz, (rate_hz / LEAST_AUDIO_HZ).max(1.0) as usize);
        let pitch = Pitch::new(decimator.rate_hz(), origin_s, tuner.is_some());
        Self { tuner, channels, audio: Vec::new(), decimator, pitch, sweeps: Sweeps::default() }
    }

    /// Adds each transmission that has ended to `out`.
    pub fn push(&mut self, samples: Samples, out: &mut Vec<Transmission>) {
        self.audio.clear();
        if let Some(tuner) = &mut self.tuner {
            tuner.push(samples, |chunk| {
                self.audio.extend(chunk.iter().map(|it| it.norm_sqr().sqrt()))
            });
        } else {
            self.audio.resize(samples.len(), 0.0);
            kernels::to_float(Level::new(), samples, &mut self.audio);
            self.audio = self
                .audio
                .chunks_exact(self.channels)
                .map(|frame| frame.iter().sum::<f32>() / frame.len() as f32)
                .collect();
        }
        let take = |chunk: &[f32]| self.pitch.push(chunk, |frame| self.sweeps.push(frame, out));
        self.decimator.push(Samples::F32(&self.audio), take);
    }

    /// The one that is on the air.
    pub fn current(&self) -> Option<Transmission> {
        self.sweeps.current()
    }

    /// Why nothing has been found, if nothing has.
    pub fn diagnosis(&self) -> Option<String> {
        self.sweeps.misses.explain(self.tuner.is_some())
    }

    /// Goes on with what the watch before a gap had missed.
    pub fn succeed(&mut self, earlier: Self) {
        self.sweeps.misses = earlier.sweeps.misses;
    }

    pub fn finish(&mut self, out: &mut Vec<Transmission>) {
        self.decimator.flush(|chunk| self.pitch.push(chunk, |frame| self.sweeps.push(frame, out)));
        self.sweeps.finish(out);
    }
}

#[cfg(test)]
mod tests;
