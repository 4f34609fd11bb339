//! How much memory calamine will take for a workbook. It cannot be stopped once it has begun.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::bytes::max_unpacked_bytes;
use crate::limits;
use crate::registry::problem::Problem;
use crate::registry::reserve;

pub const FORMAT: &str = "XLSX or ODS";

/// Unpacks every member, since the sizes that an archive declares may be false.
pub fn check(bytes: &[u8]) -> Result<(), Problem> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(Problem::damaged(FORMAT))?;
    let max_bytes = max_unpacked_bytes(bytes);
    let (mut left_bytes, mut memory_bytes) = (max_bytes + 1, 0.0);
    for index in 0..archive.len() {
        let name =
            archive.name_for_index(index).and_then(Result::ok).unwrap_or_default().to_lowercase();
        let member = archive.by_index(index).map_err(Problem::damaged(FORMAT))?;
        let mut member = BufReader::new(member.take(left_bytes));
        memory_bytes += member_bytes(&name, &mut member).map_err(Problem::damaged(FORMAT))?;
        left_bytes = member.get_ref().limit();
        if left_bytes == 0 {
            return Err(Problem::UnpacksTooFar(max_bytes));
        }
    }
    if memory_bytes > limits::WORKBOOK_MEMORY_BYTES as f64 {
        return Err(Problem::WorkbookTooLarge);
    }
    reserve::check(memory_bytes as usize)
}

/// In floats, which no count of repeats can overflow.
fn member_bytes(name: &str, member: &mut impl BufRead) -> io::Result<f64> {
    let is = |ends: &[&str]| ends.iter().any(|end| name.ends_with(end));
    if name == "content.xml" {
        let mut grid = Grid::default();
        each_tag(member, |tag| grid.note(tag))?;
        Ok(grid.memory_bytes())
    } else if is(&["sharedstrings.xml", "styles.xml", "workbook.xml", ".rels"]) {
        // These are kept whole. A string has four tags, and a style may have only one.
        let (tag_bytes, mut bytes) = (if is(&["strings.xml"]) { 24 } else { 512 }, 0.0);
        each_tag(member, |tag| bytes += (tag.len() + tag_bytes) as f64)?;
        Ok(bytes)
    } else if name.contains("worksheets/") && is(&[".xml"]) {
        // Sheets are read a cell at a time, which is then copied.
        let (mut longest, mut current) = (0, 0);
        each_tag(member, |tag| {
            let starts_cell = matches!(tag_name(tag), b"c" | b"row" | [.., b':', b'c']);
            current = tag.len() + if starts_cell { 0 } else { current };
            longest = current.max(longest);
        })?;
        Ok(4.0 * longest as f64)
    } else {
        let bytes = io::copy(member, &mut io::sink())? as f64;
        Ok(if is(&["sharedstrings.bin"]) { 8.0 * bytes } else { 0.0 })
    }
}

/// Each tag comes without its `<`, and with the text that follows it.
fn each_tag(xml: &mut impl BufRead, mut note: impl FnMut(&[u8])) -> io::Result<()> {
    let mut tag = Vec::new();
    while xml.take(limits::ROW_BYTES as u64 + 1).read_until(b'<', &mut tag)? > 0 {
        if tag.len() > limits::ROW_BYTES {
            let mebibytes = limits::ROW_BYTES >> 20;
            return Err(io::Error::other(format!("a text in it is over {mebibytes} MiB")));
        }
        note(&tag);
        tag.clear();
    }
    Ok(())
}

fn tag_name(tag: &[u8]) -> &[u8] {
    let end = tag.iter().skip(1).position(|byte| b" \t\r\n/>".contains(byte));
    &tag[..end.map_or(tag.len(), |at| at + 1)]
}

/// The sheets of an ODS file, each up to its last filled row and column, with repeats written out.
#[derive(Default)]
struct Grid {
    earlier_cells: f64,
    text_bytes: f64,
    /// Of the current sheet: how far it is read, how far it is filled, and the current repeats.
    rows: f64,
    columns: f64,
    height: f64,
    width: f64,
    row_repeats: f64,
    copies: f64,
}

impl Grid {
    /// A value and a formula, as read and again in the grid.
    const CELL_BYTES: f64 = 120.0;
    /// The least that a text takes on the heap.
    const TEXT_BYTES: f64 = 32.0;

    fn note(&mut self, tag: &[u8]) {
        let name = tag_name(tag);
        let tag = String::from_utf8_lossy(tag);
        match name {
            b"table:table" => {
                let earlier_cells = self.earlier_cells + self.height * self.width;
                *self = Self { earlier_cells, text_bytes: self.text_bytes, ..Self::default() };
            }
            b"table:table-row" => {
                self.row_repeats = count(&tag, "table:number-rows-repeated");
                (self.rows, self.columns) = (self.rows + self.row_repeats, 0.0);
            }
            b"table:table-cell" | b"table:covered-table-cell" => {
                let repeats = count(&tag, "table:number-columns-repeated");
                self.columns += repeats;
                self.copies = repeats * self.row_repeats;
                // A style's name may hold any word, but not with its prefix.
                if tag.contains("office:") || tag.contains("table:formula") {
                    (self.height, self.width) = (self.rows, self.width.max(self.columns));
                    let has_text = tag.contains("string-value") || tag.contains("table:formula");
                    let bytes = if has_text { tag.len() as f64 } else { Self::TEXT_BYTES };
                    self.text_bytes += self.copies * bytes;
                }
            }
            b"/table:table-row" => self.copies = 0.0,
            _ => {
                let spaces = if name == b"text:s" { count(&tag, "text:c") } else { 0.0 };
                let text = tag.split_once('>').map_or("", |(_, text)| text.trim_end_matches('<'));
                self.text_bytes += self.copies * (spaces + text.trim().len() as f64);
            }
        }
    }

    fn memory_bytes(&self) -> f64 {
        (self.earlier_cells + self.height * self.width) * Self::CELL_BYTES + 3.0 * self.text_bytes
    }
}

/// An attribute that is 1 if it is left out.
fn count(tag: &str, attribute: &str) -> f64 {
    let value = tag.split_once(attribute).and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    value.and_then(|it| it.parse::<u64>().ok()).map_or(1.0, |count| count.max(1) as f64)
}
