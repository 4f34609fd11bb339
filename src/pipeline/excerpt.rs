//! Cuts each burst out of the input, to be saved.

use crossbeam_channel::Sender;
use jiff::{SignedDuration, Timestamp};

use super::history::{History, Piece, length_s};
use crate::dsp::{Samples, Tuner};
use crate::input::{Content, StreamInfo};
use crate::receiver::{Burst, Receiver, Settings};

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
            let content = Content::Audio;
            let mut receiver = Receiver::new(&Settings {
                rate_hz,
                channels: 1,
                content,
                band_hz: None,
                spread_offset_hz: 0.0,
            });
            let mut heard = Vec::new();
            receiver.push(Samples::F32(values), &mut heard);
            receiver.finish(&mut heard);
            heard
                .iter()
                .map(|burst| (bits(burst) == bits(&self.burst), bits(burst).is_some()))
                .max()
        };
        let channel = |index| self.values.iter().skip(index).step_by(channels).copied().collect();
        // Of equals the last wins, which is thus the first channel.
        self.values = (0..channels).rev().map(channel).max_by_key(likeness).unwrap_or_default();
        self.info.channels = 1;
    }
}

pub struct Cutter {
    pub history: History,
    live: bool,
    out: Sender<Excerpt>,
    /// Bursts whose tail is yet to come, each with the time at which its input began.
    waiting: Vec<(Burst, Option<Timestamp>)>,
}

impl Cutter {
    pub fn new(info: &StreamInfo, live: bool, out: Sender<Excerpt>) -> Self {
        Self { history: History::new(info), live, out, waiting: Vec::new() }
    }

    /// Sends the bursts that are whole. At a gap or the end, `broken`, it sends them all.
    /// Returns a warning for each that is lost.
    pub fn cut<'a>(
        &mut self,
        bursts: impl IntoIterator<Item = &'a Burst>,
        start_time: Option<Timestamp>,
        broken: bool,
    ) -> Vec<String> {
        self.waiting.extend(bursts.into_iter().map(|burst| (burst.clone(), start_time)));
        let due: Vec<_> = self
            .waiting
            .extract_if(.., |(burst, _)| broken || self.history.has_tail_of(burst))
            .collect();
        let mut warnings = Vec::new();
        for (burst, start_time) in due {
            let excerpt = self.excerpt(&burst, start_time);
            // A live input cannot wait for a slow disk.
            if self.live && self.out.is_full() || self.out.send(excerpt).is_err() {
                let start_s = burst.start_s;
                warnings
                    .push(format!("saving fell behind; the burst at {start_s:.3} s is not saved"));
            }
        }
        if broken {
            self.history.clear();
        }
        warnings
    }

    fn excerpt(&self, burst: &Burst, start_time: Option<Timestamp>) -> Excerpt {
        let mut info = self.history.info.clone();
        let iq_offset_hz =
            burst.offset_hz.filter(|_| info.content != Content::Audio && info.channels == 2);
        info.content = if iq_offset_hz.is_some() { Content::Iq } else { Content::Audio };
        // It holds the edges.
        let width_hz = if burst.generation == 1 { 40e3 } else { 84e3 };
        let narrower = iq_offset_hz.and_then(|offset_hz| {
            let shift_hz = (offset_hz / CENTER_STEP_HZ).round() * CENTER_STEP_HZ;
            let tuner = Tuner::for_band(info.rate_hz, shift_hz, width_hz);
            (tuner.rate_hz() < info.rate_hz).then_some((tuner, shift_hz))
        });
        let shift_hz = narrower.as_ref().map_or(0.0, |it| it.1);
        let Piece { values, rate_hz, start_s } = self.history.piece(burst, narrower.map(|it| it.0));
        (info.rate_hz, info.center_hz) =
            (rate_hz, info.center_hz.map(|center_hz| center_hz + shift_hz));
        info.start_time = start_time
            .and_then(|time| time.checked_add(SignedDuration::from_secs_f64(start_s)).ok());
        let (burst_s, input_start_s) = (length_s(burst), burst.start_s);
        let offset_hz = burst.offset_hz.map(|offset_hz| offset_hz - shift_hz);
        let burst = Burst { start_s: input_start_s - start_s, offset_hz, ..burst.clone() };
        Excerpt { info, values, burst, burst_s, input_start_s }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use crossbeam_channel::{Receiver, bounded};

    use super::*;
    use crate::input::Block;

    /// A live input with room for one excerpt.
    fn cutter() -> (Cutter, Receiver<Excerpt>) {
        let (name, content) = (String::new(), Content::Audio);
        let info = StreamInfo {
            name,
            content,
            channels: 1,
            rate_hz: 1e3,
            center_hz: None,
            start_time: None,
        };
        let (out, excerpts) = bounded(1);
        (Cutter::new(&info, true, out), excerpts)
    }

    /// Each sample's value is its time in milliseconds.
    fn feed(cutter: &mut Cutter, seconds: Range<u16>) {
        for second in seconds {
            let values: Vec<_> = (0..1000).map(|ms| f32::from(second * 1000 + ms)).collect();
            cutter.history.push(&Block::F32(values.into()), f64::from(second + 1));
        }
    }

    fn burst(start_s: f64) -> Burst {
        Burst { generation: 1, start_s, ..Burst::default() }
    }

    #[test]
    fn a_cut_waits_for_its_tail_and_never_spans_a_gap() {
        let (mut cutter, excerpts) = cutter();
        let next = || excerpts.try_recv().ok().map(|e| (e.values[0], e.values[e.values.len() - 1]));
        feed(&mut cutter, 0..20);
        assert_eq!(cutter.history.block_count(), 5);
        cutter.cut([&burst(19.4)], None, false);
        assert_eq!(next(), None);
        feed(&mut cutter, 20..21);
        cutter.cut([&burst(20.4)], None, false);
        assert_eq!(next(), Some((18_900.0, 20_075.0)));
        cutter.cut([], None, true);
        assert_eq!(next(), Some((19_900.0, 20_999.0)));
        feed(&mut cutter, 30..32);
        cutter.cut([&burst(30.1)], None, false);
        assert_eq!(next(), Some((30_000.0, 30_775.0)));
    }

    #[test]
    fn a_live_input_does_not_wait_for_the_disk() {
        let (mut cutter, _excerpts) = cutter();
        feed(&mut cutter, 0..3);
        let warnings = cutter.cut(&[burst(1.0), burst(2.0)], None, false);
        assert_eq!(warnings, ["saving fell behind; the burst at 2.000 s is not saved"]);
    }
}
