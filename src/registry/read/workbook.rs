//! XLSX and ODS.

use std::io::Cursor;

use calamine::{Reader, Sheets, XlsxError};

use super::footprint::FORMAT;
use super::sheet::Sheet;
use super::{footprint, union};
use crate::registry::layout::Layout;
use crate::registry::problem::Problem;
use crate::registry::table::Table;
use crate::registry::warning::Warning;

pub fn read(
    bytes: &[u8],
    mapping: Option<&Layout>,
    warnings: &mut Vec<Warning>,
) -> Result<Table, Problem> {
    footprint::check(bytes)?;
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        Problem::damaged(FORMAT)("no workbook is in it; if it is a ZIP archive, unpack it")
    })?;
    let (mut sheets, mut left_out) = (Vec::new(), Vec::new());
    for name in union::chosen(book.sheet_names(), mapping)? {
        let sheet = sheet(&mut book, &name)?;
        let is_empty = sheet.is_empty();
        match sheet.table(mapping)?.filter(|table| union::has_keys(table, mapping)) {
            Some(table) => union::keep(&mut sheets, name, table)?,
            None if is_empty => {}
            None => left_out.push(name),
        }
    }
    left_out.extend(union::drop_guessed(&mut sheets, mapping));
    let warning =
        |name| Warning::of_file(format!("sheet {name} has no column to match by, and is left out"));
    warnings.extend(left_out.into_iter().map(warning));
    union::of_sheets(sheets)
}

fn sheet(book: &mut Sheets<Cursor<&[u8]>>, name: &str) -> Result<Sheet, Problem> {
    let mut sheet = Sheet::default();
    match book {
        Sheets::Xlsx(book) => {
            let mut cells = match book.worksheet_cells_reader(name) {
                // A chart.
                Err(XlsxError::NotAWorksheet(_)) => return Ok(sheet),
                cells => cells.map_err(Problem::damaged(FORMAT))?,
            };
            while let Some(cell) = cells.next_cell().map_err(Problem::damaged(FORMAT))? {
                sheet.add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        }
        Sheets::Xlsb(book) => {
            let mut cells = book.worksheet_cells_reader(name).map_err(Problem::damaged(FORMAT))?;
            while let Some(cell) = cells.next_cell().map_err(Problem::damaged(FORMAT))? {
                sheet.add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        }
        // ODS is only offered as a grid, which `footprint` has allowed for.
        book => {
            let range = book.worksheet_range(name).map_err(Problem::damaged(FORMAT))?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                sheet.add((top + row as u32, left + column as u32), value)?;
            }
        }
    }
    Ok(sheet)
}
