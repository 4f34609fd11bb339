//! Questions to the log, from its station or from another program while the station runs.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use jiff::{SignedDuration, Timestamp};
use rusqlite::{Connection, OpenFlags, Params, Row, params};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{Logged, PATIENCE, schema};
use crate::identity::plain;
use crate::receiver::measure::Traces;
use crate::record::{Class, Hearing, Record, Sweep};
use crate::station::activation::Activation;
use crate::station::alert::Alert;

pub struct Reader {
    pub(super) database: Connection,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Filter {
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    /// The start of a Hex ID.
    pub id: Option<String>,
    pub registration: Option<String>,
    pub class: Option<Class>,
    pub activation: Option<i64>,
    /// Only the latest so many.
    pub limit: Option<u32>,
}

#[derive(Clone, Debug, serde::Serialize)]
pub struct Gap {
    pub time: Timestamp,
    pub lost_s: f64,
    pub cause: String,
}

impl Filter {
    /// A condition on `bursts`, and the values for it.
    fn condition(&self) -> (String, Vec<rusqlite::types::Value>) {
        let id = self.id.as_deref().map(plain);
        let class = self.class.map(|it| it.name().to_owned());
        let terms: [(&str, Option<rusqlite::types::Value>); 7] = [
            ("time_ms >= ?", self.since.map(|it| it.as_millisecond().into())),
            ("time_ms <= ?", self.until.map(|it| it.as_millisecond().into())),
            ("hex_id >= ?", id.clone().map(Into::into)),
            // G follows the last hex digit.
            ("hex_id < ?", id.map(|id| (id + "G").into())),
            ("registration = ?", self.registration.as_deref().map(|it| plain(it).into())),
            ("class = ?", class.map(Into::into)),
            ("activation = ?", self.activation.map(Into::into)),
        ];
        let (texts, values): (Vec<_>, _) =
            terms.into_iter().filter_map(|(text, it)| Some((text, it?))).unzip();
        ([&["1"], &texts[..]].concat().join(" AND "), values)
    }

    /// The IDs of the latest rows of `from`, by `order`.
    fn latest(&self, from: &str, order: &str) -> String {
        format!(
            "SELECT id FROM {from} ORDER BY {order} DESC LIMIT {}",
            self.limit.map_or(-1, i64::from)
        )
    }
}

fn time(row: &Row, column: usize) -> Result<Timestamp> {
    Ok(Timestamp::from_millisecond(row.get(column)?)?)
}

pub(super) fn state<T: DeserializeOwned>(row: &Row, column: usize) -> Result<T> {
    serde_json::from_str(row.get_ref(column)?.as_str()?).context("an entry is damaged")
}

fn logged(row: &Row) -> Result<Logged> {
    Ok(Logged { id: row.get(0)?, time: time(row, 1)?, record: state(row, 2)? })
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        ensure!(path.is_file(), "there is no such file; name the one given to listen --log");
        let database = Connection::open_with_flags(
            std::path::absolute(path)?,
            OpenFlags::SQLITE_OPEN_READ_ONLY,
        )?;
        database.busy_timeout(10 * PATIENCE)?;
        let version = schema::version(&database).context("it cannot be read as a log")?;
        ensure!(version > 0, "it is empty; name the file given to listen --log");
        Ok(Self { database })
    }

    pub(super) fn each(
        &self,
        query: &str,
        values: impl Params,
        mut take: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.database.prepare_cached(query)?;
        let mut rows = statement.query(values)?;
        while let Some(row) = rows.next()? {
            take(row)?;
        }
        Ok(())
    }

