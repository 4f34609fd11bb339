//! Reads FM audio through a linear equaliser that is fitted to the burst's own decisions.

use super::bootstrap::{self, Guess, LOBES_HZ};
use super::{Clip, least_squares};
use crate::receiver::burst::{Burst, completeness};
use crate::receiver::first::format::{CARRIER_S, LONG_BITS, SHORT_BITS, SYNC_BITS, sync_signs};
use crate::receiver::first::reading::{self, SoftBits};
use crate::receiver::first::timing::Timing;
use crate::receiver::stats::{Integral, mean, vertex};

/// An equaliser's taps, in bits from the middle of the bit that it reads.
struct Shape {
    taps_per_bit: f64,
    taps: usize,
}

/// Few taps learn with less noise, and many undo more filter.
const SHAPES: [Shape; 2] =
    [Shape { taps_per_bit: 8.0, taps: 20 }, Shape { taps_per_bit: 10.0, taps: 40 }];

pub fn read(clip: &Clip, data_start_s: f64) -> Option<Burst> {
    let audio = Integral::new(clip.samples.iter().copied());
    let mut best: Option<Burst> = None;
    for lobe_hz in &LOBES_HZ {
        let Some(guess) = bootstrap::guess(clip, data_start_s, lobe_hz) else { continue };
        let mut fit = Fit::new(&audio, clip.samples.len(), guess);
        for shape in &SHAPES {
            fit.converge(shape);
            let soft = fit.soft_bits();
            let (_, reading) = reading::read(std::slice::from_ref(&soft));
            if reading.is_none() && !soft.has_sync() {
                break;
            }
            if best.as_ref().is_none_or(|best| completeness(&reading) > completeness(&best.reading))
            {
                let start_s = clip.start_s + fit.timing.start / clip.rate_hz - CARRIER_S;
                let whole = completeness(&reading) == 2;
                best = Some(Burst {
                    generation: 1,
                    start_s,
                    offset_hz: None,
                    cn0_dbhz: None,
                    level_dbfs: None,
                    reading,
                });
                if whole {
                    return best;
                }
            }
        }
    }
    best
}

/// The equaliser's error: Gaussian, but for the bits that an FM click hits.
#[derive(Clone, Copy)]
struct Noise {
    amplitude: f32,
    variance: f32,
    click_share: f32,
}

impl Noise {
    const CLICK_VARIANCE: f32 = 1.0;
    const LEAST_CLICK_SHARE: f32 = 0.01;
    const LEAST_VARIANCE: f32 = 0.01;

    /// The densities of a value without and with a click, given the bit's sign.
    fn densities(&self, value: f32, sign: f32) -> [f32; 2] {
        let error = value - sign * self.amplitude;
        [
            (1.0 - self.click_share) * gaussian(error, self.variance),
            self.click_share * gaussian(error, self.variance + Self::CLICK_VARIANCE) + 1e-6,
        ]
    }

    fn density(&self, value: f32, sign: f32) -> f32 {
        self.densities(value, sign).iter().sum()
    }

    fn llr(&self, value: f32) -> f32 {
        (self.density(value, 1.0) / self.density(value, -1.0)).ln()
    }

    /// The chance that a value is the bit that it looks like, with no click on it.
    fn clean_share(&self, value: f32) -> f32 {
        self.densities(value.abs(), 1.0)[0] / (self.density(value, 1.0) + self.density(value, -1.0))
    }

    fn ln_likelihood(&self, values: &[f32]) -> f32 {
        values.iter().map(|&v| ((self.density(v, 1.0) + self.density(v, -1.0)) / 2.0).ln()).sum()
    }

    /// By expectation and maximisation.
    fn of(values: &[f32]) -> Self {
        let mut noise = Self { amplitude: 0.9, variance: 0.1, click_share: 0.05 };
        for _ in 0..5 {
            let (mut clean, mut sum, mut squares) = (1e-6, 0.0, 0.0);
            for &value in values {
                let total = noise.density(value, 1.0) + noise.density(value, -1.0);
                for sign in [1.0, -1.0] {
                    let share = noise.densities(value, sign)[0] / total;
                    (clean, sum, squares) = (
                        clean + share,
                        sum + share * sign * value,
                        squares + share * value * value,
                    );
                }
            }
            let amplitude = sum / clean;
            noise = Self {
                amplitude,
                variance: (squares / clean - amplitude * amplitude).max(Self::LEAST_VARIANCE),
                click_share: (1.0 - clean / values.len() as f32)
                    .clamp(Self::LEAST_CLICK_SHARE, 0.5),
            };
        }
        noise
    }
}

