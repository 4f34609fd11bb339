//! Watches 121.5 MHz, or a training frequency, where the input holds it.

use crate::dsp::Samples;
use crate::receiver::sweep::{SweepWatch, Transmission};
use crate::record::{HOMING_HZ, Sweep};
use crate::stream::{Content, StreamInfo};

/// Audio from a receiver that was tuned within this of the channel is that channel's.
const CHANNEL_REACH_HZ: f64 = 12.5e3;
/// A live transmission is told of this often.
const NEWS_S: f64 = 1.0;

#[derive(Clone, Debug, Default)]
pub struct SweepChannel {
    /// Given where the user asks for the channel, whatever is known of the input.
    pub frequency_hz: Option<f64>,
    pub is_swedish: bool,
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
    ) -> Option<Self> {
        let is_iq = info.content == Content::Iq
            || info.content == Content::IqOrAudio && info.center_hz.is_some();
        let away_hz =
            info.center_hz.map(|center_hz| channel.frequency_hz.unwrap_or(HOMING_HZ) - center_hz);
        let reach_hz = if is_iq { info.rate_hz / 2.0 } else { CHANNEL_REACH_HZ };
        let offset_hz = is_iq.then(|| away_hz.unwrap_or(0.0));
        away_hz.map_or(channel.frequency_hz.is_some(), |it| it.abs() < reach_hz).then(|| Self {
            watch: SweepWatch::new(info.rate_hz, info.channels, offset_hz, 0.0),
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
    pub fn push(&mut self, samples: Samples, now_s: f64, info: &StreamInfo, out: &mut Vec<Sweep>) {
        let mut ended = Vec::new();
        self.watch.push(samples, &mut ended);
        out.extend(ended.iter().map(|it| self.found(it, false, info)));
        let is_on_air = |it: &Transmission| now_s - it.start_s - it.duration_s < NEWS_S;
        if let Some(current) =
            self.watch.current().filter(|it| now_s >= self.news_s && is_on_air(it))
        {
            self.news_s = now_s + NEWS_S;
            out.push(self.found(&current, true, info));
        }
    }

    /// At a gap or the end. Anything further starts at `now_s`.
    pub fn restart(&mut self, now_s: f64, info: &StreamInfo, out: &mut Vec<Sweep>) {
        let mut ended = Vec::new();
        self.watch.finish(&mut ended);
        out.extend(ended.iter().map(|it| self.found(it, false, info)));
        self.watch = SweepWatch::new(info.rate_hz, info.channels, self.offset_hz, now_s);
    }
}
