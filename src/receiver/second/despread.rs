//! From chips to a few values a bit, at the burst's own frequency and chip rate.

use super::band::{Band, FILTERED_RATE_HZ, OVERSAMPLING};
use super::search::Preamble;
use crate::dsp::{Complex, Spectrum};
use crate::message::spreading::{CHIP_RATE_HZ, CHIPS, CHIPS_A_BIT, PREAMBLE_CHIPS, chip_levels};
use crate::receiver::stats::{best_by, vertex};

/// Each bit is summed in this many parts, so that a drift can be taken out afterwards.
pub const PARTS_A_BIT: usize = 4;
const PART_CHIPS: usize = CHIPS_A_BIT / PARTS_A_BIT;
pub const PART_S: f64 = PART_CHIPS as f64 / CHIP_RATE_HZ;
pub const PREAMBLE_S: f64 = PREAMBLE_CHIPS as f64 / CHIP_RATE_HZ;
/// Of both arms together.
pub const PREAMBLE_BITS: usize = 2 * PREAMBLE_CHIPS / CHIPS_A_BIT;
/// How far the chips may slip over the burst, in filtered samples: 16 ppm of the beacon's
/// (T.018 2.3.1.2) and 100 of the receiver's.
const MOST_SLIP: usize = 18;
const DELAY_REACH: usize = MOST_SLIP + 2;

/// A preamble that has proved coherent.
#[derive(Clone, Copy, Debug)]
pub struct Lock {
    /// Its `offset_hz` holds at the preamble's middle, to about a hertz.
    pub preamble: Preamble,
    pub power: f32,
    /// Whether it is strong enough to be heard far off its channel, and to show where it is.
    pub is_strong: bool,
}

impl Lock {
    pub fn new(band: &Band, preamble: Preamble) -> Option<Self> {
        /// The preamble's energy over the noise density: 187 at 30.5 dB-Hz.
        const LEAST_ENERGY: f32 = 28.0;
        /// From this energy on, the preamble may have been found by an alias of its frequency.
        const STRONG_ENERGY: f32 = 100.0;
        const BINS: usize = 16_384;
        let span_s = preamble.chip_s..preamble.chip_s + PREAMBLE_S;
        let filtered = band.filtered(preamble.offset_hz, span_s);
        let [in_phase, quadrature] = chip_levels(preamble.self_test);
        let chips = filtered.chunks_exact(OVERSAMPLING).enumerate().map(|(chip, samples)| {
            samples[0] * in_phase[chip]
                + samples[OVERSAMPLING / 2] * quadrature[chip] * preamble.quarter_turn_back()
        });
        let noise: f32 = chips.clone().map(|chip| chip.norm_sqr()).sum();
        let mut spectrum = Spectrum::new(BINS);
        spectrum.of(chips);
        let (bin_hz, power) = (CHIP_RATE_HZ / BINS as f64, |bin| spectrum.bin(bin).norm_sqr());
        let last_bin = (preamble.range_hz / bin_hz) as i64;
        let (bin, top) = best_by(-last_bin..=last_bin, |&bin| power(bin))?;
        let offset_hz = preamble.offset_hz
            + (bin as f64 + vertex(power(bin - 1), top, power(bin + 1))) * bin_hz;
        (top > LEAST_ENERGY * noise).then_some(Self {
            preamble: Preamble { offset_hz, ..preamble },
            power: top,
            is_strong: top > STRONG_ENERGY * noise,
        })
    }
}

impl Preamble {
    /// The two that the search cannot tell from this one. A carrier that is a chip rate further off
    /// turns by half a turn from I to Q, which is all that an inverted spectrum does.
    pub fn aliases(&self) -> [Self; 2] {
        [-CHIP_RATE_HZ, CHIP_RATE_HZ].map(|by_hz| Self {
            offset_hz: self.offset_hz + by_hz,
            sense: -self.sense,
            ..*self
        })
    }

    /// Turns Q onto I's axis.
    fn quarter_turn_back(&self) -> Complex {
        Complex::new(0.0, -self.sense)
    }
}

pub struct Despread {
    /// The mean of each part's chips on I and on Q, both on I's axis.
    pub arms: [Vec<Complex>; 2],
    pub start_s: f64,
    pub chip_s: f64,
}

