//! Soft bits from despread parts on a channel that fades or whose phase wanders.

use super::despread::{PART_S, PARTS_A_BIT, PREAMBLE_BITS, PREAMBLE_S};
use super::reading::{self, LLR_LIMIT};
use crate::dsp::{Complex, phasor};
use crate::receiver::burst::Reading;
use crate::receiver::channel::{Estimate, Symbol};
use crate::receiver::stats::{ln_sum_exp, mean};

/// A symbol is a bit on each arm. Its value's low bit is I's, and its high bit Q's.
const VALUES: usize = 4;
const PREAMBLE_SYMBOLS: usize = PREAMBLE_BITS / 2;
/// So many of the deepest fades are tried as places where the gain's sign was lost.
const DOUBTED_FADES: usize = 4;

pub struct Fit(Estimate<VALUES>);

impl Fit {
    pub fn new(arms: &[Vec<Complex>; 2], drift_hz_s: f64) -> Self {
        let symbol = |number: usize| {
            let parts: [[Complex; 2]; PARTS_A_BIT] = std::array::from_fn(|part| {
                let index = number * PARTS_A_BIT + part;
                let since_s = (index as f64 + 0.5) * PART_S - PREAMBLE_S / 2.0;
                let back = phasor(-drift_hz_s * since_s * since_s / 2.0);
                [arms[0][index] * back, arms[1][index] * back]
            });
            // With the right signs the two arms show one gain, and their difference is noise.
            let combined = |value: usize, with: f32| {
                let value = if number < PREAMBLE_SYMBOLS { 0 } else { value };
                let signs = [value % 2, value / 2].map(|bit| 0.5 - bit as f32);
                parts.map(|[i, q]| i * signs[0] + q * (with * signs[1]))
            };
            let misfit = |value| combined(value, -1.0).iter().map(Complex::norm_sqr).sum();
            parts.iter().all(|part| part[0] != Complex::ZERO).then(|| Symbol {
                gains: std::array::from_fn(|value| combined(value, 1.0)),
                misfits: std::array::from_fn(misfit),
                spare_samples: PARTS_A_BIT as f32,
            })
        };
        Self(Estimate::of(&(0..arms[0].len() / PARTS_A_BIT).map(symbol).collect::<Vec<_>>()))
    }

    /// The mean power of a bit on one arm.
    pub fn power(&self) -> f32 {
        mean(self.0.gains.iter().map(Complex::norm_sqr).filter(|&power| power > 0.0))
    }

    /// The variance of each of a bit's two real parts.
    pub fn variance(&self) -> f32 {
        self.0.noise / PARTS_A_BIT as f32
    }

    /// No pilot follows the preamble, so the gain may come out of a deep fade with the wrong sign,
    /// which inverts all later bits. The code tells which of up to two such inversions happened.
    pub fn read(&self, self_test: bool) -> Option<Reading> {
        let (llrs, fades) = (self.llrs(), self.deepest_fades());
        let mut guesses: Vec<u32> = (0..1 << fades.len()).collect();
        guesses.retain(|guess| guess.count_ones() <= 2);
        guesses.sort_by_key(|guess| guess.count_ones());
        guesses.iter().find_map(|guess| {
            let mut llrs = llrs.clone();
            for (_, symbol) in fades.iter().enumerate().filter(|(at, _)| guess >> at & 1 == 1) {
                llrs[2 * symbol..].iter_mut().for_each(|llr| *llr = -*llr);
                // The inversion may have begun a symbol to either side.
                let end = llrs.len().min(2 * symbol + 2);
                llrs[2 * symbol.saturating_sub(1)..end].fill(0.0);
            }
            reading::by_likelihood(&llrs, self_test, guesses.len())
        })
    }

    /// Of the message's bits, positive for a 1.
    pub fn llrs(&self) -> Vec<f32> {
        /// Each bit's gain leans on decisions about its neighbours, which may be wrong too.
        const CAUTION: f32 = 0.85;
        /// A jump of the phase can spoil a bit that looks sure, so the limit is lower than on a
        /// steady channel.
        const LIMIT: f32 = LLR_LIMIT / 3.0;
        let pairs =
            self.0.ln_likelihoods[PREAMBLE_SYMBOLS..].iter().flat_map(|&[none, i, q, both]| {
                [[i, both, none, q], [q, both, none, i]]
                    .map(|it| ln_sum_exp(&it[..2]) - ln_sum_exp(&it[2..]))
            });
        pairs
            .map(|llr| if llr.is_nan() { 0.0 } else { (CAUTION * llr).clamp(-LIMIT, LIMIT) })
            .collect()
    }

    /// In symbols from the message's start, deepest first.
    fn deepest_fades(&self) -> Vec<usize> {
        /// Dips that are fewer symbols apart are one fade.
        const LEAST_APART: usize = 3;
        let gains = self.0.gains.chunks(PARTS_A_BIT).skip(PREAMBLE_SYMBOLS);
        let powers: Vec<f32> = gains.map(|it| it.iter().sum::<Complex>().norm_sqr()).collect();
        let is_least = |&at: &usize| {
            let near = at.saturating_sub(LEAST_APART)..powers.len().min(at + LEAST_APART + 1);
            powers[near].iter().all(|&other| powers[at] <= other)
        };
        let mut fades: Vec<usize> = (0..powers.len()).filter(is_least).collect();
        fades.sort_by(|&a, &b| powers[a].total_cmp(&powers[b]));
        fades.truncate(DOUBTED_FADES);
        fades
    }
}
