//! What the receiver says of one burst.

use super::dropped::{DropReason, Dropped};
use super::fault::Fault;
use super::first::format::{CARRIER_S, LONG_BITS, SHORT_BITS};
use super::first::soft::SoftBits;
use super::track::GainTrack;
use crate::dsp::Complex;
use crate::message::{Bits, Generation, Status};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Burst {
    pub generation: Generation,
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
    /// Only for a burst that was read.
    pub faults: Vec<Fault>,
    /// A first-generation burst has this until the combiner has seen it.
    pub soft: Option<Box<SoftAccount>>,
    pub symbols: Option<Box<Symbols>>,
}

/// What the demodulator decided by, read or not. It is only for a person to look at.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symbols {
    /// Log-likelihood ratios in nats, positive for a 1, from the message's first bit on.
    pub llrs: Vec<f32>,
    /// From the burst's start to that bit's.
    pub first_bit_s: f64,
    pub bit_s: f64,
    /// The second generation's bits once despread, the preamble's too.
    pub despread: Vec<Complex>,
}

impl Symbols {
    pub(super) fn of_first_generation(soft: &SoftBits, bit_s: f64) -> Option<Box<Self>> {
        let llrs = soft.llrs[..if soft.tail_sent() { LONG_BITS } else { SHORT_BITS }].into();
        Some(Self { llrs, first_bit_s: CARRIER_S, bit_s, despread: Vec::new() }.into())
    }
}

/// What the combiner needs of a burst.
#[derive(Clone, Debug, PartialEq)]
pub struct SoftAccount {
    pub(super) bits: SoftBits,
    pub(super) bit_s: f64,
    /// Why the burst alone gave no reading, if it gave none.
    pub(super) unread: Option<DropReason>,
    /// Whether nothing but a reading would show it to be a burst of its own.
    pub(super) is_faint: bool,
    /// What the burst will have if it is read.
    pub(super) waveform: Option<Waveform>,
    pub(super) faults: Vec<Fault>,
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
    /// The channel's gain once offset and drift are taken out, by the time from the burst's start.
    /// It was estimated with louder bursts subtracted. The second generation has none.
    pub gains: Option<GainTrack>,
}

impl Waveform {
    /// With the reading's bits where that has them.
    pub(super) fn corrected(mut self, reading: &Reading) -> Self {
        for number in 1..=self.bits.len().min(reading.bits.len()) {
            self.bits.set_bit(number, reading.bits.bit(number));
        }
        self
    }
}

/// The part of a message that is right with a probability of 0.999.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    /// After correction. A long message stops at bit 112 if its second field was not sent
    /// (T.001 4.5.4) or could not be read.
    pub bits: Bits,
    pub self_test: bool,
    /// False if the frame pattern faded. The burst then counts as no self-test.
    pub mode_sure: bool,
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

/// How much an attempt at a burst has read.
pub fn status(reading: Option<&Reading>) -> Status {
    match reading {
        None => Status::Unverified,
        Some(reading) if reading.partial => Status::Partial,
        Some(_) => Status::Verified,
    }
}

impl Burst {
    pub fn status(&self) -> Status {
        status(self.reading.as_ref())
    }

    pub fn latest_end_s(&self) -> f64 {
        self.start_s + self.generation.longest_burst_s()
    }

    /// Whether it counts as a burst only if the combiner can read it.
    pub fn is_faint(&self) -> bool {
        self.soft.as_ref().is_some_and(|it| it.is_faint)
    }

    /// Whether earlier bursts may help to read more. They cannot mend a splice or settle a dispute.
    pub fn may_be_combined(&self) -> bool {
        let is_weak = |it: &SoftAccount| it.unread.is_none_or(|reason| reason < DropReason::Broken);
        self.status() < Status::Verified && self.soft.as_deref().is_some_and(is_weak)
    }

    pub fn may_have_waveform(&self) -> bool {
        let could_get_one = self.soft.as_ref().is_some_and(|it| it.waveform.is_some());
        self.waveform.is_some() || self.may_be_combined() && could_get_one
    }

    /// Gives up what would describe a receiver's audio filter rather than the beacon.
    pub(super) fn through_audio_filter(&mut self) {
        let is_the_beacons = |fault: &Fault| matches!(fault, Fault::BitRate { .. });
        self.waveform = None;
        self.faults.retain(is_the_beacons);
        if let Some(soft) = &mut self.soft {
            soft.waveform = None;
            soft.faults.retain(is_the_beacons);
        }
    }

    pub(super) fn dropped(&self, reason: DropReason) -> Dropped {
        let Self { generation, start_s, offset_hz, .. } = *self;
        Dropped { generation, time_s: start_s, offset_hz, reason }
    }

    /// Whether this is an image, a sideband or a remnant of a burst already reported.
    pub(super) fn is_echo_of(&self, earlier: &Self) -> bool {
        /// An image starts with its burst, to within about a bit.
        const SAME_START_S: f64 = 0.003;
        /// Bursts that start further apart hardly overlap.
        const OVERLAP_S: f64 = 0.5;
        /// A strong burst's sidebands can pass for a carrier out to here.
        const SIDEBAND_HZ: f64 = 6000.0;
        /// A run of equal bits has lines this far below the whole burst.
        const SIDEBAND_DB: f64 = 5.0;
        /// An overloaded receiver spreads a burst over the whole band.
        const SPLATTER_DB: f64 = 20.0;
        /// A remnant lies within a few bits of its burst, at the carrier or a main sideband.
        const REMNANT_START_S: f64 = 0.008;
        const REMNANT_HZ: f64 = 1300.0;
        let apart_s = (self.start_s - earlier.start_s).abs();
        let gap = |own: Option<f64>, other: Option<f64>| Some(other? - own?);
        let is_remnant = apart_s < REMNANT_START_S
            && gap(self.offset_hz, earlier.offset_hz).is_some_and(|hz| hz.abs() < REMNANT_HZ)
            && gap(self.level_dbfs, earlier.level_dbfs).is_some_and(|db| db > SIDEBAND_DB);
        match (&self.reading, &earlier.reading) {
            _ if apart_s > OVERLAP_S || self.generation != earlier.generation => false,
            (Some(own), Some(other)) => (25..=106).all(|n| own.bits.bit(n) == other.bits.bit(n)),
            // Subtraction leaves a faint copy, which may be read where the burst itself was not.
            (Some(_), None) => is_remnant,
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
