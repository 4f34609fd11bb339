//! Why a candidate gave no reading.

use std::fmt;

use crate::message::Generation;

/// Something that drew the receiver's attention and was not read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dropped {
    pub generation: Generation,
    /// From the input's start. It is the burst's start if that was found, and otherwise the moment
    /// at which the candidate was noticed.
    pub time_s: f64,
    /// From the input's centre. FM audio shows none.
    pub offset_hz: Option<f64>,
    pub reason: DropReason,
}

/// In the order of the receiver's steps, so that of two reasons the greater got further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DropReason {
    NoCarrier,
    EndlessCarrier,
    NoPreamble,
    NoModulation,
    NoSync,
    Echo,
    NoCodeword,
    Broken,
    ModeUnsure,
    ReadingsDisagree,
}

impl DropReason {
    /// The stable name, and what it means. docs/nothing-decodes.md lists the same.
    pub fn explained(self) -> (&'static str, &'static str) {
        match self {
            Self::NoCarrier => ("no-carrier", "a peak of noise, with no carrier that lasts"),
            Self::EndlessCarrier => ("endless-carrier", "a carrier that no data follows"),
            Self::NoPreamble => ("no-preamble", "the spreading code's preamble does not hold up"),
            Self::NoModulation => ("no-modulation", "no biphase data near 400 bit/s"),
            Self::NoSync => ("no-sync", "data without a beacon's synchronisation pattern"),
            Self::Echo => ("echo", "a sideband, an image or a remnant of another burst"),
            Self::NoCodeword => ("no-codeword", "too weak or damaged for any message to be sure"),
            Self::Broken => ("broken", "the burst stops early, so samples or bits are missing"),
            Self::ModeUnsure => {
                ("mode-unsure", "the identity was read, but not whether it is a self-test")
            }
            Self::ReadingsDisagree => ("readings-disagree", "two readings of it differ"),
        }
    }

    /// What the receiver was doing, as it follows "while".
    pub fn step(self) -> &'static str {
        match self {
            Self::NoCarrier | Self::NoPreamble => "looking for the start of a burst",
            Self::EndlessCarrier | Self::NoModulation => "looking for the bits",
            Self::NoSync => "looking for the sync",
            Self::Echo => "comparing it with the other bursts",
            Self::NoCodeword => "correcting its errors",
            Self::Broken | Self::ModeUnsure | Self::ReadingsDisagree => "checking the message",
        }
    }
}

impl fmt::Display for Dropped {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (name, meaning) = self.reason.explained();
        write!(out, "not read at {:.2} s", self.time_s)?;
        if let Some(offset_hz) = self.offset_hz {
            write!(out, ", {offset_hz:+.0} Hz")?;
        }
        if self.generation == Generation::Second {
            write!(out, ", second generation")?;
        }
        write!(out, ": {meaning} ({name})")
    }
}

#[cfg(test)]
mod tests {
    use super::DropReason::*;

    #[test]
    fn the_manual_explains_every_reason() {
        let reasons = [
            NoCarrier,
            EndlessCarrier,
            NoPreamble,
            NoModulation,
            NoSync,
            Echo,
            NoCodeword,
            Broken,
            ModeUnsure,
            ReadingsDisagree,
        ];
        for (name, _) in reasons.map(super::DropReason::explained) {
            assert!(
                include_str!("../../docs/nothing-decodes.md").contains(&format!("| `{name}` |")),
                "{name}"
            );
        }
    }
}
