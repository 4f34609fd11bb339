//! A decimating low-pass filter for real samples, with the response of a `Tuner` at zero frequency.

use bytemuck::cast_slice;

use super::fir::Fir;
use super::windows::{Window, Windows};
use super::{Complex, Level, Samples, design};

/// Outputs are made this many at a time.
const CHUNK: usize = 128;

/// Makes two outputs at once, as the two parts of a complex sample.
pub struct Decimator {
    level: Level,
    filter: Fir,
    windows: Windows,
    rate_hz: f64,
    delay_s: f64,
}

impl Decimator {
    pub fn new(rate_hz: f64, factor: usize) -> Self {
        let taps = design::decimating(factor);
        let tap = |delay: usize| taps.get(delay).copied().unwrap_or(0.0);
        let both =
            (0..taps.len() + factor).map(|at| Complex::new(tap(at.wrapping_sub(factor)), tap(at)));
        let filter = Fir::of_real(&both.collect::<Vec<_>>(), 2 * factor);
        Self {
            level: Level::new(),
            windows: Windows::new(filter.memory(), CHUNK * factor, false),
            filter,
            rate_hz: rate_hz / factor as f64,
            delay_s: design::delay(&taps, factor) / rate_hz,
        }
    }

    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Output sample `n` stands for the input at `n / rate_hz - delay_s`.
    pub fn delay_s(&self) -> f64 {
        self.delay_s
    }

    /// Takes one channel, and gives each finished chunk to `emit`.
    pub fn push(&mut self, input: Samples, mut emit: impl FnMut(&[f32])) {
        self.windows.push(input, |window| run(self.level, &self.filter, window, &mut emit));
    }

    /// Pushes zeros until all the input so far has come out.
    pub fn flush(&mut self, mut emit: impl FnMut(&[f32])) {
        for _ in 0..2 {
            self.windows.pad(|window| run(self.level, &self.filter, window, &mut emit));
        }
    }
}

fn run(level: Level, filter: &Fir, window: Window, mut emit: impl FnMut(&[f32])) {
    if let Window::Floats(values) = window {
        let mut pairs = [Complex::ZERO; CHUNK / 2];
        filter.run(level, values, &mut pairs);
        emit(cast_slice(&pairs));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::Tuner;
    use crate::dsp::fixtures::Noise;

    #[test]
    fn it_gives_what_a_tuner_gives() {
        let input = Noise::new().floats(9000);
        let complex: Vec<Complex> = input.iter().map(Complex::from).collect();
        for factor in [1, 2, 4, 17] {
            let (mut own, mut tuner) =
                (Decimator::new(48e3, factor), Tuner::new(48e3, 0.0, factor));
            let (mut got, mut wanted) = (Vec::<f32>::new(), Vec::<Complex>::new());
            input
                .chunks(333)
                .map(Samples::F32)
                .for_each(|part| own.push(part, |chunk| got.extend(chunk)));
            own.flush(|chunk| got.extend(chunk));
            tuner.push(Samples::F32(cast_slice(&complex)), |chunk| wanted.extend(&*chunk));
            assert!(got.len() > 9000 / factor && (own.delay_s() - tuner.delay_s()).abs() < 1e-12);
            assert!(got.iter().zip(&wanted).all(|(a, b)| (a - b).norm() < 1e-5), "{factor}");
        }
    }
}
