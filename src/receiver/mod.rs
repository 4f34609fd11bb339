//! Samples to bursts.
//!
//! IQ goes through `iq`: tune, blank impulses, keep a ring, and watch it for bursts. Audio goes
//! through `audio`, which tries it as an FM receiver's and as an SSB receiver's.

mod agreement;
mod audio;
mod blanker;
mod burst;
mod channel;
mod correlation;
mod cut;
mod detections;
mod dropped;
mod fault;
mod first;
mod front;
mod iq;
mod list_decoder;
pub mod measure;
mod panorama;
mod recent;
mod second;
mod stats;
mod stereo;
pub mod sweep;
#[cfg(test)]
mod tests;
mod track;

use std::mem::take;
use std::ops::RangeInclusive;

use crate::dsp::{Complex, Content, Samples};
use audio::AudioChain;
pub use burst::{Burst, Reading};
pub use correlation::{Correlation, correlate};
use detections::Detections;
pub use dropped::Dropped;
pub use fault::Fault;
pub use front::Front;
use iq::IqChain;
use recent::Recent;
use stereo::Stereo;

/// No sound card is faster, so two channels above this are IQ.
const FASTEST_AUDIO_HZ: f64 = 192_000.0;
/// Where several chains listen, a burst waits until this long after its start for their accounts.
const ACCOUNTS_WAIT_S: f64 = 0.7;
/// Chains advance together in steps of this length, so that their order is fixed.
const STEP_S: f64 = 0.01;
const NO_SAMPLES: Samples = Samples::F32(&[]);

#[derive(Clone, Debug)]
pub struct Settings {
    pub rate_hz: f64,
    pub channels: usize,
    pub content: Content,
    /// Offsets from the input's centre to watch. `None` is the whole input.
    pub band_hz: Option<RangeInclusive<f64>>,
    /// The second generation's nominal carrier, from the input's centre.
    pub spread_offset_hz: f64,
}

pub struct Receiver {
    settings: Settings,
    iq: Option<IqChain>,
    audio: Vec<AudioChain>,
    /// Where two channels may be either IQ or audio.
    stereo: Option<Stereo>,
    /// The time of the last gap, from which the chains and `frames` count.
    origin_s: f64,
    frames: u64,
    /// The chains' accounts of bursts, until all have had their say.
    waiting: Vec<Burst>,
    /// Kept only if the caller asks for them.
    dropped: Option<Vec<Dropped>>,
    recent: Recent,
    deep_reach_hz: Option<f64>,
    /// Tuned, and not yet searched.
    staged: Vec<Complex>,
    staged_frames: usize,
    /// Bursts may come this much later, and otherwise the same. Tuning and searching then take
    /// longer turns, and evict less of each other from the cache.
    pub slack_s: f64,
}

impl Receiver {
    pub fn new(settings: &Settings) -> Self {
        let Settings { rate_hz, channels, content, .. } = *settings;
        let iq = content != Content::Audio && channels == 2;
        let audio = !iq || content == Content::IqOrAudio && rate_hz <= FASTEST_AUDIO_HZ;
        // The IQ chain hears a tone in either channel, so it stands in for the SSB search.
        let chain = |channel| AudioChain::new(rate_hz, channel, channels, !iq);
        Self {
            settings: settings.clone(),
            iq: iq.then(|| {
                IqChain::new(rate_hz, settings.band_hz.clone(), settings.spread_offset_hz)
            }),
            audio: (0..channels).filter(|_| audio).map(chain).collect(),
            stereo: (iq && audio).then(|| Stereo::new(rate_hz)),
            origin_s: 0.0,
            frames: 0,
            dropped: None,
            waiting: Vec::new(),
            recent: Recent::default(),
            deep_reach_hz: None,
            staged: Vec::new(),
            staged_frames: 0,
            slack_s: 0.0,
        }
    }

    /// Takes whole frames, and adds the bursts that they complete to `out`.
    pub fn push(&mut self, samples: Samples, out: &mut Vec<Burst>) {
        if let Some(chain) = &mut self.iq {
            chain.front.run(samples, |chunk| self.staged.extend_from_slice(chunk));
        }
        self.staged_frames += samples.len() / self.settings.channels;
        if !self.audio.is_empty()
            || self.staged_frames as f64 >= self.slack_s * self.settings.rate_hz
        {
            self.step_through_staged(samples, out);
        }
    }

    /// The first stage, if nothing else here needs the input. Another thread may run a copy of it
    /// for `push_tuned`, and must put its copy here before anything else is called.
    pub fn front(&mut self) -> Option<&mut Front> {
        self.iq.as_mut().filter(|_| self.audio.is_empty()).map(|chain| &mut chain.front)
    }

    /// As `push`, with what a copy of `front` made of the frames.
    pub fn push_tuned(&mut self, frames: usize, tuned: &[Complex], out: &mut Vec<Burst>) {
        self.step_through_staged(NO_SAMPLES, out);
        self.step_through(frames, tuned, NO_SAMPLES, out);
    }

