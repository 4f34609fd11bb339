//! Fourier transforms with their buffers.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use super::wide_fft::WideFft;
use super::{Complex, Level, Ring, Values, kernels};

thread_local! {
    /// Plans are remembered, so a transform is cheap to make again.
    static PLANNER: RefCell<FftPlanner<f32>> = RefCell::new(FftPlanner::new());
    static WIDE_PLANS: RefCell<HashMap<usize, Arc<WideFft>>> = RefCell::default();
}

enum Plan {
    General(Arc<dyn Fft<f32>>),
    Wide(Level, Arc<WideFft>),
}

impl Plan {
    fn new(len: usize) -> Self {
        let level = Level::new();
        if WideFft::is_faster(level, len) {
            let plan = || Arc::new(WideFft::new(len));
            Self::Wide(
                level,
                WIDE_PLANS.with_borrow_mut(|all| all.entry(len).or_insert_with(plan).clone()),
            )
        } else {
            Self::General(PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(len)))
        }
    }

    fn in_place(&self, values: &mut [Complex], scratch: &mut [Complex]) {
        match self {
            Self::General(fft) => fft.process_with_scratch(values, scratch),
            Self::Wide(level, fft) => {
                fft.begin(*level, values, scratch);
                fft.finish(*level, scratch, values);
            }
        }
    }

    fn apart(&self, samples: &[Complex], bins: &mut [Complex], scratch: &mut [Complex]) {
        match self {
            Self::General(fft) => fft.process_immutable_with_scratch(samples, bins, scratch),
            Self::Wide(level, fft) => {
                fft.begin(*level, samples, scratch);
                fft.finish(*level, scratch, bins);
            }
        }
    }
}

/// A forward transform of one length.
pub struct Spectrum {
    plan: Plan,
    scratch: Values<Complex>,
    /// Samples before `transform`, and bins from zero frequency up after it.
    pub values: Values<Complex>,
}

impl Spectrum {
    pub fn new(len: usize) -> Self {
        let plan = Plan::new(len);
        let scratch_len = match &plan {
            Plan::General(fft) => {
                fft.get_inplace_scratch_len().max(fft.get_immutable_scratch_len())
            }
            Plan::Wide(..) => len,
        };
        Self { plan, scratch: Values::staggered(scratch_len, 2), values: Values::staggered(len, 1) }
    }

    pub fn transform(&mut self) {
        self.plan.in_place(&mut self.values, &mut self.scratch);
    }

    /// Transforms the caller's values in place of its own.
    pub fn transform_other(&mut self, values: &mut [Complex]) {
        self.plan.in_place(values, &mut self.scratch);
    }

    /// Transforms `samples` followed by zeros.
    pub fn of(&mut self, samples: impl IntoIterator<Item = Complex>) -> &[Complex] {
        let filled =
            self.values.iter_mut().zip(samples).map(|(value, sample)| *value = sample).count();
        self.values[filled..].fill(Complex::ZERO);
        self.transform();
        &self.values
    }

    /// Transforms from position `start` of a ring, with no copy where it holds them in a row.
    pub fn of_ring(&mut self, ring: &Ring<Complex>, start: i64) {
        let Some(samples) = ring.unbroken(start, self.values.len()) else {
            ring.read(start, &mut self.values);
            return self.transform();
        };
        self.plan.apart(samples, &mut self.values, &mut self.scratch);
    }

    /// The powers of the bins from a signed number up, had the samples been under Hann's window.
    /// A tone of unit amplitude gives a quarter.
    pub fn hann_powers(&self, level: Level, mut bin: i64, mut out: &mut [f32]) {
        let len = self.values.len();
        let scale = (0.5 / len as f32).powi(2);
        while !out.is_empty() {
            let wrapping = [-1, 0, 1].map(|by| self.bin(bin + by));
            let in_a_row = &self.values[(bin - 1).rem_euclid(len as i64) as usize..];
            let bins = if in_a_row.len() < wrapping.len() { &wrapping } else { in_a_row };
            let (part, rest) = out.split_at_mut(out.len().min(bins.len() - 2));
            kernels::hann_power(level, bins, scale, part);
            (bin, out) = (bin + part.len() as i64, rest);
        }
    }

    /// A bin by its signed number.
    #[inline]
    pub fn bin(&self, number: i64) -> Complex {
        let len = self.values.len() as i64;
        // A division costs more than all else that most callers do with a bin.
        let index = if number < 0 { number + len } else { number };
        self.values[if (0..len).contains(&index) { index } else { index.rem_euclid(len) } as usize]
    }
}

/// The length nearest to `wanted` that transforms quickly. It is within 15 %.
pub fn fast_fft_len(wanted: f64) -> usize {
    let quarter = 1 << (wanted.max(16.0).log2() as u32 - 2);
    let error = |len: &usize| (*len as f64 - wanted).abs() as u64;
    [4, 5, 6, 8].map(|quarters| quarters * quarter).into_iter().min_by_key(error).unwrap_or(quarter)
}

/// The least length that transforms quickly and holds `len` samples.
pub fn fft_len_for(len: usize) -> usize {
    let power = len.next_power_of_two();
    if len <= power / 4 * 3 { power / 4 * 3 } else { power }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::fixtures::Noise;

    #[test]
    fn hann_powers_are_those_of_windowed_samples_wherever_the_ring_and_the_bins_wrap() {
        let (samples, mut ring) = (Noise::new().complex(300), Ring::new(200));
        ring.push(&samples);
        let hann = |at: usize| (std::f32::consts::PI * at as f32 / 64.0).sin().powi(2) / 64.0;
        for (start, first_bin) in [(110, -32), (170, -1), (236, 0), (200, 5)] {
            let (mut own, mut windowed) = (Spectrum::new(64), Spectrum::new(64));
            let mut powers = [0.0; 64];
            own.of_ring(&ring, start as i64);
            own.hann_powers(Level::new(), first_bin, &mut powers);
            windowed.of((0..64).map(|at| samples[start + at] * hann(at)));
            for (power, bin) in powers.into_iter().zip(first_bin..) {
                assert!((power - windowed.bin(bin).norm_sqr()).abs() < 1e-7, "{start}, {bin}");
            }
        }
    }
}
