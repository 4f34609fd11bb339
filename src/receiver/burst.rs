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
    /// Only for a burst that was read from IQ.
    pub waveform: Option<Waveform>,
}

/// With a burst's start and offset, enough to rebuild it.
#[derive(Clone, Debug, PartialEq)]
pub struct Waveform {
    /// All that were sent: the reading's, and then the likeliest.
    pub bits: Bits,
    pub self_test: bool,
    /// A bit's length, or a chip's.
    pub symbol_s: f64,
    /// -1 where the spectrum is inverted.
    pub sense: f32,
    pub drift_hz_s: f64,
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

/// The greatest chance of being wrong that a reading may have.
pub const MAX_DOUBT: f64 = 1e-3;

/// Orders attempts at one burst: nothing, the first field, everything.
pub fn completeness(reading: &Option<Reading>) -> u8 {
    reading.as_ref().map_or(0, |reading| if reading.partial { 1 } else { 2 })
}

impl Burst {
    /// Whether this is an image, a sideband or a remnant of a burst already reported.
    pub(super) fn is_echo_of(&self, earlier: &Self) -> bool {
        const SAME_START_S: f64 = 0.003;
        const OVERLAP_S: f64 = 0.5;
        const SIDEBAND_HZ: f64 = 6000.0;
        /// A run of equal bits has lines this far below the whole burst.
        const SIDEBAND_DB: f64 = 5.0;
        /// An overloaded receiver spreads a burst over the whole band.
        const SPLATTER_DB: f64 = 20.0;
        let apart_s = (self.start_s - earlier.start_s).abs();
        let gap = |own: Option<f64>, other: Option<f64>| Some(other? - own?);
        match (&self.reading, &earlier.reading) {
            _ if apart_s > OVERLAP_S || self.generation != earlier.generation => false,
            (Some(own), Some(other)) => own.bits.resized(106) == other.bits.resized(106),
            (Some(_), None) => false,
            (None, _) => {
                apart_s < SAME_START_S
                    || gap(self.level_dbfs, earlier.level_dbfs).is_some_and(|db| db > SPLATTER_DB)
                    || gap(self.offset_hz, earlier.offset_hz)
                        .is_none_or(|hz| hz.abs() < SIDEBAND_HZ)
                        && gap(self.level_dbfs, earlier.level_dbfs)
                            .is_none_or(|db| db > SIDEBAND_DB)
            }
        }
    }
}

/// The bursts of the last few seconds, so that each is reported once.
#[derive(Default)]
pub struct Recent(Vec<Burst>);

impl Recent {
    pub fn has_source_of(&self, burst: &Burst) -> bool {
        self.0.iter().any(|earlier| burst.is_echo_of(earlier))
    }

    /// Passes a burst on unless it is an echo.
    pub fn report(&mut self, burst: Burst, out: &mut Vec<Burst>) {
        const MEMORY_S: f64 = 5.0;
        if !self.has_source_of(&burst) {
            self.0.retain(|earlier| burst.start_s - earlier.start_s < MEMORY_S);
            self.0.push(burst.clone());
            out.push(burst);
        }
    }
}
