//! What the receiver says of one burst.

use crate::message::Bits;

#[derive(Clone, Debug, PartialEq)]
pub struct Burst {
    pub generation: u8,
    /// From the input's start to the start of the carrier. Negative if the input began later.
    pub start_s: f64,
    /// From the input's centre. FM audio shows neither this nor the two levels.
    pub offset_hz: Option<f64>,
    pub cn0_dbhz: Option<f64>,
    pub level_dbfs: Option<f64>,
    /// `None` for a burst that was heard but not read.
    pub reading: Option<Reading>,
}

/// The part of a message that is right with a probability of 0.999.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    /// After correction. A long message stops at bit 112 if its second field was not sent
    /// (T.001 4.5.4) or could not be read.
    pub bits: Bits,
    pub self_test: bool,
    /// The second field could not be read.
    pub partial: bool,
    /// Whether the bits that no code protects, such as the emergency code, are as sure as the rest.
    pub unprotected_sure: bool,
    pub corrected_bits: u32,
    /// 1 for a burst that was read alone.
    pub combined_bursts: u32,
}