pub fn despread(band: &Band, preamble: &Preamble) -> Despread {
    let margin_s = (DELAY_REACH + OVERSAMPLING) as f64 / FILTERED_RATE_HZ;
    let first_s = preamble.chip_s - DELAY_REACH as f64 / FILTERED_RATE_HZ;
    let end_s = preamble.chip_s + CHIPS as f64 / CHIP_RATE_HZ + margin_s;
    let filtered = band.filtered(preamble.offset_hz, first_s..end_s);
    let arms = [(0, Complex::ONE), (1, preamble.quarter_turn_back())].map(|(arm, turn)| {
        let levels = chip_levels(preamble.self_test)[arm].chunks_exact(PART_CHIPS);
        let part = |(part, levels): (usize, &[f32])| {
            let samples = &filtered[(part * PART_CHIPS * 2 + arm) * OVERSAMPLING / 2..];
            let mut sums: Delays<Complex> = [Complex::ZERO; _];
            for (level, samples) in
                levels.iter().zip(samples.windows(sums.len()).step_by(OVERSAMPLING))
            {
                sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample * level);
            }
            sums.map(|sum| sum * turn / PART_CHIPS as f32)
        };
        levels.enumerate().map(part).collect::<Vec<_>>()
    });
    let track = Track::fit(&arms);
    let arms = arms.map(|parts| {
        let sample = |(part, delays): (usize, &Delays<Complex>)| {
            let delay = track.delay_at((part as f64 + 0.5) * PART_S);
            let (index, share) = (delay as usize, delay.fract() as f32);
            delays[index] * (1.0 - share) + delays[index + 1] * share
        };
        parts.iter().enumerate().map(sample).collect()
    });
    let start_s = first_s + track.delay_at(0.0) / FILTERED_RATE_HZ - 0.5 / CHIP_RATE_HZ;
    Despread { arms, start_s, chip_s: (1.0 + track.slip / FILTERED_RATE_HZ) / CHIP_RATE_HZ }
}

/// A value for each delay of the code.
type Delays<T> = [T; 2 * DELAY_REACH + 1];

/// The code's delay in filtered samples, at the preamble's middle and a second later.
#[derive(Clone, Copy)]
struct Track {
    delay: f64,
    slip: f64,
}

impl Track {
    fn delay_at(&self, time_s: f64) -> f64 {
        let delay = DELAY_REACH as f64 + self.delay + self.slip * (time_s - PREAMBLE_S / 2.0);
        delay.clamp(1.0, (2 * DELAY_REACH - 1) as f64)
    }

    /// The straight line that gathers the most energy.
    fn fit(arms: &[Vec<Delays<Complex>>; 2]) -> Self {
        let bits = arms[0].chunks_exact(PARTS_A_BIT).zip(arms[1].chunks_exact(PARTS_A_BIT));
        let energy = |parts: &[Delays<Complex>], at: usize| {
            parts.iter().map(|part| part[at]).sum::<Complex>().norm_sqr()
        };
        let energies: Vec<Delays<f32>> =
            bits.map(|(i, q)| std::array::from_fn(|at| energy(i, at) + energy(q, at))).collect();
        let gathered = |track: &Self| {
            let along = energies.iter().enumerate().map(|(bit, energies)| {
                let delay = track.delay_at((bit as f64 + 0.5) * PART_S * PARTS_A_BIT as f64);
                let (at, off) = (delay.round() as usize, (delay - delay.round()) as f32);
                let (before, middle, after) = (energies[at - 1], energies[at], energies[at + 1]);
                middle + off * (after - before + off * (after + before - 2.0 * middle)) / 2.0
            });
            along.sum::<f32>()
        };
        let best_near = |middle: Self, step: f64, slips: i32| {
            let tracks = (-2..=2).flat_map(|delay| {
                (-slips..=slips).map(move |slip| Self {
                    delay: middle.delay + f64::from(delay) * step / 2.0,
                    slip: middle.slip + f64::from(slip) * step,
                })
            });
            best_by(tracks, gathered).map_or(middle, |best| best.0)
        };
        best_near(best_near(Self { delay: 0.0, slip: 0.0 }, 1.0, MOST_SLIP as i32), 0.25, 3)
    }
}
