//! The rows of one file, whatever its format, in little more memory than their text.

use super::problem::Problem;
use super::reserve;
use crate::limits;

const CELL_END: char = '\u{1F}';

#[derive(Debug)]
pub struct Table {
    headings: Vec<String>,
    /// Every cell, each followed by `CELL_END`.
    text: String,
    row_ends: Vec<usize>,
    row_numbers: Vec<u32>,
    /// Whether the first column names the sheet that each row is from.
    pub has_sheets: bool,
}

impl Table {
    pub fn new<'a>(headings: impl Iterator<Item = &'a str>) -> Self {
        let headings = headings.map(|heading| heading.trim().to_owned()).collect();
        Self {
            headings,
            text: String::new(),
            row_ends: Vec::new(),
            row_numbers: Vec::new(),
            has_sheets: false,
        }
    }

    /// Cells are trimmed, and a row with nothing in it is left out.
    pub fn push<'a>(
        &mut self,
        row_number: u32,
        cells: impl Iterator<Item = &'a str>,
    ) -> Result<(), Problem> {
        let start = self.text.len();
        let mut end = start;
        for cell in cells.map(str::trim) {
            if self.text.len() - start + cell.len() > limits::ROW_BYTES {
                return Err(Problem::LongRow(row_number));
            }
            reserve::for_text(&mut self.text, cell.len() + 1)?;
            if cell.bytes().any(|byte| byte == CELL_END as u8) {
                self.text.extend(cell.split(CELL_END));
            } else {
                self.text.push_str(cell);
            }
            self.text.push(CELL_END);
            if !cell.is_empty() {
                end = self.text.len();
            }
        }
        self.text.truncate(end);
        if end > limits::EXPORT_BYTES {
            return Err(Problem::TooLarge);
        }
        if end > start {
            if self.len() == limits::ROWS {
                return Err(Problem::TooMany(limits::ROWS, "rows"));
            }
            reserve::push(&mut self.row_ends, end)?;
            reserve::push(&mut self.row_numbers, row_number)?;
        }
        Ok(())
    }

    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    pub fn len(&self) -> usize {
        self.row_ends.len()
    }

    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// The column with this heading, which is added if need be.
    pub fn column(&mut self, heading: &str) -> usize {
        self.headings.iter().position(|it| it == heading).unwrap_or_else(|| {
            self.headings.push(heading.into());
            self.headings.len() - 1
        })
    }

    /// A name that no other column has, even where the file's is missing or repeated.
    pub fn heading(&self, column: usize) -> String {
        match self.headings.get(column).filter(|heading| !heading.is_empty()) {
            None => format!("column {}", column + 1),
            Some(heading) if self.headings[..column].contains(heading) => {
                format!("{heading} (column {})", column + 1)
            }
            Some(heading) => heading.clone(),
        }
    }

    pub fn row_number(&self, row: usize) -> u32 {
        self.row_numbers[row]
    }

    /// The row's cells, up to the last that is not empty.
    pub fn cells(&self, row: usize) -> impl Iterator<Item = &str> {
        let start = row.checked_sub(1).map_or(0, |previous| self.row_ends[previous]);
        self.text[start..self.row_ends[row]].split_terminator(CELL_END)
    }
}
