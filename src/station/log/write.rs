//! Entries to rows.

use rusqlite::{Connection, params};
use serde_json::json;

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
        Entry::Bearing { activation, search, bearing } => {
            let (time_ms, json) = (bearing.time.as_millisecond(), json!(bearing).to_string());
            put("bearings", params![next, activation, time_ms, json, search, None::<&str>])
        }
        Entry::Withdrawal { bearing, by } => database.execute(
            "UPDATE bearings SET withdrawn = ? WHERE id = ? AND withdrawn IS NULL",
            params![json!(by).to_string(), bearing],
        ),
        Entry::Level { activation, level } => {
            let (time_ms, json) = (level.time.as_millisecond(), json!(level).to_string());
            put("levels", params![next, activation, time_ms, json])
        }
        Entry::Search(it) => {
            put("searches", params![it.id, it.closed.is_none(), json!(it).to_string()])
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
