//! Finds preambles without knowing their frequency.
//!
//! A signal times its own conjugate, a few half-chips earlier, is the same product of the code, and
//! a frequency offset only turns its phase. So each such lag takes one correlation for all
//! frequencies. The lags are then added for each of a few frequencies; more lags hear weaker bursts.

use std::sync::OnceLock;

use super::band::{Band, FILTERED_RATE_HZ, OVERSAMPLING};
use crate::dsp::{Complex, Level, Spectrum, Values, kernels, phasor};
use crate::message::spreading::{CHIP_RATE_HZ, PREAMBLE_CHIPS, chip_levels};
use crate::receiver::stats::{best_by, mean};

/// The correlations run at one sample a half-chip, and again for the samples between.
const HALF_CHIP_RATE_HZ: f64 = 2.0 * CHIP_RATE_HZ;
const PHASES: usize = OVERSAMPLING / 2;
const BLOCK: usize = 32_768;
const TEMPLATE: usize = 2 * PREAMBLE_CHIPS;
const MOST_LAGS: usize = 24;
const STARTS: usize = BLOCK - TEMPLATE - MOST_LAGS;
/// Over the noise. It passes a few times a second, and the next stage is cheap.
const THRESHOLD: f32 = 14.5;
const MOST_PREAMBLES: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Preamble {
    /// Of the middle of I's first chip.
    pub chip_s: f64,
    pub offset_hz: f64,
    /// How far `offset_hz` may be out.
    pub range_hz: f64,
    pub self_test: bool,
    /// -1 where the spectrum is inverted.
    pub sense: f32,
    pub score: f32,
}

pub struct PreambleSearch {
    level: Level,
    lags: usize,
    step_hz: f64,
    offsets_hz: Vec<f64>,
}

impl PreambleSearch {
    /// One run tries the starts within this time, and needs the samples of `BLOCK_S`.
    pub const STARTS_S: f64 = STARTS as f64 / HALF_CHIP_RATE_HZ;
    pub const BLOCK_S: f64 = BLOCK as f64 / HALF_CHIP_RATE_HZ;

    /// Enough for what the gate notices.
    pub fn quick(range_hz: f64) -> Self {
        Self::new(4, range_hz)
    }

    /// Enough for any burst that can be read.
    pub fn deep(range_hz: f64) -> Self {
        Self::new(MOST_LAGS, range_hz)
    }

    fn new(lags: usize, range_hz: f64) -> Self {
        // Halfway between two frequencies this loses 1 dB.
        let step_hz = 0.5 * HALF_CHIP_RATE_HZ / lags as f64;
        let steps = (range_hz / step_hz - 0.501).ceil() as i32;
        let offsets_hz = (-steps..=steps).map(|step| f64::from(step) * step_hz).collect();
        Self { level: Level::new(), lags, step_hz, offsets_hz }
    }

