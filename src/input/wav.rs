//! The header of a WAV file, read without seeking so that a pipe will do.

use std::io::{self, Read};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::encoding::Encoding;
use super::pcm::Layout;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
/// Format tag and bytes a value. Fewer valid bits sit at the top, so they need no entry.
const ENCODINGS: [(u16, usize, Encoding); 6] = [
    (PCM, 1, Encoding::U8),
    (PCM, 2, Encoding::I16),
    (PCM, 3, Encoding::I24),
    (PCM, 4, Encoding::I32),
    (FLOAT, 4, Encoding::F32),
    (FLOAT, 8, Encoding::F64),
];
/// A writer that cannot seek back claims about 2 GiB or 4 GiB.
const STREAMED_BYTES: u32 = 0x7FFF_0000;
/// More than this past the end that the header states is signal, not an appended tag.
const LARGEST_TAG_BYTES: u64 = 4096;
const CUT_SHORT: &str =
    "the WAV header ends before the samples begin; the file is truncated, so copy it again";

pub struct Header {
    pub layout: Layout,
    pub warning: Option<String>,
}

pub fn has_signature(start: &[u8]) -> bool {
    start.starts_with(b"RIFF") || start.starts_with(b"RF64")
}

/// Leaves `bytes` at the first sample. `file_bytes` is `None` for a pipe.
pub fn read_header(bytes: &mut impl Read, file_bytes: Option<u64>) -> Result<Header> {
    let [_, riff_bytes, form] = [word(bytes)?, word(bytes)?, word(bytes)?];
    ensure!(&form == b"WAVE", "it is a RIFF file but not WAV; convert it to WAV");
    let mut layout = None;
    let mut padded = false;
    loop {
        let mut id = word(bytes)?;
        // Some writers leave out the zero that should follow a chunk of odd length.
        if padded && id[0] == 0 {
            id.rotate_left(1);
            read_exact(bytes, &mut id[3..])?;
        }
        let size = u32::from_le_bytes(word(bytes)?);
        if &id == b"data" {
            let layout = layout.context("the WAV header has no format chunk; export it again")?;
            return Ok(with_length(layout, size, u32::from_le_bytes(riff_bytes), file_bytes));
        }
        let mut chunk = bytes.take(size.into());
        if &id == b"fmt " {
            layout = Some(read_format(&mut chunk, size)?);
        }
        io::copy(&mut chunk, &mut io::sink())?;
        padded = size % 2 == 1;
    }
}

fn with_length(layout: Layout, size: u32, riff_bytes: u32, file_bytes: Option<u64>) -> Header {
    let stated_end = u64::from(riff_bytes.max(size)) + 8;
    let (length_bytes, understated) = match file_bytes {
        _ if size == u32::MAX => (None, false),
        None if size == 0 || size >= STREAMED_BYTES => (None, false),
        Some(actual) if size == 0 || actual > stated_end + LARGEST_TAG_BYTES => (None, true),
        _ => (Some(size.into()), false),
    };
    let warning = "the WAV header understates the length, as when a recorder is cut off; \
                   reading to the end of the file";
    Header {
        layout: Layout { length_bytes, ..layout },
        warning: understated.then(|| warning.into()),
    }
}

fn read_format(chunk: &mut impl Read, size: u32) -> Result<Layout> {
    ensure!(size >= 16, "the WAV format chunk is too short; export the file again");
    let mut fields = [0; 26];
    read_exact(chunk, &mut fields[..size.min(26) as usize])?;
    let half = |at: usize| u16::from_le_bytes([fields[at], fields[at + 1]]);
    let tag = if half(0) == EXTENSIBLE { half(24) } else { half(0) };
    let (channels, frame_bytes, bits) = (usize::from(half(2)), usize::from(half(12)), half(14));
    ensure!(
        matches!(channels, 1 | 2),
        "it has {channels} channels; export one channel of audio, or two of audio or IQ"
    );
    let width = usize::from(bits.div_ceil(8));
    let Some(&(.., encoding)) = ENCODINGS.iter().find(|row| (row.0, row.1) == (tag, width)) else {
        bail!("WAV encoding {tag} at {bits} bits is not supported; convert it to 16-bit PCM");
    };
    ensure!(
        frame_bytes == channels * width,
        "the WAV header contradicts itself: {frame_bytes} bytes a frame for {channels} × {bits} \
         bits; export the file again"
    );
    let rate_hz = f64::from(half(4)) + 65536.0 * f64::from(half(6));
    Ok(Layout { encoding, channels, rate_hz, length_bytes: None })
}

