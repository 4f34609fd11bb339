//! The instruction sets and the inputs that the tests and benchmarks share.

use fearless_simd::Simd;

use super::{Complex, Level};

/// Every level that this processor runs, by name, the best last.
pub fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    let mut levels = vec![("fallback", best.is_fallback().then_some(best))];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    levels.extend([
        ("sse2", best.as_sse2().map(Simd::level)),
        ("sse4.2", best.as_sse4_2().map(Simd::level)),
        ("avx2", best.as_avx2().map(Simd::level)),
        ("avx512", best.as_avx512().map(Simd::level)),
    ]);
    #[cfg(target_arch = "aarch64")]
    levels.push(("neon", best.as_neon().map(Simd::level)));
    levels.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

/// Random values, the same on every run.
pub struct Noise(fastrand::Rng);

impl Noise {
    pub fn new() -> Self {
        Self(fastrand::Rng::with_seed(406))
    }

    /// From -1 to 1.
    pub fn floats(&mut self, len: usize) -> Vec<f32> {
        (0..len).map(|_| 2.0 * self.0.f32() - 1.0).collect()
    }

    pub fn complex(&mut self, len: usize) -> Vec<Complex> {
        bytemuck::cast_slice(&self.floats(2 * len)).to_vec()
    }

    /// Over the whole range of the type.
    pub fn integers<T: bytemuck::Pod>(&mut self, len: usize) -> Vec<T> {
        let mut values = vec![T::zeroed(); len];
        self.0.fill(bytemuck::cast_slice_mut(&mut values));
        values
    }
}
