//! Samples to bursts.
//!
//! IQ goes through `iq`: tune, blank impulses, keep a ring, and watch it for bursts. Audio goes
//! through `audio`, which tries it as an FM receiver's and as an SSB receiver's. What a
//! `Receiver` finds then goes through a `Combiner`.

mod agreement;
mod audio;
mod blanker;
mod burst;
mod channel;
mod combiner;
mod correlation;
mod cut;
mod detections;
mod dropped;
mod effort;
mod fault;
mod first;
mod iq;
pub mod list_decoder;
mod lookout;
pub mod measure;
mod panorama;
mod recent;
mod second;
mod side_bands;
mod stats;
mod stereo;
pub mod sweep;
#[cfg(test)]
mod tests;
mod track;
mod unread;

use std::mem::take;
use std::ops::{Range, RangeInclusive};

use crate::dsp::{Content, Samples};
use audio::AudioChain;
pub use burst::{Burst, Reading, Symbols};
pub use combiner::Combiner;
pub use correlation::{Correlation, correlate};
pub use detections::Detections;
pub use dropped::{DropReason, Dropped};
pub use effort::Effort;
pub use fault::Fault;
use iq::{IqChain, STEP_S};
use recent::Recent;
use side_bands::SideBands;
pub use stats::{dot, moving_sum};
use stereo::Stereo;
pub use unread::UnreadSignals;

/// No sound card is faster, so two channels above this are IQ.
const FASTEST_AUDIO_HZ: f64 = 192_000.0;
/// Where several chains listen, a burst waits until this long after its start for their accounts.
const ACCOUNTS_WAIT_S: f64 = 0.7;
/// Two seconds of a wider band would take over 50 MB. Only its middle is then watched all the time.
const WIDEST_BAND_HZ: f64 = 3.2e6;
const MIDDLE_HALF_WIDTH_HZ: f64 = 52e3;
/// Few blocks of a wide input are longer.
const USUAL_BLOCK_S: f64 = 0.07;
const NO_SAMPLES: Samples = Samples::F32(&[]);

#[derive(Clone, Debug)]
pub struct Settings {
    pub rate_hz: f64,
    pub channels: usize,
    pub content: Content,
    /// Offsets from the input's centre to watch. `None` is the whole input.
    pub band_hz: Option<RangeInclusive<f64>>,
    /// The same for a wider band, in which a strong burst is still read.
    pub outer_band_hz: Option<RangeInclusive<f64>>,
    /// The second generation's nominal carrier, from the input's centre.
    pub spread_offset_hz: f64,
    /// How far from that to search for weak second-generation bursts, if at all.
    pub deep_range_hz: Option<f64>,
    /// Bursts may come this much later, and otherwise the same. Tuning and searching then take
    /// longer turns, and evict less of each other from the cache.
    pub slack_s: f64,
}

impl Settings {
    /// For all of the input, with no deep search.
    pub fn new(rate_hz: f64, channels: usize, content: Content) -> Self {
        let (band_hz, spread_offset_hz, deep_range_hz, slack_s) = Default::default();
        let outer_band_hz = None;
        Self {
            rate_hz,
            channels,
            content,
            band_hz,
            outer_band_hz,
            spread_offset_hz,
            deep_range_hz,
            slack_s,
        }
    }

