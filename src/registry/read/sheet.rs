//! The filled cells of one sheet. A grid of them all would grow with the farthest stray cell.

use calamine::Data;

use super::headings::Start;
use crate::limits;
use crate::registry::guess::SAMPLED_ROWS;
use crate::registry::layout::Layout;
use crate::registry::problem::Problem;
use crate::registry::reserve;
use crate::registry::table::Table;

#[derive(Default)]
pub struct Sheet {
    cells: Vec<Cell>,
    text: String,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    row: u32,
    column: u32,
    /// Where it starts and ends in the sheet's text.
    span: [u32; 2],
}

impl Sheet {
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Rows and columns count from 0, and may come in any order.
    pub fn add(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), Problem> {
        if *value == Data::Empty {
            return Ok(());
        }
        let text = text(value);
        let span = [self.text.len(), self.text.len() + text.len()];
        if column as usize >= limits::COLUMNS {
            return Err(Problem::TooMany(limits::COLUMNS, "columns"));
        } else if span[1] > limits::EXPORT_BYTES {
            return Err(Problem::TooLarge);
        }
        reserve::for_text(&mut self.text, text.len())?;
        self.text.push_str(&text);
        reserve::push(&mut self.cells, Cell { row, column, span: span.map(|at| at as u32) })
    }

    /// `None` if no row is one of headings.
    pub fn table(mut self, mapping: Option<&Layout>) -> Result<Option<Table>, Problem> {
        self.cells.sort_unstable();
        let columns = || self.cells.iter().map(|cell| cell.column as usize);
        let (Some(left), Some(right)) = (columns().min(), columns().max()) else { return Ok(None) };
        let rows = self.cells.chunk_by(|a, b| a.row == b.row).map(|row| {
            let mut cells = vec![""; row[row.len() - 1].column as usize + 1 - left];
            for &Cell { column, span: [start, end], .. } in row {
                cells[column as usize - left] = &self.text[start as usize..end as usize];
            }
            (row[0].row.saturating_add(1), cells)
        });
        let top = self.cells[0].row;
        let mut starts = Vec::new();
        for (number, mut cells) in
            rows.clone().take_while(|row| (row.0 - top) as usize <= limits::TITLE_ROWS)
        {
            if cells.iter().map(|cell| cell.len()).sum::<usize>() > limits::ROW_BYTES {
                return Err(Problem::LongRow(number));
            }
            cells.resize(right + 1 - left, "");
            starts.extend(Start::at(
                number,
                cells.into_iter().map(String::from).collect(),
                mapping,
            ));
        }
        let by_content = || {
            let mut bytes = 0;
            let sample = rows.clone().take(SAMPLED_ROWS).take_while(|(_, cells)| {
                bytes += cells.iter().map(|cell| cell.len() + 1).sum::<usize>();
                bytes < limits::ROW_BYTES
            });
            Start::by_content(
                sample
                    .map(|(number, cells)| (number, cells.into_iter().map(String::from).collect()))
                    .collect(),
            )
        };
        let Some(start) = starts.into_iter().max_by_key(|start| start.merit).or_else(by_content)
        else {
            return Ok(None);
        };
        let named = start.headings.iter().rposition(|it| !it.is_empty()).map_or(0, |at| at + 1);
        let mut table = Table::new(start.headings.iter().map(String::as_str));
        for (number, cells) in rows.filter(|row| row.0 >= start.first_row) {
            let is_repeated =
                named > 0 && cells.get(..named).is_some_and(|it| *it == start.headings[..named]);
            if !is_repeated {
                table.push(number, cells.into_iter())?;
            }
        }
        Ok(Some(table))
    }
}

fn text(cell: &Data) -> String {
    match cell {
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, hour, minute, ..) = time.to_ymd_hms_milli();
            let text = format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}");
            text.trim_end_matches(" 00:00").into()
        }
        cell => cell.to_string(),
    }
}
