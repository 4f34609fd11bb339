//! The state that a station's threads share. Nothing is shown or sent before it is committed.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jiff::Timestamp;
use serde_json::json;
use tokio::sync::broadcast;

use super::alert::Cause;
use super::desk::{Change, Desk};
use super::health::Health;
use super::heard::now;
use super::log::{Entry, Reader};
use super::settings::{Outlet, Settings};
use super::view::{ActivationView, AlertView};
use crate::decoder::Signal;
use crate::decoder::clipping::OVERLOAD_SHARE;
use crate::direction_finding::{Follower, Homing};
use crate::geo::Place;
use crate::limits;
use crate::record::{Owners, Record, Sweep};

/// An event's name and its JSON.
pub type Event = Arc<(&'static str, String)>;

pub struct State {
    pub desk: Desk,
    pub health: Health,
    pub here: Option<Place>,
    pub follower: Option<Follower>,
}

pub struct Hub {
    pub settings: Settings,
    pub events: broadcast::Sender<Event>,
    state: Mutex<State>,
    changed: Condvar,
    /// Must not wait for whoever reads it.
    warn: Box<dyn Fn(String) + Send + Sync>,
}

/// An alert that a sink is owed.
pub struct Delivery {
    pub id: i64,
    pub revision: u32,
    pub json: String,
}

impl Hub {
    pub fn new(
        settings: Settings,
        desk: Desk,
        warn: impl Fn(String) + Send + Sync + 'static,
    ) -> Self {
        Self {
            state: State {
                desk,
                health: Health::new(!settings.merges),
                here: settings.place.filter(|_| settings.gpsd.is_none()),
                follower: settings.follow.as_deref().map(Follower::new),
            }
            .into(),
            settings,
            events: broadcast::channel(limits::WEB_QUEUED_EVENTS).0,
            changed: Condvar::new(),
            warn: Box::new(warn),
        }
    }

    /// For reading, and for changes that are not logged.
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a change, commits it and tells of it. Also returns whether it is in the log.
    pub fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> (T, bool) {
        let state = &mut *self.state();
        let result = change(state);
        let log = &mut state.desk.log;
        let fault = log.commit().err().map(|cause| {
            let (waiting, lost) = (log.unwritten_count(), log.lost);
            format!("{cause}; {waiting} entries wait in memory and {lost} are lost; free space or mend the disk")
        });
        let is_logged = fault.is_none();
        state.health.set_fault("log", fault).into_iter().for_each(&self.warn);
        for change in std::mem::take(&mut state.desk.changes) {
            self.tell(&state.desk, change);
        }
        if is_logged {
            state.desk.forget_what_is_over();
        }
        self.changed.notify_all();
        (result, is_logged)
    }

    fn tell(&self, desk: &Desk, change: Change) {
        let owners = self.settings.owners(Outlet::Web);
        match change {
            Change::Burst(record) => self.emit("burst", || record.shown(owners)),
            Change::Activation(id) => {
                self.emit("beacon", || ActivationView::new(desk.activations[&id].clone(), owners))
            }
            Change::Bearing(id) => self.emit("bearing", || json!({"activation_id": id})),
            Change::Announcements => self.emit("announcements", || json!(desk.announcements)),
            Change::Alert(id, cause) => {
                if cause == Some(Cause::Raised) {
                    let mark = if self.settings.simulated { "SIMULATED " } else { "" };
                    self.warn(format!(
                        "{mark}ALERT {id}: distress from {}",
                        desk.activations[&id].hex_id
                    ));
                }
                self.emit("alert", || self.alert_view(desk, id, owners));
            }
        }
    }

    pub fn emit<T: serde::Serialize>(&self, name: &'static str, data: impl FnOnce() -> T) {
        if self.events.receiver_count() > 0 {
            drop(self.events.send(Arc::new((name, json!(data()).to_string()))));
        }
    }

    pub fn alert_view(&self, desk: &Desk, id: i64, owners: Owners) -> Option<AlertView> {
        let mut view = AlertView::new(desk.alert(id)?, desk.activation(id)?, owners);
        view.station = Some(self.settings.name.clone());
        view.simulated = Some(self.settings.simulated);
        Some(view)
    }

    /// Where it can, this reads through a connection of its own, which holds up nothing.
    pub fn with_reader<T>(&self, read: impl FnOnce(&Reader) -> T) -> T {
        match self.settings.log.as_deref().map(Reader::open) {
            Some(Ok(reader)) => read(&reader),
            _ => read(&self.state().desk.log.reader),
        }
    }

    pub fn warn(&self, text: String) {
        (self.warn)(text);
    }

    pub fn set_fault(&self, part: &'static str, fault: Option<String>) {
        self.state().health.set_fault(part, fault).into_iter().for_each(&self.warn);
    }

    /// Files reports, each with the station that heard it, in one commit. Returns the new bursts.
    pub fn hear(&self, reports: Vec<(String, Record)>) -> Vec<Record> {
        let (mut new, is_logged) = self.change(|State { desk, health, here, .. }| {
            let mut new = Vec::new();
            for (station, mut report) in reports {
                if !self.settings.merges && report.bearing_deg.is_some() {
                    report.station_place = *here;
                }
                if let Some(peer) = self.settings.merges.then(|| health.peer(&station)).flatten() {
                    peer.last_burst = peer.last_burst.max(report.time);
                }
                if desk.file(&mut report, &station, self.settings.merges) {
                    *health.bursts.entry(report.class.name().into()).or_default() += 1;
                    new.push(report);
                }
            }
            new
        });
        for report in &mut new {
            report.logged = (!is_logged).then_some(false);
        }
        new
    }

    /// Returns the new view if the burst is the followed beacon's.
    pub fn follow(&self, report: &Record) -> Option<Homing> {
        let mut report = report.clone();
        // Levels and bearings from different stations cannot be compared.
        if self.settings.merges {
            (report.level_dbfs, report.cn0_dbhz) = (None, None);
            report.set_direction(None);
        }
        self.state().follower.as_mut()?.observe(&report).then_some(())?;
        self.homing().inspect(|view| self.emit("homing", || json!(view)))
    }

    pub fn homing(&self) -> Option<Homing> {
        let state = self.state();
        Some(state.follower.as_ref()?.view(now(), state.here))
    }

    /// Only one that has ended is logged.
    pub fn hear_sweep(&self, sweep: &Sweep) {
        if !sweep.ongoing {
            let time = sweep.time.unwrap_or_else(now);
            self.change(|state| {
                state.desk.log.add(Entry::Sweep { time, sweep: sweep.clone().into() })
            });
        }
        self.emit("sweep", || json!(sweep));
    }

    pub fn observe(&self, signal: &Signal) {
        let State { health, follower, .. } = &mut *self.state();
        health.observe(signal);
        follower
            .iter_mut()
            .filter(|_| f64::from(signal.clipped_share) > OVERLOAD_SHARE)
            .for_each(|it| it.note_clipping(now()));
        signal.spectrum.iter().for_each(|spectrum| self.emit("spectrum", || json!(spectrum)));
    }

    /// `time` is the gap's end.
    pub fn log_gap(&self, time: Timestamp, lost_s: f64, cause: &str) {
        self.change(|State { desk, health, .. }| {
            (health.gaps, health.lost_s) = (health.gaps + 1, health.lost_s + lost_s);
            desk.log.add(Entry::Gap { time, lost_s, cause: cause.into() });
        });
    }

    /// From this the next run knows how long nothing was received.
    pub fn mark_running(&self) {
        self.change(|state| {
            state.desk.log.add(Entry::Mark { name: "running", value: json!(now()) })
        });
    }

    pub fn deliveries(&self, desk: &Desk, sink: &str, owners: Owners) -> Vec<Delivery> {
        let owed = desk.alerts.values().filter_map(|alert| {
            let cause = alert.owed.get(sink)?;
            let mut view = self.alert_view(desk, alert.id, owners)?;
            view.event = Some(*cause);
            Some(Delivery { id: alert.id, revision: alert.revision, json: json!(view).to_string() })
        });
        owed.collect()
    }

    /// What `find` finds now, or else after the next change or `patience`.
    pub fn look_for<T>(&self, patience: Duration, find: impl Fn(&Desk) -> Option<T>) -> Option<T> {
        let state = self.state();
        find(&state.desk).or_else(|| {
            find(
                &self
                    .changed
                    .wait_timeout(state, patience)
                    .unwrap_or_else(PoisonError::into_inner)
                    .0
                    .desk,
            )
        })
    }
}
