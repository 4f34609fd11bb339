//! The chain for one channel of a receiver's audio.
//!
//! FM audio is the phase's derivative through an unknown filter. `equaliser` undoes any such
//! filter. Below the FM threshold it fails, and `integrator` rebuilds the radio signal instead,
//! which works on flat audio. SSB audio is the radio signal itself, moved down to a tone.

mod bootstrap;
mod clip;
mod equaliser;
mod integrator;
mod least_squares;
mod noise;
mod presence;
mod sideband;
mod triggers;

use super::agreement;
use super::burst::Burst;
use super::detections::Detections;
use super::dropped::{DropReason, Dropped};
use super::effort::Effort;
use super::first::Watch;
use super::first::bit_rate::{self, Strongest};
use super::first::format::{BIT_S, CARRIER_S, DAMAGED_BIT_RATE_ERROR, LONG_BITS};
use super::stats::mean;
use crate::dsp::{Complex, Decimator, Level, Ring, Samples, kernels};
use crate::message::{Generation, Status};
pub use clip::Clip;
use clip::MARGIN_S;
use equaliser::Attempt;
use sideband::{TONE_HZ, Tone};
use triggers::{Quieting, SyncTone, is_steady};

/// The audio is decimated to between this and twice this.
const WORKING_RATE_HZ: f64 = 11_000.0;
const HISTORY_S: f64 = Watch::HISTORY_S;
/// A damaged beacon's burst may last this long.
const BURST_S: f64 = CARRIER_S + LONG_BITS as f64 * BIT_S * (1.0 + DAMAGED_BIT_RATE_ERROR);
/// A beacon this strong can be read, so what cannot is music or speech.
const READABLE_CN0_DBHZ: f64 = 36.0;

struct Candidate {
    /// Of the carrier.
    start_s: f64,
    /// Whether the sync's tone was heard, or only the noise fell.
    has_tone: bool,
}

pub struct AudioChain {
    channel: usize,
    channels: usize,
    decimator: Decimator,
    ring: Ring<f32>,
    sync_tone: SyncTone,
    quieting: Quieting,
    /// In the audio's square, where an SSB carrier beats with a lone sideband.
    sync_beat: SyncTone,
    squares: Vec<f32>,
    /// The starts of the carriers that it suggests.
    beats_s: Vec<f64>,
    candidates: Vec<Candidate>,
    /// When the last burst that was read started.
    last_start_s: f64,
    pub unread: Strongest<Clip>,
    /// When the last one in FM ended. The SSB search would spend long on its spectral lines.
    fm_end_s: f64,
    ssb_done_s: f64,
    /// With a ring of its own, because it subtracts what it reads.
    ssb: Option<(Watch, Ring<Complex>)>,
}

impl AudioChain {
    pub fn new(rate_hz: f64, channel: usize, channels: usize, ssb: bool) -> Self {
        let decimator = Decimator::new(rate_hz, (rate_hz / WORKING_RATE_HZ).max(1.0) as usize);
        let rate_hz = decimator.rate_hz();
        let history = (HISTORY_S * rate_hz) as usize;
        Self {
            channel,
            channels,
            decimator,
            ring: Ring::new(history),
            sync_tone: SyncTone::new(rate_hz),
            quieting: Quieting::new(rate_hz),
            sync_beat: SyncTone::new(rate_hz),
            squares: Vec::new(),
            beats_s: Vec::new(),
            candidates: Vec::new(),
            last_start_s: f64::MIN,
            fm_end_s: 0.0,
            ssb_done_s: 0.0,
            unread: Strongest::default(),
            ssb: ssb.then(|| (Watch::new(rate_hz, TONE_HZ), Ring::new(history))),
        }
    }

    pub fn set_effort(&mut self, effort: Effort) {
        self.ssb.iter_mut().for_each(|(watch, _)| watch.set_effort(effort));
    }

    pub fn push(&mut self, samples: Samples) {
        if self.channels == 1 {
            return self.feed(Some(samples));
        }
        let mut all = vec![0.0; samples.len()];
        kernels::to_float(Level::new(), samples, &mut all);
        let own: Vec<f32> = all.chunks_exact(self.channels).map(|it| it[self.channel]).collect();
        self.feed(Some(Samples::F32(&own)));
    }