fn word(bytes: &mut impl Read) -> Result<[u8; 4]> {
    let mut word = [0; 4];
    read_exact(bytes, &mut word)?;
    Ok(word)
}

fn read_exact(bytes: &mut impl Read, buffer: &mut [u8]) -> Result<()> {
    bytes.read_exact(buffer).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => anyhow!(CUT_SHORT),
        _ => error.into(),
    })
}

#[cfg(test)]
mod tests {
    use hound::SampleFormat::{Float, Int};
    use proptest::prelude::*;

    use super::*;

    /// Two frames of stereo, as another library writes them.
    fn written(bits_per_sample: u16, sample_format: hound::SampleFormat) -> Vec<u8> {
        let spec =
            hound::WavSpec { channels: 2, sample_rate: 2_400_000, bits_per_sample, sample_format };
        let mut file = io::Cursor::new(Vec::new());
        let mut writer = hound::WavWriter::new(&mut file, spec).unwrap();
        for _ in 0..4 {
            match sample_format {
                Int => writer.write_sample(1).unwrap(),
                Float => writer.write_sample(1.0).unwrap(),
            }
        }
        writer.finalize().unwrap();
        file.into_inner()
    }

    #[test]
    fn reads_each_encoding_and_stops_at_the_samples() {
        for (bits, format, encoding) in [
            (8, Int, Encoding::U8),
            (16, Int, Encoding::I16),
            (24, Int, Encoding::I24),
            (32, Int, Encoding::I32),
            (32, Float, Encoding::F32),
        ] {
            let file = written(bits, format);
            let mut rest = &file[..];
            let header = read_header(&mut rest, Some(file.len() as u64)).unwrap();
            let length_bytes = Some(rest.len() as u64);
            assert_eq!(rest.len(), 4 * encoding.width_bytes());
            assert_eq!(
                header.layout,
                Layout { encoding, channels: 2, rate_hz: 2.4e6, length_bytes }
            );
            assert_eq!(header.warning, None);
        }
    }

    #[test]
    fn skips_an_odd_chunk_padded_or_not() {
        for chunk in [&b"note\x03\0\0\0abc\0"[..], b"note\x03\0\0\0abc"] {
            let mut file = written(16, Int);
            file.splice(36..36, chunk.iter().copied());
            assert_eq!(read_header(&mut &file[..], None).unwrap().layout.length_bytes, Some(8));
        }
    }

    #[test]
    fn a_file_longer_than_its_header_says_is_read_to_the_end() {
        let header = read_header(&mut &written(16, Int)[..], Some(1 << 33)).unwrap();
        assert_eq!(header.layout.length_bytes, None);
        assert!(header.warning.is_some());
    }

    #[test]
    fn a_header_cut_anywhere_is_called_truncated() {
        let file = written(16, Int);
        for length in 0..44 {
            let error = read_header(&mut &file[..length], None).err().unwrap();
            assert_eq!(error.to_string(), CUT_SHORT, "{length}");
        }
    }

    proptest! {
        #[test]
        fn a_damaged_header_is_refused_or_usable(at in 0..68usize, byte: u8) {
            let mut file = written(24, Int);
            file[at] = byte;
            if let Ok(header) = read_header(&mut &file[..], Some(file.len() as u64)) {
                prop_assert_eq!(header.layout.channels, 2);
                prop_assert_eq!(header.layout.encoding, Encoding::I24);
            }
        }
    }
}
