//! The desk with its log. One thread holds them, and only it waits for the disk.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use super::clock::{Clock, LEAST_STEP, Moment, in_words};
use super::desk::{Desk, Entry, Gap, Heard, Recalled};
use super::log::requests::{self, Request};
use super::log::{InUse, Log, Reader};
use super::settings::Settings;
use super::simulation::Simulation;
use crate::record::{Record, Sweep};

/// The marks that hold when the station last ran, by each clock, and the names of its sinks.
const RUNNING: &str = "running";
const RUNNING_MOMENT: &str = "running moment";
const SINKS: &str = "sinks";
/// A long swept tone is counted to its activation this often.
const SWEEP_UPDATE_S: f64 = 30.0;

pub struct Books {
    pub desk: Desk,
    pub log: Log,
    pub clock: Clock,
    /// The entries that the log has been given and that nobody has been shown.
    news: Vec<Entry>,
    /// The last of `rx406 alert`'s requests that has been dealt with.
    last_request: i64,
}

/// What the operator must be told at the start.
pub struct Opening {
    pub warnings: Vec<String>,
    pub clock_fault: Option<String>,
}

impl Books {
    pub fn open(settings: &Settings) -> Result<(Self, Opening)> {
        let (log, resumed, warnings) = Log::open(settings.log.as_deref())?;
        // Otherwise an invented distress could be published, or resume as a real alert.
        for first in log.bursts_after(0, 1) {
            let is_simulated = first.record.source.as_deref() == Some(Simulation::NAME);
            let [held, wanted] = [is_simulated, settings.simulated]
                .map(|simulated| if simulated { "simulated" } else { "real" });
            ensure!(held == wanted, "it holds {held} bursts; name another --log for {wanted} ones");
        }
        let (clock, sinks) = (Clock::start(), settings.alert_sinks());
        let mut desk = Desk::new(resumed, sinks.clone(), &settings.checklist);
        desk.change_sinks(log.mark::<Vec<String>>(SINKS).as_deref());
        desk.entries.push(Entry::mark(SINKS, &sinks));
        desk.announce_from_settings(&settings.announcements, clock.read().time);
        // A request that was left behind may no longer be what its maker wants.
        let last_request = log.reader.requests_after(0).last().map_or(0, |it| it.0);
        let mut books = Self { desk, log, clock, news: Vec::new(), last_request };
        let clock_fault = books.log_time_away();
        books.mark_running();
        Ok((books, Opening { warnings, clock_fault }))
    }

    /// Returns what is wrong with the clock, if it is earlier than when the station last ran.
    fn log_time_away(&mut self) -> Option<String> {
        let (now, stopped) = (self.clock.read(), self.log.mark(RUNNING)?);
        let by_time = now.time.duration_since(stopped);
        let steady = self.log.mark::<Moment>(RUNNING_MOMENT).and_then(|then| now.since(&then));
        let lost_s = steady.unwrap_or(by_time).as_millis().max(0) as f64 / 1e3;
        let cause = "the station was not running".into();
        self.desk.add_gap(None, Gap { time: now.time, lost_s, cause });
        let is_earlier = by_time < -LEAST_STEP;
        is_earlier
            .then(|| format!("it is {} earlier than when the station last ran", in_words(by_time)))
    }

    /// From this the next run knows how long nothing was received.
    pub fn mark_running(&mut self) {
        let now = self.clock.read();
        self.desk
            .entries
            .extend([Entry::mark(RUNNING, &now.time), Entry::mark(RUNNING_MOMENT, &now)]);
    }

    /// Returns the record if the burst is new. With `may_be_known`, another source or station may
    /// have given it already, or its own station may be giving it again.
    pub fn hear(&mut self, heard: Heard, may_be_known: bool) -> Option<Record> {
        if may_be_known && self.log.has_filed(&heard) {
            return None;
        }
        let is_unknown = heard.identity().is_some() && !self.desk.knows(&heard);
        let recalled = Recalled {
            same_time: if may_be_known { self.log.bursts_at_same_time(&heard) } else { Vec::new() },
            activations: if is_unknown { self.log.activations_about(&heard) } else { Vec::new() },
        };
        let record = self.desk.file(heard, recalled);
        self.stage();
        record
    }

    /// Logs a swept tone that has ended, and alerts for one that has lasted `longest_test_s`.
    /// Returns whether it is news.
    pub fn hear_sweep(
        &mut self,
        sweep: &Sweep,
        station: &str,
        longest_test_s: Option<f64>,
    ) -> bool {
        let now = self.clock.read();
        let start = sweep.time.unwrap_or(now.time);
        if !sweep.ongoing {
            if self.log.has_sweep(start, sweep) {
                return false;
            }
            self.desk.add_sweep(start, sweep.clone());
        }
        let heard = Heard::of_sweep(sweep.clone(), station, now.time, now);
        let is_counted = self.desk.activations.values().any(|it| {
            let since = it.arrival.as_ref().and_then(|last| now.since(&last.moment));
            Some(&it.hex_id) == heard.identity().as_ref()
                && since.is_some_and(|it| it.as_secs_f64() < SWEEP_UPDATE_S)
        });
        if longest_test_s.is_some_and(|it| sweep.duration_s > it) && !(sweep.ongoing && is_counted)
        {
            self.desk.file_long_sweep(heard);
        }
        true
    }

    /// Does what `rx406 alert` has asked for.
    pub fn answer_requests(&mut self) {
        for (id, Request { alert, name, action }) in
            self.log.reader.requests_after(self.last_request)
        {
            let done = self.desk.act(alert, &name, action, self.clock.read().time);
            self.desk
                .entries
                .push(Entry::Answer { request: id, refusal: done.err().unwrap_or_default() });
            self.last_request = id;
        }
    }

    /// Writes all that has changed. Returns the changes, and the cause if they could not be written.
    pub fn commit(&mut self) -> (Vec<Entry>, Result<(), String>) {
        self.stage();
        (std::mem::take(&mut self.news), self.log.commit(&self.desk))
    }

    /// Hands the desk's entries to the log, where they can be looked for before they are written.
    fn stage(&mut self) {
        for entry in self.desk.entries.drain(..) {
            self.log.add(entry.clone());
            self.news.push(entry);
        }
    }
}

/// Acts on an alert from outside the station: through the station if one is running, and otherwise
/// on its log. Its sinks are then told at its next start.
pub fn act_on_alert(path: &Path, request: &Request) -> Result<()> {
    // This refuses what is no log, which opening it for writing would make one.
    drop(Reader::open(path)?);
    let (mut log, resumed, _) = match Log::open(Some(path)) {
        Err(error) if error.is::<InUse>() => return requests::send(path, request),
        opened => opened?,
    };
    let mut desk = Desk::new(resumed, log.mark(SINKS).unwrap_or_default(), &[]);
    let Request { alert, name, action } = request.clone();
    desk.act(alert, &name, action, Clock::start().read().time).map_err(|cause| anyhow!(cause))?;
    desk.entries.drain(..).for_each(|entry| log.add(entry));
    log.commit(&desk).map_err(|cause| anyhow!(cause)).context("cannot write to it")
}
