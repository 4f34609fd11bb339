//! Finds preambles without knowing their frequency.
//!
//! A signal times its own conjugate, a few half-chips earlier, is the same product of the code, and
//! a frequency offset only turns its phase. So each such lag takes one correlation for all
//! frequencies. The lags are then added for each of a few frequencies; more lags hear weaker bursts.
//!
//! The correlations run at one sample a half-chip, which is too coarse alone. So the even lags take
//! one set of samples and the odd lags those between, and each sum is tried with both its neighbours.

use std::sync::OnceLock;

use super::band::{Band, FILTERED_RATE_HZ};
use crate::dsp::correlating::{peak_quadrature_power, quadrature_power, sum_products};
use crate::dsp::{Complex, Level, Spectrum, Values, kernels, phasor};
use crate::message::spreading::{CHIP_RATE_HZ, PREAMBLE_CHIPS, chip_levels};
use crate::receiver::stats::mean;

const HALF_CHIP_RATE_HZ: f64 = 2.0 * CHIP_RATE_HZ;
const BLOCK: usize = 32_768;
const TEMPLATE: usize = 2 * PREAMBLE_CHIPS;
const MOST_LAGS: usize = 20;
const STARTS: usize = BLOCK - TEMPLATE - MOST_LAGS;
/// Over the noise. It passes a few times a second, and the next stage is cheap.
const DEEP_THRESHOLD: f32 = 12.5;
/// What the gate notices scores 50 or more, and a band that opens it for nothing is seldom quiet.
const QUICK_THRESHOLD: f32 = 15.5;
/// The threshold follows the measured noise only where that is well above white noise's.
const MEASURED_NOISE_SHARE: f32 = 0.85;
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
    threshold: f32,
    step_hz: f64,
    offsets_hz: Vec<f64>,
    /// Each lag's spectrum, and for each frequency the sums of the even lags and of the odd. They
    /// are made at the first run and then kept, because fresh memory is slow to touch.
    lagged: Vec<Values<Complex>>,
    sums: [Vec<Values<Complex>>; 2],
}

impl PreambleSearch {
    /// One run tries the starts within this time, and needs the samples of `BLOCK_S`.
    pub const STARTS_S: f64 = STARTS as f64 / HALF_CHIP_RATE_HZ;
    pub const BLOCK_S: f64 = BLOCK as f64 / HALF_CHIP_RATE_HZ;

    /// Enough for what the gate notices. With two lags, a frequency that is 12 kHz off loses 1 dB, and
    /// none loses more than 3 dB.
    pub fn quick() -> Self {
        Self::new(2, QUICK_THRESHOLD, 0.0)
    }

    /// Enough for any burst that can be read.
    pub fn deep(range_hz: f64) -> Self {
        Self::new(MOST_LAGS, DEEP_THRESHOLD, range_hz)
    }

    fn new(lags: usize, threshold: f32, range_hz: f64) -> Self {
        // Halfway between two frequencies this loses 1 dB.
        let step_hz = 0.5 * HALF_CHIP_RATE_HZ / lags as f64;
        let count = (2.0 * range_hz / step_hz - 0.2).ceil().max(1.0);
        let offsets_hz =
            (0..count as u8).map(|at| (f64::from(at) - (count - 1.0) / 2.0) * step_hz).collect();
        Self {
            level: Level::new(),
            lags,
            threshold,
            step_hz,
            offsets_hz,
            lagged: Vec::new(),
            sums: Default::default(),
        }
    }

    /// The likeliest preambles that start within `STARTS_S` of `from_s`, best first.
    pub fn run(&mut self, band: &Band, from_s: f64) -> Vec<Preamble> {
        let (mut spectrum, mut found) = (Spectrum::new(BLOCK), Vec::new());
        self.lagged.resize_with(self.lags, buffers());
        for parity in 0..2 {
            self.sums[parity].resize_with(self.offsets_hz.len(), buffers());
            let first_s = from_s + parity as f64 / FILTERED_RATE_HZ;
            let mut samples = band.sampled(0.0, first_s, 1.0 / HALF_CHIP_RATE_HZ, BLOCK);
            level_out(&mut samples);
            for lag in self.lags_of(parity) {
                let products = &mut self.lagged[lag - 1];
                kernels::times_conjugate(self.level, &samples[lag..], &samples, products);
                products[BLOCK - lag..].fill(Complex::ZERO);
                spectrum.transform_other(products);
            }
        }
        for self_test in [false, true] {
            (0..2).for_each(|parity| self.correlate(self_test, parity, &mut spectrum));
            for (trial, &offset_hz) in self.offsets_hz.iter().enumerate() {
                let [even, odd] =
                    self.sums.each_ref().map(|sums| &sums[trial][BLOCK - STARTS - 1..]);
                // An odd sum lies a quarter of a chip after its even one, and as far before the next.
                for (even, between) in [(&even[1..], 0.5), (even, 1.5)] {
                    found.extend(self.peak(even, &odd[1..]).map(|(index, sense, score)| {
                        Preamble {
                            chip_s: from_s
                                + ((2 * (STARTS - index)) as f64 + between) / FILTERED_RATE_HZ,
                            offset_hz,
                            range_hz: (1.5 * self.step_hz).min(CHIP_RATE_HZ / 2.0),
                            self_test,
                            sense,
                            score,
                        }
                    }));
                }
            }
        }
        distinct(found)
    }

