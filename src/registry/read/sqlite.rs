//! SQLite databases, which are only ever read.

use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::union;
use crate::registry::layout::Layout;
use crate::registry::problem::Problem;
use crate::registry::table::Table;

/// Not views or virtual tables, which may compute without end.
const TABLES: &str = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0";

pub fn read(path: &Path, bytes: Vec<u8>, mapping: Option<&Layout>) -> Result<Table, Problem> {
    let logs_ahead = bytes.get(18) == Some(&2);
    drop(bytes);
    let damaged = Problem::damaged::<rusqlite::Error>("SQLite");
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
        let table = table(&database, &name).map_err(damaged)?;
        if union::has_keys(&table, mapping) {
            sheets.push((name, table));
        }
    }
    union::of_sheets(sheets)
}

fn open(path: &Path, logs_ahead: bool) -> rusqlite::Result<Connection> {
    let path = path.to_string_lossy();
    // Even a reader would create the write-ahead log, unless told that nothing is writing.
    let idle = logs_ahead && !Path::new(&format!("{path}-wal")).exists();
    let escaped: String = path.bytes().map(|byte| format!("%{byte:02X}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Connection::open_with_flags(format!("file:{escaped}?immutable={}", u8::from(idle)), flags)
}

fn table(database: &Connection, name: &str) -> rusqlite::Result<Table> {
    let mut query =
        database.prepare(&format!("SELECT * FROM \"{}\"", name.replace('"', "\"\"")))?;
    let mut table = Table::new(query.column_names());
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let cells = (0..table.headings().len()).map(|column| row.get_ref(column).map(text));
        let cells = cells.collect::<Result<Vec<_>, _>>()?;
        table.push(table.len() as u32 + 1, cells.iter().map(String::as_str));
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
