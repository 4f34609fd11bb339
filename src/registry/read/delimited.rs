//! CSV as people save it.

use std::borrow::Cow;
use std::io::{Read, Take};

use csv::StringRecord;

use super::headings::Start;
use crate::limits::{COLUMNS, ROW_BYTES, TITLE_ROWS};
use crate::registry::guess::SAMPLED_ROWS;
use crate::registry::layout::Layout;
use crate::registry::problem::Problem;
use crate::registry::table::Table;
use crate::registry::warning::Warning;

const SEPARATORS: [u8; 4] = *b",;\t|";

pub fn read(
    text: &str,
    mapping: Option<&Layout>,
    warnings: &mut Vec<Warning>,
) -> Result<Table, Problem> {
    let (separator, Start { mut headings, first_row, .. }) = find_start(text, mapping)?;
    let single_quoted = headings.iter().any(|it| inside_single_quotes(it).is_some());
    if single_quoted {
        headings.iter_mut().for_each(|it| *it = it.trim().trim_matches('\'').into());
    }
    let layout = mapping.or(Layout::by_headings(&headings));
    let footer = layout.and_then(|it| it.footer.as_deref());
    let has_bare_quotes = layout.is_some_and(|it| it.bare_quotes);
    let mut table = Table::new(headings.iter().map(String::as_str));
    let mut add = |number, cells: &[Cow<str>]| {
        if cells.len() > COLUMNS {
            return Err(Problem::TooMany(COLUMNS, "columns"));
        }
        let is_footer = footer.is_some_and(|end| cells[0].trim().ends_with(end));
        // Exports that were joined end to end repeat their headings.
        if number < first_row || is_footer || cells.iter().eq(&headings) {
            return Ok(());
        }
        if cells.iter().skip(headings.len()).any(|cell| !cell.trim().is_empty()) {
            Warning::of_row(
                number,
                "there are more cells than there are headings; \
                 put quotation marks round a cell that holds the separator",
            )
            .add_to(warnings)?;
        } else if has_bare_quotes && cells.last().is_some_and(|it| it.rfind('"') == Some(0)) {
            Warning::of_row(
                number,
                "a cell seems to go on in the next line; remove its line break",
            )
            .add_to(warnings)?;
        }
        // A spreadsheet takes single quotation marks for text, and saves them so.
        let unquoted = cells.iter().map(|cell| {
            single_quoted.then(|| inside_single_quotes(cell)).flatten().unwrap_or(cell)
        });
        table.push(number, unquoted)
    };
    if has_bare_quotes {
        let mut cells = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            if line.len() > ROW_BYTES {
                return Err(Problem::LongRow(number));
            }
            split_line(line, separator, b'"', &mut cells);
            add(number, &cells)?;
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
            rows.check_size()?;
            add(*number, &rows.cells())?;
        }
    }
    Ok(table)
}

fn inside_single_quotes(cell: &str) -> Option<&str> {
    cell.trim().strip_prefix('\'')?.strip_suffix('\'')
}

fn find_start(text: &str, mapping: Option<&Layout>) -> Result<(u8, Start), Problem> {
    let (mut candidates, mut problem) = (Vec::new(), Problem::NoKeyColumn);
    for separator in SEPARATORS {
        let mut rows = Rows::new(text, separator, b'"');
        for _ in 0..TITLE_ROWS {
            if !rows.advance() {
                break;
            }
            // Another separator may yet make sense of it.
            if let Err(excess) = rows.check_size() {
                problem = excess;
                break;
            }
            let cells = rows.cells().into_iter().map(String::from).collect();
            candidates.extend(Start::at(rows.number, cells, mapping).map(|it| (separator, it)));
        }
    }
    if candidates.is_empty() {
        candidates
            .extend(SEPARATORS.into_iter().filter_map(|it| Some((it, by_content(text, it)?))));
    }
    candidates.into_iter().rev().max_by_key(|(_, start)| start.merit).ok_or(problem)
}

fn by_content(text: &str, separator: u8) -> Option<Start> {
    let (mut rows, mut sample, mut bytes) = (Rows::new(text, separator, b'"'), Vec::new(), 0);
    while sample.len() < SAMPLED_ROWS
        && bytes < ROW_BYTES
        && rows.advance()
        && rows.check_size().is_ok()
    {
        bytes += rows.source.len();
        sample.push((rows.number, rows.cells().into_iter().map(String::from).collect()));
    }
    Start::by_content(sample)
}

/// Quotation marks are text, unless they enclose a whole cell as a spreadsheet writes it.
fn split_line<'a>(line: &'a str, separator: u8, quote: u8, cells: &mut Vec<Cow<'a, str>>) {
    let (separator, quote) = (char::from(separator), char::from(quote));
    cells.clear();
    let mut unread = Some(line);
    while let Some(rest) = unread
        && cells.len() <= COLUMNS
    {
        let quoted = rest.trim_start_matches(' ').strip_prefix(quote).and_then(|inner| {
            let mut end = inner.find(quote)?;
            while inner[end + 1..].starts_with(quote) {
                end += 2 + inner[end + 2..].find(quote)?;
            }
            let after = &inner[end + 1..];
            (after.is_empty() || after.starts_with(separator)).then(|| {
                let cell = inner[..end].replace(&format!("{quote}{quote}"), &quote.to_string());
                (cell.into(), rest.len() - after.len())
            })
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
    reader: csv::Reader<Take<&'a [u8]>>,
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
            .from_reader(text.as_bytes().take(0));
        Self { text, reader, record: StringRecord::new(), source: &[], number: 0, separator, quote }
    }

    fn advance(&mut self) -> bool {
        let start = self.reader.position().byte() as usize;
        // The reader would keep a row of any length.
        self.reader.get_mut().set_limit(ROW_BYTES as u64 + 1);
        // It fails only on a character that the limit cuts in two.
        let more = self.reader.read_record(&mut self.record).unwrap_or(true);
        self.source = &self.text.as_bytes()[start..self.reader.position().byte() as usize];
        self.number += 1 + self.source.iter().take_while(|&&byte| byte == b'\n').count() as u32;
        more || self.source.len() > ROW_BYTES
    }

    fn check_size(&self) -> Result<(), Problem> {
        if self.source.len() > ROW_BYTES {
            Err(Problem::LongRow(self.number))
        } else if self.record.len() > COLUMNS {
            Err(Problem::TooMany(COLUMNS, "columns"))
        } else {
            Ok(())
        }
    }

    /// The reader takes a quotation mark for text if a space precedes it, as in `a, "b, c"`.
    fn cells(&self) -> Vec<Cow<'_, str>> {
        let mut cells: Vec<_> = self.record.iter().map(Cow::from).collect();
        let is_spaced = |cell: &str| {
            cell.starts_with(' ') && cell.trim_start().starts_with(char::from(self.quote))
        };
        if self.record.iter().any(is_spaced)
            && !self.record.as_slice().contains('\n')
            && let Ok(line) = str::from_utf8(self.source)
        {
            split_line(
                line.trim_matches('\n').trim_end_matches(' '),
                self.separator,
                self.quote,
                &mut cells,
            );
        }
        cells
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