    fn iq_chains(&self) -> (IqChain, SideBands) {
        let (rate_hz, edge_hz) = (self.rate_hz, self.rate_hz / 2.0);
        let held = |band: &RangeInclusive<f64>| {
            band.start().clamp(-edge_hz, edge_hz)..band.end().clamp(-edge_hz, edge_hz)
        };
        let wanted = self.band_hz.as_ref().map_or(-edge_hz..edge_hz, held);
        let is_too_wide = wanted.end - wanted.start > WIDEST_BAND_HZ;
        let middle = self.spread_offset_hz - MIDDLE_HALF_WIDTH_HZ
            ..=self.spread_offset_hz + MIDDLE_HALF_WIDTH_HZ;
        let (inner, outer) = match is_too_wide {
            true => (held(&middle), wanted),
            false => (wanted.clone(), self.outer_band_hz.as_ref().map_or(wanted, held)),
        };
        let beside = [outer.start..inner.start, inner.end..outer.end];
        let beside: Vec<Range<f64>> = beside.into_iter().filter(|band| !band.is_empty()).collect();
        let chain = IqChain::for_first_generation(rate_hz, inner, self.slack_s + USUAL_BLOCK_S)
            .with_second_generation(self.spread_offset_hz, self.deep_range_hz)
            .with_lookout(if is_too_wide { &[] } else { &beside });
        (chain, SideBands::new(rate_hz, beside, is_too_wide))
    }
}

pub struct Receiver {
    settings: Settings,
    effort: Effort,
    iq: Option<IqChain>,
    sides: Option<SideBands>,
    audio: Vec<AudioChain>,
    /// Where two channels may be either IQ or audio.
    stereo: Option<Stereo>,
    /// The time of the last gap, from which the chains and `frames` count.
    origin_s: f64,
    frames: u64,
    /// The chains' accounts of bursts, until all have had their say.
    waiting: Vec<Burst>,
    recent: Recent,
    /// The frames that have been tuned, and not yet searched.
    tuned_frames: usize,
    /// Those from before the last gap.
    unread: UnreadSignals,
}

impl Receiver {
    /// Its first sample lies `origin_s` into the stream.
    pub fn starting_at(settings: Settings, origin_s: f64) -> Self {
        let Settings { rate_hz, channels, content, .. } = settings;
        let iq = content != Content::Audio && channels == 2;
        let audio = !iq || content == Content::IqOrAudio && rate_hz <= FASTEST_AUDIO_HZ;
        let (iq_chain, sides) = iq.then(|| settings.iq_chains()).unzip();
        // The IQ chain hears a tone in either channel, so it stands in for the SSB search.
        let audio_chain = |channel| AudioChain::new(rate_hz, channel, channels, !iq);
        Self {
            iq: iq_chain,
            sides,
            audio: (0..channels).filter(|_| audio).map(audio_chain).collect(),
            stereo: (iq && audio).then(|| Stereo::new(rate_hz)),
            settings,
            effort: Effort::default(),
            origin_s,
            frames: 0,
            waiting: Vec::new(),
            recent: Recent::default(),
            tuned_frames: 0,
            unread: UnreadSignals::default(),
        }
    }

    /// Takes whole frames, and adds what they complete to `out`.
    pub fn push(&mut self, samples: Samples, out: &mut Detections) {
        if let Some((chain, sides)) = self.iq.as_mut().zip(self.sides.as_mut()) {
            sides.push(samples, chain.tune(samples));
        }
        self.tuned_frames += samples.len() / self.settings.channels;
        let is_due = self.tuned_frames as f64 >= self.settings.slack_s * self.settings.rate_hz;
        if is_due || !self.audio.is_empty() {
            self.step_through(samples, out);
        }
    }

    /// Takes every chain through the tuned frames. The audio chains have them from `samples`.
    fn step_through(&mut self, samples: Samples, out: &mut Detections) {
        let (channels, step) = (self.settings.channels, (STEP_S * self.settings.rate_hz) as u64);
        let (frames, mut done) = (take(&mut self.tuned_frames), 0);
        while done < frames {
            let count = (frames - done).min((step - self.frames % step) as usize);
            let part = || samples.slice(done * channels..(done + count) * channels);
            self.iq.iter_mut().for_each(|chain| chain.step(count));
            self.audio.iter_mut().for_each(|chain| chain.push(part()));
            self.stereo.iter_mut().for_each(|stereo| stereo.push(part()));
            done += count;
            self.frames += count as u64;
            if self.frames.is_multiple_of(step) {
                self.advance(false, out);
            }
        }
    }

