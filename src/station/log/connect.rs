//! Opens the log's database for writing, or on a full disk as far as it can be opened.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::schema;

/// How long another program may hold the log before that counts as a failure.
pub const PATIENCE: Duration = Duration::from_millis(500);

/// Without a path, it is a temporary file that goes when it is closed.
pub fn for_writing(path: Option<&Path>) -> Result<Connection> {
    let mut database = open(path)?;
    schema::version(&database).context("it cannot be used as a log")?;
    // Readers then never hold up the station, and a commit outlasts a power cut.
    database.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
    schema::migrate(&mut database)?;
    Ok(database)
}

/// Reads without the index file that a full disk has no space for, and so keeps all others out.
pub fn for_reading_alone(path: &Path) -> Result<Connection> {
    let database = open(Some(path))?;
    database.execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA query_only = ON")?;
    anyhow::ensure!(schema::version(&database)? > 0, "it is empty");
    Ok(database)
}

/// An empty log that needs no disk.
pub fn in_memory() -> Result<Connection> {
    let mut database = Connection::open_in_memory()?;
    schema::migrate(&mut database)?;
    Ok(database)
}

/// Whether a log could not be opened for now, and not because of what was named.
pub fn may_pass(error: &anyhow::Error) -> bool {
    let code = error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code);
    matches!(code, Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure | ErrorCode::DatabaseBusy))
}

fn open(path: Option<&Path>) -> Result<Connection> {
    let flags = OpenFlags::default() - OpenFlags::SQLITE_OPEN_URI;
    // An absolute path cannot be taken for :memory:.
    let path = path.map(std::path::absolute).transpose()?;
    let database = Connection::open_with_flags(path.unwrap_or_default(), flags)?;
    database.busy_timeout(PATIENCE)?;
    Ok(database)
}
