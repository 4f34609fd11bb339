//! Two signs of a burst in FM audio that hold through any filter.

use std::collections::VecDeque;

use bytemuck::cast_slice;

use crate::dsp::{Complex, Samples, Tuner};
use crate::receiver::first::format::{BIT_S, LEADING_ONES};

/// Reports the time of each peak of a score, once the score has stayed below it for a while.
struct PeakPicker {
    hold_s: f64,
    best: Option<(f64, f32)>,
}

impl PeakPicker {
    fn push(&mut self, time_s: f64, score: Option<f32>, found: &mut impl FnMut(f64)) {
        if let Some((peak_s, _)) = self.best.take_if(|best| time_s - best.0 > self.hold_s) {
            found(peak_s);
        }
        if let Some(score) = score.filter(|&score| self.best.is_none_or(|best| score > best.1)) {
            self.best = Some((time_s, score));
        }
    }
}

/// The fifteen ones are a 400 Hz tone that follows the carrier's silence.
pub struct SyncTone {
    tuner: Tuner,
    /// The silence and then the tone, `span` samples each.
    recent: VecDeque<Complex>,
    span: usize,
    count: u64,
    picker: PeakPicker,
}

impl SyncTone {
    /// Narrow enough to shut out DC and mains hum.
    const RATE_HZ: f64 = 450.0;
    /// The tone's energy over the noise density.
    const THRESHOLD: f32 = 10.0;

    pub fn new(rate_hz: f64) -> Self {
        let tuner = Tuner::new(rate_hz, 1.0 / BIT_S, (rate_hz / Self::RATE_HZ) as usize);
        let span = (LEADING_ONES as f64 * BIT_S * tuner.rate_hz()) as usize;
        let recent = vec![Complex::ZERO; 2 * span].into();
        Self { tuner, recent, span, count: 0, picker: PeakPicker { hold_s: 0.04, best: None } }
    }

    /// Tells `found` when each tone started.
    pub fn push(&mut self, chunk: &[Complex], mut found: impl FnMut(f64)) {
        let (rate_hz, delay_s, span) = (self.tuner.rate_hz(), self.tuner.delay_s(), self.span);
        self.tuner.push(Samples::F32(cast_slice(chunk)), |samples| {
            for &sample in &*samples {
                self.recent.pop_front();
                self.recent.push_back(sample);
                self.count += 1;
                let energy = |part: std::ops::Range<usize>| {
                    self.recent.range(part).sum::<Complex>().norm_sqr() / span as f32
                };
                let tone = energy(span..2 * span);
                let total: f32 = self.recent.iter().map(Complex::norm_sqr).sum();
                let noise = (total - tone) / (2 * span - 1) as f32;
                let rose = tone > Self::THRESHOLD * noise && tone > 3.0 * energy(0..span);
                let start_s = (self.count as f64 - span as f64) / rate_hz - delay_s;
                self.picker.push(start_s, rose.then_some(tone), &mut found);
            }
        });
    }
}

/// An unsquelched receiver's noise falls while a carrier is up, even far below its threshold.
pub struct Quieting {
    block_len: usize,
    block_s: f64,
    /// The sum, the sum of squares and the count of the block being gathered.
    block: (f32, f32, usize),
    /// The logarithm of each recent block's variance.
    levels: VecDeque<f32>,
    count: u64,
    /// The mean, smoothed twice.
    bias: [f32; 2],
    picker: PeakPicker,
}

impl Quieting {
    const BLOCK_S: f64 = 0.02;
    const BEFORE_BLOCKS: usize = 10;
    const DURING_BLOCKS: usize = 20;
    /// In nats of power: 0.65 dB, which 36 dB-Hz gives in a 12 kHz receiver.
    const THRESHOLD: f32 = 0.15;
    const BIAS_BLOCKS: u64 = 250;

    pub fn new(rate_hz: f64) -> Self {
        let block_len = (Self::BLOCK_S * rate_hz) as usize;
        Self {
            block_len,
            block_s: block_len as f64 / rate_hz,
            block: (0.0, 0.0, 0),
            levels: VecDeque::new(),
            count: 0,
            bias: [0.0; 2],
            picker: PeakPicker { hold_s: 0.12, best: None },
        }
    }

    /// The audio's long-term mean: a sound card's offset.
    pub fn bias(&self) -> f32 {
        self.bias[1]
    }

    /// Tells `found` when each quiet spell started.
    pub fn push(&mut self, chunk: &[Complex], mut found: impl FnMut(f64)) {
        for sample in chunk {
            let (sum, squares, count) = self.block;
            self.block = (sum + sample.re, squares + sample.re * sample.re, count + 1);
            if count + 1 == self.block_len {
                self.end_block(&mut found);
            }
        }
    }

    fn end_block(&mut self, found: &mut impl FnMut(f64)) {
        let (sum, squares, count) = std::mem::take(&mut self.block);
        let mean = sum / count as f32;
        self.count += 1;
        let weight = 1.0 / self.count.min(Self::BIAS_BLOCKS) as f32;
        self.bias[0] += weight * (mean - self.bias[0]);
        self.bias[1] += weight * (self.bias[0] - self.bias[1]);

        if self.levels.len() == Self::BEFORE_BLOCKS + Self::DURING_BLOCKS {
            self.levels.pop_front();
        }
        self.levels.push_back((squares / count as f32 - mean * mean).max(1e-20).ln());
        let Some(before @ 3..) = self.levels.len().checked_sub(Self::DURING_BLOCKS) else { return };
        let fall = self.levels.range(..before).sum::<f32>() / before as f32
            - self.levels.range(before..).sum::<f32>() / Self::DURING_BLOCKS as f32;
        let start_s = (self.count as f64 - Self::DURING_BLOCKS as f64) * self.block_s;
        self.picker.push(start_s, (fall > Self::THRESHOLD).then_some(fall), found);
    }
}
