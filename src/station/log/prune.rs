//! Deletes what is old, or only its owners' details, from beside a station that may be running.
//!
//! What belongs to an alert or a search stays whole until its closing is old too, and until every
//! sink has been told. Each transaction is small, so that the station is never held up for long.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use jiff::Timestamp;
use rusqlite::{Connection, TransactionBehavior, params};
use serde_json::json;

use super::connect::{self, PATIENCE};
use super::lock::Lock;
use super::reader::{Reader, state};
use super::{marks, schema, write};
use crate::record::Record;
use crate::station::desk::{Activation, Entry};

const BATCH_ROWS: usize = 500;
/// A station that waits for the log gets it in this pause.
const PAUSE: Duration = Duration::from_millis(25);

#[derive(Clone, Copy, Debug, Default)]
pub struct Cutoffs {
    pub all: Option<Timestamp>,
    pub owners: Option<Timestamp>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Pruned {
    pub bursts: usize,
    pub alerts: usize,
    pub searches: usize,
    pub bursts_without_owners: usize,
}

impl Pruned {
    pub fn is_nothing(&self) -> bool {
        *self == Self::default()
    }
}

impl std::fmt::Display for Pruned {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { bursts, alerts, searches, bursts_without_owners } = self;
        write!(
            out,
            "bursts deleted: {bursts}; closed alerts: {alerts}; closed searches: {searches}; \
             bursts left without their owners' details: {bursts_without_owners}"
        )
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pruning {
    /// It only counts.
    Trial,
    ByCommand,
    /// By the station that holds the log's lock.
    ByStation,
}

pub fn prune(path: &Path, cutoffs: Cutoffs, how: Pruning) -> Result<Pruned> {
    let reader = Reader::open(path)?;
    if how == Pruning::Trial {
        // An older log is left as it is, and lacks this table.
        if !reader.has_table("searches")? {
            reader.database.execute_batch("CREATE TEMP TABLE searches (id, open, state)")?;
        }
        return Pruner { reader, is_shared: true, is_trial: true }.prune(cutoffs);
    }
    let is_current = schema::is_current(&reader.database)?;
    drop(reader);
    // With the lock, no station runs. Only then may the log be upgraded or made smaller.
    let lock = match how {
        // Closing a second handle on the log would release the locks of the station's own SQLite.
        Pruning::ByStation => None,
        _ if is_current => Lock::take(path).ok(),
        _ => Some(Lock::take(path).context("stop its station first")?),
    };
    let mut log = Pruner {
        reader: Reader { database: connect::for_writing(Some(path))? },
        is_shared: lock.is_none(),
        is_trial: false,
    };
    log.reader.database.busy_timeout(10 * PATIENCE)?;
    log.reader.database.execute_batch("PRAGMA secure_delete = ON")?;
    let pruned = log.prune(cutoffs)?;
    if !pruned.is_nothing() {
        let tidying = if lock.is_some() {
            "VACUUM; PRAGMA wal_checkpoint(TRUNCATE)"
        } else {
            "PRAGMA wal_checkpoint"
        };
        log.reader
            .database
            .execute_batch(tidying)
            .context("it is pruned, but could not be made smaller; free some space")?;
    }
    Ok(pruned)
}

/// The condition on an alert's or a search's row that it was closed at this time or later.
fn closed_since(ms: i64) -> String {
    format!("coalesce(1000 * unixepoch(state ->> '$.closed.time') >= {ms}, 0)")
}

/// The activations that stay whole, however old they are.
fn held(ms: i64) -> String {
    let is_recent = closed_since(ms);
    format!(
        "(SELECT id FROM alerts WHERE live OR {is_recent} UNION \
         SELECT value FROM searches, json_each(state, '$.activations') WHERE open OR {is_recent})"
    )
}

struct Pruner {
    reader: Reader,
    is_shared: bool,
    is_trial: bool,
}

impl Pruner {
    fn prune(&mut self, Cutoffs { all, owners }: Cutoffs) -> Result<Pruned> {
        let deleted = all.map(|before| self.delete(before)).transpose()?.unwrap_or_default();
        let bursts_without_owners = owners.map_or(Ok(0), |it| self.forget_owners(all, it))?;
        Ok(Pruned { bursts_without_owners, ..deleted })
    }

    /// Hands `change` the `id`s of the rows that fit, a list at a time, each in a transaction.
    fn in_batches(
        &mut self,
        table: &str,
        condition: &str,
        mut change: impl FnMut(&Connection, &str) -> Result<()>,
    ) -> Result<usize> {
        let query = format!(
            "SELECT id FROM {table} WHERE id > ? AND {condition} ORDER BY id LIMIT {BATCH_ROWS}"
        );
        let (mut after, mut count) = (i64::MIN, 0);
        loop {
            // The search may be long, so it takes no lock, and is checked again below.
            let ids: Vec<i64> = self.reader.all(&query, [after], |row| Ok(row.get(0)?))?;
            let Some(&last) = ids.last() else { return Ok(count) };
            (after, count) = (last, count + ids.len());
            if self.is_trial {
                continue;
            }
            let transaction =
                self.reader.database.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let list = ids.iter().map(i64::to_string).collect::<Vec<_>>().join(",");
            change(
                &transaction,
                &format!("(SELECT id FROM {table} WHERE id IN ({list}) AND {condition})"),
            )?;
            transaction.commit()?;
            std::thread::sleep(if self.is_shared { PAUSE } else { Duration::ZERO });
        }
    }

