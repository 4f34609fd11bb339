//! The noise on each symbol, measured inside the symbols so that it needs no model of the channel.
//! It therefore holds interference too, and whatever else the waveform's model leaves out.

use super::Symbol;
use crate::dsp::Complex;
use crate::receiver::stats::{mean, moving_sum, noise_power};

/// No waveform's model is right to better than this share of the signal's power.
const LEAST_SHARE: f32 = 1e-4;

/// The variance of a sample.
pub struct Noise {
    pub typical: f32,
    /// For each symbol.
    pub local: Vec<f32>,
}

impl Noise {
    /// Before any decision, each symbol is taken at the value that fits it best.
    pub fn undecided<const L: usize, const V: usize>(symbols: &[Option<Symbol<L, V>>]) -> Self {
        let least = |symbol: Symbol<L, V>| {
            (0..V).map(|value| symbol.scatter(value, Complex::ZERO)).fold(f32::MAX, f32::min)
        };
        Self::of(symbols, &symbols.iter().map(|symbol| symbol.map(least)).collect::<Vec<_>>())
    }

    /// With decisions, the neighbours give the gain's slope, which is then not taken for noise.
    pub fn decided<const L: usize, const V: usize>(
        symbols: &[Option<Symbol<L, V>>],
        values: &[usize],
    ) -> Self {
        let gain = |at: usize| Some(symbols.get(at)?.as_ref()?.mean_gain(values[at]));
        let scatter = |at: usize| {
            let around = gain(at + 1).zip(at.checked_sub(1).and_then(gain));
            let change = around.map_or(Complex::ZERO, |(after, before)| after - before);
            Some(symbols[at].as_ref()?.scatter(values[at], change / (2 * L) as f32))
        };
        Self::of(symbols, &(0..symbols.len()).map(scatter).collect::<Vec<_>>())
    }

    fn of<const L: usize, const V: usize>(
        symbols: &[Option<Symbol<L, V>>],
        scatters: &[Option<f32>],
    ) -> Self {
        /// A symbol's noise is its neighbours' where that is this many times more or less than
        /// the typical. Chance gives so much in one neighbourhood of a thousand.
        const UNUSUAL: f32 = 2.5;
        /// A rise of the noise is judged from this many symbols on each side.
        const NEIGHBOURS: usize = 4;
        /// A fall makes bits surer, so it needs more of them.
        const QUIET_NEIGHBOURS: usize = 10;
        let floor = (LEAST_SHARE * mean_power(symbols)).max(1e-30);
        // A closed squelch gives exact zeros, which say nothing of the noise.
        let heard = |scatter: &Option<f32>| scatter.filter(|&power| power > 0.0);
        let typical =
            noise_power(&scatters.iter().filter_map(heard).collect::<Vec<_>>()).max(floor);
        let filled: Vec<f32> = scatters.iter().map(|it| heard(it).unwrap_or(typical)).collect();
        let around = |half_width: usize| {
            let counts = moving_sum(&vec![1.0; filled.len()], half_width);
            moving_sum(&filled, half_width).into_iter().zip(counts).map(|(sum, count)| sum / count)
        };
        let local = around(NEIGHBOURS).zip(around(QUIET_NEIGHBOURS)).map(|(near, wide)| {
            let usual = if UNUSUAL * wide < typical { (1.5 * wide).max(floor) } else { typical };
            if near > UNUSUAL * usual { near } else { usual }
        });
        Self { typical, local: local.collect() }
    }
}

pub fn mean_power<const L: usize, const V: usize>(symbols: &[Option<Symbol<L, V>>]) -> f32 {
    mean(symbols.iter().flatten().flat_map(|symbol| symbol.gains[0].map(|gain| gain.norm_sqr())))
}
