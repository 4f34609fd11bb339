//! Entries to rows.

use std::path::Path;

use anyhow::Result;
use rusqlite::{Connection, params};
use serde_json::json;

use super::connect::PATIENCE;
use super::schema;
use crate::identity::plain;
use crate::record::Hearing;
use crate::station::desk::{Entry, Gap, Logged};

/// In one transaction.
pub fn all<'a>(
    database: &mut Connection,
    entries: impl IntoIterator<Item = &'a Entry>,
) -> rusqlite::Result<()> {
    let transaction = database.transaction()?;
    entries.into_iter().try_for_each(|entry| one(&transaction, entry).map(drop))?;
    transaction.commit()
}

/// Adds entries that have no key, from beside the station, which may be running.
pub fn append(path: &Path, entries: &[Entry]) -> Result<()> {
    let mut database = Connection::open(std::path::absolute(path)?)?;
    database.busy_timeout(10 * PATIENCE)?;
    schema::migrate(&mut database)?;
    Ok(all(&mut database, entries)?)
}

fn one(database: &Connection, entry: &Entry) -> rusqlite::Result<usize> {
    let put = |table: &str, values: &[&dyn rusqlite::ToSql]| {
        let places = vec!["?"; values.len()].join(",");
        database.prepare_cached(&format!("REPLACE INTO {table} VALUES ({places})"))?.execute(values)
    };
    let next = None::<i64>;
    match entry {
        Entry::Burst(burst) | Entry::BetterBurst(burst) => {
            let Logged { id, time, record } = &**burst;
            let (time_ms, registration) =
                (time.as_millisecond(), record.registration.as_deref().map(plain));
            let (class, activation, json) =
                (record.class.name(), record.activation_id, json!(record));
            put(
                "bursts",
                params![
                    id,
                    time_ms,
                    record.hex_id,
                    registration,
                    class,
                    activation,
                    json.to_string()
                ],
            )
        }
        Entry::Hearing { burst, hearing: Hearing { station, time, cn0_dbhz } } => {
            put("hearings", params![burst, station, time.as_millisecond(), cn0_dbhz])
        }
        Entry::Traces { burst, traces } => put("traces", params![burst, json!(traces).to_string()]),
        Entry::Bearing { activation, bearing } => {
            let (time_ms, json) = (bearing.time.as_millisecond(), json!(bearing).to_string());
            put("bearings", params![next, activation, time_ms, json])
        }
        Entry::Sweep { id, time, sweep } => {
            put("sweeps", params![id, time.as_millisecond(), json!(sweep).to_string()])
        }
        Entry::Activation(it) => {
            let (last_ms, json) = (it.last.as_millisecond(), json!(it).to_string());
            put("activations", params![it.id, it.hex_id, last_ms, json])
        }
        Entry::Alert(it) => {
            let is_live = it.is_open() || !it.owed.is_empty();
            put("alerts", params![it.id, is_live, json!(it).to_string()])
        }
        Entry::Announcement(it) => {
            put("announcements", params![it.id, it.to.as_millisecond(), json!(it).to_string()])
        }
        Entry::Gap { id, gap: Gap { time, lost_s, cause } } => {
            put("gaps", params![id, time.as_millisecond(), lost_s, cause])
        }
        Entry::Answer { request, refusal } => database
            .execute("UPDATE requests SET answer = ? WHERE id = ?", params![refusal, request]),
        Entry::Mark { name, json } => put("marks", params![name, json]),
    }
}
