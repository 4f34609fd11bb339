//! Estimates a channel that changes within a burst: one complex gain a sample.
//!
//! Both generations use it. `survivors` makes first decisions. `smoother` then estimates the gain
//! under each of several models, from rigid to restless, and each symbol is judged by the models
//! that predict its neighbours best. A fade so becomes an erasure, and a step of level or phase
//! costs only the symbols beside it.

mod kalman;
mod noise;
mod smoother;
mod survivors;
mod symbol;
#[cfg(test)]
mod tests;

use super::stats::{best_by, ln_sum_exp, moving_sum};
use crate::dsp::Complex;
use kalman::Agility;
use noise::{Noise, mean_power};
use smoother::{Observation, Smoother};
pub use symbol::Symbol;

const fn curving(slope: f64) -> Agility {
    Agility { gain: 0.0, slope }
}

const fn walking(gain: f64) -> Agility {
    Agility { gain, slope: 1e-7 }
}

/// The curving models smooth over about 50, 15, 7, 3, 1.5 and 0.6 samples. The walking ones suit
/// phase noise, and the last two of them a jump.
const MODELS: [Agility; 10] = [
    curving(1e-7),
    curving(2e-5),
    curving(5e-4),
    curving(1e-2),
    curving(0.2),
    curving(5.0),
    walking(0.1),
    walking(1.0),
    walking(12.0),
    walking(300.0),
];
/// First decisions need fewer.
const FIRST_MODELS: [Agility; 4] =
    [curving(5e-5), curving(1e-2), Agility { gain: 0.3, slope: 0.5 }, walking(3.0)];
const PASSES: usize = 2;

pub struct Estimate<const VALUES: usize> {
    /// For each symbol, the logarithm of each value's likelihood, less a constant.
    pub ln_likelihoods: Vec<[f32; VALUES]>,
    /// For each sample.
    pub gains: Vec<Complex>,
    /// The typical variance of a sample.
    pub noise: f32,
}

impl<const V: usize> Estimate<V> {
    /// The symbols that the input does not cover are `None`.
    pub fn of<const L: usize>(symbols: &[Option<Symbol<L, V>>]) -> Self {
        let noise = Noise::undecided(symbols);
        let decisions =
            FIRST_MODELS.map(|it| survivors::decide(symbols, &noise, scaled(it, &noise)));
        let values = best_by(decisions, |(_, cost)| -cost).map(|best| best.0.0).unwrap_or_default();
        Self::starting_from(symbols, values)
    }

    fn starting_from<const L: usize>(symbols: &[Option<Symbol<L, V>>], values: Vec<usize>) -> Self {
        let certain = |&decided: &usize| std::array::from_fn(|it| -1e3 * f32::from(it != decided));
        let ln_likelihoods = values.iter().map(certain).collect();
        let mut estimate = Self { ln_likelihoods, gains: Vec::new(), noise: 0.0 };
        for _ in 0..PASSES {
            estimate = estimate.refined(symbols);
        }
        estimate
    }

    /// The likeliest value of each symbol.
    pub fn values(&self) -> Vec<usize> {
        let likeliest = |of: &[f32; V]| best_by(0..V, |&value| of[value]).map_or(0, |best| best.0);
        self.ln_likelihoods.iter().map(likeliest).collect()
    }

