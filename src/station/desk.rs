//! Files each burst under its activation, and raises and updates alerts. Every change is added to
//! the log, and leaves a `Change` for those who watch.

use std::collections::BTreeMap;

use anyhow::Result;
use jiff::SignedDuration;
use serde_json::json;

use super::activation::{Activation, SILENCE};
use super::alert::{Action, Alert, CHECKLIST, Cause};
use super::announcement::Announcement;
use super::heard::{Heard, now};
use super::log::{Entry, Filter, Log, Logged};
use super::settings::Settings;
use crate::direction_finding::Bearing;
use crate::limits;
use crate::record::{Class, Hearing, Record};

/// Stations' clocks may differ by this much. No beacon sends twice within twice as long.
const SAME_BURST: SignedDuration = SignedDuration::from_millis(2200);

pub enum Change {
    Burst(Box<Record>),
    Activation(i64),
    Alert(i64, Option<Cause>),
    Bearing(i64),
    Announcements,
}

pub struct Desk {
    pub log: Log,
    /// The latest, and all that have an alert in `alerts`.
    pub activations: BTreeMap<i64, Activation>,
    /// Those that are open, or that a sink has yet to be told of.
    pub alerts: BTreeMap<i64, Alert>,
    pub announcements: Vec<Announcement>,
    pub changes: Vec<Change>,
    last_burst_id: i64,
    last_activation_id: i64,
    sinks: Vec<&'static str>,
    checklist: Vec<String>,
}

impl Desk {
    /// Goes on from where the log ends.
    pub fn resume(log: Log, settings: &Settings) -> Result<Self> {
        let (mut activations, mut alerts, sinks) =
            (BTreeMap::new(), BTreeMap::new(), settings.sinks());
        let latest = Filter { limit: Some(limits::RECENT_ACTIVATIONS as u32), ..Filter::default() };
        log.reader.activations(&latest, false, |it, _| {
            activations.insert(it.id, it);
            Ok(())
        })?;
        for (mut alert, activation) in log.reader.live_alerts()? {
            alert.owed.retain(|sink, _| sinks.contains(&sink.as_str()));
            activations.insert(alert.id, activation);
            alerts.insert(alert.id, alert);
        }
        let [last_burst_id, last_activation_id] = log.reader.last_ids()?;
        let mut announcements: Vec<Announcement> =
            log.reader.mark("announcements").unwrap_or_default();
        announcements.retain(|it| !it.is_from_settings());
        announcements.extend_from_slice(&settings.announcements);
        let checklist = match &settings.checklist[..] {
            [] => CHECKLIST.map(String::from).into(),
            own => own.to_vec(),
        };
        let changes = Vec::new();
        Ok(Self {
            log,
            activations,
            alerts,
            announcements,
            changes,
            last_burst_id,
            last_activation_id,
            sinks,
            checklist,
        })
    }

    /// Adds to the report where it was filed. Returns whether the burst is new: one that is
    /// `relayed` may have come from another station already, or twice from its own.
    pub fn file(&mut self, report: &mut Record, station: &str, relayed: bool) -> bool {
        let mut heard = Heard::of(report);
        if self.announcements.iter().any(|it| it.covers(&heard)) {
            (report.class, report.alert, heard.class) =
                (Class::AnnouncedTest, false, Class::AnnouncedTest);
        }
        let cn0_dbhz = report.cn0_dbhz;
        let hearing = Hearing { station: station.into(), time: heard.time, cn0_dbhz };
        let bearing = report.direction().zip(report.station_place);
        let bearing = bearing.and_then(|(it, place)| {
            Bearing::of_array(&it, place, heard.time, station).checked().ok()
        });
        let mut stamp = |heard: &mut Heard, burst_id, activation_id| {
            report.station = Some(station.into());
            (report.burst_id, report.activation_id) = (Some(burst_id), activation_id);
            heard.record = Record { traces: None, ..report.clone() };
        };
        let near = heard
            .hex_id
            .as_ref()
            .filter(|_| relayed)
            .map(|id| self.log.bursts_near(id, heard.time, SAME_BURST));
        let near = near.unwrap_or_default().into_iter();
        let near: Vec<_> = near.map(|it| (self.log.hearing_time(it.id, station), it)).collect();
        // Whatever its class: an announcement may have come or gone since it was first sent.
        if near.iter().any(|(time, _)| *time == Some(heard.time)) {
            return false;
        }
        let unheard = near.into_iter().filter_map(|(time, burst)| {
            (time.is_none() && burst.record.class == heard.class).then_some(burst)
        });
        if let Some(Logged { id, time, record }) =
            unheard.min_by_key(|it| it.time.duration_since(heard.time).abs())
        {
            self.log.add(Entry::Hearing { burst: id, hearing });
            record
                .activation_id
                .zip(bearing)
                .into_iter()
                .for_each(|(id, it)| self.add_bearing(id, it));
            if heard.is_verified && !record.is_verified() {
                let activation_id = record.activation_id;
                stamp(&mut heard, id, activation_id);
                self.log.add(Entry::Burst { id, time, record: heard.record.clone().into() });
                if let Some(activation) = activation_id.and_then(|id| self.activations.get_mut(&id))
                {
                    activation.improve(&heard, time >= activation.last);
                    activation_id.into_iter().for_each(|id| self.follow(id));
                }
            }
            return false;
        }
        self.last_burst_id += 1;
        let (id, activation_id) = (self.last_burst_id, self.activation_for(&heard));
        stamp(&mut heard, id, activation_id);
        self.log.add(Entry::Burst { id, time: heard.time, record: heard.record.clone().into() });
        self.log.add(Entry::Hearing { burst: id, hearing });
        if let Some(traces) = &report.traces {
            self.log.add(Entry::Traces { burst: id, traces: traces.clone() });
        }
        activation_id.zip(bearing).into_iter().for_each(|(id, it)| self.add_bearing(id, it));
        self.changes.push(Change::Burst(heard.record.clone().into()));
        if let Some(activation) = activation_id.and_then(|id| self.activations.get_mut(&id)) {
            activation.add(&heard);
            let id = activation.id;
            self.follow(id);
            if heard.class == Class::Distress && self.alert(id).is_none() {
                self.alerts.insert(id, Alert::new(&self.activations[&id], &self.checklist));
                self.save_alert(id, Some(Cause::Raised));
            }
        }
        true
    }

