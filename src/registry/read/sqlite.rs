//! SQLite databases, which are only ever read.

use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::union;
use crate::limits;
use crate::registry::layout::Layout;
use crate::registry::problem::Problem;
use crate::registry::table::Table;

/// Not views or virtual tables, which may compute without end.
const TABLES: &str = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0";
const VIEWS: &str = "SELECT name FROM sqlite_master WHERE type = 'view'";

pub fn read(path: &Path, bytes: Vec<u8>, mapping: Option<&Layout>) -> Result<Table, Problem> {
    let logs_ahead = bytes.get(18) == Some(&2);
    drop(bytes);
    let database = open(path, logs_ahead).map_err(damaged)?;
    let names = (database.prepare(TABLES))
        .and_then(|mut query| query.query_map([], |row| row.get(0))?.collect())
        .map_err(damaged)?;
    let mut sheets = Vec::new();
    for name in union::chosen(names, mapping)? {
        // BaseStation's log of flights has call signs, but they are flight numbers.
        if name == "Flights" && mapping.is_none() {
            continue;
        }
        let table = table(&database, &name)?;
        if union::has_keys(&table, mapping) {
            union::keep(&mut sheets, name, table)?;
        }
    }
    if sheets.is_empty()
        && database.prepare(VIEWS).and_then(|mut it| it.exists([])).map_err(damaged)?
    {
        return Err(Problem::OnlyViews);
    }
    union::drop_guessed(&mut sheets, mapping);
    union::of_sheets(sheets)
}

fn damaged(error: rusqlite::Error) -> Problem {
    match error.sqlite_error_code() {
        Some(rusqlite::ErrorCode::OutOfMemory) => Problem::NoMemory,
        _ => Problem::damaged("SQLite")(error),
    }
}

fn open(path: &Path, logs_ahead: bool) -> rusqlite::Result<Connection> {
    let path = path.to_string_lossy();
    // Even a reader would create the write-ahead log, unless told that nothing is writing.
    let idle = logs_ahead && !Path::new(&format!("{path}-wal")).exists();
    let escaped: String = path.bytes().map(|byte| format!("%{byte:02X}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Connection::open_with_flags(format!("file:{escaped}?immutable={}", u8::from(idle)), flags)
}

fn table(database: &Connection, name: &str) -> Result<Table, Problem> {
    let mut query = database
        .prepare(&format!("SELECT * FROM \"{}\"", name.replace('"', "\"\"")))
        .map_err(damaged)?;
    let mut table = Table::new(query.column_names());
    let mut rows = query.query([]).map_err(damaged)?;
    while let Some(row) = rows.next().map_err(damaged)? {
        let (number, mut cells, mut row_bytes) = (table.len() as u32 + 1, Vec::new(), 0);
        for column in 0..table.headings().len() {
            let value = row.get_ref(column).map_err(damaged)?;
            // Before the copy, since a computed column can be of any length.
            row_bytes += if let ValueRef::Text(text) = value { text.len() } else { 0 };
            if row_bytes > limits::ROW_BYTES {
                return Err(Problem::LongRow(number));
            }
            cells.push(text(value));
        }
        table.push(number, cells.iter().map(String::as_str))?;
    }
    Ok(table)
}

fn text(value: ValueRef) -> String {
    match value {
        ValueRef::Null => String::new(),
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => number.to_string(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
        ValueRef::Blob(bytes) => format!("({} bytes)", bytes.len()),
    }
}
