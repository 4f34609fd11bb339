//! The header of a WAV or RF64 file, read without seeking so that a pipe will do.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::{Range, RangeInclusive};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::{Extent, Length, Recording, Spans, auxi, field};
use crate::input::Content;
use crate::input::encoding::Encoding;
use crate::input::facts::Facts;
use crate::input::pcm::{Bytes, Layout, UNDERSTATED};
use crate::limits;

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
const STREAMED_BYTES: u64 = 0x7FFF_0000;
/// What sox claims then, less a part of a frame.
const SOX_STREAMED_BYTES: RangeInclusive<u64> = 0x7FFF_EFF0..=0x7FFF_F000;
/// Where a 32-bit size starts again from zero.
const WRAP_BYTES: u64 = 1 << 32;
/// No more of a chunk than this is looked at.
const LONGEST_FIELDS_BYTES: u64 = 64 << 10;
/// More than this past the end that the header states is signal, not an appended tag.
const LARGEST_TAG_BYTES: u64 = 4096;
const CUT_SHORT: &str =
    "the WAV header ends before the samples begin; the file is truncated, so copy it again";

struct Header {
    layout: Layout,
    length: Length,
    understated: bool,
    auxi: Option<Facts>,
    /// What the first data chunk claims, and what the file claims after that.
    chunk_bytes: u64,
    trailer_bytes: u64,
    /// Where the samples begin.
    bytes: u64,
}

pub fn has_signature(start: &[u8]) -> bool {
    [b"RIFF", b"RF64", b"BW64"].iter().any(|signature| start.starts_with(*signature))
}

/// Whether its samples are ADPCM, A-law or µ-law, which a codec must expand.
pub fn is_compressed(start: &[u8]) -> bool {
    const TAGS: [u16; 4] = [0x02, 0x06, 0x07, 0x11];
    let tag = || {
        let at = start.windows(4).position(|it| it == b"fmt ")? + 8;
        let half = |at| field(start, at).map(u16::from_le_bytes);
        half(at).filter(|it| *it != EXTENSIBLE).or_else(|| half(at + 24))
    };
    start.starts_with(b"RIFF") && tag().is_some_and(|it| TAGS.contains(&it))
}

/// `file` shares its position with `bytes`, and is `None` for a pipe. `named` is what the name says.
pub fn open(
    path: &Path,
    mut bytes: Bytes,
    mut file: Option<File>,
    named: &Facts,
) -> Result<Recording> {
    let file_bytes = file.as_ref().map(File::metadata).transpose()?.map(|found| found.len());
    let mut header = read_header(&mut bytes, file_bytes)?;
    let chunks = file.as_mut().map(|it| data_chunks(it, &header)).transpose()?.unwrap_or_default();
    let mut extent = Extent::after(header.bytes, None);
    let mut unread_bytes = match (header.length, file_bytes) {
        (Length::Exact(length), Some(all)) => all.saturating_sub(header.bytes + length),
        (Length::Claimed { .. }, _) => header.trailer_bytes,
        _ => 0,
    };
    if let [_, .., last] = &chunks[..] {
        unread_bytes = file_bytes.unwrap_or(0).saturating_sub(last.end);
        header.length = Length::ToEnd(Some(chunks.iter().map(|it| it.end - it.start).sum()));
        header.understated = false;
        (bytes, extent.spans) = (Box::new(Spans::new(path, &chunks, 0)), chunks);
    }
    // Tags and cover art are seldom larger than the samples.
    let unread = (unread_bytes > header.chunk_bytes.max(LONGEST_FIELDS_BYTES)).then(|| {
        let remedy =
            if file.is_some() { "export it again" } else { "name the file in place of a pipe" };
        format!(
            "{unread_bytes} bytes follow its samples, and are not read; if they hold more, {remedy}"
        )
    });
    if let (Some(mut file), None, Length::Exact(length)) = (file, header.auxi, header.length) {
        let position = file.stream_position()?;
        if file.seek(SeekFrom::Start(header.bytes + length)).is_ok() {
            header.auxi = trailing_auxi(&mut file, length % 2 == 1);
        }
        file.seek(SeekFrom::Start(position))?;
    }
    let Layout { encoding, channels, rate_hz, .. } = header.layout;
    let facts = match header.auxi {
        // In a file of audio, the chunk's centre need not be the channel that was heard.
        Some(auxi) if named.content == Some(Content::Audio) => Facts { center_hz: None, ..auxi },
        Some(auxi) => Facts { content: Some(Content::Iq), ..auxi },
        None => Facts::default(),
    };
    let kind = if matches!(encoding, Encoding::F32 | Encoding::F64) { "float" } else { "PCM" };
    Ok(Recording {
        format: format!("WAV, {channels} × {}-bit {kind}", 8 * encoding.width_bytes()),
        facts: Facts { rate_hz: Some(rate_hz), ..facts },
        length: header.length,
        extent: Some(extent),
        warnings: header
            .understated
            .then(|| UNDERSTATED.into())
            .into_iter()
            .chain(unread)
            .collect(),
        ..Recording::new(bytes, encoding, channels, "the WAV header")
    })
}

