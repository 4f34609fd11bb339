//! The last seconds of the input as it came. The receiver's own ring will not do for a closer look
//! at a burst, because it has the bursts subtracted from it.

use std::collections::VecDeque;
use std::ops::Range;

use bytemuck::cast_slice;

use crate::dsp::{Level, Samples, Tuner, kernels};
use crate::receiver::Burst;
use crate::stream::{Block, StreamInfo};

/// From this the noise is learnt.
const LEAD_S: f64 = 0.5;
const TAIL_S: f64 = 0.15;
/// The lead, and the longest that the receiver takes to report a burst.
const HISTORY_S: f64 = LEAD_S + 3.0;

pub struct History {
    pub info: StreamInfo,
    /// With no gap between them, and in the input's own format, which is the smallest.
    blocks: VecDeque<Block>,
    held_s: Range<f64>,
}

/// A burst with its margins.
pub struct Piece {
    /// Interleaved, with a full scale of 1.
    pub values: Vec<f32>,
    pub rate_hz: f64,
    /// Of the first frame.
    pub start_s: f64,
}

impl History {
    pub fn new(info: &StreamInfo) -> Self {
        Self { info: info.clone(), blocks: VecDeque::new(), held_s: 0.0..0.0 }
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

    /// At a gap.
    pub fn clear(&mut self) {
        self.blocks.clear();
    }

    pub fn has_tail_of(&self, burst: &Burst) -> bool {
        burst.latest_end_s() + TAIL_S <= self.held_s.end
    }

    /// Through `tuner`, if one is given for IQ.
    pub fn piece(&self, element: usize, burst: &Burst, tuner: Option<Tuner>) -> Piece {
        let span_s = burst.start_s - LEAD_S..burst.latest_end_s() + TAIL_S;
        let (rate_hz, frames, mut values) = (self.info.rate_hz, self.frames(&span_s), Vec::new());
        let start_s = self.held_s.start + frames.start as f64 / rate_hz;
        let Some(mut tuner) = tuner else {
            for part in self.parts(element, span_s) {
                let done = values.len();
                values.resize(done + part.len(), 0.0);
                kernels::to_float(Level::new(), part, &mut values[done..]);
            }
            return Piece { values, rate_hz, start_s };
        };
        self.parts(element, span_s)
            .for_each(|part| tuner.push(part, |chunk| values.extend(cast_slice(chunk))));
        tuner.flush(|chunk| values.extend(cast_slice(chunk)));
        let duration_s = frames.len() as f64 / rate_hz + tuner.delay_s();
        values.truncate(2 * (duration_s * tuner.rate_hz()) as usize);
        Piece { values, rate_hz: tuner.rate_hz(), start_s: start_s - tuner.delay_s() }
    }

    /// Counted from the oldest that is held.
    fn frames(&self, span_s: &Range<f64>) -> Range<usize> {
        let frame = |time_s: f64| {
            ((time_s.min(self.held_s.end) - self.held_s.start) * self.info.rate_hz).round() as usize
        };
        frame(span_s.start)..frame(span_s.end)
    }

    /// One element's samples within a time.
    pub fn parts(&self, element: usize, span_s: Range<f64>) -> impl Iterator<Item = Samples<'_>> {
        let (frames, mut passed) = (self.frames(&span_s), 0);
        self.blocks.iter().filter_map(move |block| {
            let samples = block.element(element, self.info.elements);
            let within = |frame: usize| {
                (frame * self.info.channels).saturating_sub(passed).min(samples.len())
            };
            let range = within(frames.start)..within(frames.end);
            passed += samples.len();
            (!range.is_empty()).then(|| samples.slice(range))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::Generation;
    use crate::stream::Content;

    /// Each sample's value is its time in milliseconds.
    fn feed(history: &mut History, seconds: Range<u16>) {
        for second in seconds {
            let values: Vec<_> = (0..1000).map(|ms| f32::from(second * 1000 + ms)).collect();
            history.push(&Block::F32(values.into()), f64::from(second + 1));
        }
    }

    #[test]
    fn a_piece_needs_its_tail_and_never_spans_a_gap() {
        let info = StreamInfo::new("", Content::Audio, 1, 1e3);
        let mut history = History::new(&info);
        let burst = |start_s| Burst { generation: Generation::First, start_s, ..Burst::default() };
        let ends = |history: &History, start_s| {
            let values = history.piece(0, &burst(start_s), None).values;
            (values[0], values[values.len() - 1])
        };
        feed(&mut history, 0..20);
        assert_eq!(history.blocks.len(), 5);
        assert!(!history.has_tail_of(&burst(19.4)));
        feed(&mut history, 20..21);
        assert!(history.has_tail_of(&burst(19.4)));
        assert_eq!(ends(&history, 19.4), (18_900.0, 20_075.0));
        assert_eq!(ends(&history, 20.4), (19_900.0, 20_999.0));
        history.clear();
        feed(&mut history, 30..32);
        assert_eq!(ends(&history, 30.1), (30_000.0, 30_775.0));
    }
}
