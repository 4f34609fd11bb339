//! The log's tables, and the steps from each version to the next.

use anyhow::{Result, ensure};
use rusqlite::Connection;

/// "r406".
const APPLICATION_ID: i32 = 0x7234_3036;

/// Version N is what the first N steps make. A released step never changes.
const STEPS: &[&str] = &["
    CREATE TABLE bursts (
        id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, hex_id TEXT, registration TEXT,
        class TEXT NOT NULL, activation INTEGER, record TEXT NOT NULL);
    CREATE INDEX bursts_by_time ON bursts (time_ms);
    CREATE INDEX bursts_by_id ON bursts (hex_id, time_ms);
    CREATE INDEX bursts_by_activation ON bursts (activation, time_ms);
    CREATE TABLE hearings (
        burst INTEGER NOT NULL, station TEXT NOT NULL, time_ms INTEGER NOT NULL, cn0_dbhz REAL,
        PRIMARY KEY (burst, station)) WITHOUT ROWID;
    CREATE TABLE activations (
        id INTEGER PRIMARY KEY, hex_id TEXT NOT NULL, last_ms INTEGER NOT NULL, state TEXT NOT NULL);
    CREATE INDEX activations_by_id ON activations (hex_id, last_ms);
    CREATE INDEX activations_by_time ON activations (last_ms);
    CREATE TABLE alerts (id INTEGER PRIMARY KEY, live INTEGER NOT NULL, state TEXT NOT NULL);
    CREATE TABLE gaps (
        id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, lost_s REAL NOT NULL, cause TEXT NOT NULL);
    CREATE TABLE marks (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
", "CREATE TABLE traces (burst INTEGER PRIMARY KEY, state TEXT NOT NULL);", "
    CREATE TABLE bearings (
        id INTEGER PRIMARY KEY, activation INTEGER NOT NULL, time_ms INTEGER NOT NULL, state TEXT NOT NULL);
    CREATE INDEX bearings_by_activation ON bearings (activation, time_ms);
    CREATE TABLE sweeps (id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, record TEXT NOT NULL);
", "
    CREATE INDEX hearings_by_stamp ON hearings (station, time_ms);
    CREATE INDEX sweeps_by_time ON sweeps (time_ms);
    CREATE TABLE announcements (id INTEGER PRIMARY KEY, to_ms INTEGER NOT NULL, state TEXT NOT NULL);
    INSERT INTO announcements
        SELECT list.key + 1, CAST(unixepoch(list.value ->> 'to', 'subsec') * 1000 AS INTEGER),
            json_set(list.value, '$.id', list.key + 1)
        FROM marks, json_each(marks.value) AS list
        WHERE marks.name = 'announcements' AND json_valid(marks.value)
            AND list.type = 'object' AND unixepoch(list.value ->> 'to') NOT NULL;
    CREATE TABLE requests (id INTEGER PRIMARY KEY AUTOINCREMENT, request TEXT NOT NULL, answer TEXT);
", "
    CREATE TABLE searches (id INTEGER PRIMARY KEY, open INTEGER NOT NULL, state TEXT NOT NULL);
    ALTER TABLE bearings ADD COLUMN search INTEGER;
    ALTER TABLE bearings ADD COLUMN withdrawn TEXT;
    CREATE INDEX bearings_by_search ON bearings (search, time_ms);
    CREATE TABLE levels (id INTEGER PRIMARY KEY, activation INTEGER, time_ms INTEGER NOT NULL, state TEXT NOT NULL);
    CREATE INDEX levels_by_activation ON levels (activation, time_ms);
"];

/// 0 for an empty database.
pub fn version(database: &Connection) -> Result<usize> {
    let number = |query| database.query_row(query, [], |row| row.get::<_, i32>(0));
    let is_empty = number("SELECT count(*) FROM sqlite_schema")? == 0;
    ensure!(
        is_empty || number("PRAGMA application_id")? == APPLICATION_ID,
        "it is another program's database; name an rx406 log"
    );
    let version = if is_empty { 0 } else { number("PRAGMA user_version")? as usize };
    ensure!(
        version <= STEPS.len(),
        "a later rx406 wrote it (version {version}, and this one knows {}); upgrade rx406",
        STEPS.len()
    );
    Ok(version)
}

pub fn is_current(database: &Connection) -> Result<bool> {
    Ok(version(database)? == STEPS.len())
}

/// All of the steps are taken, or none.
pub fn migrate(database: &mut Connection) -> Result<()> {
    let transaction = database.transaction()?;
    for (done, step) in STEPS.iter().enumerate().skip(version(&transaction)?) {
        transaction.execute_batch(step)?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", done as i32 + 1)?;
    }
    Ok(transaction.commit()?)
}
