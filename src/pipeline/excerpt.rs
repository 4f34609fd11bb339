//! Cuts each burst out of the input, to be saved. The receiver's own ring will not do, because
//! it has the bursts subtracted from it.

use std::collections::VecDeque;
use std::ops::Range;

use bytemuck::cast_slice;
use crossbeam_channel::Sender;
use jiff::{SignedDuration, Timestamp};

use crate::dsp::{Level, Samples, Tuner, kernels};
use crate::input::{Block, Content, StreamInfo};
use crate::receiver::{self, Burst, Receiver, Settings};

/// From this the detector learns the noise.
const LEAD_S: f64 = 0.5;
const TAIL_S: f64 = 0.15;
/// The lead, and the longest that the receiver takes to report a burst.
const HISTORY_S: f64 = LEAD_S + 3.0;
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
            let content = receiver::Content::Audio;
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

/// The longest that a burst lasts, and the width that holds its edges.
fn extent_s_hz(burst: &Burst) -> (f64, f64) {
    if burst.generation == 1 { (0.526, 40e3) } else { (1.001, 84e3) }
}

fn span_s(burst: &Burst) -> Range<f64> {
    burst.start_s - LEAD_S..burst.start_s + extent_s_hz(burst).0 + TAIL_S
}

pub struct Cutter {
    info: StreamInfo,
    live: bool,
    out: Sender<Excerpt>,
    /// With no gap between them, and in the input's own format, which is the smallest.
    blocks: VecDeque<Block>,
    held_s: Range<f64>,
    /// Bursts whose tail is yet to come, each with the time at which its input began.
    waiting: Vec<(Burst, Option<Timestamp>)>,
}

impl Cutter {
    pub fn new(info: &StreamInfo, live: bool, out: Sender<Excerpt>) -> Self {
        let (blocks, waiting) = Default::default();
        Self { info: info.clone(), live, out, blocks, held_s: 0.0..0.0, waiting }
    }

    /// Keeps a block that ends at `end_s`.
    pub fn push(&mut self, block: &Block, end_s: f64) {
        let start_s = end_s - self.info.duration_s(block);
        while let Some(oldest_s) = self.blocks.front().map(|oldest| self.info.duration_s(oldest))
            && self.held_s.start + oldest_s < start_s - HISTORY_S
        {
            self.held_s.start += oldest_s;
            self.blocks.pop_front();
        }
        self.held_s = if self.blocks.is_empty() { start_s } else { self.held_s.start }..end_s;
        self.blocks.push_back(block.clone());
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
        let end_s = self.held_s.end;
        let due: Vec<_> = self
            .waiting
            .extract_if(.., |(burst, _)| broken || span_s(burst).end <= end_s)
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
            self.blocks.clear();
        }
        warnings
    }

    fn excerpt(&self, burst: &Burst, start_time: Option<Timestamp>) -> Excerpt {
        let StreamInfo { rate_hz, channels, content, .. } = self.info;
        let frame = |time_s: f64| ((time_s - self.held_s.start) * rate_hz).round() as usize;
        let frames = frame(span_s(burst).start)..frame(span_s(burst).end.min(self.held_s.end));
        let mut first_s = self.held_s.start + frames.start as f64 / rate_hz;
        let parts = self.parts(frames.start * channels..frames.end * channels);

        let (burst_s, width_hz) = extent_s_hz(burst);
        let iq_offset_hz = burst.offset_hz.filter(|_| content != Content::Audio && channels == 2);
        let mut info = self.info.clone();
        info.content = if iq_offset_hz.is_some() { Content::Iq } else { Content::Audio };
        let (mut burst, input_start_s, mut values) = (burst.clone(), burst.start_s, Vec::new());
        let narrower = iq_offset_hz.and_then(|offset_hz| {
            let shift_hz = (offset_hz / CENTER_STEP_HZ).round() * CENTER_STEP_HZ;
            let tuner = Tuner::for_band(rate_hz, shift_hz, width_hz);
            (tuner.rate_hz() < rate_hz).then_some((tuner, shift_hz))
        });
        if let Some((mut tuner, shift_hz)) = narrower {
            parts.for_each(|part| tuner.push(part, |chunk| values.extend(cast_slice(chunk))));
            tuner.flush(|chunk| values.extend(cast_slice(chunk)));
            let duration_s = frames.len() as f64 / rate_hz + tuner.delay_s();
            values.truncate(2 * (duration_s * tuner.rate_hz()) as usize);
            first_s -= tuner.delay_s();
            info.rate_hz = tuner.rate_hz();
            info.center_hz = info.center_hz.map(|center_hz| center_hz + shift_hz);
            burst.offset_hz = burst.offset_hz.map(|offset_hz| offset_hz - shift_hz);
        } else {
            for part in parts {
                let done = values.len();
                values.resize(done + part.len(), 0.0);
                kernels::to_float(Level::new(), part, &mut values[done..]);
            }
        }
        burst.start_s -= first_s;
        info.start_time = start_time
            .and_then(|time| time.checked_add(SignedDuration::from_secs_f64(first_s)).ok());
        Excerpt { info, values, burst, burst_s, input_start_s }
    }

    /// These values, counted from the oldest that is held.
    fn parts(&self, values: Range<usize>) -> impl Iterator<Item = Samples<'_>> {
        let mut passed = 0;
        self.blocks.iter().filter_map(move |block| {
            let within = |index: usize| index.saturating_sub(passed).min(block.value_count());
            let range = within(values.start)..within(values.end);
            passed += block.value_count();
            (!range.is_empty()).then(|| block.samples().slice(range))
        })
    }
}

#[cfg(test)]
mod tests {
    use crossbeam_channel::{Receiver, bounded};

    use super::*;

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
            let values = (0..1000).map(|ms| f32::from(second * 1000 + ms)).collect();
            cutter.push(&Block::F32(values), f64::from(second + 1));
        }
    }

    fn burst(start_s: f64) -> Burst {
        let (offset_hz, cn0_dbhz, level_dbfs, reading) = Default::default();
        Burst { generation: 1, start_s, offset_hz, cn0_dbhz, level_dbfs, reading }
    }

    #[test]
    fn a_cut_waits_for_its_tail_and_never_spans_a_gap() {
        let (mut cutter, excerpts) = cutter();
        let next = || excerpts.try_recv().ok().map(|e| (e.values[0], e.values[e.values.len() - 1]));
        feed(&mut cutter, 0..20);
        assert_eq!(cutter.blocks.len(), 5);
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