    /// The even lags for 0, and the odd for 1.
    fn lags_of(&self, parity: usize) -> impl Iterator<Item = usize> + use<> {
        (2 - parity..=self.lags).step_by(2)
    }

    /// Sets the sums of one parity to the correlation with one code, backwards in time.
    fn correlate(&mut self, self_test: bool, parity: usize, spectrum: &mut Spectrum) {
        let factors =
            self.lags_of(parity).map(|lag| [&*self.lagged[lag - 1], template(self_test, lag)]);
        let turns = |&offset_hz: &f64| {
            self.lags_of(parity).map(move |lag| phasor(-offset_hz * lag as f64 / HALF_CHIP_RATE_HZ))
        };
        let (factors, turns): (Vec<_>, Vec<_>) =
            (factors.collect(), self.offsets_hz.iter().flat_map(turns).collect());
        let mut sums: Vec<_> = self.sums[parity].iter_mut().map(|sum| &mut **sum).collect();
        sum_products(self.level, &factors, &turns, &mut sums);
        // A second forward transform gives the correlation backwards.
        sums.into_iter().for_each(|sum| spectrum.transform_other(sum));
    }

    /// Q leads or lags I's phase by a quarter turn, which shows in the odd lags alone.
    fn peak(&self, even: &[Complex], odd: &[Complex]) -> Option<(usize, f32, f32)> {
        let noise = (self.lags * TEMPLATE) as f32;
        let top = peak_quadrature_power(self.level, even, odd);
        if top <= self.threshold * noise {
            return None;
        }
        // Impulses and the remains of narrow signals raise the correlation everywhere.
        let mean_power = |sums: &[Complex]| {
            let sums = &sums[..sums.len() / 4 * 4];
            kernels::total_and_peak_power(self.level, sums).0 / sums.len() as f32
        };
        let noise = noise.max(MEASURED_NOISE_SHARE * (mean_power(even) + mean_power(odd)));
        (top > self.threshold * noise).then_some(())?;
        // Which of the pairs it was.
        let index =
            (0..odd.len()).position(|at| quadrature_power(even[at], odd[at]) >= 0.9999 * top)?;
        Some((index, (even[index].conj() * odd[index]).im.signum(), top / noise))
    }
}

impl Preamble {
    pub fn is_same_as(&self, other: &Self) -> bool {
        (self.chip_s - other.chip_s).abs() < 2.0 / CHIP_RATE_HZ
    }
}

/// Makes buffers for spectra that start at different places in a page, since they are walked together.
fn buffers() -> impl FnMut() -> Values<Complex> {
    let mut quarters = (0..4).cycle();
    move || Values::staggered(BLOCK, quarters.next().unwrap_or(0))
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
    for part in samples.chunks_mut(512) {
        let power = kernels::total_and_peak_power(Level::new(), part).0 / part.len() as f32;
        let gain = if power.is_normal() { power.sqrt().recip() } else { 0.0 };
        part.iter_mut().for_each(|sample| *sample *= gain);
    }
}

/// The conjugate spectrum of the preamble's product at one lag.
fn template(self_test: bool, lag: usize) -> &'static [Complex] {
    static TEMPLATES: [[OnceLock<Values<Complex>>; MOST_LAGS]; 2] =
        [const { [const { OnceLock::new() }; MOST_LAGS] }; 2];
    TEMPLATES[usize::from(self_test)][lag - 1].get_or_init(|| {
        let level = |half: usize| chip_levels(self_test)[half % 2][half / 2];
        // An odd lag goes from I to Q and from Q to I by turns.
        let product = |half: usize| level(half) * level(half + lag) * [1.0, -1.0][half * lag % 2];
        let products: Vec<f32> = (0..TEMPLATE - lag).map(product).collect();
        let bias = mean(products.iter().copied());
        let mut spectrum = Spectrum::new(BLOCK);
        let bins = spectrum.of(products.iter().map(|product| Complex::from(product - bias)));
        let mut template = Values::staggered(BLOCK, lag / 2 % 4);
        template.iter_mut().zip(bins).for_each(|(own, bin)| *own = bin.conj() / BLOCK as f32);
        template
    })
}
