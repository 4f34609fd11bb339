//! Seeks the sync at any bit rate in signals that could not be read. Found far from 400 bit/s, it
//! shows that the stated sample rate is wrong.

use super::format::{BIT_S, SYNC_BITS, sync_signs};
use crate::dsp::{Complex, Level, kernels};
use crate::receiver::stats::{Integral, best_by};

/// Each is slow to search, and a beacon is nearly always among the strongest few.
const MOST_KEPT: usize = 4;
/// Bit lengths from a fifth to five times the nominal are tried, in steps of 0.8 %.
const STEP: f64 = 1.008;
const STEPS: i32 = 205;
/// The share of the energy that the sync must explain. A bare tone reaches 0.56.
const LEAST_SHARE: f32 = 0.75;

/// The strongest few signals that were not read.
pub struct Strongest<T>(Vec<(f32, T)>);

impl<T> Default for Strongest<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Strongest<T> {
    pub fn merge(&mut self, other: Self) {
        other.0.into_iter().for_each(|(strength, signal)| self.offer(strength, || signal));
    }

    pub fn offer(&mut self, strength: f32, signal: impl FnOnce() -> T) {
        let place = self.0.partition_point(|kept| kept.0 >= strength);
        if place < MOST_KEPT {
            self.0.insert(place, (strength, signal()));
            self.0.truncate(MOST_KEPT);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|kept| &kept.1)
    }
}

/// The samples hold biphase data at any steady phase.
pub fn find_bps(samples: &[Complex], rate_hz: f64) -> Option<f64> {
    /// Starts are tried this many times a bit.
    const PHASES: usize = 8;
    let integral = Integral::new(samples.iter().copied());
    let [normal, self_test] = [false, true].map(sync_signs);
    let share = |step: &i32| {
        let bit_len = BIT_S * rate_hz * STEP.powi(*step);
        let stride = bit_len / PHASES as f64;
        let count = (samples.len() as f64 / stride) as usize;
        let sums: Vec<Complex> =
            (0..count + PHASES).map(|at| integral.up_to(at as f64 * stride)).collect();
        let biphase =
            |sums: &[Complex]| (sums[PHASES / 2] - sums[0]) - (sums[PHASES] - sums[PHASES / 2]);
        let outputs: Vec<Complex> = sums.windows(PHASES + 1).map(biphase).collect();
        let powers: Vec<f32> = outputs.iter().map(Complex::norm_sqr).collect();
        // A bit at a time for all starts, so that the loops vectorise.
        let starts = (count + 1).saturating_sub(SYNC_BITS * PHASES);
        // The two frame patterns match the sum and the difference of their like and unlike bits.
        let (mut energies, [mut like, mut unlike]) =
            (vec![0.0; starts], [(); 2].map(|()| vec![Complex::ZERO; starts]));
        for bit in (0..SYNC_BITS).filter(|_| starts > 0) {
            energies.iter_mut().zip(&powers[bit * PHASES..]).for_each(|(sum, power)| *sum += power);
            let (sign, outputs) = (normal[bit], &outputs[bit * PHASES..]);
            let sums = if sign == self_test[bit] { &mut like } else { &mut unlike };
            sums.iter_mut().zip(outputs).for_each(|(sum, output)| *sum += output * sign);
        }
        for ((energy, like), unlike) in energies.iter_mut().zip(like).zip(unlike) {
            let best = like.norm_sqr() + unlike.norm_sqr() + 2.0 * (like * unlike.conj()).re.abs();
            *energy = best / (*energy * SYNC_BITS as f32 + f32::MIN_POSITIVE);
        }
        kernels::largest(Level::new(), &energies)
    };
    let (step, _) = best_by(-STEPS..=STEPS, share).filter(|best| best.1 > LEAST_SHARE)?;
    Some(1.0 / (BIT_S * STEP.powi(step)))
}
