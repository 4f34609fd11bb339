//! What one beacon did in a period, and its row once that is held against the registry.

use jiff::Timestamp;

use crate::message::{Finding, Severity};
use crate::output::summary::{List, Row, RowFinding};
use crate::record::{Class, Record, is_of_signal};
use crate::registry::{self, Field, Match, Registry};
use crate::station::desk::USUAL_SELF_TESTS;

const UNREGISTERED: [&str; 3] = ["not-registered", "deregistered", "replaced"];

#[derive(Default)]
pub struct Tally {
    row: Row,
    /// The number of its best burst, which is its latest verified one if it has any.
    pub burst: i64,
    is_verified: bool,
    /// The latest activation of each class, and how many bursts that has had.
    activations: Vec<(Class, Option<i64>, u64)>,
}

impl Tally {
    /// Returns whether it is a new test. A self-test is one burst, and any other test repeats them.
    pub fn add(&mut self, id: i64, time: Timestamp, record: Record) -> bool {
        let count = self.count(&record);
        let is_test = record.class == Class::SelfTest
            || matches!(record.class, Class::TestProtocol | Class::AnnouncedTest) && count == 1;
        let row = &mut self.row;
        (row.bursts, row.last_heard) = (row.bursts + 1, Some(time));
        (row.tests, row.last_test) =
            if is_test { (row.tests + 1, Some(time)) } else { (row.tests, row.last_test) };
        let best = |one: Option<f64>, other| one.into_iter().chain(other).reduce(f64::max);
        row.best_cn0_dbhz = best(row.best_cn0_dbhz, record.cn0_dbhz);
        row.best_level_dbfs = best(row.best_level_dbfs, record.level_dbfs);
        if record.is_verified() >= self.is_verified {
            (self.burst, self.is_verified) = (id, record.is_verified());
        }
        if record.class == Class::Distress && count == 1 {
            row.distresses += 1;
            let text = "It sent in distress mode with no test announced. If that was a test, the rescue centre should have been told first.";
            self.note(
                Finding::warning("unannounced-distress", "the station's log", text),
                Some(List::TestRule),
            );
        } else if record.class == Class::SelfTest && count > USUAL_SELF_TESTS {
            let text = "It sent more than two self-test bursts in a row, and a self-test is one.";
            self.note(
                Finding::warning("repeats-self-tests", "T.001 4.5.4", text),
                Some(List::TestRule),
            );
        }
        record.findings.into_iter().filter(is_of_signal).for_each(|it| self.note(it, None));
        is_test
    }

    /// The burst's number within its activation.
    fn count(&mut self, Record { class, activation_id, .. }: &Record) -> u64 {
        let earlier = self
            .activations
            .iter()
            .position(|it| it.0 == *class)
            .map(|at| self.activations.swap_remove(at));
        let count = 1 + earlier.filter(|it| it.1 == *activation_id).map_or(0, |it| it.2);
        self.activations.reserve_exact(1);
        self.activations.push((*class, *activation_id, count));
        count
    }

    fn note(&mut self, finding: Finding, list: Option<List>) {
        let is_same = |it: &RowFinding| {
            it.finding.rule == finding.rule
                && (is_of_signal(&finding) || it.finding.text == finding.text)
        };
        if !self.row.findings.iter().any(is_same) {
            self.row.findings.reserve_exact(1);
            self.row.findings.push(RowFinding { finding, list });
        }
    }

    /// Also returns the registry's rows that are the beacon's own, its aircraft's or its vessel's.
    pub fn finish(mut self, logged: Record, registry: Option<&Registry>) -> (Row, Vec<Match>) {
        let today = |registry| {
            let mut texts =
                logged.message.iter().filter(|_| logged.is_verified()).chain(&logged.hex_id);
            texts.find_map(|it| {
                Record::from_hex(it, registry, false).ok().filter(|it| it.hex_id == logged.hex_id)
            })
        };
        let mut record = registry.and_then(today).unwrap_or_else(|| logged.clone());
        let is_unknown =
            registry.is_some() && record.registry.is_empty() && logged.class != Class::System;
        if is_unknown && record.findings.iter().all(|it| it.rule != UNREGISTERED[0]) {
            record.findings.push(Finding::warning(
                UNREGISTERED[0],
                registry::SOURCE,
                "No row of the registry matches it.",
            ));
        }
        for finding in
            std::mem::take(&mut record.findings).into_iter().filter(|it| !is_of_signal(it))
        {
            let is_miscoding = finding.severity == Severity::Error
                || finding.severity == Severity::Warning && finding.source != registry::SOURCE;
            let list = if UNREGISTERED.contains(&&*finding.rule) {
                Some(List::Unregistered)
            } else {
                is_miscoding.then_some(List::Miscoded)
            };
            self.note(finding, list);
        }
        // Another beacon on the same aircraft may be a passenger's.
        let mut rows = std::mem::take(&mut record.registry);
        // A logged row does not say that it is a beacon register's, but that finding does.
        let is_unlisted = self.row.findings.iter().any(|it| it.finding.rule == UNREGISTERED[0]);
        rows.retain(|it| !(it.is_neighbour() || is_unlisted && it.has_another_id()));
        let is_on = |list| self.row.findings.iter().any(|it| it.list == Some(list));
        let coded = ["mmsi", "call_sign"].into_iter().find_map(|name| record.fields.text(name));
        let listed = of_registry(&rows);
        let row = Row {
            hex_id: record.hex_id.clone(),
            registration: record.registration.clone(),
            vessel: listed.vessel.or(coded.map(Into::into)),
            beacon_type: record.beacon_type.map(|it| it.name().into()),
            country: record.country.as_deref().map(Into::into),
            unregistered: is_on(List::Unregistered),
            miscoded: is_on(List::Miscoded),
            broke_test_rule: is_on(List::TestRule),
            owner: listed.owner,
            owner_address: listed.owner_address,
            owner_phone: listed.owner_phone,
            owner_email: listed.owner_email,
            emergency_contact: listed.emergency_contact,
            ..self.row
        };
        (row, rows)
    }
}

/// The owner and the ways to reach them. A letter must not mix two owners' details, so these come
/// from the best row in service that has an owner, and from those that name the same one or none.
pub fn of_registry(rows: &[Match]) -> Row {
    fn owner_of(row: &Match) -> Option<&str> {
        row.get(Field::Owner).or(row.get(Field::OperatorName))
    }
    let has_current = rows.iter().any(Match::is_current);
    let rows = || rows.iter().filter(|it| it.is_current() == has_current);
    let owner = rows().find_map(owner_of);
    let own = || rows().filter(|it| owner_of(it).is_none_or(|it| Some(it) == owner));
    let text = |field| own().find_map(|it| it.get(field)).map(String::from);
    Row {
        vessel: text(Field::VesselName).or_else(|| text(Field::Mmsi)),
        owner: owner.map(Into::into),
        owner_address: own().find_map(Match::postal_address),
        owner_phone: text(Field::OwnerPhone),
        owner_email: text(Field::OwnerEmail),
        emergency_contact: text(Field::EmergencyContact),
        ..Row::default()
    }
}
