//! Ways in which a transmitter that was read is plainly outside T.001.

use super::first::format::{BIT_RATE_TOLERANCE, BIT_S};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    BitRate {
        bps: f64,
    },
    /// The peak phase deviation.
    Deviation {
        rad: f32,
    },
    /// The biphase shifts the frequency between two tones this far apart, not the phase.
    FrequencyShiftKeying {
        shift_hz: f64,
    },
    /// The frequency moves this far during the burst.
    Drift {
        hz: f64,
    },
}

impl Fault {
    pub(super) fn of_bit_length(bit_s: f64) -> Option<Self> {
        /// The estimate's own error in the weakest burst that can be read.
        const MARGIN: f64 = 0.002;
        let is_outside = (BIT_S / bit_s - 1.0).abs() > BIT_RATE_TOLERANCE + MARGIN;
        is_outside.then(|| Self::BitRate { bps: bit_s.recip() })
    }
}
