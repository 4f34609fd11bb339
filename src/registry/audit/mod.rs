//! What only a pass over a whole export shows.

mod by_id;
mod rows;

use std::collections::{BTreeSet, HashMap, HashSet};

use serde::Serialize;

use super::conflicts::{NAMED_ROWS, conflicts};
use super::field::{Field, Role};
use super::file::File;
use super::findings::{error, left};
use super::key::{Key, KeyKind};
use super::look_up::address_in;
use super::row::SOURCE;
use super::{Keys, Match, Registry};
use crate::identity::{address_of, compact, state_of_marking};
use crate::message::Finding;
use by_id::KnownId;
use rows::{FirstRows, duplicate, lacks};

/// No aircraft or vessel has more beacons or owners. Rows beyond this are not held against each
/// other, which would take time by the square of their number.
const MOST_ROWS_A_KEY: usize = 40;

/// A finding and the row that it is about.
#[derive(Debug, Serialize)]
pub struct RowFinding {
    pub file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hex_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner: Option<String>,
    #[serde(flatten)]
    pub finding: Finding,
}

/// What a Hex ID says, with all that the registry adds.
#[derive(Default)]
pub struct Decoded {
    pub findings: Vec<Finding>,
    pub registration: Option<String>,
    pub matches: Vec<Match>,
}

/// One pass over all files.
struct Audit<'a, Decode> {
    registry: &'a Registry,
    decode: Decode,
    findings: Vec<RowFinding>,
    /// Each of the rows in a conflict would report it.
    said: HashSet<String>,
    by_id: HashMap<String, KnownId>,
    /// The registrations whose conflicts have been reported.
    marks: HashSet<String>,
    /// The keys of the aircraft that have a beacon, and the States of those and of all aircraft.
    equipped: BTreeSet<(KeyKind, Key)>,
    states_of_beacons: HashSet<&'static str>,
    states_of_aircraft: HashSet<&'static str>,
}

impl Registry {
    /// The count of rows, and their findings in order.
    pub fn audit(mut self, decode: impl Fn(&str, &Self) -> Decoded) -> (usize, Vec<RowFinding>) {
        let findings = self.set_crowds_aside();
        let has_beacons = self.has(Role::BeaconRegister);
        let aircraft =
            self.files.iter().filter(|it| has_beacons && it.role == Role::AircraftRegister);
        let states_of_aircraft = aircraft
            .flat_map(File::rows)
            .filter_map(|it| state_of_marking(&it.registration?))
            .collect();
        let (said, by_id, marks, equipped, states_of_beacons) = Default::default();
        let mut audit = Audit {
            registry: &self,
            decode,
            findings,
            said,
            by_id,
            marks,
            equipped,
            states_of_beacons,
            states_of_aircraft,
        };
        // An aircraft can be missed only when all beacons are known.
        let mut files: Vec<_> = self.files.iter().collect();
        files.sort_by_key(|it| it.role != Role::BeaconRegister);
        let rows = files.into_iter().map(|file| audit.check_file(file)).sum();
        let order =
            |it: &RowFinding| (self.files.iter().position(|file| file.name == it.file), it.row);
        audit.findings.sort_by_key(order);
        (rows, audit.findings)
    }

    fn set_crowds_aside(&mut self) -> Vec<RowFinding> {
        let mut findings = Vec::new();
        let kinds = [KeyKind::Address, KeyKind::Registration, KeyKind::Mmsi, KeyKind::CallSign];
        for (file, kind) in self.files.iter().flat_map(|file| kinds.map(|kind| (file, kind))) {
            for key in file.crowded(kind, MOST_ROWS_A_KEY) {
                self.crowded.insert((kind, key));
                let named: Vec<_> = file
                    .find(kind, key)
                    .take(NAMED_ROWS)
                    .map(|at| file.matched(at, kind))
                    .collect();
                let numbers: Vec<_> = named.iter().map(|it| it.row.to_string()).collect();
                let text = format!(
                    "{} rows share the {} {}, from rows {} on. They are not held against each other.",
                    file.find(kind, key).count(),
                    kind.label(),
                    named[0].get(kind.field()).unwrap_or_default(),
                    numbers.join(", "),
                );
                findings.push(RowFinding::of(
                    &named[0],
                    None,
                    Finding::warning("shared-key", SOURCE, text),
                ));
            }
        }
        findings
    }
}

impl RowFinding {
    fn of(row: &Match, hex_id: Option<&str>, finding: Finding) -> Self {
        Self {
            file: row.file.clone(),
            row: Some(row.row),
            hex_id: hex_id.map(str::to_owned),
            registration: row.registration.clone(),
            owner: row.get(Field::Owner).or(row.get(Field::OperatorName)).map(str::to_owned),
            finding,
        }
    }
}