    fn refined<const L: usize>(&self, symbols: &[Option<Symbol<L, V>>]) -> Self {
        /// A model with less weight than this, in nats, changes no estimate of the gain.
        const NEGLIGIBLE: f32 = -5.0;
        let noise = Noise::decided(symbols, &self.values());
        let observations = self.observations(symbols, &noise);
        let power = mean_power(symbols) + noise.typical;
        let smoothers = MODELS.map(|it| Smoother::new(&observations, scaled(it, &noise), power));
        let likelihoods = smoothers.each_ref().map(|smoother| {
            let of = |(at, symbol): (usize, &Option<Symbol<L, V>>)| {
                symbol.map_or([0.0; V], |symbol| smoother.ln_likelihoods(at, &symbol, &noise))
            };
            symbols.iter().enumerate().map(of).collect::<Vec<_>>()
        });
        let merits = likelihoods.each_ref().map(|of_model| merits(of_model));
        let mut estimate = Self { ln_likelihoods: vec![], gains: vec![], noise: noise.typical };
        for at in 0..symbols.len() {
            let weighed = |value: usize| -> [f32; MODELS.len()] {
                std::array::from_fn(|model| merits[model][at] + likelihoods[model][at][value])
            };
            let by_value: [_; V] = std::array::from_fn(weighed);
            let ln_likelihoods = by_value.map(|by_model| ln_sum_exp(&by_model));
            let best = best_by(0..V, |&value| ln_likelihoods[value]).unwrap_or_default();
            estimate.ln_likelihoods.push(ln_likelihoods.map(|it| it - best.1));
            let shares = by_value[best.0].map(|weight| weight - best.1);
            estimate.gains.extend((at * L..(at + 1) * L).map(|sample| {
                let counted = smoothers.iter().zip(shares).filter(|it| it.1 > NEGLIGIBLE);
                let (sum, weights) = counted.fold((Complex::ZERO, 1e-9), |sums, (model, share)| {
                    let gain = model.gain(sample, &observations[sample]);
                    (sums.0 + gain * share.exp(), sums.1 + share.exp())
                });
                sum / weights
            }));
        }
        estimate
    }

    /// A symbol in doubt shows several gains. Their mean stands for them, and their spread counts
    /// as noise.
    fn observations<const L: usize>(
        &self,
        symbols: &[Option<Symbol<L, V>>],
        noise: &Noise,
    ) -> Vec<Option<Observation>> {
        let of_symbol = |(at, symbol): (usize, &Option<Symbol<L, V>>)| -> [_; L] {
            let odds = self.ln_likelihoods[at].map(f32::exp);
            let chances = odds.map(|it| it / odds.iter().sum::<f32>());
            std::array::from_fn(|sample| {
                let gains = symbol.as_ref()?.gains.iter().map(|gains| gains[sample]).zip(chances);
                let gain: Complex = gains.clone().map(|(gain, chance)| gain * chance).sum();
                let spread: f32 = gains.map(|(own, chance)| (own - gain).norm_sqr() * chance).sum();
                Some(Observation { gain, variance: noise.local[at] + spread })
            })
        };
        symbols.iter().enumerate().flat_map(of_symbol).collect()
    }
}

fn scaled(agility: Agility, noise: &Noise) -> Agility {
    let noise = f64::from(noise.typical);
    Agility { gain: agility.gain * noise, slope: agility.slope * noise }
}

/// How well one model predicts the neighbours of each symbol, in nats.
fn merits<const V: usize>(ln_likelihoods: &[[f32; V]]) -> Vec<f32> {
    /// The near neighbours show a jump, and the far ones steady the choice in noise. Each pair of
    /// symbols predicts the other, so no weight exceeds a half.
    const NEAR: (usize, f32) = (3, 0.35);
    const FAR: (usize, f32) = (16, 0.15);
    /// A symbol that a model misses by more than this, in nats, is an outlier to its far neighbours.
    const WORST_MISS: f32 = 10.0;
    let own: Vec<f32> = ln_likelihoods.iter().map(|of_values| ln_sum_exp(of_values)).collect();
    let floor = super::stats::median(&own) - WORST_MISS;
    let bounded: Vec<f32> = own.iter().map(|it| it.max(floor)).collect();
    let (near, far) = (moving_sum(&own, NEAR.0), moving_sum(&bounded, FAR.0));
    (0..own.len())
        .map(|at| NEAR.1 * (near[at] - own[at]) + FAR.1 * (far[at] - bounded[at]))
        .collect()
}
