//! First decisions on an unknown channel, by per-survivor processing: a Viterbi search in which
//! each path carries its own estimate of the gain. It needs no pilot.

use super::Symbol;
use super::kalman::{Agility, Correction, Covariance, Mean};
use super::noise::{Noise, mean_power};

/// The most that one sample may cost a path, in nats, so that a jump of the gain decides nothing.
const WORST_COST: f32 = 12.0;

#[derive(Clone, Copy)]
struct Path {
    cost: f32,
    mean: Mean,
}

/// The likeliest value of each symbol, and the negative logarithm of their likelihood.
pub fn decide<const L: usize, const V: usize>(
    symbols: &[Option<Symbol<L, V>>],
    noise: &Noise,
    agility: Agility,
) -> (Vec<usize>, f32) {
    // A state is the last two values, and paths that agree in them merge.
    let states = V * V;
    let mut paths = vec![Path { cost: 0.0, mean: Mean::default() }; states];
    let mut next = paths.clone();
    let mut origins = vec![0; symbols.len() * states];
    let mut covariance = Covariance::unknown(mean_power(symbols) + noise.typical);
    let mut common_cost = 0.0;
    for (at, symbol) in symbols.iter().enumerate() {
        let corrections: [Correction; L] = std::array::from_fn(|_| {
            covariance.advance(agility);
            symbol.map(|_| covariance.correct(noise.local[at])).unwrap_or_default()
        });
        next.iter_mut().for_each(|path| path.cost = f32::INFINITY);
        for (state, value) in (0..states).flat_map(|state| (0..V).map(move |value| (state, value)))
        {
            let mut path = paths[state];
            for (sample, correction) in corrections.iter().enumerate() {
                path.mean.advance();
                if let Some(symbol) = symbol {
                    let cost = path.mean.correct(symbol.gains[value][sample], correction);
                    path.cost += cost.min(WORST_COST);
                }
            }
            path.cost += symbol.map_or(0.0, |symbol| symbol.misfits[value] / noise.local[at]);
            let reached = state % V * V + value;
            if path.cost < next[reached].cost {
                (next[reached], origins[at * states + reached]) = (path, state);
            }
        }
        if symbol.is_some() {
            common_cost += corrections.iter().map(|it| it.variance.ln()).sum::<f32>();
        }
        std::mem::swap(&mut paths, &mut next);
    }
    let cheapest = |a: &usize, b: &usize| paths[*a].cost.total_cmp(&paths[*b].cost);
    let mut state = (0..states).min_by(cheapest).unwrap_or_default();
    let cost = paths[state].cost + common_cost;
    let mut values = vec![0; symbols.len()];
    for (at, value) in values.iter_mut().enumerate().rev() {
        (*value, state) = (state % V, origins[at * states + state]);
    }
    (values, cost)
}
