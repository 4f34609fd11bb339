//! XLSX and ODS.

use std::io::{self, Cursor, Read};

use calamine::{Data, Range, Reader};

use super::headings::{Start, TITLE_ROWS};
use super::{MAX_UNPACKED_BYTES, union};
use crate::registry::layout::Layout;
use crate::registry::problem::{Problem, Warning};
use crate::registry::table::Table;

const FORMAT: &str = "XLSX or ODS";

pub fn read(
    bytes: &[u8],
    mapping: Option<&Layout>,
    warnings: &mut Vec<Warning>,
) -> Result<Table, Problem> {
    if unpacked_bytes(bytes).map_err(Problem::damaged(FORMAT))? > MAX_UNPACKED_BYTES {
        return Err(Problem::TooLarge);
    }
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        Problem::damaged(FORMAT)("no workbook is in it; if it is a ZIP archive, unpack it")
    })?;
    let mut sheets = Vec::new();
    for name in union::chosen(book.sheet_names(), mapping)? {
        let range = book.worksheet_range(&name).map_err(Problem::damaged(FORMAT))?;
        match table(&range, mapping).filter(|table| union::has_keys(table, mapping)) {
            Some(table) => sheets.push((name, table)),
            None if range.is_empty() => {}
            None => warnings.push(Warning::of_file(format!(
                "sheet {name} has no column to match by, and is left out"
            ))),
        }
    }
    union::of_sheets(sheets)
}

/// Counted up to just past the limit, since the sizes that an archive declares may be false.
fn unpacked_bytes(bytes: &[u8]) -> io::Result<u64> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut total = 0;
    for member in 0..archive.len() {
        let mut member = archive.by_index(member)?.take(MAX_UNPACKED_BYTES + 1 - total);
        total += io::copy(&mut member, &mut io::sink())?;
    }
    Ok(total)
}

fn table(range: &Range<Data>, mapping: Option<&Layout>) -> Option<Table> {
    let top = range.start()?.0 + 1;
    let rows = || (top..).zip(range.rows().map(|row| row.iter().map(text).collect::<Vec<_>>()));
    let starts =
        rows().take(TITLE_ROWS).filter_map(|(number, row)| Start::at(number, row, mapping));
    let start = starts.max_by_key(|start| start.merit)?;
    let mut table = Table::new(start.headings.iter().map(String::as_str));
    for (number, cells) in rows().filter(|row| row.0 >= start.first_row && row.1 != start.headings)
    {
        table.push(number, cells.iter().map(String::as_str));
    }
    Some(table)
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
