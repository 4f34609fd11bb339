//! The gain of each sample from all the others, under one model of the channel.

use super::Symbol;
use super::kalman::{Agility, Correction, Covariance, Mean, Meeting};
use super::noise::Noise;
use crate::dsp::Complex;

/// What a sample says of the gain, given the present belief in its symbol's value.
#[derive(Clone, Copy)]
pub struct Observation {
    pub gain: Complex,
    pub variance: f32,
}

type State = (Mean, Covariance);

pub struct Smoother {
    agility: Agility,
    /// At each sample, from the earlier samples alone and from the later ones alone.
    before: Vec<State>,
    after: Vec<State>,
}

impl Smoother {
    pub fn new(observations: &[Option<Observation>], agility: Agility, power: f32) -> Self {
        let unknown = (Mean::default(), Covariance::unknown(power));
        let step = |(mean, covariance): &mut State, observation: &Option<Observation>| {
            if let Some(observation) = observation {
                mean.correct(observation.gain, &covariance.correct(observation.variance));
            }
            mean.advance();
            covariance.advance(agility);
        };
        let (mut before, mut after) =
            (vec![unknown; observations.len()], vec![unknown; observations.len()]);
        // Each step waits for the last one's division, so the two directions go side by side.
        let (mut forward, mut backward) = (unknown, unknown);
        for (early, late) in (0..observations.len()).zip((0..observations.len()).rev()) {
            (before[early], after[late]) = (forward, backward);
            step(&mut forward, &observations[early]);
            step(&mut backward, &observations[late]);
        }
        Self { agility, before, after }
    }

    /// The gain at one sample, with that sample's own help.
    pub fn gain(&self, at: usize, own: &Option<Observation>) -> Complex {
        let ((mut mean, mut covariance), after) = (self.before[at], self.after[at]);
        if let Some(own) = own {
            mean.correct(own.gain, &covariance.correct(own.variance));
        }
        Meeting::new(covariance, after.1).gain(&mean, &after.0)
    }

    /// The logarithm of the likelihood of symbol `at` under each value. The gain comes from the
    /// other symbols alone, so a wrong decision cannot confirm itself.
    pub fn ln_likelihoods<const L: usize, const V: usize>(
        &self,
        at: usize,
        symbol: &Symbol<L, V>,
        noise: &Noise,
    ) -> [f32; V] {
        let (before, after) = (self.before[at * L], self.after[at * L + L - 1]);
        let (mut unheard, mut heard) = (before, before.1);
        // These loops are written out because `from_fn` is not inlined here.
        let mut corrections = [Correction::default(); L];
        for (sample, correction) in corrections.iter_mut().enumerate() {
            if sample > 0 {
                unheard.0.advance();
                unheard.1.advance(self.agility);
                heard.advance(self.agility);
            }
            *correction = heard.correct(noise.local[at]);
        }
        let (with, without) = (Meeting::new(heard, after.1), Meeting::new(unheard.1, after.1));
        let spread: f64 = corrections.iter().map(|it| f64::from(it.variance)).product();
        let common = without.distance(&unheard.0, &after.0)
            - (spread * with.determinant / without.determinant).ln() as f32;
        let mut all = [0.0; V];
        for (value, own) in all.iter_mut().enumerate() {
            let (mut mean, mut cost) = (before.0, symbol.misfits[value] / noise.local[at]);
            for (sample, correction) in corrections.iter().enumerate() {
                if sample > 0 {
                    mean.advance();
                }
                cost += mean.correct(symbol.gains[value][sample], correction);
            }
            *own = common - cost - with.distance(&mean, &after.0);
        }
        all
    }
}
