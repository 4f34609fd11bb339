//! Signs of a burst in FM audio that hold through any filter.

use std::collections::VecDeque;

use super::clip::Clip;
use crate::dsp::{Complex, Samples, Tuner};
use crate::receiver::first::format::{BIT_S, CARRIER_S, LEADING_ONES, SHORT_BITS};
use crate::receiver::stats::{Integral, dot, mean, total};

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
        if let Some(score) = score.filter(|&score| self.best.is_none_or(|best| score >= best.1)) {
            self.best = Some((time_s, score));
        }
    }
}

/// The fifteen ones are a 400 Hz tone that follows the carrier's silence. Where the carrier was
/// missed, noise may come before them, and then it is the tone's purity that shows it.
pub struct SyncTone {
    tuner: Tuner,
    /// Between chunks, the silence and then the tone, `span` samples each.
    recent: Vec<Complex>,
    /// Of each half of those, and of their power.
    sums: ([Complex; 2], f32),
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
        let tuner = Tuner::of_real(rate_hz, 1.0 / BIT_S, (rate_hz / Self::RATE_HZ) as usize);
        let span = (LEADING_ONES as f64 * BIT_S * tuner.rate_hz()) as usize;
        let recent = vec![Complex::ZERO; 2 * span];
        let picker = PeakPicker { hold_s: 0.04, best: None };
        Self { tuner, recent, sums: Default::default(), span, count: 0, picker }
    }

    /// Tells `found` when each tone started.
    pub fn push(&mut self, chunk: &[f32], mut found: impl FnMut(f64)) {
        let (rate_hz, delay_s, span) = (self.tuner.rate_hz(), self.tuner.delay_s(), self.span);
        self.tuner.push(Samples::F32(chunk), |samples| {
            self.recent.extend_from_slice(samples);
            for window in self.recent.windows(2 * span + 1) {
                let (oldest, middle, sample, recent) =
                    (window[0], window[span], window[2 * span], &window[1..]);
                self.count += 1;
                let ([before, during], total) = &mut self.sums;
                *before += middle - oldest;
                *during += sample - middle;
                *total += sample.norm_sqr() - oldest.norm_sqr();
                // Running sums keep the rounding errors of anything loud.
                if self.count.is_multiple_of(span as u64) {
                    *before = recent[..span].iter().sum();
                    *during = recent[span..].iter().sum();
                    *total = recent.iter().map(Complex::norm_sqr).sum();
                }
                let [silence, tone] = [before, during].map(|sum| sum.norm_sqr() / span as f32);
                let noise = (*total - tone) / (2 * span - 1) as f32;
                let rose = tone > Self::THRESHOLD * noise && tone > 3.0 * silence;
                let start_s = (self.count as f64 - span as f64) / rate_hz - delay_s;
                // The last moment of purity is the end of the ones, and a rise outranks any.
                let pure = is_pure(&recent[2 * span - (span / 2 + 1)..]).then_some(0.0);
                self.picker.push(start_s, rose.then_some(tone).or(pure), &mut found);
            }
            self.recent.drain(..samples.len());
        });
    }
}

/// Whether the samples are one steady tone. Noise passes about once a minute.
fn is_pure(samples: &[Complex]) -> bool {
    /// The share of the power that must lie in the tone. It sets that rate of false alarms.
    const LEAST_SHARE: f32 = 0.88;
    let add = |(sum, energy): (Complex, f32), it: &Complex| (sum + it, energy + it.norm_sqr());
    let (sum, energy) = samples.iter().fold((Complex::ZERO, 0.0), add);
    sum.norm_sqr() > LEAST_SHARE * samples.len() as f32 * energy
}

