//! Cuts each burst out of the input, to be saved.

use jiff::{SignedDuration, Timestamp};

use super::history::{History, Piece};
use crate::dsp::{Samples, Tuner};
use crate::message::Generation;
use crate::receiver::{Burst, Detections, Receiver, Settings};
use crate::stream::{Content, StreamInfo};

const CENTER_STEP_HZ: f64 = 1e3;

/// A burst with a margin, as a recording of its own.
#[derive(Debug)]
pub struct Excerpt {
    /// Of the excerpt, but for the name, which is the input's.
    pub info: StreamInfo,
    /// Interleaved, with a full scale of 1.
    pub values: Vec<f32>,
    /// Its start and offset count from the excerpt's start and centre.
    pub burst: Burst,
    /// The longest that such a burst lasts.
    pub burst_s: f64,
    /// The burst's start in the input.
    pub input_start_s: f64,
}

impl Excerpt {
    /// Of several channels of audio, keeps the one that reads most like the burst.
    pub fn keep_one_channel(&mut self) {
        let StreamInfo { rate_hz, channels, content, .. } = self.info;
        if content == Content::Iq || channels == 1 {
            return;
        }
        let bits = |burst: &Burst| burst.reading.as_ref().map(|reading| reading.bits);
        let likeness = |values: &Vec<f32>| {
            let mut receiver =
                Receiver::starting_at(Settings::new(rate_hz, 1, Content::Audio), 0.0);
            let mut heard = Detections::default();
            receiver.push(Samples::F32(values), &mut heard);
            receiver.finish(&mut heard);
            (heard.bursts.iter().filter(|burst| !burst.is_faint()))
                .map(|burst| (bits(burst) == bits(&self.burst), bits(burst).is_some()))
                .max()
        };
        let channel = |index| self.values.iter().skip(index).step_by(channels).copied().collect();
        // Of equals the last wins, which is thus the first channel.
        self.values = (0..channels).rev().map(channel).max_by_key(likeness).unwrap_or_default();
        self.info.channels = 1;
    }

    /// `start_time` is the input's.
    pub(super) fn cut(history: &History, burst: &Burst, start_time: Option<Timestamp>) -> Self {
        let mut info = StreamInfo { elements: 1, ..history.info.clone() };
        let iq_offset_hz =
            burst.offset_hz.filter(|_| info.content != Content::Audio && info.channels == 2);
        info.content = if iq_offset_hz.is_some() { Content::Iq } else { Content::Audio };
        // It holds the edges.
        let width_hz = if burst.generation == Generation::First { 40e3 } else { 84e3 };
        let narrower = iq_offset_hz.and_then(|offset_hz| {
            let shift_hz = (offset_hz / CENTER_STEP_HZ).round() * CENTER_STEP_HZ;
            let tuner = Tuner::for_band(info.rate_hz, shift_hz, width_hz);
            (tuner.rate_hz() < info.rate_hz).then_some((tuner, shift_hz))
        });
        let shift_hz = narrower.as_ref().map_or(0.0, |it| it.1);
        let Piece { values, rate_hz, start_s } = history.piece(0, burst, narrower.map(|it| it.0));
        (info.rate_hz, info.center_hz) =
            (rate_hz, info.center_hz.map(|center_hz| center_hz + shift_hz));
        info.start_time = start_time
            .and_then(|time| time.checked_add(SignedDuration::from_secs_f64(start_s)).ok());
        let (burst_s, input_start_s) = (burst.generation.longest_burst_s(), burst.start_s);
        let offset_hz = burst.offset_hz.map(|offset_hz| offset_hz - shift_hz);
        let burst = Burst { start_s: input_start_s - start_s, offset_hz, ..burst.clone() };
        Self { info, values, burst, burst_s, input_start_s }
    }
}
