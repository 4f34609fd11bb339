//! Cuts and soft bits for the tests of the single steps.

use super::ending::Ending;
use super::format::{LONG_BITS, SYNC_BITS, sign, sync_signs};
use super::soft::SoftBits;
use crate::message::{Bits, parse_hex};
use crate::receiver::cut::Cut;
use crate::synth::{Scene, Transmission};

pub const RATE_HZ: f64 = 8000.0;
pub const START_S: f64 = 0.3;
pub const DATA_START_S: f64 = 0.46;

/// The long message of a real training beacon.
pub fn message() -> Bits {
    parse_hex("CE96E8014A4162A87BF8F44E8A7318").unwrap()
}

/// A second of noise with one burst of 45 dB-Hz, changed as wanted.
pub fn scene(change: impl Fn(&mut Transmission)) -> Scene {
    let mut burst = Transmission { cn0_dbhz: 45.0, ..Transmission::new(message(), START_S) };
    change(&mut burst);
    Scene { rate_hz: RATE_HZ, duration_s: 1.0, seed: 7, bursts: vec![burst] }
}

pub fn cut(change: impl Fn(&mut Transmission)) -> Cut {
    let samples = scene(change).samples().collect();
    Cut { samples, rate_hz: RATE_HZ, start_s: 0.0, covered_s: 0.0..1.0 }
}

/// A loud burst with a normal sync and then these bits, which stops after the last of them.
pub fn soft_bits(after_sync: impl IntoIterator<Item = bool>) -> SoftBits {
    let signs: Vec<f32> =
        sync_signs(false).into_iter().chain(after_sync.into_iter().map(sign)).collect();
    let llrs = std::array::from_fn(|bit| 100.0 * signs.get(bit).unwrap_or(&0.0));
    let presence: [f32; LONG_BITS] = llrs.map(|llr| llr.abs() - 50.0);
    SoftBits::new(llrs, Ending::of_presence(&presence, presence[112..].iter().sum()), 0.0)
}

pub fn after_sync(bits: Bits) -> impl Iterator<Item = bool> {
    (SYNC_BITS + 1..=bits.len()).map(move |number| bits.bit(number))
}
