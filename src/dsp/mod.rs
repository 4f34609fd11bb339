//! Signal-processing kernels that know nothing of beacons. All SIMD is here.
//!
//! Each kernel has one source, compiled for every instruction set and chosen at run time by its
//! `Level` argument. `plain` holds the references that the tests and benchmarks compare with.

pub mod byte_stage;
pub mod correlating;
mod decimator;
pub mod design;
pub mod fir;
#[cfg(any(test, feature = "_bench"))]
pub mod fixtures;
pub mod half_band;
pub mod integer_stage;
pub mod kernels;
#[cfg(any(test, feature = "_bench"))]
pub mod plain;
mod polyphase;
mod regression;
mod ring;
pub mod rotation;
mod samples;
mod spectrum;
#[cfg(test)]
mod tests;
mod tuner;
mod values;
pub mod wide_fft;
pub mod windows;

pub use decimator::Decimator;
pub use fearless_simd::Level;
pub use polyphase::Polyphase;
pub use regression::{Regression, Solution};
pub use ring::Ring;
pub use rotation::{phasor, rotate};
pub use samples::{Content, Samples};
pub use spectrum::{Spectrum, fast_fft_len, fft_len_for};
pub use tuner::Tuner;
pub use values::Values;

pub type Complex = num_complex::Complex32;
