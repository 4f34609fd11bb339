//! Signal-processing kernels that know nothing of beacons. All SIMD is here.

mod samples;

pub use samples::Samples;
