//! One table from rows whose headings differ.

use crate::limits;
use crate::registry::columns::Columns;
use crate::registry::layout::Layout;
use crate::registry::problem::Problem;
use crate::registry::table::Table;

/// Adds a row, and any column that it is the first to have.
pub fn push<'a>(
    table: &mut Table,
    number: u32,
    named: impl Iterator<Item = (&'a str, &'a str)>,
) -> Result<(), Problem> {
    let mut cells = Vec::new();
    for (heading, cell) in named {
        let column = table.column(heading);
        cells.resize(cells.len().max(column + 1), "");
        cells[column] = cell;
    }
    table.push(number, cells.into_iter())
}

fn columns(table: &Table, mapping: Option<&Layout>) -> Columns {
    Columns::recognise(
        table,
        mapping.or(Layout::by_headings(table.headings())).unwrap_or(&Layout::default()),
    )
}

pub fn has_keys(table: &Table, mapping: Option<&Layout>) -> bool {
    columns(table, mapping).keys().next().is_some()
}

/// A sheet whose keys are only guessed is left out beside any other. Returns the names of those.
pub fn drop_guessed(sheets: &mut Vec<(String, Table)>, mapping: Option<&Layout>) -> Vec<String> {
    let is_guessed = |it: &(String, Table)| !columns(&it.1, mapping).guessed.is_empty();
    let are_all = sheets.iter().all(is_guessed);
    sheets.extract_if(.., |it| !are_all && is_guessed(it)).map(|it| it.0).collect()
}

/// The names to read: all, or the one that the mapping file asks for.
pub fn chosen(mut names: Vec<String>, mapping: Option<&Layout>) -> Result<Vec<String>, Problem> {
    if let Some(wanted) = mapping.and_then(|it| it.sheet.as_ref()) {
        let fault = format!("there is no sheet {wanted}, only {}", names.join(", "));
        names.retain(|name| name.eq_ignore_ascii_case(wanted));
        if names.is_empty() {
            return Err(Problem::Mapping(fault));
        }
    }
    if names.len() > limits::SHEETS {
        return Err(Problem::TooMany(limits::SHEETS, "sheets or tables"));
    }
    Ok(names)
}

/// The limit of size holds for all sheets together.
pub fn keep(sheets: &mut Vec<(String, Table)>, name: String, table: Table) -> Result<(), Problem> {
    sheets.push((name, table));
    let bytes: usize = sheets.iter().map(|(_, table)| table.text_bytes()).sum();
    if bytes > limits::EXPORT_BYTES { Err(Problem::TooLarge) } else { Ok(()) }
}

/// Of several sheets, each row names its own in a first column.
pub fn of_sheets(mut sheets: Vec<(String, Table)>) -> Result<Table, Problem> {
    if sheets.len() < 2 {
        return sheets.pop().map(|(_, table)| table).ok_or(Problem::NoKeyColumn);
    }
    const SHEET: &str = "(sheet)";
    let mut all = Table::new([SHEET].into_iter());
    all.has_sheets = true;
    for (name, sheet) in &sheets {
        let headings: Vec<_> = (0..sheet.headings().len()).map(|at| sheet.heading(at)).collect();
        for row in 0..sheet.len() {
            if all.headings().len() > limits::COLUMNS {
                return Err(Problem::TooMany(limits::COLUMNS, "columns"));
            }
            let named = headings.iter().map(String::as_str).zip(sheet.cells(row));
            push(&mut all, sheet.row_number(row), named.chain([(SHEET, name.as_str())]))?;
        }
    }
    Ok(all)
}
