//! The first-generation burst (T.001 2.2 and 2.3).

use crate::message::sync_pattern;

pub const CARRIER_S: f64 = 0.160;
pub const BIT_S: f64 = 1.0 / 400.0;
/// T.001 2.2.4 allows 1 %. Training beacons and sound cards stray further.
pub const BIT_RATE_TOLERANCE: f64 = 0.01;
/// The searches that assume a sound beacon allow this much.
pub const STRAY_BIT_RATE_ERROR: f64 = 0.025;
/// The searches for a damaged one allow 372 to 428 bit/s.
pub const DAMAGED_BIT_RATE_ERROR: f64 = 0.07;

pub const SYNC_BITS: usize = 24;
/// The synchronisation opens with this many ones.
pub const LEADING_ONES: usize = 15;
pub const SHORT_BITS: usize = 112;
pub const LONG_BITS: usize = 144;

/// The peak phase deviation (T.001 2.3.6).
pub const DEVIATION_RAD: f32 = 1.1;
pub const DEVIATION_TOLERANCE_RAD: f32 = 0.1;
/// The cosine and sine of 1.1 rad: what stays in the carrier, and what carries the data.
pub const RESIDUAL_CARRIER: f32 = 0.4536;
pub const DATA_AMPLITUDE: f32 = 0.8912;

/// The synchronisation bits as 1 and -1.
pub fn sync_signs(self_test: bool) -> [f32; SYNC_BITS] {
    let pattern = sync_pattern(self_test);
    std::array::from_fn(|index| sign(pattern >> (SYNC_BITS - 1 - index) & 1 == 1))
}

pub fn sign(bit: bool) -> f32 {
    if bit { 1.0 } else { -1.0 }
}