/// Leaves `bytes` at the first sample. `file_bytes` is `None` for a pipe.
fn read_header(bytes: &mut impl Read, file_bytes: Option<u64>) -> Result<Header> {
    let bytes = &mut bytes.take(u64::MAX);
    let [_, riff_bytes, form] = [word(bytes)?, word(bytes)?, word(bytes)?];
    ensure!(&form == b"WAVE", "it is a RIFF file but not WAV; convert it to WAV");
    let (mut layout, mut auxi, mut wide_sizes, mut padded) = (None, None, None, false);
    loop {
        let (id, size) = chunk_head(bytes, padded)?;
        let position = u64::MAX - bytes.limit();
        if &id == b"data" {
            let layout = layout.context("the WAV header has no format chunk; export it again")?;
            let narrow_sizes = (u64::from(u32::from_le_bytes(riff_bytes)), size);
            let (riff_bytes, size) =
                wide_sizes.filter(|_| size == u64::from(u32::MAX)).unwrap_or(narrow_sizes);
            ensure!(
                size <= limits::WAV_DATA_BYTES || size == u64::MAX,
                "the header claims {size} bytes of samples, over the limit of 1 PiB; it is damaged, \
                 so export it again"
            );
            let trailer_bytes = riff_bytes.saturating_sub(size.saturating_add(position - 8));
            let rest_bytes = file_bytes.map(|all| all.saturating_sub(position));
            let (length, understated) = length(size, trailer_bytes, rest_bytes);
            return Ok(Header {
                layout,
                length,
                understated,
                auxi,
                chunk_bytes: size,
                trailer_bytes,
                bytes: position,
            });
        }
        ensure!(
            position + size <= limits::WAV_HEADER_BYTES,
            "a chunk of {size} bytes takes the WAV header past the limit of {} MiB; it is damaged, \
             so export it again",
            limits::WAV_HEADER_BYTES >> 20
        );
        let fields = chunk_fields(bytes, size)?;
        match &id {
            b"fmt " => layout = Some(read_format(fields)?),
            b"auxi" => auxi = Some(auxi::facts(&fields)),
            b"ds64" => {
                let wide = |at| field(&fields, at).map(u64::from_le_bytes);
                wide_sizes = wide(0).zip(wide(8));
            }
            _ => {}
        }
        padded = size % 2 == 1;
    }
}

/// A chunk's name and size. `padded` is whether the one before had an odd length.
fn chunk_head(bytes: &mut impl Read, padded: bool) -> Result<([u8; 4], u64)> {
    let mut id = word(bytes)?;
    // Some writers leave out the zero that should follow a chunk of odd length.
    if padded && id[0] == 0 {
        id.rotate_left(1);
        read_exact(bytes, &mut id[3..])?;
    }
    Ok((id, u32::from_le_bytes(word(bytes)?).into()))
}

/// Passes over a chunk and returns its start.
fn chunk_fields(bytes: &mut impl Read, size: u64) -> Result<Vec<u8>> {
    let mut fields = vec![0; size.min(LONGEST_FIELDS_BYTES) as usize];
    read_exact(bytes, &mut fields)?;
    io::copy(&mut bytes.take(size - fields.len() as u64), &mut io::sink())?;
    Ok(fields)
}

