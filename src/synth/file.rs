//! Values with a full scale of 1, as the bytes of a recording.

use std::io::{self, Seek, Write};

/// Little-endian, I before Q.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RawFormat {
    Cu8,
    Cs8,
    Cs16,
    Cf32,
}

pub fn write_raw(
    mut out: impl Write,
    format: RawFormat,
    values: impl Iterator<Item = f32>,
) -> io::Result<()> {
    for value in values {
        match format {
            RawFormat::Cu8 => out.write_all(&[(127.5 + 127.5 * value).round() as u8]),
            RawFormat::Cs8 => out.write_all(&((128.0 * value).round() as i8).to_le_bytes()),
            RawFormat::Cs16 => out.write_all(&sixteen_bits(value).to_le_bytes()),
            RawFormat::Cf32 => out.write_all(&value.to_le_bytes()),
        }?;
    }
    out.flush()
}

/// 16-bit PCM.
pub fn write_wav(
    out: impl Write + Seek,
    channels: u16,
    sample_rate: u32,
    values: impl Iterator<Item = f32>,
) -> hound::Result<()> {
    let sample_format = hound::SampleFormat::Int;
    let spec = hound::WavSpec { channels, sample_rate, bits_per_sample: 16, sample_format };
    let mut wav = hound::WavWriter::new(out, spec)?;
    values.map(sixteen_bits).try_for_each(|value| wav.write_sample(value))?;
    wav.finalize()
}

fn sixteen_bits(value: f32) -> i16 {
    (32768.0 * value).round() as i16
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integer_formats_clip_rather_than_wrap() {
        for (format, expected) in [
            (RawFormat::Cu8, &[0, 191, 255][..]),
            (RawFormat::Cs8, &[0x80, 0x40, 0x7F]),
            (RawFormat::Cs16, &[0, 0x80, 0, 0x40, 0xFF, 0x7F]),
        ] {
            let mut bytes = Vec::new();
            write_raw(&mut bytes, format, [-1.0, 0.5, 2.0].into_iter()).unwrap();
            assert_eq!(bytes, expected);
        }
    }
}
