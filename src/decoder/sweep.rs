//! Watches 121.5 MHz, or a training frequency, where the input holds it.

use crate::dsp::Samples;
use crate::receiver::sweep::{SweepWatch, Transmission};
use crate::record::{HOMING_HZ, Sweep};
use crate::stream::{Content, StreamInfo};

/// Audio from a receiver that was tuned within this of the channel is that channel's.
const CHANNEL_RANGE_HZ: f64 = 12.5e3;
/// A live transmission is told of this often.
const NEWS_S: f64 = 1.0;

#[derive(Clone, Debug, Default)]
pub struct SweepChannel {
    /// Given where the user asks for the channel, whatever is known of the input.
    pub frequency_hz: Option<f64>,
    pub is_swedish: bool,
}

impl SweepChannel {
    pub(super) fn is_in(&self, info: &StreamInfo) -> bool {
        let range_hz = if is_iq(info) { info.rate_hz / 2.0 } else { CHANNEL_RANGE_HZ };
        self.offset_hz(info).map_or(self.frequency_hz.is_some(), |hz| hz.abs() < range_hz)
    }

    fn offset_hz(&self, info: &StreamInfo) -> Option<f64> {
        Some(self.frequency_hz.unwrap_or(HOMING_HZ) - info.center_hz?)
    }
}

fn is_iq(info: &StreamInfo) -> bool {
    info.content == Content::Iq || info.content == Content::IqOrAudio && info.center_hz.is_some()
}

pub struct ChannelWatch {
    watch: SweepWatch,
    offset_hz: Option<f64>,
    channel: SweepChannel,
    /// When to tell of the transmission on the air. Never, for a recording.
    news_s: f64,
}

impl ChannelWatch {
    pub fn new(
        channel: &SweepChannel,
        info: &StreamInfo,
        tells_while_on_air: bool,
        start_s: f64,
    ) -> Option<Self> {
        let offset_hz = is_iq(info).then(|| channel.offset_hz(info).unwrap_or(0.0));
        channel.is_in(info).then(|| Self {
            watch: SweepWatch::new(info.rate_hz, info.channels, offset_hz, start_s),
            offset_hz,
            channel: channel.clone(),
            news_s: if tells_while_on_air { 0.0 } else { f64::INFINITY },
        })
    }

    fn found(&self, heard: &Transmission, ongoing: bool, info: &StreamInfo) -> Sweep {
        let mut sweep =
            Sweep::new(heard, ongoing, self.channel.frequency_hz.unwrap_or(HOMING_HZ), info);
        if self.channel.is_swedish {
            sweep.check_swedish_rule();
        }
        sweep
    }

    /// The samples end at `now_s`.
    pub fn push(&mut self, samples: Samples, now_s: f64, info: &StreamInfo) -> Vec<Sweep> {
        let mut ended = Vec::new();
        self.watch.push(samples, &mut ended);
        let mut out: Vec<_> = ended.iter().map(|it| self.found(it, false, info)).collect();
        let is_on_air = |it: &Transmission| now_s - it.start_s - it.duration_s < NEWS_S;
        if let Some(current) =
            self.watch.current().filter(|it| now_s >= self.news_s && is_on_air(it))
        {
            self.news_s = now_s + NEWS_S;
            out.push(self.found(&current, true, info));
        }
        out
    }

    pub fn diagnosis(&self) -> Option<String> {
        self.watch.diagnosis()
    }

    /// At a gap or the end. Anything further starts at `now_s`.
    pub fn restart(&mut self, now_s: f64, info: &StreamInfo) -> Vec<Sweep> {
        let mut ended = Vec::new();
        self.watch.finish(&mut ended);
        let fresh = SweepWatch::new(info.rate_hz, info.channels, self.offset_hz, now_s);
        let earlier = std::mem::replace(&mut self.watch, fresh);
        self.watch.succeed(earlier);
        ended.iter().map(|it| self.found(it, false, info)).collect()
    }
}
