//! Fourier transforms with their buffers.

use std::cell::RefCell;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use super::{Complex, Level, kernels};

thread_local! {
    /// The planner remembers its plans, so a transform is cheap to make again.
    static PLANNER: RefCell<FftPlanner<f32>> = RefCell::new(FftPlanner::new());
}

/// A forward transform of one length.
pub struct Spectrum {
    fft: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex>,
    /// Samples before `transform`, and bins from zero frequency up after it.
    pub values: Vec<Complex>,
}

impl Spectrum {
    pub fn new(len: usize) -> Self {
        let fft = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(len));
        let scratch = vec![Complex::ZERO; fft.get_inplace_scratch_len()];
        Self { fft, scratch, values: vec![Complex::ZERO; len] }
    }

    pub fn transform(&mut self) {
        self.fft.process_with_scratch(&mut self.values, &mut self.scratch);
    }

    /// Transforms `samples` followed by zeros.
    pub fn of(&mut self, samples: impl IntoIterator<Item = Complex>) -> &[Complex] {
        self.values.fill(Complex::ZERO);
        self.values.iter_mut().zip(samples).for_each(|(value, sample)| *value = sample);
        self.transform();
        &self.values
    }

    /// The powers of the bins from a signed number up.
    pub fn powers(&self, level: Level, first_bin: i64, out: &mut [f32]) {
        let first = first_bin.rem_euclid(self.values.len() as i64) as usize;
        let (below_wrap, above_wrap) = out.split_at_mut(out.len().min(self.values.len() - first));
        kernels::power(level, &self.values[first..], below_wrap);
        kernels::power(level, &self.values, above_wrap);
    }

    /// A bin by its signed number.
    pub fn bin(&self, number: i64) -> Complex {
        self.values[number.rem_euclid(self.values.len() as i64) as usize]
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