fn gaussian(error: f32, variance: f32) -> f32 {
    (-error * error / (2.0 * variance)).exp() / (std::f32::consts::TAU * variance).sqrt()
}

struct Fit<'a> {
    audio: &'a Integral<f32>,
    /// The bits that the input reaches.
    covered: usize,
    timing: Timing,
    values: Vec<f32>,
    noise: Noise,
}

impl<'a> Fit<'a> {
    fn new(audio: &'a Integral<f32>, len: usize, Guess { timing, values }: Guess) -> Self {
        let covered = (((len as f64 - timing.start) / timing.bit_len) as usize).min(LONG_BITS);
        Self { audio, covered, timing, noise: Noise::of(&values[..SHORT_BITS]), values }
    }

    fn converge(&mut self, shape: &Shape) {
        self.accept(self.equalise(shape, &self.timing));
        for step in [4e-4, 2e-4] {
            let stretched = |steps: f64| self.timing.moved(0.0, steps * step, SHORT_BITS / 2);
            let fit = |values: &[f32]| self.noise.ln_likelihood(&values[..self.bits_sent()]);
            let [slower, faster] =
                [-1.0, 1.0].map(|steps| fit(&self.equalise(shape, &stretched(steps))));
            self.timing = stretched(vertex(slower, fit(&self.values), faster));
            self.accept(self.equalise(shape, &self.timing));
        }
    }

    fn accept(&mut self, values: Vec<f32>) {
        self.values = values;
        self.noise = Noise::of(&self.values[..self.bits_sent()]);
    }

    fn equalise(&self, shape: &Shape, timing: &Timing) -> Vec<f32> {
        let step = timing.bit_len / shape.taps_per_bit;
        let first = timing.start + (timing.bit_len - shape.taps as f64 * step) / 2.0;
        let per_bit = shape.taps_per_bit as usize;
        let spaced: Vec<f32> = (0..LONG_BITS * per_bit + shape.taps)
            .map(|i| self.audio.mean(first + i as f64 * step, step))
            .collect();
        let rows: Vec<f32> = spaced
            .windows(shape.taps)
            .step_by(per_bit)
            .take(LONG_BITS)
            .flatten()
            .copied()
            .collect();
        let (sync, sent) = (sync_signs(timing.self_test), self.bits_sent());
        let (targets, weights): (Vec<f32>, Vec<f32>) = (self.values.iter().enumerate())
            .map(|(bit, &value)| match bit {
                ..SYNC_BITS => (sync[bit], self.noise.clean_share(value).max(0.3)),
                // The last bit's taps reach into the squelch tail.
                _ if bit + 1 < sent => (value.signum(), self.noise.clean_share(value).max(0.05)),
                _ => (0.0, 0.0),
            })
            .unzip();
        let mut values = least_squares::leave_one_out(&rows, shape.taps, &targets, &weights);
        values[self.covered..].fill(0.0);
        values
    }

    /// Against silence or noise of any level after bit 112.
    fn tail_evidence(&self) -> f32 {
        let tail = &self.values[SHORT_BITS..self.covered.max(SHORT_BITS)];
        let variance = mean(tail.iter().map(|value| value * value)).max(Noise::LEAST_VARIANCE);
        self.noise.ln_likelihood(tail)
            - tail.iter().map(|&value| gaussian(value, variance).max(1e-6).ln()).sum::<f32>()
    }

    fn bits_sent(&self) -> usize {
        if self.tail_evidence() > 0.0 { self.covered } else { self.covered.min(SHORT_BITS) }
    }

    fn soft_bits(&self) -> SoftBits {
        SoftBits::new(
            std::array::from_fn(|bit| self.noise.llr(self.values[bit])),
            self.tail_evidence(),
            0.0,
        )
    }
}
