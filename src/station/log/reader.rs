//! Questions to the log, from its station or from another program while the station runs.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use jiff::{SignedDuration, Timestamp};
use rusqlite::{Connection, OpenFlags, Params, Row};
use serde::de::DeserializeOwned;

use super::connect::PATIENCE;
use super::filter::Filter;
use super::{marks, schema};
use crate::limits;
use crate::receiver::measure::Traces;
use crate::record::{BeaconName, Hearing, NameError, Record, Sweep};
use crate::station::desk::{Activation, Alert, Announcement, Gap, Ids, Logged, Resumed, Search};

pub struct Reader {
    pub(super) database: Connection,
}

pub struct Extent {
    pub bursts: i64,
    /// From when a station first ran until it last did.
    pub span: Option<(Timestamp, Timestamp)>,
    pub pruned_before: Option<Timestamp>,
}

impl Extent {
    /// When its station last ran, if it seems not to be running now.
    pub fn stopped(&self) -> Option<Timestamp> {
        /// A running station notes the time every minute.
        const STILL_RUNNING: SignedDuration = SignedDuration::from_mins(2);
        Some(self.span?.1).filter(|last| Timestamp::now().duration_since(*last) > STILL_RUNNING)
    }
}

fn time(row: &Row, column: usize) -> Result<Timestamp> {
    Ok(Timestamp::from_millisecond(row.get(column)?)?)
}

pub(super) fn state<T: DeserializeOwned>(row: &Row, column: usize) -> Result<T> {
    serde_json::from_str(row.get_ref(column)?.as_str()?).context("an entry is damaged")
}

