//! The bytes of a file or of its gzip, within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::limits;
use crate::registry::problem::Problem;
use crate::registry::reserve;

pub const SQLITE: &[u8] = b"SQLite format 3\0";
pub const GZIP: &[u8] = b"\x1F\x8B";
const HEAD_BYTES: u64 = 4096;
const STEP_BYTES: usize = 1 << 16;

/// Of a database only the start, since SQLite reads the file itself.
pub fn of_file(path: &Path) -> Result<Vec<u8>, Problem> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut bytes)?;
    if bytes.starts_with(SQLITE) {
        return Ok(bytes);
    }
    // A download that was never filled in, or a device without end.
    if bytes.len() as u64 == HEAD_BYTES && bytes.iter().all(|&byte| byte == 0) {
        return Err(Problem::NotText);
    }
    let max_bytes = limits::EXPORT_BYTES as u64;
    if file.metadata()?.len() > max_bytes {
        return Err(Problem::TooLarge);
    }
    rest(file, bytes, max_bytes, Problem::from)?.ok_or(Problem::TooLarge)
}

pub fn max_unpacked_bytes(packed: &[u8]) -> u64 {
    (packed.len() as u64 * limits::PACKING_RATIO)
        .clamp(limits::FREELY_UNPACKED_BYTES, limits::UNPACKED_BYTES)
}

pub fn gunzip(packed: &[u8], max_bytes: u64) -> Result<Vec<u8>, Problem> {
    let unpacked = flate2::read::MultiGzDecoder::new(packed);
    rest(unpacked, Vec::new(), max_bytes, Problem::damaged("gzip"))?
        .ok_or(Problem::UnpacksTooFar(max_bytes))
}

/// `None` if there is too much.
fn rest(
    mut input: impl Read,
    mut bytes: Vec<u8>,
    max_bytes: u64,
    fault: impl Fn(io::Error) -> Problem,
) -> Result<Option<Vec<u8>>, Problem> {
    while bytes.len() as u64 <= max_bytes {
        reserve::for_items(&mut bytes, STEP_BYTES)?;
        if input.by_ref().take(STEP_BYTES as u64).read_to_end(&mut bytes).map_err(&fault)? == 0 {
            bytes.shrink_to_fit();
            return Ok(Some(bytes));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gzip_is_bounded_and_must_be_whole() {
        let mut packed = Vec::new();
        let mut packer = flate2::read::GzEncoder::new(&[b'a'; 1000][..], Default::default());
        packer.read_to_end(&mut packed).unwrap();
        assert_eq!(gunzip(&packed, 1000).unwrap(), [b'a'; 1000]);
        assert!(matches!(gunzip(&packed, 999), Err(Problem::UnpacksTooFar(999))));
        assert!(matches!(gunzip(&packed[..packed.len() - 3], 1000), Err(Problem::Damaged { .. })));
    }
}
