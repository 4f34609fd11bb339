//! From the bytes of an export, in any format, to a table. The content tells the format.

mod delimited;
mod headings;
mod json;
mod sqlite;
mod text;
mod union;
mod workbook;

use std::io::Read;
use std::path::Path;

use super::layout::Layout;
use super::problem::{Problem, Warning};
use super::table::Table;

/// Five times the largest export known, the FAA's.
const MAX_UNPACKED_BYTES: u64 = 1 << 30;

pub fn table(
    path: &Path,
    mut bytes: Vec<u8>,
    mapping: Option<&Layout>,
    warnings: &mut Vec<Warning>,
) -> Result<Table, Problem> {
    const SQLITE: &[u8] = b"SQLite format 3\0";
    if bytes.starts_with(SQLITE) {
        return sqlite::read(path, bytes, mapping);
    }
    if bytes.starts_with(b"\x1F\x8B") {
        bytes = gunzip(&bytes, MAX_UNPACKED_BYTES)?;
    }
    if bytes.starts_with(b"PK\x03\x04") {
        return workbook::read(&bytes, mapping, warnings);
    }
    let text = text::decode(bytes, mapping.and_then(|it| it.encoding.as_deref()), warnings)?;
    let start = text.trim_start();
    let opening = start.chars().take(9).collect::<String>().to_lowercase();
    if ["<!doctype", "<html", "<?xml", "<head", "<body"].iter().any(|it| opening.starts_with(it)) {
        return Err(Problem::WebPage);
    }
    // A title or heading may stand in brackets too.
    let inside = start.strip_prefix(['{', '[']).map(str::trim_start);
    if inside.is_some_and(|inside| inside.starts_with(['"', '{', '[', ']', '}'])) {
        return json::read(&text);
    }
    delimited::read(&text, mapping, warnings)
}

fn gunzip(packed: &[u8], max_bytes: u64) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    (flate2::read::MultiGzDecoder::new(packed).take(max_bytes + 1).read_to_end(&mut bytes))
        .map_err(Problem::damaged("gzip"))?;
    if bytes.len() as u64 > max_bytes { Err(Problem::TooLarge) } else { Ok(bytes) }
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
        assert!(matches!(gunzip(&packed, 999), Err(Problem::TooLarge)));
        assert!(matches!(gunzip(&packed[..packed.len() - 3], 1000), Err(Problem::Damaged { .. })));
    }
}