pub(super) fn logged(row: &Row) -> Result<Logged> {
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

    fn condition(&self, filter: &Filter) -> Result<(String, Vec<rusqlite::types::Value>)> {
        let hex_ids = match filter.beacon() {
            // What cannot be a name is that of no beacon.
            Err(NameError::NoName) => Some(Vec::new()),
            name => name?.map(|name| self.hex_ids(&name)).transpose()?,
        };
        Ok(filter.condition(hex_ids))
    }

    /// Of the beacons that fit a name, by the latest burst of each.
    pub fn hex_ids(&self, name: &BeaconName) -> Result<Vec<String>> {
        // This steps through the index from one beacon to the next, and reads no other burst.
        let query = "WITH RECURSIVE beacons (hex_id) AS (SELECT min(hex_id) FROM bursts UNION ALL \
                     SELECT (SELECT min(hex_id) FROM bursts WHERE hex_id > beacons.hex_id) \
                     FROM beacons WHERE hex_id NOT NULL) \
                     SELECT (SELECT record FROM bursts WHERE hex_id = beacons.hex_id ORDER BY time_ms DESC) \
                     FROM beacons WHERE hex_id NOT NULL";
        let mut fitting = Vec::new();
        self.each(query, [], |row| {
            // One damaged entry must not hide every other beacon.
            let record = state::<Record>(row, 0).ok().filter(|it| name.fits(it));
            fitting.extend(record.and_then(|it| it.hex_id));
            Ok(())
        })?;
        Ok(fitting)
    }

    /// Each record with its `heard_by`, oldest first.
    pub fn bursts(
        &self,
        filter: &Filter,
        mut take: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let (condition, values) = self.condition(filter)?;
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
        let (condition, values) = self.condition(filter)?;
        let tables = if alerts_only { "activations JOIN alerts USING (id)" } else { "activations" };
        // The activation of a swept tone has no bursts.
        let is_sweep = "activations.state ->> 'sweep' NOT NULL";
        let sweeps =
            if filter.chooses_bursts() { "0".into() } else { filter.of_time("last_ms", is_sweep) };
        let from = format!(
            "{tables} WHERE EXISTS (SELECT 1 FROM bursts WHERE activation = activations.id AND {condition}) OR {sweeps}"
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

    /// Without `heard_by`, in the order of their times, and with no limit.
    pub fn each_burst(
        &self,
        filter: &Filter,
        mut take: impl FnMut(Logged) -> Result<()>,
    ) -> Result<()> {
        let (condition, values) = self.condition(filter)?;
        let query =
            format!("SELECT id, time_ms, record FROM bursts WHERE {condition} ORDER BY time_ms");
        self.each(&query, rusqlite::params_from_iter(values), |row| take(logged(row)?))
    }

    /// Those that overlap the filter's times.
    pub fn gaps(&self, filter: &Filter, mut take: impl FnMut(Gap) -> Result<()>) -> Result<()> {
        let latest =
            filter.latest("gaps WHERE time_ms >= ? AND time_ms - 1000 * lost_s <= ?", "time_ms");
        let query = format!(
            "SELECT time_ms, lost_s, cause FROM gaps WHERE id IN ({latest}) ORDER BY time_ms"
        );
        self.each(&query, filter.span_ms(), |row| {
            take(Gap { time: time(row, 0)?, lost_s: row.get(1)?, cause: row.get(2)? })
        })
    }

    /// How many bursts it holds, and the times that it covers.
    pub fn extent(&self) -> Result<Extent> {
        let ends =
            |query: &str| self.all(query, [], |row| Ok([time(row, 0).ok(), time(row, 1).ok()]));
        let bursts =
            ends("SELECT (SELECT min(time_ms) FROM bursts), (SELECT max(time_ms) FROM bursts)")?;
        let gaps =
            ends("SELECT CAST(min(time_ms - 1000 * lost_s) AS INTEGER), max(time_ms) FROM gaps")?;
        let marks = [self.mark(marks::BEGUN), self.mark(marks::RUNNING)];
        let times = || bursts.iter().chain(&gaps).flatten().chain(&marks).flatten().copied();
        Ok(Extent {
            bursts: self.database.query_row("SELECT count(*) FROM bursts", [], |row| row.get(0))?,
            span: times().min().zip(times().max()),
            pruned_before: self.mark(marks::PRUNED),
        })
    }

    pub fn sweeps(&self, filter: &Filter, mut take: impl FnMut(Sweep) -> Result<()>) -> Result<()> {
        if !self.has_table("sweeps")? {
            return Ok(());
        }
        let Filter { since, until, finding, .. } = filter.clone();
        let (condition, values) =
            Filter { since, until, finding, ..Filter::default() }.condition(None);
        let latest = filter.latest(&format!("sweeps WHERE {condition}"), "time_ms");
        let query = format!("SELECT record FROM sweeps WHERE id IN ({latest}) ORDER BY time_ms");
        self.each(&query, rusqlite::params_from_iter(values), |row| take(state(row, 0)?))
    }

    /// Those whose window overlaps the filter's times, withdrawn or not, oldest first.
    pub fn announcements(&self, filter: &Filter) -> Result<Vec<Announcement>> {
        let mut all: Vec<Announcement> = if self.has_table("announcements")? {
            let since_ms = filter.since.map_or(i64::MIN, Timestamp::as_millisecond);
            let query = "SELECT state FROM announcements WHERE to_ms >= ? ORDER BY id";
            self.all(query, [since_ms], |row| state(row, 0))?
        } else {
            let listed: Vec<Announcement> = self.mark("announcements").unwrap_or_default();
            (1..).zip(listed).map(|(id, it)| Announcement { id, ..it }).collect()
        };
        all.retain(|it| {
            filter.since.is_none_or(|at| it.to >= at) && filter.until.is_none_or(|at| it.from <= at)
        });
        all.drain(..all.len().saturating_sub(filter.limit.map_or(usize::MAX, |it| it as usize)));
        Ok(all)
    }

    /// Oldest first.
    pub fn searches(&self, open_only: bool) -> Result<Vec<Search>> {
        if !self.has_table("searches")? {
            return Ok(Vec::new());
        }
        self.all("SELECT state FROM searches WHERE open OR NOT ? ORDER BY id", [open_only], |row| {
            state(row, 0)
        })
    }

    /// An older log is read as it is, and lacks the later tables.
    pub(super) fn has_table(&self, name: &str) -> Result<bool> {
        Ok(self.database.table_exists(None, name)?)
    }

    /// The number of the first of the bursts or of the sweeps from a time on.
    pub fn first_since(&self, table: &'static str, time: Timestamp) -> Option<i64> {
        let query = format!("SELECT min(id + 0) FROM {table} WHERE time_ms >= ?");
        self.database.query_row(&query, [time.as_millisecond()], |row| row.get(0)).ok()?
    }

    /// The last that were given out, also if their entries have been pruned.
    pub(super) fn ids(&self) -> Result<Ids> {
        let last = |table: &str| -> Result<i64> {
            let query = format!("SELECT coalesce(max(id), 0) FROM {table}");
            Ok(if self.has_table(table)? {
                self.database.query_row(&query, [], |row| row.get(0))?
            } else {
                0
            })
        };
        let logged = Ids {
            burst: last("bursts")?,
            activation: last("activations")?,
            sweep: last("sweeps")?,
            gap: last("gaps")?,
            announcement: last("announcements")?,
            search: last("searches")?,
        };
        Ok(logged.max(self.mark(marks::IDS).unwrap_or_default()))
    }

    /// What a station goes on from.
    pub(super) fn resume(&self) -> Result<Resumed> {
        let query = "SELECT activations.state, alerts.id NOT NULL FROM activations \
                     LEFT JOIN alerts USING (id) ORDER BY id DESC LIMIT ?";
        let latest = self.all(query, [limits::RECENT_ACTIVATIONS as i64], |row| {
            Ok(Activation { has_alerted: row.get(1)?, ..state(row, 0)? })
        })?;
        let (alerts, of_alerts): (Vec<_>, Vec<_>) = self.live_alerts()?.into_iter().unzip();
        // Not by time, because the clock may be wrong now.
        let newest = Filter { limit: Some(2 * limits::ANNOUNCEMENTS as u32), ..Filter::default() };
        let announcements = self.announcements(&newest)?;
        let announcement = announcements.last().map_or(0, |it| it.id);
        let ids = self.ids()?.max(Ids { announcement, ..Ids::default() });
        Ok(Resumed {
            activations: latest.into_iter().chain(of_alerts).map(|it| (it.id, it)).collect(),
            alerts: alerts.into_iter().map(|it| (it.id, it)).collect(),
            announcements: announcements.into_iter().map(|it| (it.id, it)).collect(),
            searches: self.searches(true)?.into_iter().map(|it| (it.id, it)).collect(),
            ids,
        })
    }

    /// Those that are open, or that a sink has yet to be told of.
    pub fn live_alerts(&self) -> Result<Vec<(Alert, Activation)>> {
        let query = "SELECT alerts.state, activations.state FROM alerts JOIN activations USING (id) WHERE live";
        self.all(query, [], |row| Ok((state(row, 0)?, state(row, 1)?)))
    }

    pub fn burst(&self, id: i64) -> Option<Record> {
        self.all("SELECT record FROM bursts WHERE id = ?", [id], |row| state(row, 0)).ok()?.pop()
    }

    pub fn activation(&self, id: i64) -> Option<Activation> {
        self.all("SELECT state FROM activations WHERE id = ?", [id], |row| state(row, 0))
            .ok()?
            .pop()
    }

    /// The number of the alert that has this number or this `uid`.
    pub fn find_alert(&self, name: &str) -> Result<Option<i64>> {
        let query =
            "SELECT id FROM alerts WHERE CAST(id AS TEXT) = ?1 OR state ->> 'uid' = lower(?1)";
        Ok(self.all(query, [name], |row| Ok(row.get(0)?))?.pop())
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
