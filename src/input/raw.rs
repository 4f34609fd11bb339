//! Samples with no header.

use std::fmt;

use clap::ValueEnum;

use super::encoding::Encoding;

/// Fewer bytes than this say nothing of their format.
const FEWEST_BYTES: usize = 1024;

/// Other names for the formats, from rtl_433, URH, GNU Radio and the PortaPack.
const EXTENSIONS: [(&str, RawFormat); 8] = [
    ("data", RawFormat::Cu8),
    ("complex16u", RawFormat::Cu8),
    ("complex16s", RawFormat::Cs8),
    ("complex32s", RawFormat::Cs16),
    ("c8", RawFormat::Cs8),
    ("c16", RawFormat::Cs16),
    ("cfile", RawFormat::Cf32),
    ("complex", RawFormat::Cf32),
];

/// Interleaved I and Q, or one channel of audio. All are little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum RawFormat {
    /// Unsigned bytes, as from rtl_sdr
    Cu8,
    /// Signed bytes, as from hackrf_transfer
    Cs8,
    /// Signed 16-bit integers
    Cs16,
    /// 32-bit floats, as from GNU Radio and gqrx
    Cf32,
    /// Signed 32-bit integers
    Cs32,
    /// 64-bit floats
    Cf64,
    /// One channel of audio as signed 16-bit integers, as from rtl_fm
    S16,
    /// One channel of audio as 32-bit floats
    F32,
}

impl RawFormat {
    pub(super) fn from_extension(extension: &str) -> Option<Self> {
        let alias = EXTENSIONS.iter().find(|row| row.0 == extension).map(|row| row.1);
        alias.or(Self::from_str(extension, true).ok())
    }

    /// A word within a name. `s16` there could as well describe IQ, so only IQ formats count.
    pub(super) fn from_word(word: &str) -> Option<Self> {
        Self::from_str(word, true).ok().filter(|format| format.channels() == 2)
    }

    pub(super) fn encoding(self) -> Encoding {
        match self {
            Self::Cu8 => Encoding::U8,
            Self::Cs8 => Encoding::I8,
            Self::Cs16 | Self::S16 => Encoding::I16,
            Self::Cf32 | Self::F32 => Encoding::F32,
            Self::Cs32 => Encoding::I32,
            Self::Cf64 => Encoding::F64,
        }
    }

    /// The same values as IQ.
    pub(super) fn paired(self) -> Self {
        match self {
            Self::S16 => Self::Cs16,
            Self::F32 => Self::Cf32,
            iq => iq,
        }
    }

    pub(super) fn channels(self) -> usize {
        if matches!(self, Self::S16 | Self::F32) { 1 } else { 2 }
    }

    /// The format that these bytes resemble, if one stands out. Signals dwell near zero, so a
    /// value's top byte is concentrated while its lower bytes are spread.
    pub(super) fn resembling(bytes: &[u8]) -> Option<Self> {
        let words = || bytes.as_chunks::<4>().0.iter().filter(|word| **word != [0; 4]);
        let count = words().count();
        if 4 * count < FEWEST_BYTES {
            return None;
        }
        let floats = words().filter(|w| (1e-12..1e6).contains(&f32::from_le_bytes(**w).abs()));
        if floats.count() * 100 >= count * 95 {
            return Some(Self::Cf32);
        }
        // As signed bytes: 64 if spread evenly, near 0 if signed, near 128 if unsigned.
        let [even, odd] = [0, 1].map(|lane| {
            let size = |byte: u8| f64::from(byte.cast_signed().unsigned_abs());
            words().map(|w| size(w[lane]) + size(w[lane + 2])).sum::<f64>() / (2 * count) as f64
        });
        // A steady signal in bytes may have I far from Q too, but then neither jumps about.
        let jumps =
            words().map(|w| f64::from(w[0].wrapping_sub(w[2]).cast_signed().unsigned_abs()));
        let is_low_byte = jumps.sum::<f64>() / count as f64 > 40.0 || even.min(odd) < 1.0;
        if even.max(odd) > 1.5 * even.min(odd) {
            is_low_byte.then_some(Self::Cs16)
        } else if odd < 40.0 {
            Some(Self::Cs8)
        } else {
            (odd > 88.0).then_some(Self::Cu8)
        }
    }
}

impl fmt::Display for RawFormat {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_of_any_usual_level_shows_its_format() {
        let mut random = fastrand::Rng::with_seed(1);
        for format in [RawFormat::Cu8, RawFormat::Cs8, RawFormat::Cs16, RawFormat::Cf32] {
            for level in [0.02, 0.1, 0.4] {
                let noise = (0..4096).map(|_| level * (random.f32() - random.f32()));
                let store = |value: f32| match format {
                    RawFormat::Cu8 => vec![(128.0 + 127.0 * value) as u8],
                    RawFormat::Cs8 => vec![((127.0 * value) as i8).cast_unsigned()],
                    RawFormat::Cs16 => ((32767.0 * value) as i16).to_le_bytes().to_vec(),
                    _ => value.to_le_bytes().to_vec(),
                };
                let bytes: Vec<u8> = noise.flat_map(store).collect();
                assert_eq!(RawFormat::resembling(&bytes), Some(format), "at {level}");
            }
        }
        assert_eq!(RawFormat::resembling(&[0; 4096]), None);
        let keyed = (0..2048).map(|at| 0.3 + 0.01 * f32::from((at % 40_i16 - 20).abs()));
        let bytes = keyed.flat_map(|it| [it.cos(), it.sin()].map(|it| (120.0 * it) as u8));
        assert_ne!(RawFormat::resembling(&bytes.collect::<Vec<_>>()), Some(RawFormat::Cs16));
    }
}