    fn step_through_staged(&mut self, samples: Samples, out: &mut Vec<Burst>) {
        let (frames, staged) = (take(&mut self.staged_frames), take(&mut self.staged));
        self.step_through(frames, &staged, samples, out);
        self.staged = staged;
        self.staged.clear();
    }

    /// The IQ chain has the frames from `tuned`, and the audio chains from `samples`.
    fn step_through(
        &mut self,
        frames: usize,
        mut tuned: &[Complex],
        samples: Samples,
        out: &mut Vec<Burst>,
    ) {
        let (channels, step) = (self.settings.channels, (STEP_S * self.settings.rate_hz) as u64);
        let mut done = 0;
        while done < frames {
            let count = (frames - done).min((step - self.frames % step) as usize);
            self.iq.iter_mut().for_each(|chain| chain.take(count, &mut tuned));
            for chain in &mut self.audio {
                chain.push(samples.slice(done * channels..(done + count) * channels));
            }
            if let Some(stereo) = &mut self.stereo {
                stereo.push(samples.slice(done * channels..(done + count) * channels));
            }
            done += count;
            self.frames += count as u64;
            if self.frames.is_multiple_of(step) {
                self.advance(false, out);
            }
        }
    }

    /// Ends what came before a gap, and goes on `lost_s` later.
    pub fn skip(&mut self, lost_s: f64, out: &mut Vec<Burst>) {
        self.finish(out);
        let origin_s = self.origin_s + self.elapsed_s() + lost_s;
        let deep_reach_hz = self.deep_reach_hz;
        let (slack_s, dropped) = (self.slack_s, self.dropped.take());
        *self = Self { origin_s, slack_s, dropped, ..Self::new(&self.settings) };
        self.search_deeply(deep_reach_hz);
    }

    /// From now on, `take_dropped` tells of each candidate that gave no reading.
    pub fn keep_dropped(&mut self) {
        self.dropped.get_or_insert_default();
    }

    pub fn take_dropped(&mut self) -> Vec<Dropped> {
        self.dropped.as_mut().map(take).unwrap_or_default()
    }

    pub fn panorama(&self) -> Option<panorama::Panorama<'_>> {
        self.iq.as_ref().map(IqChain::panorama)
    }

    /// Whether the input holds enough of the second generation's band.
    pub fn hears_spread_bursts(&self) -> bool {
        self.iq.as_ref().is_some_and(IqChain::hears_spread_bursts)
    }

    /// Starts or stops the costly search for weak second-generation bursts within `reach_hz`.
    pub fn search_deeply(&mut self, reach_hz: Option<f64>) {
        self.deep_reach_hz = reach_hz;
        self.iq.iter_mut().for_each(|chain| chain.search_deeply(reach_hz));
    }

    /// Reports the bursts that the input's end leaves open.
    pub fn finish(&mut self, out: &mut Vec<Burst>) {
        self.step_through_staged(NO_SAMPLES, out);
        self.advance(true, out);
    }

    /// The bit rate of a burst that was not read, if its sync can be found at any. This is slow.
    pub fn misfit_bit_rate_bps(&self) -> Option<f64> {
        let of_iq = self.iq.as_ref().and_then(IqChain::misfit_bit_rate_bps);
        of_iq.or_else(|| self.audio.iter().find_map(AudioChain::misfit_bit_rate_bps))
    }

    fn elapsed_s(&self) -> f64 {
        self.frames as f64 / self.settings.rate_hz
    }

    fn advance(&mut self, ended: bool, out: &mut Vec<Burst>) {
        let mut found = Detections::default();
        self.iq.iter_mut().for_each(|chain| chain.advance(ended, &mut found));
        let is_one_sound = self.stereo.as_ref().is_some_and(Stereo::is_one_sound);
        found.bursts.iter_mut().filter(|_| is_one_sound).for_each(Burst::through_audio_filter);
        self.audio.iter_mut().for_each(|chain| chain.advance(ended, &mut found));
        if self.audio.len() + usize::from(self.iq.is_some()) > 1 {
            self.waiting.append(&mut found.bursts);
            let settled_s = self.iq.as_ref().map_or(f64::MAX, IqChain::settled_s);
            let ripe_s =
                if ended { f64::MAX } else { settled_s.min(self.elapsed_s() - ACCOUNTS_WAIT_S) };
            agreement::settle(&mut self.waiting, ripe_s, is_one_sound, &mut found);
        }
        let mut reported = Detections { dropped: found.dropped, ..Detections::default() };
        found.bursts.into_iter().for_each(|burst| self.recent.report(burst, &mut reported));
        let mut timed = Detections::default();
        timed.take_shifted(&mut reported, self.origin_s, 0.0);
        out.append(&mut timed.bursts);
        self.dropped.iter_mut().for_each(|dropped| dropped.append(&mut timed.dropped));
    }
}