    /// The likeliest preambles that start within `STARTS_S` of `from_s`, best first.
    pub fn run(&self, band: &Band, from_s: f64) -> Vec<Preamble> {
        let mut filtered = band.filtered(0.0, from_s..from_s + Self::BLOCK_S);
        level_out(&mut filtered);
        let mut found = Vec::new();
        let mut lagged = vec![Values::lined_up(BLOCK, 0); self.lags];
        // Of the even lags and of the odd.
        let mut sums = [(); 2].map(|()| Spectrum::new(BLOCK));
        for phase in 0..PHASES {
            let samples: Vec<Complex> = filtered[phase..].iter().step_by(PHASES).copied().collect();
            for (bins, lag) in lagged.iter_mut().zip(1..) {
                let spectrum = &mut sums[0];
                spectrum.values[BLOCK - lag..].fill(Complex::ZERO);
                kernels::times_conjugate(
                    self.level,
                    &samples[lag..],
                    &samples,
                    &mut spectrum.values,
                );
                spectrum.transform();
                std::mem::swap(bins, &mut spectrum.values);
            }
            let trials =
                [false, true].map(|code| self.offsets_hz.iter().map(move |&hz| (code, hz)));
            for (self_test, offset_hz) in trials.into_iter().flatten() {
                sums.iter_mut().for_each(|sum| sum.values.fill(Complex::ZERO));
                for (bins, lag) in lagged.iter().zip(1..) {
                    let turn = phasor(-offset_hz * lag as f64 / HALF_CHIP_RATE_HZ);
                    let (template, sum) = (template(self_test, lag), &mut sums[lag % 2].values);
                    kernels::add_products(self.level, bins, template, turn, sum);
                }
                // A second forward transform gives the correlation backwards.
                sums.iter_mut().for_each(Spectrum::transform);
                let [even, odd] = sums.each_ref().map(|sum| &sum.values[BLOCK - STARTS..]);
                let peak = self.peak(even, odd);
                found.extend(peak.map(|(index, sense, score)| Preamble {
                    chip_s: from_s + ((STARTS - index) * PHASES + phase) as f64 / FILTERED_RATE_HZ,
                    offset_hz,
                    range_hz: 1.5 * self.step_hz,
                    self_test,
                    sense,
                    score,
                }));
            }
        }
        distinct(found)
    }

    /// Q leads or lags I's phase by a quarter turn, which shows in the odd lags alone.
    fn peak(&self, even: &[Complex], odd: &[Complex]) -> Option<(usize, f32, f32)> {
        let noise = (self.lags * TEMPLATE) as f32;
        let cross = |even: &Complex, odd: &Complex| even.re * odd.im - even.im * odd.re;
        let power = |(even, odd): (&Complex, &Complex)| {
            even.norm_sqr() + odd.norm_sqr() + 2.0 * cross(even, odd).abs()
        };
        let passed =
            even.iter().zip(odd).map(power).enumerate().filter(|it| it.1 > THRESHOLD * noise);
        let ((index, _), top) = best_by(passed, |it| it.1)?;
        Some((index, cross(&even[index], &odd[index]).signum(), top / noise))
    }
}

impl Preamble {
    pub fn is_same_as(&self, other: &Self) -> bool {
        (self.chip_s - other.chip_s).abs() < 2.0 / CHIP_RATE_HZ
    }
}

fn distinct(mut found: Vec<Preamble>) -> Vec<Preamble> {
    found.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut kept: Vec<Preamble> = Vec::new();
    for preamble in found {
        if kept.len() < MOST_PREAMBLES && !kept.iter().any(|other| other.is_same_as(&preamble)) {
            kept.push(preamble);
        }
    }
    kept
}

/// Brings every few milliseconds to unit power, so that one threshold serves at all levels.
fn level_out(samples: &mut [Complex]) {
    for part in samples.chunks_mut(1024) {
        let power = mean(part.iter().map(Complex::norm_sqr));
        let gain = if power.is_normal() { power.sqrt().recip() } else { 0.0 };
        part.iter_mut().for_each(|sample| *sample *= gain);
    }
}

/// The conjugate spectrum of the preamble's product at one lag.
fn template(self_test: bool, lag: usize) -> &'static [Complex] {
    static TEMPLATES: [[OnceLock<Vec<Complex>>; MOST_LAGS]; 2] =
        [const { [const { OnceLock::new() }; MOST_LAGS] }; 2];
    TEMPLATES[usize::from(self_test)][lag - 1].get_or_init(|| {
        let level = |half: usize| chip_levels(self_test)[half % 2][half / 2];
        // An odd lag goes from I to Q and from Q to I by turns.
        let product = |half: usize| level(half) * level(half + lag) * [1.0, -1.0][half * lag % 2];
        let products: Vec<f32> = (0..TEMPLATE - lag).map(product).collect();
        let bias = mean(products.iter().copied());
        let mut spectrum = Spectrum::new(BLOCK);
        let bins = spectrum.of(products.iter().map(|product| Complex::from(product - bias)));
        bins.iter().map(|bin| bin.conj() / BLOCK as f32).collect()
    })
}
