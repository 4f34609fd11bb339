//! Files each burst once under its activation, and raises, renews and updates alerts.

use jiff::SignedDuration;

use super::activation::{Activation, SILENCE};
use super::alert::{Alert, Cause};
use super::entry::{Entry, Logged};
use super::heard::Heard;
use super::state::Desk;
use crate::direction_finding::Bearing;
use crate::record::{Class, Hearing, Record};

/// Stations' clocks may differ by this much. No beacon sends twice within twice as long.
pub const SAME_BURST: SignedDuration = SignedDuration::from_millis(2200);
/// The hex digits of a first-generation message that its first code alone protects.
const FIRST_FIELD_DIGITS: usize = 20;

/// What the log remembers that bears on a burst.
#[derive(Default)]
pub struct Recalled {
    /// The beacon's bursts within `SAME_BURST` that others have heard, and this hearer has not.
    pub same_time: Vec<Logged>,
    /// Its activations about that time. They are needed only where `Desk::knows` is false.
    pub activations: Vec<Activation>,
}

/// Where a burst belongs.
enum Placement {
    Continues(i64),
    /// It ends a silence or follows a test, while the activation's alert is still open.
    Renews(i64, &'static str),
    Begins,
}

impl Desk {
    /// Returns the record with where it was filed, unless another hearer's has been already.
    pub fn file(&mut self, mut heard: Heard, recalled: Recalled) -> Option<Record> {
        if self.announcements.values().any(|it| it.covers(&heard)) {
            (heard.record.class, heard.record.alert) = (Class::AnnouncedTest, false);
            self.note_test(&heard);
        }
        for activation in recalled.activations {
            self.activations.entry(activation.id).or_insert(activation);
        }
        heard.record.station = Some(heard.arrival.station.clone());
        let accounts = recalled.same_time.into_iter().filter(|it| agree(&it.record, &heard.record));
        if let Some(known) = accounts.min_by_key(|it| it.time.duration_since(heard.time).abs()) {
            self.add_account(heard, &known);
            return None;
        }
        self.ids.burst += 1;
        let id = self.ids.burst;
        heard.record.burst_id = Some(id);
        // The burst goes before what it causes, though its activation is known only then.
        let place = self.entries.len();
        self.activate(&mut heard);
        self.entries.insert(place, Entry::Burst(logged(id, &heard).into()));
        self.add_hearing(id, &heard);
        if let Some(traces) = heard.record.traces.clone() {
            self.entries.push(Entry::Traces { burst: id, traces });
        }
        Some(heard.record)
    }

    /// A swept tone that is too long for a test raises an alert as a distress does.
    pub fn file_long_sweep(&mut self, mut heard: Heard) {
        self.activate(&mut heard);
    }

    /// Whether it holds an activation of the beacon's at about the burst's time.
    pub fn knows(&self, heard: &Heard) -> bool {
        self.candidates(heard).any(|it| it.last.duration_since(heard.time).abs() <= SILENCE)
    }

    /// The activations that a burst could belong to, the newest first.
    fn candidates(&self, heard: &Heard) -> impl Iterator<Item = &Activation> + Clone {
        let (identity, class) = (heard.identity(), heard.activation_class());
        let is_its =
            move |it: &&Activation| Some(&it.hex_id) == identity.as_ref() && it.class == class;
        self.activations.values().rev().filter(is_its)
    }

    fn place(&self, heard: &Heard) -> Placement {
        let candidates = self.candidates(heard);
        let is_cancelled = |it: &Activation| heard.is_distress() && it.cancelled.is_some();
        let followed =
            candidates.clone().filter(|it| it.is_followed_by(heard) && !is_cancelled(it));
        let interruption = |it: &Activation| {
            let by_test = || heard.is_distress() && self.was_tested_since(it, heard);
            (it.may_have_been_silent_before(heard).then_some("a silence or a change of clock"))
                .or_else(|| by_test().then_some("an announced test"))
        };
        let unbroken = followed.clone().find(|it| interruption(it).is_none());
        let around = || candidates.clone().find(|it| !it.is_followed_by(heard) && it.spans(heard));
        let open =
            || followed.clone().find(|it| self.alerts.get(&it.id).is_some_and(Alert::is_open));
        let renewed = || open().and_then(|it| Some(Placement::Renews(it.id, interruption(it)?)));
        let continued = unbroken.or_else(around).map(|it| Placement::Continues(it.id));
        continued.or_else(renewed).unwrap_or(Placement::Begins)
    }