/// A KiwiSDR writes hundreds, each after a chunk with its time. The file's position is kept.
fn data_chunks(file: &mut File, header: &Header) -> io::Result<Vec<Range<u64>>> {
    let (position, file_bytes) = (file.stream_position()?, file.metadata()?.len());
    let (mut end, mut size) = (header.bytes.saturating_add(header.chunk_bytes), header.chunk_bytes);
    let mut chunks = Vec::from_iter(std::iter::once(header.bytes..end));
    // What follows a size of zero is samples whose header was never finished.
    if size > 0 && end < file_bytes {
        file.seek(SeekFrom::Start(end))?;
        let mut reader = io::BufReader::new(&mut *file);
        while let Ok((id, next_size)) = chunk_head(&mut reader, size % 2 == 1)
            && id.iter().all(|it| it.is_ascii_graphic() || *it == b' ')
            && chunks.len() < limits::SPANS
        {
            let start = reader.stream_position()?;
            (size, end) = (next_size, file_bytes.min(start + next_size));
            chunks.extend((&id == b"data").then_some(start..end));
            reader.seek_relative((end - start) as i64)?;
        }
    }
    file.seek(SeekFrom::Start(position))?;
    Ok(chunks)
}

fn trailing_auxi(file: &mut File, mut padded: bool) -> Option<Facts> {
    let bytes = &mut io::BufReader::new(file.take(limits::WAV_HEADER_BYTES));
    loop {
        let (id, size) = chunk_head(bytes, padded).ok()?;
        let fields = chunk_fields(bytes, size).ok()?;
        if &id == b"auxi" {
            return Some(auxi::facts(&fields));
        }
        padded = size % 2 == 1;
    }
}

/// The samples' length, and whether `size` falls short of it. The header accounts for
/// `trailer_bytes` after them, and a file has `rest_bytes` after the header.
fn length(size: u64, trailer_bytes: u64, rest_bytes: Option<u64>) -> (Length, bool) {
    let trailer_bytes = trailer_bytes.min(limits::WAV_HEADER_BYTES) + LARGEST_TAG_BYTES;
    let unstated = size == u64::from(u32::MAX) || size == u64::MAX;
    match rest_bytes {
        None if unstated || size == 0 || (STREAMED_BYTES..WRAP_BYTES).contains(&size) => {
            (Length::ToEnd(None), false)
        }
        None => (Length::Claimed { bytes: size, trailer_bytes }, false),
        Some(rest) if unstated || size > rest && SOX_STREAMED_BYTES.contains(&size) => {
            (Length::ToEnd(rest_bytes), false)
        }
        Some(rest) if size > 0 && rest <= size + trailer_bytes => (Length::Exact(size), false),
        Some(rest) if rest >= size + WRAP_BYTES && (rest - size) % WRAP_BYTES <= trailer_bytes => {
            (Length::Exact(rest - (rest - size) % WRAP_BYTES), false)
        }
        Some(_) => (Length::ToEnd(rest_bytes), true),
    }
}

fn read_format(mut fields: Vec<u8>) -> Result<Layout> {
    ensure!(fields.len() >= 16, "the WAV format chunk is too short; export the file again");
    fields.resize(26, 0);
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
            assert_eq!(rest.len(), 4 * encoding.width_bytes());
            assert_eq!(
                header.layout,
                Layout { encoding, channels: 2, rate_hz: 2.4e6, length_bytes: None }
            );
            assert_eq!(
                (header.length, header.understated),
                (Length::Exact(rest.len() as u64), false)
            );
        }
    }

    #[test]
    fn skips_an_odd_chunk_padded_or_not() {
        for chunk in [&b"note\x03\0\0\0abc\0"[..], b"note\x03\0\0\0abc"] {
            let mut file = written(16, Int);
            file.splice(36..36, chunk.iter().copied());
            let header = read_header(&mut &file[..], Some(file.len() as u64)).unwrap();
            assert_eq!(header.length, Length::Exact(8));
        }
    }

    #[test]
    fn a_file_longer_than_its_header_says_is_read_to_the_end() {
        let header = read_header(&mut &written(16, Int)[..], Some(1 << 33)).unwrap();
        assert_eq!(
            (header.length, header.understated),
            (Length::ToEnd(Some((1 << 33) - 44)), true)
        );
    }

    #[test]
    fn a_size_that_wrapped_is_restored() {
        for (wraps, trailer_bytes) in [(1, 0), (2, 0), (1, 100)] {
            let samples = wraps * WRAP_BYTES + 8;
            let header =
                read_header(&mut &written(16, Int)[..], Some(44 + samples + trailer_bytes));
            assert_eq!(header.unwrap().length, Length::Exact(samples));
        }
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