    pub fn add_bearing(&mut self, activation: i64, bearing: Bearing) {
        self.log.add(Entry::Bearing { activation, bearing });
        self.changes.push(Change::Bearing(activation));
    }

    fn activation_for(&mut self, heard: &Heard) -> Option<i64> {
        let hex_id = heard.hex_id.as_ref()?;
        let takes =
            |it: &&Activation| it.takes(heard, self.alerts.get(&it.id).is_some_and(Alert::is_open));
        if let Some(known) = self.activations.values().rfind(takes) {
            return Some(known.id);
        }
        let since_ms = heard.time.as_millisecond() - SILENCE.as_millis() as i64;
        let logged = self.log.reader.activations_since(hex_id, since_ms).into_iter();
        let logged = logged
            .filter(|it| !self.activations.contains_key(&it.id))
            .find(|it| it.takes(heard, false));
        let activation = logged.unwrap_or_else(|| {
            self.last_activation_id += 1;
            Activation::new(self.last_activation_id, hex_id, heard)
        });
        let id = activation.id;
        self.activations.insert(id, activation);
        Some(id)
    }

    fn follow(&mut self, id: i64) {
        let activation = &self.activations[&id];
        self.log.add(Entry::Activation(activation.clone().into()));
        self.changes.push(Change::Activation(id));
        let open = self.alerts.get_mut(&id).filter(|alert| alert.is_open());
        if let Some(cause) = open.and_then(|alert| alert.follow(activation)) {
            self.save_alert(id, Some(cause));
        }
    }

    fn save_alert(&mut self, id: i64, cause: Option<Cause>) {
        let Some(alert) = self.alerts.get_mut(&id) else { return };
        cause.into_iter().for_each(|cause| alert.owe(cause, &self.sinks));
        self.log.add(Entry::Alert(alert.clone().into()));
        self.changes.push(Change::Alert(id, cause));
    }

    pub fn alert(&self, id: i64) -> Option<Alert> {
        self.alerts.get(&id).cloned().or_else(|| self.log.reader.alert(id))
    }

    pub fn activation(&self, id: i64) -> Option<Activation> {
        self.activations.get(&id).cloned().or_else(|| self.log.reader.activation(id))
    }

    pub fn act(&mut self, id: i64, name: &str, action: Action) -> Result<(), String> {
        let cause = self.alerts.get_mut(&id).ok_or("the alert is closed")?.act(name, action)?;
        self.save_alert(id, cause);
        Ok(())
    }

    /// A sink has taken an alert as it was at `revision`.
    pub fn delivered(&mut self, id: i64, sink: &str, revision: u32) {
        if let Some(alert) = self.alerts.get_mut(&id) {
            alert.delivered(sink, revision);
            self.save_alert(id, None);
        }
    }

    pub fn announce(&mut self, announcement: Announcement) -> Result<(), String> {
        let announcement = announcement.checked()?;
        // Another station may yet catch up with bursts of a test that is over.
        self.announcements.retain(|it| now().duration_since(it.to).as_hours() < 7 * 24);
        if self.announcements.len() >= limits::ANNOUNCEMENTS {
            return Err(format!(
                "{} tests are announced already; withdraw some",
                limits::ANNOUNCEMENTS
            ));
        }
        self.announcements.push(announcement);
        self.save_announcements();
        Ok(())
    }

    /// Returns whether there were any.
    pub fn withdraw_announcements(&mut self, hex_id: &str) -> bool {
        let withdrawn =
            self.announcements.extract_if(.., |it| it.hex_id.eq_ignore_ascii_case(hex_id)).count();
        self.save_announcements();
        withdrawn > 0
    }

    fn save_announcements(&mut self) {
        self.log.add(Entry::Mark { name: "announcements", value: json!(self.announcements) });
        self.changes.push(Change::Announcements);
    }

    /// Call this only when the log has all that is in memory.
    pub fn forget_what_is_over(&mut self) {
        self.alerts.retain(|_, alert| alert.is_open() || !alert.owed.is_empty());
        while self.activations.len() > limits::RECENT_ACTIVATIONS + self.alerts.len() {
            let spare = self.activations.values().filter(|it| !self.alerts.contains_key(&it.id));
            let Some(oldest) = spare.min_by_key(|it| it.last).map(|it| it.id) else { return };
            self.activations.remove(&oldest);
        }
    }
}