    /// `None` at the end.
    fn feed(&mut self, samples: Option<Samples>) {
        let take = |chunk: &[f32]| {
            self.ring.push(chunk);
            self.ssb.iter_mut().for_each(|(_, ring)| ring.push_converted(chunk));
            self.sync_tone.push(chunk, |data_start_s| {
                self.candidates
                    .push(Candidate { start_s: data_start_s - CARRIER_S, has_tone: true });
            });
            self.squares.clear();
            self.squares.extend(chunk.iter().map(|sample| sample * sample));
            self.sync_beat.push(&self.squares, |data_s| self.beats_s.push(data_s - CARRIER_S));
            self.quieting.push(chunk, |start_s| {
                self.candidates.push(Candidate { start_s, has_tone: false });
            });
        };
        match samples {
            Some(samples) => self.decimator.push(samples, take),
            None => self.decimator.flush(take),
        }
    }

    pub fn advance(&mut self, ended: bool, out: &mut Detections) {
        if ended {
            self.feed(None);
        }
        let now_s = self.ring.end() as f64 / self.decimator.rate_hz();
        let mut found = Detections::default();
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
            if self.is_read(candidate.start_s) {
                continue;
            }
            let clip = self.clip(candidate.start_s);
            let Attempt { burst, reason } = self.demodulate(&clip, &candidate);
            if let Some(burst) = burst.as_ref().filter(|burst| burst.reading.is_some()) {
                self.last_start_s = burst.start_s;
                self.fm_end_s = (burst.start_s + BURST_S).min(now_s);
                self.ssb.iter_mut().for_each(|(watch, _)| watch.pass_over(self.fm_end_s));
            } else {
                // A carrier quiets the receiver.
                self.unread
                    .offer(-mean(clip.samples.iter().map(|value| value.abs())), || clip.clone());
                let time_s = burst.as_ref().map_or(candidate.start_s, |burst| burst.start_s);
                found.dropped.push(Dropped {
                    generation: Generation::First,
                    time_s,
                    offset_hz: None,
                    reason,
                });
            }
            found.bursts.extend(burst);
        }
        // What may be a burst in FM is read first.
        let is_undecided = self.candidates.iter().any(|candidate| candidate.has_tone);
        if ended || !is_undecided || now_s - self.ssb_done_s > BURST_S {
            self.ssb_done_s = now_s;
            self.advance_ssb(now_s, ended, &mut found);
        }
        found.bursts.iter_mut().for_each(Burst::through_audio_filter);
        out.take_shifted(&mut found, -self.decimator.delay_s(), 0.0);
    }

    fn advance_ssb(&mut self, now_s: f64, ended: bool, found: &mut Detections) {
        let mut watched = Detections::default();
        if let Some((watch, ring)) = &mut self.ssb {
            watch.advance(ring, self.fm_end_s..now_s, ended, &mut watched);
        }
        found.dropped.append(&mut watched.dropped);
        let out = &mut found.bursts;
        let first = out.len();
        for burst in watched.bursts {
            let dropped = burst.soft.as_ref().and_then(|it| it.unread).map(|it| burst.dropped(it));
            match self.review(burst) {
                Some(burst) => out.push(burst),
                None => found.dropped.extend(dropped),
            }
        }
        if let Some(burst) = out[first..].iter().rfind(|burst| burst.reading.is_some()) {
            self.last_start_s = burst.start_s;
        }
        // The other ways go first.
        let due = |start_s: &f64| ended || start_s + BURST_S + 6.0 * MARGIN_S <= now_s;
        while self.beats_s.first().is_some_and(due) {
            let start_s = self.beats_s.remove(0);
            if !self.is_read(start_s) {
                let clip = self.clip(start_s);
                let tone = Tone::find(&clip, start_s, TONE_HZ);
                out.extend(tone.and_then(|tone| tone.read(&clip, start_s)));
            }
        }
    }

    /// Measures a burst that was received as IQ, and tries the equaliser if it is not whole.
    fn review(&self, mut burst: Burst) -> Option<Burst> {
        /// The tone is sought this close to the carrier that the IQ receiver found.
        const NEAR_HZ: f64 = 30.0;
        /// In SSB the plain carrier has the burst's whole power.
        const FAINT_CARRIER_DB: f64 = 6.0;
        let (clip, hz) = (self.clip(burst.start_s), burst.offset_hz?);
        // The negative frequencies hold as much again, and a full-scale sine is half of 1.
        let level_dbfs = burst.level_dbfs? + 10.0 * 4f64.log10();
        let tone = Tone::find(&clip, burst.start_s, hz - NEAR_HZ..hz + NEAR_HZ);
        let Some(tone) = tone.filter(|tone| tone.level_dbfs() > level_dbfs - FAINT_CARRIER_DB)
        else {
            // With no plain carrier, this may be a harmonic of the bit clock in FM audio. Its bits
            // are then distorted in ways that their ratios do not show.
            let is_flawless = burst.reading.as_ref().is_some_and(|it| it.corrected_bits == 0);
            return is_flawless.then_some(Burst {
                level_dbfs: Some(level_dbfs),
                soft: None,
                ..burst
            });
        };
        let start_s = burst.start_s;
        let is_strongest =
            || Tone::find(&clip, start_s, TONE_HZ).is_some_and(|top| top.hz == tone.hz);
        let status = burst.status();
        let tries_equaliser = status < Status::Verified && !burst.is_faint();
        if let Some(equalised) = tries_equaliser.then(|| tone.read(&clip, burst.start_s)).flatten()
            && equalised.status() >= status
        {
            return Some(Burst { soft: burst.soft, ..equalised });
        }
        if let Some(soft) = burst.soft.as_mut().filter(|_| status == Status::Unverified) {
            soft.is_faint =
                soft.is_faint || tone.cn0_dbhz() >= READABLE_CN0_DBHZ || !is_strongest();
        }
        Some(tone.measured(burst))
    }

    fn is_read(&self, start_s: f64) -> bool {
        (start_s - self.last_start_s).abs() < BURST_S - CARRIER_S
    }

    fn clip(&self, start_s: f64) -> Clip {
        let rate_hz = self.decimator.rate_hz();
        let first = ((start_s - 4.0 * MARGIN_S) * rate_hz) as i64;
        let len = ((BURST_S + 6.0 * MARGIN_S) * rate_hz) as i64;
        let mut samples = vec![0.0; len.min(self.ring.end() - first).max(0) as usize];
        self.ring.read(first, &mut samples);
        Clip { samples, rate_hz, start_s: first as f64 / rate_hz }
    }

    fn demodulate(&self, clip: &Clip, candidate: &Candidate) -> Attempt {
        // Noise makes a tone now and then, but a carrier also quiets the receiver.
        let quieted = self.candidates.iter().any(|other| {
            !other.has_tone && (other.start_s - candidate.start_s).abs() < 2.0 * CARRIER_S
        });
        let linear = if candidate.has_tone && (quieted || !is_steady(clip, candidate.start_s)) {
            equaliser::read(clip, candidate.start_s + CARRIER_S)
        } else {
            Attempt::failed(DropReason::NoModulation)
        };
        if let Some(whole) =
            linear.burst.as_ref().filter(|burst| burst.status() == Status::Verified)
        {
            // The equaliser can read SSB with a low tone too, but cannot measure it.
            let ssb = Tone::find(clip, whole.start_s, TONE_HZ)
                .filter(|tone| tone.cn0_dbhz() > READABLE_CN0_DBHZ)
                .and_then(|tone| tone.read(clip, whole.start_s))
                .filter(|ssb| ssb.status() == Status::Verified);
            return Attempt { burst: ssb.or(linear.burst), ..linear };
        }
        let has_lead_in = candidate.start_s > 2.0 * CARRIER_S;
        let is_noise = candidate.has_tone && linear.burst.is_none() && has_lead_in && !quieted;
        // Where the equaliser has found a splice, a second try could only overlook it.
        if is_noise || linear.burst.is_some() && linear.reason >= DropReason::Broken {
            return linear;
        }
        match (linear.burst, integrator::read(clip, candidate.start_s, self.quieting.bias())) {
            (Some(one), Some(other)) if one.reading.is_some() => {
                let burst = Some(agreement::reconciled(one, other));
                Attempt { burst, reason: DropReason::ReadingsDisagree }
            }
            (one, other) => Attempt { burst: other.or(one), reason: linear.reason },
        }
    }
}

/// The bit rate of a burst in FM audio, if its sync can be found at any.
pub fn bit_rate_bps(clip: &Clip) -> Option<f64> {
    // The slope undoes the discriminator.
    let gains: [fn(f64) -> f32; 2] = [|hz| (hz / (hz * hz + 1e4)) as f32, |_| 1.0];
    gains.into_iter().find_map(|gain| {
        bit_rate::find_bps(&bootstrap::analytic(&clip.samples, clip.rate_hz, gain), clip.rate_hz)
    })
}
