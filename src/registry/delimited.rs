//! CSV as people save it.

use csv::StringRecord;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::columns::may_be_key;
use super::problem::{Problem, Warning};
use super::table::Table;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// How far down the headings are sought, below any title.
const TITLE_ROWS: usize = 20;

pub fn read(bytes: Vec<u8>, warnings: &mut Vec<Warning>) -> Result<Table, Problem> {
    let text = decode(bytes, warnings)?;
    let (separator, heading_row) = find_headings(&text).ok_or(Problem::NoKeyColumn)?;
    let mut rows = Rows::new(&text, separator);
    while rows.advance() && rows.number < heading_row {}
    let mut table = Table::new(rows.record.iter());
    let columns = rows.record.len();
    while rows.advance() {
        let Rows { record, number, .. } = &rows;
        if record.as_slice().contains('\n') && rows.is_misquoted(separator) {
            return Err(Problem::OpenQuote(*number));
        }
        if record.iter().skip(columns).any(|cell| !cell.trim().is_empty()) {
            warnings.push(Warning::of_row(
                *number,
                "there are more cells than there are headings; \
                 put quotation marks round a cell that holds the separator",
            ));
        }
        table.push(*number, record.iter());
    }
    Ok(table)
}

/// The file's text, with plain line feeds.
fn decode(bytes: Vec<u8>, warnings: &mut Vec<Warning>) -> Result<String, Problem> {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or(match bytes[..] {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    });
    let (mut text, guessed) = match marked.filter(|&encoding| encoding != UTF_8) {
        Some(encoding) => (encoding.decode(&bytes).0.into_owned(), false),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, false),
            Err(error) => (WINDOWS_1252.decode(error.as_bytes()).0.into_owned(), true),
        },
    };
    if text.contains('\0') {
        return Err(Problem::NotText);
    }
    if guessed {
        warnings.push(Warning::of_file(
            "not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8",
        ));
    }
    if text.contains('\r') && !text.contains('\n') {
        text = text.replace('\r', "\n");
    }
    // Byte-order marks, zero-width spaces and the end-of-file mark of DOS are invisible to users.
    text.retain(|character| !matches!(character, '\r' | '\u{FEFF}' | '\u{200B}' | '\u{1A}'));
    if text.trim().is_empty() { Err(Problem::Empty) } else { Ok(text) }
}

/// The separator and the number of the row that names the most keys; of equals, the first.
fn find_headings(text: &str) -> Option<(u8, u32)> {
    let mut candidates = Vec::new();
    for separator in SEPARATORS {
        let mut rows = Rows::new(text, separator);
        for _ in 0..TITLE_ROWS {
            if !rows.advance() {
                break;
            }
            let keys = rows.record.iter().filter(|cell| may_be_key(cell)).count();
            let filled = rows.record.iter().filter(|cell| !cell.trim().is_empty()).count();
            // A title may be a single word that is also a heading.
            let merit = (keys, filled > 1, std::cmp::Reverse(rows.number));
            candidates.extend((keys > 0).then_some((merit, separator, rows.number)));
        }
    }
    let best = candidates.into_iter().rev().max_by_key(|candidate| candidate.0);
    best.map(|(_, separator, number)| (separator, number))
}

/// Records with the numbers that a spreadsheet gives them, which count empty lines.
struct Rows<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    record: StringRecord,
    /// The record as it stands in the file.
    source: &'a [u8],
    number: u32,
}

impl<'a> Rows<'a> {
    fn new(text: &'a str, separator: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        Self { text, reader, record: StringRecord::new(), source: &[], number: 0 }
    }

    fn advance(&mut self) -> bool {
        let start = self.reader.position().byte() as usize;
        // Valid UTF-8 in memory, with rows of any length, leaves the reader no way to fail.
        let more = self.reader.read_record(&mut self.record).unwrap_or(false);
        self.source = &self.text.as_bytes()[start..self.reader.position().byte() as usize];
        self.number += 1 + self.source.iter().take_while(|&&byte| byte == b'\n').count() as u32;
        more
    }

    /// Whether a record of several lines owes them to a stray quotation mark.
    /// The reader forgives one that is never closed, or is closed in the middle of a cell.
    fn is_misquoted(&self, separator: u8) -> bool {
        let parts: Vec<_> = self.source.split(|&byte| byte == b'"').collect();
        let ends_cell = |after: &&[u8]| {
            after.iter().find(|&&byte| byte != b' ').is_none_or(|&b| b == separator || b == b'\n')
        };
        parts.len() % 2 == 0 || !parts.iter().step_by(2).skip(1).all(ends_cell)
    }
}