    pub(super) fn all<T>(
        &self,
        query: &str,
        values: impl Params,
        read: impl Fn(&Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut all = Vec::new();
        self.each(query, values, |row| read(row).map(|item| all.push(item)))?;
        Ok(all)
    }

    /// Each record with its `heard_by`, oldest first.
    pub fn bursts(
        &self,
        filter: &Filter,
        mut take: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let (condition, values) = filter.condition();
        let latest = filter.latest(&format!("bursts WHERE {condition}"), "time_ms");
        let query =
            format!("SELECT id, time_ms, record FROM bursts WHERE id IN ({latest}) ORDER BY 2, 1");
        self.each(&query, rusqlite::params_from_iter(values), |row| {
            let Logged { id, mut record, .. } = logged(row)?;
            let query = "SELECT station, time_ms, cn0_dbhz FROM hearings WHERE burst = ?";
            let hearing = |row: &Row| {
                Ok(Hearing { station: row.get(0)?, time: time(row, 1)?, cn0_dbhz: row.get(2)? })
            };
            record.heard_by = self.all(query, [id], hearing)?;
            take(record)
        })
    }

    /// Those with a burst that the filter passes, oldest first, each with its alert.
    pub fn activations(
        &self,
        filter: &Filter,
        alerts_only: bool,
        mut take: impl FnMut(Activation, Option<Alert>) -> Result<()>,
    ) -> Result<()> {
        let (condition, values) = filter.condition();
        let tables = if alerts_only { "activations JOIN alerts USING (id)" } else { "activations" };
        let from = format!(
            "{tables} WHERE EXISTS (SELECT 1 FROM bursts WHERE activation = activations.id AND {condition})"
        );
        let query = format!(
            "SELECT activations.state, coalesce(alerts.state, 'null') FROM activations LEFT JOIN alerts USING (id) \
             WHERE id IN ({}) ORDER BY last_ms",
            filter.latest(&from, "last_ms")
        );
        self.each(&query, rusqlite::params_from_iter(values), |row| {
            take(state(row, 0)?, state(row, 1)?)
        })
    }

    pub fn gaps(&self, filter: &Filter, mut take: impl FnMut(Gap) -> Result<()>) -> Result<()> {
        self.timed("time_ms, lost_s, cause", "gaps", filter, |row| {
            take(Gap { time: time(row, 0)?, lost_s: row.get(1)?, cause: row.get(2)? })
        })
    }

    pub fn sweeps(&self, filter: &Filter, mut take: impl FnMut(Sweep) -> Result<()>) -> Result<()> {
        if !self.has_table("sweeps")? {
            return Ok(());
        }
        self.timed("record", "sweeps", filter, |row| take(state(row, 0)?))
    }

    /// An older log is read as it is, and lacks the later tables.
    pub(super) fn has_table(&self, name: &str) -> Result<bool> {
        Ok(self.database.table_exists(None, name)?)
    }

    /// The rows of a table within the filter's times and limit.
    fn timed(
        &self,
        columns: &str,
        table: &str,
        filter: &Filter,
        take: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let (condition, values) =
            Filter { since: filter.since, until: filter.until, ..Filter::default() }.condition();
        let latest = filter.latest(&format!("{table} WHERE {condition}"), "time_ms");
        let query =
            format!("SELECT {columns} FROM {table} WHERE id IN ({latest}) ORDER BY time_ms");
        self.each(&query, rusqlite::params_from_iter(values), take)
    }

    pub(super) fn bursts_near(
        &self,
        hex_id: &str,
        time: Timestamp,
        reach: SignedDuration,
    ) -> Result<Vec<Logged>> {
        let query = "SELECT id, time_ms, record FROM bursts WHERE hex_id = ?1 AND time_ms BETWEEN ?2 - ?3 AND ?2 + ?3";
        self.all(query, params![hex_id, time.as_millisecond(), reach.as_millis() as i64], logged)
    }

    pub(super) fn bursts_after(&self, id: i64, count: usize) -> Result<Vec<Logged>> {
        self.all(
            "SELECT id, time_ms, record FROM bursts WHERE id > ? ORDER BY id LIMIT ?",
            [id, count as i64],
            logged,
        )
    }

    pub(super) fn hearing_time(&self, burst: i64, station: &str) -> Option<Timestamp> {
        let query = "SELECT time_ms FROM hearings WHERE burst = ? AND station = ?";
        self.all(query, params![burst, station], |row| time(row, 0)).ok()?.pop()
    }

    /// The ID of the first burst from a time on.
    pub fn first_burst_since(&self, time: Timestamp) -> Option<i64> {
        let query = "SELECT min(id + 0) FROM bursts WHERE time_ms >= ?";
        self.database.query_row(query, [time.as_millisecond()], |row| row.get(0)).ok()?
    }

    /// The highest ID of a burst, and of an activation.
    pub fn last_ids(&self) -> Result<[i64; 2]> {
        let query = "SELECT (SELECT coalesce(max(id), 0) FROM bursts), (SELECT coalesce(max(id), 0) FROM activations)";
        Ok(self.database.query_row(query, [], |row| Ok([row.get(0)?, row.get(1)?]))?)
    }

    /// Those that are open, or that a sink has yet to be told of.
    pub fn live_alerts(&self) -> Result<Vec<(Alert, Activation)>> {
        let query = "SELECT alerts.state, activations.state FROM alerts JOIN activations USING (id) WHERE live";
        self.all(query, [], |row| Ok((state(row, 0)?, state(row, 1)?)))
    }

    pub fn activation(&self, id: i64) -> Option<Activation> {
        self.all("SELECT state FROM activations WHERE id = ?", [id], |row| state(row, 0))
            .ok()?
            .pop()
    }

    /// The first of a beacon's activations that went on until a time or later.
    pub fn activations_since(&self, hex_id: &str, time_ms: i64) -> Vec<Activation> {
        let query = "SELECT state FROM activations WHERE hex_id = ? AND last_ms >= ? ORDER BY last_ms LIMIT 8";
        self.all(query, params![hex_id, time_ms], |row| state(row, 0)).unwrap_or_default()
    }

    pub fn alert(&self, id: i64) -> Option<Alert> {
        self.all("SELECT state FROM alerts WHERE id = ?", [id], |row| state(row, 0)).ok()?.pop()
    }

    /// A log of version 1 has none.
    pub fn traces(&self, burst: i64) -> Option<Traces> {
        self.all("SELECT state FROM traces WHERE burst = ?", [burst], |row| state(row, 0))
            .ok()?
            .pop()
    }

    pub fn mark<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        self.all("SELECT value FROM marks WHERE name = ?", [name], |row| state(row, 0)).ok()?.pop()
    }
}
