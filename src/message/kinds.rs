//! The kinds of beacon, protocol and message.

use serde::{Deserialize, Serialize};

use crate::named_enum::named_enum;

/// The first generation is that of C/S T.001, and the second that of T.018.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "u8", try_from = "u8")]
pub enum Generation {
    #[default]
    First,
    Second,
}

impl Generation {
    /// The longest that a lawful burst lasts (T.001 2.2.2, T.018 2.2.2).
    pub fn longest_burst_s(self) -> f64 {
        match self {
            Self::First => 0.526,
            Self::Second => 1.001,
        }
    }
}

impl From<Generation> for u8 {
    fn from(generation: Generation) -> Self {
        generation as Self + 1
    }
}

impl TryFrom<u8> for Generation {
    type Error = &'static str;

    fn try_from(number: u8) -> Result<Self, Self::Error> {
        match number {
            1 => Ok(Self::First),
            2 => Ok(Self::Second),
            _ => Err("it has no message of a known generation"),
        }
    }
}

named_enum! {
    pub enum BeaconType {
        Elt = "ELT",
        EltDt = "ELT(DT)",
        Epirb = "EPIRB",
        Plb = "PLB",
        ShipSecurity = "SSAS",
        System = "system",
    }
}

named_enum! {
    /// The protocols that share a layout of the position and the second field.
    pub enum ProtocolFamily {
        User = "user",
        StandardLocation = "standard-location",
        NationalLocation = "national-location",
        Rls = "rls",
        EltDt = "elt-dt",
        SecondGeneration = "second-generation",
    }
}

named_enum! {
    /// What a protocol is for.
    pub enum Purpose {
        Distress = "distress",
        Test = "test",
        System = "system",
    }
}

named_enum! {
    /// The length that a first-generation message announces.
    pub enum Format {
        Short = "short",
        Long = "long",
    }
}

named_enum! {
    /// How much of a message is right. Of two, the greater is the more complete.
    pub enum Status {
        Unverified = "unverified",
        Partial = "partial",
        Verified = "verified",
    }
}
