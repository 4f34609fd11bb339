//! From the bytes of an export, in any format, to a table. The content tells the format.

mod bytes;
mod delimited;
#[cfg(feature = "cli")]
mod footprint;
mod headings;
mod json;
#[cfg(feature = "cli")]
mod sheet;
#[cfg(feature = "cli")]
mod sqlite;
mod text;
mod union;
#[cfg(feature = "cli")]
mod workbook;

use std::path::Path;

use super::layout::Layout;
use super::problem::Problem;
use super::table::Table;
use super::warning::Warning;
use crate::limits;
pub use bytes::of_file as bytes;
use bytes::{GZIP, SQLITE};

pub fn is_database(bytes: &[u8]) -> bool {
    bytes.starts_with(SQLITE)
}

pub fn table(
    #[cfg_attr(not(feature = "cli"), allow(unused_variables))] path: &Path,
    mut bytes: Vec<u8>,
    mapping: Option<&Layout>,
    warnings: &mut Vec<Warning>,
) -> Result<Table, Problem> {
    if is_database(&bytes) {
        #[cfg(feature = "cli")]
        return sqlite::read(path, bytes, mapping);
        #[cfg(not(feature = "cli"))]
        return Err(Problem::LeftOut);
    }
    if bytes.starts_with(GZIP) {
        bytes = bytes::gunzip(&bytes, bytes::max_unpacked_bytes(&bytes))?;
        for (signature, content) in [(GZIP, "another gzip"), (SQLITE, "an SQLite database")] {
            if bytes.starts_with(signature) {
                return Err(Problem::Packed(content));
            }
        }
    }
    if bytes.starts_with(b"PK\x03\x04") {
        #[cfg(feature = "cli")]
        return workbook::read(&bytes, mapping, warnings);
        #[cfg(not(feature = "cli"))]
        return Err(Problem::LeftOut);
    }
    let text = text::decode(bytes, mapping.and_then(|it| it.encoding.as_deref()), warnings)?;
    let start = text.trim_start();
    let opening = start.chars().take(9).collect::<String>().to_lowercase();
    if ["<!doctype", "<html", "<?xml", "<head", "<body"].iter().any(|it| opening.starts_with(it)) {
        return Err(Problem::WebPage);
    }
    if opens_json(start) {
        return json::read(&text);
    }
    delimited::read(&text, mapping, warnings).map_err(|problem| {
        // Such as a comment, or the fence round a block of code.
        let mut lines = text.lines().take(limits::TITLE_ROWS);
        match (problem, lines.position(|line| opens_json(line) || ["{", "["].contains(&line))) {
            (Problem::NoKeyColumn, Some(index @ 1..)) => Problem::TextBeforeJson(index + 1),
            (problem, _) => problem,
        }
    })
}

/// A title or heading may stand in brackets too.
fn opens_json(text: &str) -> bool {
    let inside = text.strip_prefix(['{', '[']).map(str::trim_start);
    inside.is_some_and(|inside| inside.starts_with(['"', '{', '[', ']', '}']))
}
