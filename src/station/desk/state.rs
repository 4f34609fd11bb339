//! What the desk holds, and what people and sinks do to its alerts.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::activation::Activation;
use super::alert::{Action, Alert, CHECKLIST, Cause};
use super::announcement::Announcement;
use super::entry::{Entry, Gap, Ids};
use super::search::Search;
use crate::limits;
use crate::record::Sweep;

/// What a desk goes on from.
#[derive(Clone, Default)]
pub struct Resumed {
    pub activations: BTreeMap<i64, Activation>,
    pub alerts: BTreeMap<i64, Alert>,
    pub announcements: BTreeMap<i64, Announcement>,
    pub searches: BTreeMap<i64, Search>,
    pub ids: Ids,
}

impl Resumed {
    /// Takes in an entry that the log did not.
    pub fn apply(&mut self, entry: &Entry) {
        match entry {
            Entry::Activation(it) => drop(self.activations.insert(it.id, Activation::clone(it))),
            Entry::Alert(it) => drop(self.alerts.insert(it.id, Alert::clone(it))),
            Entry::Announcement(it) => drop(self.announcements.insert(it.id, it.clone())),
            Entry::Search(it) => drop(self.searches.insert(it.id, Search::clone(it))),
            _ => {}
        }
    }
}

pub struct Desk {
    /// The latest, and all that have an alert in `alerts`.
    pub activations: BTreeMap<i64, Activation>,
    /// Those that are open, or that a sink has yet to be told of.
    pub alerts: BTreeMap<i64, Alert>,
    /// Those that may still bear on a burst, withdrawn or not.
    pub announcements: BTreeMap<i64, Announcement>,
    /// Those that are open.
    pub searches: BTreeMap<i64, Search>,
    /// The changes since these were last taken.
    pub entries: Vec<Entry>,
    pub ids: Ids,
    /// The names of those that take alerts.
    pub(super) sinks: Vec<String>,
    pub(super) checklist: Vec<String>,
}

impl Desk {
    /// An empty `checklist` stands for the usual one.
    pub fn new(resumed: Resumed, sinks: Vec<String>, checklist: &[String]) -> Self {
        let Resumed { mut activations, mut alerts, announcements, mut searches, ids } = resumed;
        searches.retain(|_, it| it.closed.is_none());
        alerts.retain(|id, _| activations.get_mut(id).map(|it| it.has_alerted = true).is_some());
        let checklist = match checklist {
            [] => CHECKLIST.map(String::from).into(),
            own => own.to_vec(),
        };
        Self {
            activations,
            alerts,
            announcements,
            searches,
            entries: Vec::new(),
            ids,
            sinks,
            checklist,
        }
    }

    /// Forgets what is owed to sinks that are gone, and owes the new ones every alert that nobody
    /// has acknowledged. `earlier` are the sinks of the last run, if those are known.
    pub fn change_sinks(&mut self, earlier: Option<&[String]>) {
        let is_new = |sink: &&String| earlier.is_some_and(|it| !it.contains(sink));
        for alert in self.alerts.values_mut() {
            let before = (alert.owed.clone(), alert.uid.is_some());
            alert.owed.retain(|sink, _| self.sinks.contains(sink));
            if alert.is_open() && alert.acknowledged.is_none() {
                let owed = self.sinks.iter().filter(is_new).map(|it| (it.clone(), Cause::Raised));
                alert.owed.extend(owed);
            }
            alert.identify();
            if before != (alert.owed.clone(), true) {
                self.entries.push(Entry::Alert(alert.clone().into()));
            }
        }
    }

    pub fn act(
        &mut self,
        id: i64,
        name: &str,
        action: Action,
        now: Timestamp,
    ) -> Result<(), String> {
        let beacon = |id: &i64| self.activations.get(id).map(|it| &it.hex_id);
        let is_rival = |it: &&Alert| it.is_open() && it.id != id && beacon(&it.id) == beacon(&id);
        if let (Action::Reopen { .. }, Some(other)) = (&action, self.alerts.values().find(is_rival))
        {
            return Err(format!("alert {} is open for this beacon; go on with that one", other.id));
        }
        let alert = self.alerts.get_mut(&id).ok_or("the alert is closed")?;
        let cause = alert.act(name, action, now)?;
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

    /// With a `cause`, the sinks are owed it.
    pub(super) fn save_alert(&mut self, id: i64, cause: Option<Cause>) {
        let Some(alert) = self.alerts.get_mut(&id) else { return };
        if let Some(cause) = cause {
            alert.owe(cause, &self.sinks);
        }
        self.entries.push(Entry::Alert(alert.clone().into()));
    }

    pub fn add_sweep(&mut self, time: Timestamp, sweep: Sweep) {
        self.ids.sweep += 1;
        self.entries.push(Entry::Sweep { id: self.ids.sweep, time, sweep: sweep.into() });
    }

    /// Returns the gap's number. Given that again, a gap that has grown replaces the earlier one.
    pub fn add_gap(&mut self, id: Option<i64>, gap: Gap) -> i64 {
        self.ids.gap += i64::from(id.is_none());
        let id = id.unwrap_or(self.ids.gap);
        self.entries.push(Entry::Gap { id, gap });
        id
    }

    /// Follows the log, which has been pruned before these times.
    pub fn forget_before(&mut self, all: Option<Timestamp>, owners: Option<Timestamp>) {
        self.activations.retain(|id, it| {
            let is_held = self.alerts.contains_key(id)
                || self.searches.values().any(|it| it.activations.contains(id));
            if !is_held && Some(it.last) < owners {
                it.record.forget_owners();
            }
            is_held || Some(it.last) >= all
        });
    }

    /// Call this only when the log has all that is in memory.
    pub fn forget_what_is_over(&mut self) {
        self.alerts.retain(|_, alert| alert.is_open() || !alert.owed.is_empty());
        while self.activations.len() > limits::RECENT_ACTIVATIONS + self.alerts.len() {
            let spare = self.activations.values().filter(|it| !self.alerts.contains_key(&it.id));
            let oldest = spare.min_by_key(|it| it.record.burst_id).map(|it| it.id);
            let Some(oldest) = oldest else { return };
            self.activations.remove(&oldest);
        }
    }
}