/// Whether the data's two lobes are as loud where the carrier should be as where the data should
/// be. That is so of noise, and of no burst that an equaliser can read.
pub fn is_steady(clip: &Clip, start_s: f64) -> bool {
    /// Two and a half standard deviations of noise.
    const CHANGE: f32 = 1.4;
    const GUARD_S: f64 = 0.02;
    let (audio, bit_len) = (Integral::new(clip.samples.iter().copied()), BIT_S * clip.rate_hz);
    [bit_len, bit_len / 3.0].into_iter().all(|len| {
        let power = |from_s: f64, length_s: f64| {
            let first = clip.position(start_s + from_s + GUARD_S);
            let quarters = 0..(4.0 * (length_s - 2.0 * GUARD_S) / BIT_S) as i32;
            mean(
                quarters
                    .map(|at| audio.biphase(first + f64::from(at) * bit_len / 4.0, len).powi(2)),
            )
        };
        let (carrier, data) = (power(0.0, CARRIER_S), power(CARRIER_S, SHORT_BITS as f64 * BIT_S));
        data < CHANGE * carrier && carrier < CHANGE * data
    })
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
    /// The mean step from one block's level to the next.
    scatter: f32,
    picker: PeakPicker,
}

impl Quieting {
    /// The noise is measured in blocks of this length.
    const BLOCK_S: f64 = 0.02;
    /// The 0.2 s before a burst are compared
    const BEFORE_BLOCKS: usize = 10;
    /// with the next 0.4 s, which even the shortest burst fills.
    const DURING_BLOCKS: usize = 20;
    /// In nats of power: 0.65 dB, which 36 dB-Hz gives in a 12 kHz receiver.
    const THRESHOLD: f32 = 0.15;
    /// The same over the scatter: 3.5 standard deviations. Filtered noise scatters more.
    const LEAST_SCATTERS: f32 = 1.2;
    /// The mean is taken over 5 s, in which a burst's own offset counts for little.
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
            scatter: 0.0,
            picker: PeakPicker { hold_s: 0.12, best: None },
        }
    }

    /// The audio's long-term mean: a sound card's offset.
    pub fn bias(&self) -> f32 {
        self.bias[1]
    }

    /// Tells `found` when each quiet spell started.
    pub fn push(&mut self, mut chunk: &[f32], mut found: impl FnMut(f64)) {
        while !chunk.is_empty() {
            let (sum, squares, count) = self.block;
            let (part, rest) = chunk.split_at(chunk.len().min(self.block_len - count));
            let both = (sum + total(part), squares + dot(part, part));
            (self.block, chunk) = ((both.0, both.1, count + part.len()), rest);
            if self.block.2 == self.block_len {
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
        let level = (squares / count as f32 - mean * mean).max(1e-20).ln();
        let step = self.levels.back().map_or(0.0, |last| (level - last).abs());
        // A burst's own edges must not count for much.
        self.scatter += weight * (step.min(0.6) - self.scatter);
        self.levels.push_back(level);
        let Some(before @ 3..) = self.levels.len().checked_sub(Self::DURING_BLOCKS) else { return };
        let fall = self.levels.range(..before).sum::<f32>() / before as f32
            - self.levels.range(before..).sum::<f32>() / Self::DURING_BLOCKS as f32;
        let start_s = (self.count as f64 - Self::DURING_BLOCKS as f64) * self.block_s;
        let threshold = Self::THRESHOLD.max(Self::LEAST_SCATTERS * self.scatter);
        self.picker.push(start_s, (fall > threshold).then_some(fall), found);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::fixtures::Noise;

    #[test]
    fn noise_is_steady_and_a_faint_tone_in_either_lobe_is_not() {
        let (mut noise, rate_hz) = (Noise::new(), 12e3);
        let mut steady_of_100 = |tone_hz: f64, amplitude: f32| {
            let steady = (0..100).filter(|_| {
                let mut samples = noise.floats(6000);
                for (at, sample) in samples.iter_mut().enumerate().skip(1920) {
                    *sample += amplitude * crate::dsp::phasor(tone_hz / rate_hz * at as f64).re;
                }
                is_steady(&Clip { samples, rate_hz, start_s: 0.0 }, 0.0)
            });
            steady.count()
        };
        assert!(steady_of_100(0.0, 0.0) >= 90);
        // 6 dB a bit, at which one bit in 400 is wrong.
        assert_eq!(steady_of_100(400.0, 0.42), 0);
        assert_eq!(steady_of_100(1200.0, 0.42), 0);
    }
}
