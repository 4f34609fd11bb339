//! The kinds of file that `rx406 synth` writes.

use clap::ValueEnum;

use crate::synth::RawFormat;
use crate::synth::sigmf::{DATA_EXTENSION, META_EXTENSION};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Cu8,
    Cs8,
    Cs16,
    Cf32,
    Wav,
    #[value(aliases = [META_EXTENSION, DATA_EXTENSION])]
    Sigmf,
}

impl Format {
    pub fn raw(self) -> Option<RawFormat> {
        match self {
            Self::Cu8 => Some(RawFormat::Cu8),
            Self::Cs8 => Some(RawFormat::Cs8),
            Self::Cs16 => Some(RawFormat::Cs16),
            Self::Cf32 => Some(RawFormat::Cf32),
            Self::Wav | Self::Sigmf => None,
        }
    }
}