    /// Ends what came before a gap, and goes on `lost_s` later.
    pub fn skip(&mut self, lost_s: f64, out: &mut Detections) {
        self.finish(out);
        let origin_s = self.searched_s() + lost_s;
        let (unread, effort) = (self.take_unread_signals(), self.effort);
        *self = Self { unread, ..Self::starting_at(self.settings.clone(), origin_s) };
        self.set_effort(effort);
    }

    /// Reports the bursts that the input's end leaves open.
    pub fn finish(&mut self, out: &mut Detections) {
        self.step_through(NO_SAMPLES, out);
        self.sides.iter_mut().for_each(SideBands::finish);
        self.advance(true, out);
    }

    pub fn panorama(&self) -> Option<panorama::Panorama<'_>> {
        self.iq.as_ref().map(IqChain::panorama)
    }

    /// Whether the input holds enough of the second generation's band.
    pub fn hears_spread_bursts(&self) -> bool {
        self.iq.as_ref().is_some_and(IqChain::hears_spread_bursts)
    }

    /// Whether no burst is known to be on the air. That is never so of audio, in which one shows late.
    pub fn is_idle(&self) -> bool {
        self.audio.is_empty()
            && self.iq.iter().all(IqChain::is_idle)
            && self.sides.iter().all(SideBands::is_idle)
    }

    pub fn effort(&self) -> Effort {
        self.effort
    }

    pub fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
        self.iq.iter_mut().for_each(|chain| chain.set_effort(effort));
        self.sides.iter_mut().for_each(|sides| sides.set_effort(effort));
        self.audio.iter_mut().for_each(|chain| chain.set_effort(effort));
    }

    pub fn take_unread_signals(&mut self) -> UnreadSignals {
        let mut unread = take(&mut self.unread);
        self.iq.iter_mut().for_each(|chain| unread.of_iq.merge(chain.take_unread()));
        self.sides.iter_mut().for_each(|sides| unread.of_iq.merge(take(&mut sides.unread)));
        self.audio.iter_mut().for_each(|chain| unread.of_audio.merge(take(&mut chain.unread)));
        unread
    }

    /// The time in the stream up to which bursts have been searched for.
    pub fn searched_s(&self) -> f64 {
        self.origin_s + self.elapsed_s()
    }

    fn elapsed_s(&self) -> f64 {
        self.frames as f64 / self.settings.rate_hz
    }

    fn advance(&mut self, ended: bool, out: &mut Detections) {
        let mut found = Detections::default();
        self.iq.iter_mut().for_each(|chain| chain.advance(ended, &mut found));
        let frame = if ended { u64::MAX } else { self.frames };
        self.sides.iter_mut().for_each(|sides| sides.take(frame, &mut found));
        let is_one_sound = self.stereo.as_ref().is_some_and(Stereo::is_one_sound);
        found.bursts.iter_mut().filter(|_| is_one_sound).for_each(Burst::through_audio_filter);
        self.audio.iter_mut().for_each(|chain| chain.advance(ended, &mut found));
        if self.audio.len() + usize::from(self.iq.is_some()) > 1 {
            self.waiting.extend(found.bursts.extract_if(.., |burst| !burst.is_faint()));
            let settled_s = self.iq.as_ref().map_or(f64::MAX, IqChain::settled_s);
            let ripe_s =
                if ended { f64::MAX } else { settled_s.min(self.elapsed_s() - ACCOUNTS_WAIT_S) };
            agreement::settle(&mut self.waiting, ripe_s, is_one_sound, &mut found);
        }
        let mut reported = Detections { dropped: found.dropped, ..Detections::default() };
        found.bursts.into_iter().for_each(|burst| self.recent.report(burst, &mut reported));
        out.take_shifted(&mut reported, self.origin_s, 0.0);
    }
}
