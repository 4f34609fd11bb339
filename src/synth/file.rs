//! Values with a full scale of 1, as the bytes of a recording.

use std::io::{self, Seek, SeekFrom, Write};

use jiff::Timestamp;
use jiff::tz::TimeZone;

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

/// 16-bit PCM, with an `auxi` chunk if there is a centre or a time to state.
pub fn write_wav(
    mut out: impl Write + Seek,
    channels: u16,
    sample_rate: u32,
    center_hz: Option<u32>,
    start_time: Option<Timestamp>,
    values: impl Iterator<Item = f32>,
) -> hound::Result<()> {
    /// After the RIFF header and a plain `fmt ` chunk.
    const DATA_CHUNK_AT: u64 = 36;
    let stated = center_hz.is_some() || start_time.is_some();
    let auxi = if stated { auxi_chunk(center_hz, start_time) } else { Vec::new() };
    let sample_format = hound::SampleFormat::Int;
    let spec = hound::WavSpec { channels, sample_rate, bits_per_sample: 16, sample_format };
    let mut wav = hound::WavWriter::new(&mut out, spec)?;
    // hound writes no other chunks, so silence holds the place of this one.
    let padding = std::iter::repeat_n(0, auxi.len() / 2);
    padding.chain(values.map(sixteen_bits)).try_for_each(|value| wav.write_sample(value))?;
    let data_bytes = 2 * wav.len() - auxi.len() as u32;
    wav.finalize()?;
    out.seek(SeekFrom::Start(DATA_CHUNK_AT))?;
    out.write_all(&[&auxi[..], b"data", &data_bytes.to_le_bytes()].concat())?;
    Ok(out.flush()?)
}

/// As HDSDR and SDRuno write it: the start, the stop, the centre, and more that may be zero.
fn auxi_chunk(center_hz: Option<u32>, start_time: Option<Timestamp>) -> Vec<u8> {
    const PAYLOAD_BYTES: u32 = 164;
    let start = start_time.map_or([0; 8], |time| {
        let time = TimeZone::UTC.to_datetime(time);
        let weekday = time.weekday().to_sunday_zero_offset();
        let [month, weekday, day, hour, minute, second] =
            [time.month(), weekday, time.day(), time.hour(), time.minute(), time.second()]
                .map(i16::from);
        [time.year(), month, weekday, day, hour, minute, second, time.millisecond()]
    });
    let mut chunk = [*b"auxi", PAYLOAD_BYTES.to_le_bytes()].concat();
    chunk.extend([start, [0; 8]].as_flattened().iter().flat_map(|field| field.to_le_bytes()));
    chunk.extend(center_hz.unwrap_or(0).to_le_bytes());
    chunk.resize(8 + PAYLOAD_BYTES as usize, 0);
    chunk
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
