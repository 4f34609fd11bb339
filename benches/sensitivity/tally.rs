//! What was sent, and what came of it.

use fastrand::Rng;

use rx406::_bench::{Bits, bch};

pub const LONG_BITS: usize = 144;

/// A long user-location message. Such a message has no fixed bit in its second field, and its other
/// 82 data bits are random, so neither a prior nor an earlier burst helps to read it.
pub fn random_message(rng: &mut Rng) -> Bits {
    /// Aviation, maritime, serial and radio call sign (T.001 table A2).
    const PROTOCOLS: [u64; 4] = [0b001, 0b010, 0b011, 0b110];
    let mut bits = Bits::zeros(LONG_BITS);
    (27..=LONG_BITS).for_each(|number| bits.set_bit(number, rng.bool()));
    bits.set_field(25..=26, 0b11);
    bits.set_field(37..=39, PROTOCOLS[rng.usize(..PROTOCOLS.len())]);
    bch::FIRST.protect(&mut bits);
    bch::SECOND.protect(&mut bits);
    bits
}

/// `verified` and `partial` count right records only.
#[derive(Default)]
pub struct Tally {
    pub sent: usize,
    pub verified: usize,
    pub partial: usize,
    pub wrong: usize,
    /// Of each right record's `cn0_dbhz`.
    pub cn0_errors_db: Vec<f64>,
}

impl Tally {
    pub fn verified_percent(&self) -> f64 {
        self.percent(self.verified)
    }

    pub fn read_percent(&self) -> f64 {
        self.percent(self.verified + self.partial)
    }

    pub fn wrong_percent(&self) -> f64 {
        self.percent(self.wrong)
    }

    fn percent(&self, count: usize) -> f64 {
        100.0 * count as f64 / self.sent as f64
    }
}

pub struct Level {
    pub cn0_dbhz: f64,
    pub received: Tally,
    pub limit: Tally,
}

/// Where the straight lines between the levels last rise through `wanted`.
pub fn crossing_dbhz(curve: &[Level], percent: fn(&Level) -> f64, wanted: f64) -> Option<f64> {
    let index = curve.iter().rposition(|level| percent(level) < wanted)?;
    let (below, above) = (&curve[index], curve.get(index + 1)?);
    let part = (wanted - percent(below)) / (percent(above) - percent(below));
    Some(below.cn0_dbhz + part * (above.cn0_dbhz - below.cn0_dbhz))
}
