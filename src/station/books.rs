//! The desk with its log. One thread holds them, and only it waits for the disk.

use anyhow::{Result, anyhow, ensure};
use jiff::Timestamp;

use super::clock::{Clock, LEAST_STEP, Moment, in_words};
use super::desk::{
    Action, Desk, Entry, Gap, Heard, Recalled, Resumed, Search, SearchAction, Signed, Start,
    Subject,
};
use super::log::Log;
use super::log::marks::{BEGUN, RUNNING, RUNNING_MOMENT, SINKS};
use super::log::requests::Request;
use super::settings::Settings;
use super::simulation::Simulation;
use crate::direction_finding::CallOut;
use crate::limits;
use crate::record::{Record, Sweep};

/// A long swept tone is counted to its activation this often.
const SWEEP_UPDATE_S: f64 = 30.0;

pub struct Books {
    pub desk: Desk,
    pub log: Log,
    pub clock: Clock,
    /// When the run before this one ended.
    pub last_ran: Option<Timestamp>,
    /// The entries that the log has been given and that nobody has been shown.
    news: Vec<Entry>,
    /// The last of the commands' requests that has been dealt with.
    last_request: i64,
    /// A station with no source goes on with the gap that was before it.
    has_source: bool,
}

/// What the operator must be told at the start.
pub struct Opening {
    pub warnings: Vec<String>,
    pub clock_fault: Option<String>,
}

impl Books {
    pub fn open(settings: &Settings) -> Result<(Self, Opening)> {
        let (log, resumed, mut warnings) = Log::open(settings.log.as_deref())?;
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
        // They cannot be refused, because the station must start again with the same settings.
        for test in settings.announcements.iter().filter(|it| it.to < clock.read().time) {
            warnings.push(format!(
                "warning: the announced test of {} was over at {:.0}; times are in UTC",
                test.beacon(),
                test.to
            ));
        }
        // A request that was left behind may no longer be what its maker wants.
        let last_request = log.reader.requests_after(0).last().map_or(0, |it| it.0);
        let has_source = !settings.has_no_source;
        let last_ran = log.mark(RUNNING);
        let mut books =
            Self { desk, log, clock, last_ran, news: Vec::new(), last_request, has_source };
        let clock_fault = has_source.then(|| books.log_time_away()).flatten();
        if has_source && last_ran.is_none() {
            books.desk.entries.push(Entry::mark(BEGUN, &books.clock.read().time));
        }
        books.mark_running();
        if let Some(CallOut { beacon, reported, caution }) = settings.follow.clone() {
            warnings.extend(caution.map(|it| format!("{it} Give one with rx406 search start.")));
            // At a restart, the message is older than what the search has been told since.
            let is_told = |it: &Search| it.is_for(&beacon) && it.reported.is_some();
            let reported = reported.filter(|_| !books.desk.searches.values().any(is_told));
            let start = Start { beacon, reported, follows: true, looks_back: false };
            books
                .act_on_search(&settings.name, SearchAction::Start(start))
                .map_err(|it| anyhow!(it))?;
        }
        Ok((books, Opening { warnings, clock_fault }))
    }

    /// For a command, while no station runs. The sinks are told at the next start.
    pub fn without_station(log: Log, resumed: Resumed) -> Self {
        let desk = Desk::new(resumed, log.mark(SINKS).unwrap_or_default(), &[]);
        Self {
            desk,
            log,
            clock: Clock::start(),
            last_ran: None,
            news: Vec::new(),
            last_request: 0,
            has_source: false,
        }
    }

    /// Returns what is wrong with the clock, if it is earlier than when the station last ran.
    fn log_time_away(&mut self) -> Option<String> {
        let (now, stopped) = (self.clock.read(), self.last_ran?);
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
        if self.has_source {
            self.desk
                .entries
                .extend([Entry::mark(RUNNING, &now.time), Entry::mark(RUNNING_MOMENT, &now)]);
        }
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

    /// Does what commands have asked for.
    pub fn answer_requests(&mut self) {
        for (id, request) in self.log.reader.requests_after(self.last_request) {
            let unknown = "its station does not know this request; restart it with this rx406";
            let answer = request.ok_or(unknown.into()).and_then(|it| self.answer(it));
            let refusal = answer.err().unwrap_or_default();
            self.desk.entries.push(Entry::Answer { request: id, refusal });
            self.last_request = id;
        }
    }

    pub fn answer(&mut self, request: Request) -> Result<(), String> {
        match request {
            Request::Alert { alert, name, action } => self.act_on_alert(alert, &name, action),
            Request::Search { name, search } => self.act_on_search(&name, search).map(drop),
        }
    }

    pub fn act_on_alert(&mut self, id: i64, name: &str, action: Action) -> Result<(), String> {
        // The desk has forgotten a closed alert once every sink has been told of it.
        if action.suits_a_closed_alert()
            && !self.desk.alerts.contains_key(&id)
            && let Some((alert, beacon)) =
                self.log.reader.alert(id).zip(self.log.reader.activation(id))
        {
            let beacon = self.desk.activations.entry(id).or_insert(beacon);
            beacon.has_alerted = true;
            self.desk.entries.push(Entry::Activation(beacon.clone().into()));
            self.desk.alerts.insert(id, alert);
        }
        self.desk.act(id, name, action, self.clock.read().time)
    }

    /// Returns what it was done to.
    pub fn act_on_search(&mut self, name: &str, action: SearchAction) -> Result<Subject, String> {
        if name.len() > limits::ENTERED_TEXT_BYTES {
            return Err(format!("keep the name within {} bytes", limits::ENTERED_TEXT_BYTES));
        }
        let (desk, reader, now) = (&mut self.desk, &self.log.reader, self.clock.read().time);
        let signed = |text| Signed::new(name, now, text);
        let id = match action {
            SearchAction::Start(start) => {
                let latest = reader
                    .latest_activation(Some(&start.beacon))
                    .map_err(|it| format!("{it:#}"))?;
                desk.start_search(start, latest.as_ref(), signed("Started"))?
            }
            SearchAction::Report { search, place } => {
                desk.report(search, place, now).map(|()| search)?
            }
            SearchAction::Follow { search } => desk.follow(search).map(|()| search)?,
            SearchAction::Close { search } => {
                desk.close_search(search, signed("Closed")).map(|()| search)?
            }
            SearchAction::Add { to: Subject::Search(id), bearings } => {
                desk.add_to_search(id, bearings).map(|()| id)?
            }
            // A bearing by hand shows that somebody searches, and must outlast the next silence.
            SearchAction::Add { to: Subject::Activation(id), bearings } => {
                let activation =
                    desk.activations.get(&id).cloned().or_else(|| reader.activation(id));
                let id = desk.search_for(
                    &activation.ok_or("there is no such activation")?,
                    signed("Started"),
                )?;
                desk.add_to_search(id, bearings).map(|()| id)?
            }
            SearchAction::Withdraw { bearing } => {
                let lack =
                    || format!("there is no bearing {bearing}; rx406 search show lists them");
                let subject = reader.subject_of(bearing).ok_or_else(lack)?;
                desk.entries.push(Entry::Withdrawal { bearing, by: signed("Withdrawn") });
                return Ok(subject);
            }
        };
        Ok(Subject::Search(id))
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
