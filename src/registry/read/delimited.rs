//! CSV as people save it.

use std::borrow::Cow;

use csv::StringRecord;

use super::headings::{Start, TITLE_ROWS};
use crate::registry::layout::Layout;
use crate::registry::problem::{Problem, Warning};
use crate::registry::table::Table;

const SEPARATORS: [u8; 4] = *b",;\t|";

pub fn read(
    text: &str,
    mapping: Option<&Layout>,
    warnings: &mut Vec<Warning>,
) -> Result<Table, Problem> {
    let (separator, Start { mut headings, first_row, .. }) =
        find_start(text, mapping).ok_or(Problem::NoKeyColumn)?;
    let single_quoted = headings.iter().any(|it| it.starts_with('\'') && it.ends_with('\''));
    if single_quoted {
        headings.iter_mut().for_each(|it| *it = it.trim_matches('\'').into());
    }
    let layout = mapping.or(Layout::by_headings(&headings));
    let footer = layout.and_then(|it| it.footer.as_deref());
    let mut table = Table::new(headings.iter().map(String::as_str));
    let mut add = |number, cells: &[Cow<str>]| {
        let is_footer = footer.is_some_and(|end| cells[0].trim().ends_with(end));
        // Exports that were joined end to end repeat their headings.
        if number < first_row || is_footer || cells.iter().eq(&headings) {
            return;
        }
        if cells.iter().skip(headings.len()).any(|cell| !cell.trim().is_empty()) {
            warnings.push(Warning::of_row(
                number,
                "there are more cells than there are headings; \
                 put quotation marks round a cell that holds the separator",
            ));
        }
        // A spreadsheet takes single quotation marks for text, and saves them so.
        let unquoted = cells.iter().map(|cell| {
            let inner = cell.strip_prefix('\'').and_then(|it| it.strip_suffix('\''));
            inner.filter(|_| single_quoted).unwrap_or(cell)
        });
        table.push(number, unquoted);
    };
    if layout.is_some_and(|it| it.bare_quotes) {
        let mut cells = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            split_line(line, separator.into(), &mut cells);
            add(number, &cells);
        }
    } else {
        let is_resaved = headings.first().is_some_and(|it| text.contains(&format!("\"'{it}'\"")));
        let quote = if single_quoted && !is_resaved { b'\'' } else { b'"' };
        let mut rows = Rows::new(text, separator, quote);
        while rows.advance() {
            let Rows { record, number, .. } = &rows;
            if *number >= first_row && record.as_slice().contains('\n') && rows.is_misquoted() {
                return Err(Problem::OpenQuote(*number));
            }
            add(*number, &record.iter().map(Cow::from).collect::<Vec<_>>());
        }
    }
    Ok(table)
}

fn find_start(text: &str, mapping: Option<&Layout>) -> Option<(u8, Start)> {
    let mut candidates = Vec::new();
    for separator in SEPARATORS {
        let mut rows = Rows::new(text, separator, b'"');
        for _ in 0..TITLE_ROWS {
            if !rows.advance() {
                break;
            }
            let cells = rows.record.iter().map(String::from).collect();
            candidates.extend(Start::at(rows.number, cells, mapping).map(|it| (separator, it)));
        }
    }
    candidates.into_iter().rev().max_by_key(|(_, start)| start.merit)
}

/// Quotation marks are text, unless they enclose a whole cell as a spreadsheet writes it.
fn split_line<'a>(line: &'a str, separator: char, cells: &mut Vec<Cow<'a, str>>) {
    cells.clear();
    let mut unread = Some(line);
    while let Some(rest) = unread {
        let quoted = rest.strip_prefix('"').and_then(|inner| {
            let mut end = inner.find('"')?;
            while inner[end + 1..].starts_with('"') {
                end += 2 + inner[end + 2..].find('"')?;
            }
            let after = &inner[end + 1..];
            (after.is_empty() || after.starts_with(separator))
                .then(|| (inner[..end].replace("\"\"", "\"").into(), end + 2))
        });
        let (cell, end) = quoted.unwrap_or_else(|| {
            let end = rest.bytes().position(|byte| byte == separator as u8).unwrap_or(rest.len());
            (rest[..end].into(), end)
        });
        cells.push(cell);
        unread = rest.get(end + 1..);
    }
}

/// Records with the numbers that a spreadsheet gives them, which count empty lines.
struct Rows<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    record: StringRecord,
    /// The record as it stands in the file.
    source: &'a [u8],
    number: u32,
    separator: u8,
    quote: u8,
}

impl<'a> Rows<'a> {
    fn new(text: &'a str, separator: u8, quote: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .quote(quote)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        Self { text, reader, record: StringRecord::new(), source: &[], number: 0, separator, quote }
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
    fn is_misquoted(&self) -> bool {
        let parts: Vec<_> = self.source.split(|&byte| byte == self.quote).collect();
        let ends_cell = |after: &&[u8]| {
            after
                .iter()
                .find(|&&byte| byte != b' ')
                .is_none_or(|&b| b == self.separator || b == b'\n')
        };
        parts.len() % 2 == 0 || !parts.iter().step_by(2).skip(1).all(ends_cell)
    }
}