impl<Decode: Fn(&str, &Registry) -> Decoded> Audit<'_, Decode> {
    /// Returns its number of rows.
    fn check_file(&mut self, file: &File) -> usize {
        let (mut first_rows, mut rows) = (FirstRows::new(), 0);
        let mut warnings = file.warnings.iter().peekable();
        let untrusted = |row, text: &String| {
            let finding = match row {
                Some(_) => error("untrusted-cell", "the file", text.clone()),
                None => Finding::warning("untrusted-file", "the file", text.clone()),
            };
            RowFinding {
                file: file.name.clone(),
                row,
                hex_id: None,
                registration: None,
                owner: None,
                finding,
            }
        };
        for row in file.rows().inspect(|_| rows += 1) {
            while let Some(it) = warnings.next_if(|it| it.row <= Some(row.row)) {
                let found = untrusted(it.row, &it.text);
                self.findings.push(if it.row == Some(row.row) {
                    RowFinding::of(&row, None, found.finding)
                } else {
                    found
                });
            }
            if row.is_current() {
                row.hex_ids().for_each(|id| self.check_beacon(&row, id, &mut first_rows));
                self.check_aircraft(&row);
            }
            lacks(file, &row).into_iter().for_each(|it| self.add(&row, row.hex_ids().next(), it));
        }
        self.findings.extend(warnings.map(|it| untrusted(it.row, &it.text)));
        rows
    }

    fn add(&mut self, row: &Match, hex_id: Option<&str>, finding: Finding) {
        if finding.rule != "registry-conflict" || self.said.insert(finding.text.to_string()) {
            let mut found = RowFinding::of(row, hex_id, finding);
            if let Some(KnownId { registration, owner, .. }) =
                hex_id.and_then(|it| self.by_id.get(it))
            {
                found.registration = found.registration.or(registration.clone());
                found.owner = found.owner.or(owner.clone());
            }
            self.findings.push(found);
        }
    }

    fn check_beacon(&mut self, row: &Match, written: &str, first_rows: &mut FirstRows) {
        let digits: String = compact(written).collect();
        let id = digits.trim_start_matches("0X");
        if self.by_id.contains_key(id) {
            self.note_beacon(row, None, &[]);
        } else {
            let Decoded { mut findings, registration, matches } = (self.decode)(id, self.registry);
            self.note_beacon(row, registration.as_deref(), &matches);
            let is_listed = matches.iter().any(|it| it.role == Role::AircraftRegister);
            let is_looked_for = |it: &&str| {
                state_of_marking(it).is_some_and(|it| self.states_of_aircraft.contains(it))
            };
            let missing = registration
                .as_deref()
                .filter(|it| !is_listed && is_looked_for(it) && !self.is_crowded(it));
            findings.extend(missing.map(|it| left(it, "is not in the aircraft register")));
            let owner =
                matches.iter().filter(|it| !it.is_neighbour()).find_map(|it| it.get(Field::Owner));
            self.by_id
                .insert(id.into(), KnownId::new(findings, registration, owner.map(str::to_owned)));
        }
        let Some(known) = self.by_id.get_mut(id) else { return };
        // A register's row is its beacon's registration, however its Hex ID is written.
        let is_void =
            |it: &Finding| it.rule == "not-registered" && row.role == Role::BeaconRegister;
        let own = known.take(row).into_iter().filter(|it| !is_void(it));
        let findings: Vec<_> = duplicate(first_rows, row, id).into_iter().chain(own).collect();
        findings.into_iter().for_each(|finding| self.add(row, Some(id), finding));
    }

    fn is_crowded(&self, registration: &str) -> bool {
        let keys = Keys { registration: Some(registration), ..Keys::default() };
        keys.best_first().any(|it| self.registry.crowded.contains(&it))
    }

    fn note_beacon(&mut self, row: &Match, registration: Option<&str>, matches: &[Match]) {
        if row.role == Role::BeaconRegister {
            self.states_of_beacons.extend(registration.and_then(state_of_marking));
            let aircraft =
                matches.iter().filter(|it| it.role == Role::AircraftRegister).chain([row]);
            self.equipped.extend(aircraft.flat_map(keys_of_aircraft));
        }
    }

    fn check_aircraft(&mut self, row: &Match) {
        let Some(registration) = row.registration.as_deref() else { return };
        let (keys, has_id) = (
            Keys { registration: Some(registration), ..Keys::default() },
            row.hex_ids().next().is_some(),
        );
        let is_new = !has_id && self.marks.insert(registration.into());
        let matches = if is_new { self.registry.look_up(&keys) } else { Vec::new() };
        let mut findings = conflicts(&matches);
        let listed = row.get(Field::Address).filter(|it| KeyKind::Address.parse(it).is_some());
        let is_crowded = || keys_of_aircraft(row).any(|it| self.registry.crowded.contains(&it));
        if let Some((listed, expected)) = listed.and_then(address_in).zip(address_of(registration))
            && listed != expected
            && !is_crowded()
        {
            let text = format!("{registration} has the address {expected:06X}, not {listed:06X}.");
            findings.push(Finding::warning("row-address", "the State's address formula", text));
        }
        // A list of all the world's aircraft must not be held against one State's beacons.
        let is_covered = || {
            state_of_marking(registration).is_some_and(|it| {
                self.states_of_beacons.contains(it) || self.states_of_aircraft.len() == 1
            })
        };
        if is_new
            && row.role == Role::AircraftRegister
            && is_covered()
            && !keys_of_aircraft(row).any(|it| self.equipped.contains(&it))
        {
            let text = format!("No beacon in service is registered for {registration}.");
            findings.push(Finding::warning("aircraft-without-beacon", SOURCE, text));
        }
        findings.into_iter().for_each(|finding| self.add(row, None, finding));
    }
}

fn keys_of_aircraft(row: &Match) -> impl Iterator<Item = (KeyKind, Key)> {
    [KeyKind::Registration, KeyKind::Address]
        .into_iter()
        .flat_map(|kind| row.keys(kind).map(move |key| (kind, key)))
}
