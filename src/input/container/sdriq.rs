//! SDRangel's `.sdriq`.
//!
//! | Offset | Type | Meaning |
//! |---|---|---|
//! | 0 | u32 | sample rate |
//! | 4 | u64 | centre, Hz |
//! | 12 | u64 | Unix start: seconds before version 6.16.2, milliseconds since |
//! | 20 | u32 | bits a value: 16, or 24 held in 32 |
//! | 24 | u32 | zero |
//! | 28 | u32 | CRC-32 of the above |

use std::io::{self, Read};

use anyhow::{Context, Result, bail};
use jiff::Timestamp;

use super::repack::Packing;
use super::{Extent, Length, Recording, field};
use crate::input::Content;
use crate::input::encoding::Encoding;
use crate::input::facts::Facts;
use crate::input::pcm::Bytes;

const HEADER_BYTES: usize = 32;
/// The earliest files end their header before the zero and the CRC.
const OLD_HEADER_BYTES: usize = 24;
/// The year 5138 in seconds, and 1973 in milliseconds.
const LATEST_SECOND: i64 = 100_000_000_000;

pub fn has_signature(start: &[u8]) -> bool {
    field(start, 28).is_some_and(|crc| u32::from_le_bytes(crc) == crc32fast::hash(&start[..28]))
        && matches!(bits(start), Some(16 | 24))
}

fn bits(header: &[u8]) -> Option<u32> {
    field(header, 20).map(u32::from_le_bytes)
}

/// `start` is a copy of the first of `bytes`.
pub fn open(start: &[u8], mut bytes: Bytes, file_bytes: Option<u64>) -> Result<Recording> {
    let bits = bits(start).context("its .sdriq header is truncated; copy it again")?;
    let encoding = match bits {
        16 => Encoding::I16,
        24 => Encoding::I32,
        _ => bail!(
            "its .sdriq header claims {bits} bits a value, not 16 or 24; if it is raw IQ, rename \
             it and give --format and --rate"
        ),
    };
    // Some versions write the header twice.
    let headers = start.chunks(HEADER_BYTES).take_while(|header| has_signature(header)).count();
    let header_bytes = (headers * HEADER_BYTES).max(OLD_HEADER_BYTES) as u64;
    io::copy(&mut bytes.by_ref().take(header_bytes), &mut io::sink())?;

    let value_bytes = encoding.width_bytes();
    let packing = Packing {
        value_bytes,
        frame_bytes: 2 * value_bytes,
        kept_bytes: 2 * value_bytes,
        spare_top_byte: bits == 24,
        ..Packing::default()
    };
    let unchecked = "its .sdriq header has no valid checksum, so it is very old or damaged; \
                     check what --verbose says of it";
    Ok(Recording {
        format: format!("SDRangel {bits}-bit IQ"),
        facts: facts(start),
        length: Length::ToEnd(file_bytes.map(|all| all.saturating_sub(header_bytes))),
        extent: Some(Extent::after(header_bytes, Some(packing))),
        warnings: (headers == 0).then(|| unchecked.into()).into_iter().collect(),
        ..Recording::new(packing.undo(bytes), encoding, 2, "the .sdriq header")
    })
}

fn facts(header: &[u8]) -> Facts {
    let start = field(header, 12).map(i64::from_le_bytes).filter(|&start| start > 0);
    Facts {
        rate_hz: field(header, 0).map(|bytes| u32::from_le_bytes(bytes).into()),
        center_hz: field(header, 4).map(|bytes| u64::from_le_bytes(bytes) as f64),
        content: Some(Content::Iq),
        start_time: start.and_then(|start| match start {
            ..LATEST_SECOND => Timestamp::from_second(start).ok(),
            _ => Timestamp::from_millisecond(start).ok(),
        }),
        ..Facts::default()
    }
}