    /// Counts a burst to its activation, and tells the sinks what that changes.
    fn activate(&mut self, heard: &mut Heard) {
        let Some(identity) = heard.identity() else { return };
        let (id, interruption) = match self.place(heard) {
            Placement::Continues(id) => (id, None),
            Placement::Renews(id, interruption) => (id, Some(interruption)),
            Placement::Begins => {
                self.ids.activation += 1;
                (self.ids.activation, None)
            }
        };
        heard.record.activation_id = Some(id);
        let (begun_tests, now) = (self.begun_tests(heard), heard.arrival.moment.time);
        let activation =
            self.activations.entry(id).or_insert_with(|| Activation::new(id, identity, heard));
        if activation.count == 0 || activation.is_followed_by(heard) {
            (activation.earlier_tests, activation.was_tested) = (begun_tests, false);
        }
        activation.add(heard);
        let raises = heard.is_distress() && !activation.has_alerted;
        activation.has_alerted |= raises;
        if raises {
            self.alerts.insert(id, Alert::new(activation, &self.checklist, now));
        }
        let renewal = interruption.filter(|_| heard.is_distress()).zip(self.alerts.get_mut(&id));
        let renews = renewal.map(|(cause, alert)| alert.renew(activation, cause, now)).is_some();
        self.entries.push(Entry::Activation(activation.clone().into()));
        if raises || renews {
            self.save_alert(id, Some(Cause::Raised));
        }
        self.update_alert(id);
        self.offer_to_searches(id);
    }

    fn update_alert(&mut self, id: i64) {
        let open = self.alerts.get_mut(&id).filter(|alert| alert.is_open());
        let cause = open.zip(self.activations.get(&id)).and_then(|(alert, it)| alert.follow(it));
        if cause.is_some() {
            self.save_alert(id, cause);
        }
    }

    /// Adds a further hearer's account of a burst, which replaces the first if it is fuller.
    fn add_account(&mut self, mut heard: Heard, known: &Logged) {
        (heard.record.burst_id, heard.record.activation_id) =
            (Some(known.id), known.record.activation_id);
        self.add_hearing(known.id, &heard);
        if !heard.record.is_verified() || known.record.is_verified() {
            return;
        }
        heard.time = known.time;
        self.entries.push(Entry::BetterBurst(logged(known.id, &heard).into()));
        let activation = known.record.activation_id.and_then(|id| self.activations.get_mut(&id));
        if let Some(activation) = activation {
            activation.improve(&heard, activation.record.burst_id == Some(known.id));
            self.entries.push(Entry::Activation(activation.clone().into()));
            let id = activation.id;
            self.update_alert(id);
        }
    }

    fn add_hearing(&mut self, burst: i64, heard: &Heard) {
        let (record, hearer) = (&heard.record, heard.hearer.clone());
        let bearing =
            record.direction().zip(record.station_place).and_then(|(direction, place)| {
                Bearing::of_array(&direction, place, heard.time, &hearer).checked().ok()
            });
        if let (Some(activation), Some(bearing)) = (record.activation_id, bearing) {
            self.add_bearing(activation, bearing);
        }
        let hearing =
            Hearing { station: hearer, time: heard.arrival.stamp, cn0_dbhz: record.cn0_dbhz };
        self.entries.push(Entry::Hearing { burst, hearing });
    }

    /// After a test, what people knew of the beacon's earlier distress no longer holds.
    fn note_test(&mut self, heard: &Heard) {
        for activation in self.activations.values_mut() {
            let is_its = Some(&activation.hex_id) == heard.record.hex_id.as_ref();
            if is_its && activation.class == Class::Distress && !activation.was_tested {
                activation.was_tested = true;
                self.entries.push(Entry::Activation(activation.clone().into()));
            }
        }
    }

    fn was_tested_since(&self, activation: &Activation, heard: &Heard) -> bool {
        let is_new = |id| !activation.earlier_tests.contains(id);
        activation.was_tested || self.begun_tests(heard).iter().any(is_new)
    }

    fn begun_tests(&self, heard: &Heard) -> Vec<i64> {
        let own = self.announcements.values().filter(|it| it.names(&heard.record));
        own.filter(|it| it.has_begun(heard.time)).map(|it| it.id).collect()
    }
}

fn logged(id: i64, heard: &Heard) -> Logged {
    Logged { id, time: heard.time, record: Record { traces: None, ..heard.record.clone() } }
}

/// Whether two records can be of one burst. Times alone are not enough where a clock has been set.
fn agree(one: &Record, other: &Record) -> bool {
    let are_whole = one.is_verified() && other.is_verified() && one.format == other.format;
    let [own, its] = [one, other].map(|it| it.message.as_deref().unwrap_or_default());
    // The last digits of a short message, or of one that was cut short, have no code.
    let is_protected = are_whole && own.len() == its.len() && own.len() > FIRST_FIELD_DIGITS + 2;
    let digits = if is_protected { own.len() } else { FIRST_FIELD_DIGITS };
    one.class == other.class && own.get(..digits) == its.get(..digits)
}