    /// Deletes the rows that fit, and first those of other tables that point to them.
    fn delete_rows(&mut self, table: &str, condition: &str, dependants: &[&str]) -> Result<usize> {
        self.in_batches(table, condition, |database, ids| {
            let own = format!("{table} WHERE id");
            let mut all = dependants.iter().copied().chain([&*own]);
            Ok(all.try_for_each(|rows| {
                database.execute_batch(&format!("DELETE FROM {rows} IN {ids}"))
            })?)
        })
    }

    fn delete(&mut self, before: Timestamp) -> Result<Pruned> {
        let ms = before.as_millisecond();
        if !self.is_trial {
            let pruned = self.reader.mark(marks::PRUNED).into_iter().chain([before]).max();
            let entries =
                [Entry::mark(marks::IDS, &self.reader.ids()?), Entry::mark(marks::PRUNED, &pruned)];
            write::all(&mut self.reader.database, &entries)?;
        }
        let (held, is_current) = (held(ms), format!("(open OR {})", closed_since(ms)));
        let old = format!("time_ms + 0 < {ms} AND coalesce(activation, 0) NOT IN {held}");
        let has_none_left = format!(
            "NOT EXISTS (SELECT 1 FROM bursts WHERE activation = activations.id AND time_ms >= {ms})"
        );
        let ended = format!("last_ms + 0 < {ms} AND id NOT IN {held} AND {has_none_left}");
        let of_ended = format!("id IN (SELECT id FROM activations WHERE {ended})");
        let pruned = Pruned {
            bursts: self.delete_rows(
                "bursts",
                &old,
                &["hearings WHERE burst", "traces WHERE burst"],
            )?,
            alerts: self.delete_rows("alerts", &of_ended, &[])?,
            searches: self.delete_rows("searches", &format!("NOT {is_current}"), &[])?,
            bursts_without_owners: 0,
        };
        if self.is_trial {
            return Ok(pruned);
        }
        self.delete_rows("activations", &ended, &["alerts WHERE id"])?;
        let since_search = "(SELECT coalesce(1000 * min(unixepoch(state ->> '$.opened.time')), time_ms + 1) FROM searches)";
        self.delete_rows(
            "levels",
            &format!("{old} AND (activation NOT NULL OR time_ms < {since_search})"),
            &[],
        )?;
        let is_sought = "coalesce(search, 0) IN (SELECT id FROM searches)";
        self.delete_rows("bearings", &format!("{old} AND NOT {is_sought}"), &[])?;
        self.delete_rows("sweeps", &format!("time_ms + 0 < {ms}"), &[])?;
        self.delete_rows("announcements", &format!("to_ms < {ms}"), &[])?;
        Ok(pruned)
    }

    fn forget_owners(&mut self, since: Option<Timestamp>, before: Timestamp) -> Result<usize> {
        // In a trial, the bursts that would have been deleted are still there.
        let (since_ms, ms) =
            (since.map_or(i64::MIN + 1, Timestamp::as_millisecond), before.as_millisecond());
        let held = held(ms);
        let names_owner = |column: &str| {
            format!(
                "({column} LIKE '%\"registry\":%' OR {column} LIKE '%\"source\":\"the registry\"%')"
            )
        };
        let bursts = format!(
            "time_ms + 0 BETWEEN {since_ms} AND {ms} - 1 AND coalesce(activation, 0) NOT IN {held} AND {}",
            names_owner("record")
        );
        let count = self.in_batches("bursts", &bursts, |database, ids| {
            rewrite(database, ["bursts", "record"], ids, |record: &mut Record| {
                record.forget_owners()
            })
        })?;
        let activations =
            format!("last_ms + 0 < {ms} AND id NOT IN {held} AND {}", names_owner("state"));
        self.in_batches("activations", &activations, |database, ids| {
            rewrite(database, ["activations", "state"], ids, |it: &mut Activation| {
                it.record.forget_owners()
            })
        })?;
        Ok(count)
    }
}

fn rewrite<T: serde::Serialize + serde::de::DeserializeOwned>(
    database: &Connection,
    [table, column]: [&str; 2],
    ids: &str,
    change: impl Fn(&mut T) -> bool,
) -> Result<()> {
    let mut query =
        database.prepare(&format!("SELECT id, {column} FROM {table} WHERE id IN {ids}"))?;
    let rows = query
        .query_and_then([], |row| -> Result<(i64, T)> { Ok((row.get(0)?, state(row, 1)?)) })?;
    for (id, mut item) in rows.collect::<Result<Vec<_>>>()? {
        if change(&mut item) {
            database.execute(
                &format!("UPDATE {table} SET {column} = ? WHERE id = ?"),
                params![json!(item).to_string(), id],
            )?;
        }
    }
    Ok(())
}
