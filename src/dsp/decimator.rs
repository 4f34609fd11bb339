//! A decimating low-pass filter for real samples, such as audio.
//!
//! It has the response of a `Tuner` at zero frequency, at a quarter of the cost.

use bytemuck::{cast_slice, cast_slice_mut};

use super::polyphase::{TAPS_PER_PHASE, band_pass};
use super::{Complex, Level, kernels};

/// Outputs are made this many at a time.
const CHUNK: usize = 128;
const HALF: usize = CHUNK / 2;

/// Filters the two halves of a chunk at once, as the two parts of complex samples.
pub struct Decimator {
    level: Level,
    /// For each phase of the input, oldest first.
    taps: Vec<[f32; TAPS_PER_PHASE]>,
    /// The filter's memory, and then what has been gathered.
    input: Vec<f32>,
    rate_hz: f64,
}

impl Decimator {
    pub fn new(rate_hz: f64, factor: usize) -> Self {
        let mut whole = vec![Complex::ZERO; TAPS_PER_PHASE];
        whole[TAPS_PER_PHASE - 1] = Complex::ONE;
        let whole = if factor > 1 { band_pass(factor, 0.0) } else { whole };
        let taps = |phase: usize| std::array::from_fn(|tap| whole[tap * factor + phase].re);
        Self {
            level: Level::new(),
            taps: (0..factor).map(taps).collect(),
            input: vec![0.0; (TAPS_PER_PHASE - 1) * factor],
            rate_hz: rate_hz / factor as f64,
        }
    }

    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Output sample `n` stands for the input at `n / rate_hz - delay_s`.
    pub fn delay_s(&self) -> f64 {
        let factor = self.taps.len() as f64;
        let delay = ((TAPS_PER_PHASE - 2) as f64 * factor + 1.0) / 2.0 / factor;
        if factor > 1.0 { delay / self.rate_hz } else { 0.0 }
    }

    /// Gives each finished chunk to `emit`, as the real parts of complex samples.
    pub fn push(&mut self, input: &[f32], mut emit: impl FnMut(&[Complex])) {
        self.input.extend_from_slice(input);
        let factor = self.taps.len();
        let mut done = 0;
        while let Some(input) = self.input[done..].get(..(CHUNK + TAPS_PER_PHASE - 1) * factor) {
            let mut halves = [[0.0f32; 2]; HALF];
            let mut dealt = [[0.0f32; 2]; HALF + TAPS_PER_PHASE - 1];
            for (phase, taps) in self.taps.iter().enumerate() {
                for (index, pair) in dealt.iter_mut().enumerate() {
                    *pair = [index, index + HALF].map(|at| input[at * factor + phase]);
                }
                kernels::add_filtered(
                    self.level,
                    taps,
                    cast_slice(&dealt),
                    cast_slice_mut(&mut halves),
                );
            }
            let mut out = [Complex::ZERO; CHUNK];
            for (index, [first, second]) in halves.into_iter().enumerate() {
                (out[index].re, out[index + HALF].re) = (first, second);
            }
            emit(&out);
            done += CHUNK * factor;
        }
        self.input.drain(..done);
    }

    /// Pushes zeros until all the input so far has come out.
    pub fn flush(&mut self, emit: impl FnMut(&[Complex])) {
        self.push(&vec![0.0; 2 * CHUNK * self.taps.len()], emit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::fixtures::Noise;
    use crate::dsp::{Samples, Tuner};

    #[test]
    fn it_gives_what_a_tuner_gives() {
        let input = Noise::new().floats(9000);
        let complex: Vec<Complex> = input.iter().map(Complex::from).collect();
        for factor in [1, 2, 4, 17] {
            let (mut own, mut tuner) =
                (Decimator::new(48e3, factor), Tuner::new(48e3, 0.0, factor));
            let (mut got, mut wanted) = (Vec::<Complex>::new(), Vec::<Complex>::new());
            input.chunks(333).for_each(|part| own.push(part, |chunk| got.extend(chunk)));
            own.flush(|chunk| got.extend(chunk));
            tuner.push(Samples::F32(cast_slice(&complex)), |chunk| wanted.extend(&*chunk));
            assert!(got.len() > 9000 / factor && (own.delay_s() - tuner.delay_s()).abs() < 1e-12);
            assert!(got.iter().zip(&wanted).all(|(a, b)| (a - b).norm() < 1e-5), "{factor}");
        }
    }
}
