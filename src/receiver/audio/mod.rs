//! The chain for one channel of a receiver's audio.
//!
//! FM audio is the phase's derivative through an unknown filter. `equaliser` undoes any such
//! filter. Below the FM threshold it fails, and `integrator` rebuilds the radio signal instead,
//! which works on flat audio. SSB audio is the radio signal itself, moved down to a tone.

mod bootstrap;
mod equaliser;
mod integrator;
mod least_squares;
mod triggers;

use bytemuck::cast_slice;

use super::burst::{Burst, completeness};
use super::first::Watch;
use super::first::format::{BIT_RATE_REACH, BIT_S, CARRIER_S, LONG_BITS};
use crate::dsp::{Complex, Level, Ring, Samples, Tuner, kernels};
use triggers::{Quieting, SyncTone};

/// The audio is decimated to between this and twice this.
const WORKING_RATE_HZ: f64 = 11_000.0;
const HISTORY_S: f64 = 1.5;
const BURST_S: f64 = CARRIER_S + LONG_BITS as f64 * BIT_S * (1.0 + BIT_RATE_REACH);
/// A trigger's time is good to this.
const MARGIN_S: f64 = 0.03;
/// Where an SSB receiver may put the carrier.
const TONE_HZ: std::ops::Range<f64> = 300.0..4000.0;

/// A stretch of audio that may hold a burst.
pub struct Clip {
    samples: Vec<f32>,
    rate_hz: f64,
    start_s: f64,
}

impl Clip {
    fn position(&self, time_s: f64) -> f64 {
        (time_s - self.start_s) * self.rate_hz
    }
}

struct Candidate {
    /// Of the carrier.
    start_s: f64,
    /// Whether the sync's tone was heard, or only the noise fell.
    has_tone: bool,
}

pub struct AudioChain {
    channel: usize,
    channels: usize,
    floats: Vec<f32>,
    complex: Vec<Complex>,
    tuner: Tuner,
    ring: Ring<Complex>,
    sync_tone: SyncTone,
    quieting: Quieting,
    candidates: Vec<Candidate>,
    /// When the last burst that was heard in FM started.
    last_start_s: f64,
    /// With a ring of its own, because it subtracts what it reads.
    ssb: Option<(Watch, Ring<Complex>)>,
}

impl AudioChain {
    pub fn new(rate_hz: f64, channel: usize, channels: usize, ssb: bool) -> Self {
        let tuner = Tuner::new(rate_hz, 0.0, (rate_hz / WORKING_RATE_HZ).max(1.0) as usize);
        let rate_hz = tuner.rate_hz();
        let ring = |seconds: f64| Ring::new((seconds * rate_hz) as usize);
        Self {
            channel,
            channels,
            floats: Vec::new(),
            complex: Vec::new(),
            tuner,
            ring: ring(HISTORY_S),
            sync_tone: SyncTone::new(rate_hz),
            quieting: Quieting::new(rate_hz),
            candidates: Vec::new(),
            last_start_s: f64::MIN,
            ssb: ssb.then(|| (Watch::new(rate_hz, TONE_HZ), ring(Watch::HISTORY_S))),
        }
    }

    pub fn push(&mut self, samples: Samples) {
        self.floats.resize(samples.len(), 0.0);
        kernels::to_float(Level::new(), samples, &mut self.floats);
        self.complex.clear();
        let own = self.floats.chunks_exact(self.channels).map(|frame| frame[self.channel]);
        self.complex.extend(own.map(Complex::from));
        self.feed(false);
    }

    fn feed(&mut self, flush: bool) {
        let take = |chunk: &mut [Complex]| {
            self.ring.push(chunk);
            self.ssb.iter_mut().for_each(|(_, ring)| ring.push(chunk));
            self.sync_tone.push(chunk, |data_start_s| {
                self.candidates
                    .push(Candidate { start_s: data_start_s - CARRIER_S, has_tone: true });
            });
            self.quieting.push(chunk, |start_s| {
                self.candidates.push(Candidate { start_s, has_tone: false });
            });
        };
        if flush {
            self.tuner.flush(take);
        } else {
            self.tuner.push(Samples::F32(cast_slice(&self.complex)), take);
        }
    }

    pub fn advance(&mut self, ended: bool, out: &mut Vec<Burst>) {
        if ended {
            self.feed(true);
        }
        let (now_s, before) = (self.ring.end() as f64 / self.tuner.rate_hz(), out.len());
        // A fall in the noise waits for the tone that may follow it.
        let due = |c: &Candidate| {
            ended || c.start_s + BURST_S + MARGIN_S * if c.has_tone { 1.0 } else { 4.0 } <= now_s
        };
        while let Some(index) = self
            .candidates
            .iter()
            .position(|c| due(c) && c.has_tone)
            .or_else(|| self.candidates.iter().position(due))
        {
            let candidate = self.candidates.remove(index);
            if (candidate.start_s - self.last_start_s).abs() < BURST_S - CARRIER_S {
                continue;
            }
            if let Some(burst) = self.demodulate(&candidate) {
                if burst.reading.is_some() {
                    self.last_start_s = burst.start_s;
                }
                out.push(burst);
            }
        }
        if let Some((watch, ring)) = &mut self.ssb {
            let first = out.len();
            watch.advance(ring, 0.0..now_s, ended, out);
            // The negative frequencies hold as much again, and a full-scale sine is half of 1.
            let real_db = 10.0 * 4f64.log10();
            out[first..]
                .iter_mut()
                .for_each(|burst| burst.level_dbfs = burst.level_dbfs.map(|db| db + real_db));
        }
        out[before..].iter_mut().for_each(|burst| burst.start_s -= self.tuner.delay_s());
    }

    fn demodulate(&self, candidate: &Candidate) -> Option<Burst> {
        let rate_hz = self.tuner.rate_hz();
        let first = ((candidate.start_s - 4.0 * MARGIN_S) * rate_hz) as i64;
        let len = ((BURST_S + 6.0 * MARGIN_S) * rate_hz) as i64;
        let mut samples = vec![Complex::ZERO; len.min(self.ring.end() - first).max(0) as usize];
        self.ring.read(first, &mut samples);
        let samples = samples.iter().map(|sample| sample.re).collect();
        let clip = Clip { samples, rate_hz, start_s: first as f64 / rate_hz };

        let rank = |burst: &Option<Burst>| burst.as_ref().map(|burst| completeness(&burst.reading));
        let linear = candidate
            .has_tone
            .then(|| equaliser::read(&clip, candidate.start_s + CARRIER_S))
            .flatten();
        if rank(&linear) == Some(2) {
            return linear;
        }
        let coherent = integrator::read(&clip, candidate.start_s, self.quieting.bias());
        if rank(&coherent) > rank(&linear) { coherent } else { linear }
    }
}
