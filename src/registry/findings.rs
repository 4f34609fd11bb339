//! What is amiss between a beacon and its rows. docs/registry.md lists the rules.

use super::conflicts::conflicts;
use super::field::{Field, Role};
use super::key::KeyKind;
use super::row::SOURCE;
use super::{Keys, Match, Registry};
use crate::identity::{address_of, registration_of};
use crate::message::{Finding, Severity};

pub(super) fn error(rule: &'static str, source: &'static str, text: String) -> Finding {
    Finding::new(Severity::Error, rule, source, text)
}

impl Registry {
    /// `matches` are those of `keys`.
    pub fn findings(&self, keys: &Keys, matches: &[Match]) -> Vec<Finding> {
        let mut findings = Vec::new();
        let own = || matches.iter().filter(|it| it.matched_on == KeyKind::HexId);
        let is_in_service = own().any(Match::is_current);
        for row in own() {
            if row.is_current() {
                findings.extend(disagreements(keys, row));
            } else if !is_in_service {
                let (place, when) = (row.place(), row.ending().unwrap_or((Field::Status, "")).1);
                let text = format!("The beacon is de-registered in {place} ({when}).");
                findings.push(Finding::warning("deregistered", SOURCE, text));
            }
        }
        for row in keys.hex_id.map(|it| self.successors(it)).unwrap_or_default() {
            let new = row.get(Field::HexId).unwrap_or("another");
            let text = format!("The beacon was replaced by {new} in {}.", row.place());
            findings.push(Finding::warning("replaced", SOURCE, text));
        }
        findings.extend(conflicts(matches));
        findings.extend(
            keys.hex_id
                .and_then(|_| left_register(matches))
                .filter(|_| is_in_service || own().next().is_none()),
        );
        if keys.hex_id.is_some() && own().next().is_none() {
            findings.extend(self.not_registered(matches));
        }
        findings
    }

    fn not_registered(&self, matches: &[Match]) -> Option<Finding> {
        let registers = self.files.iter().filter(|it| it.role == Role::BeaconRegister);
        let names: Vec<_> = registers.map(|it| it.name.as_str()).collect();
        // A register's row that has no Hex ID stands for any beacon of its aircraft or vessel.
        let covers =
            |it: &Match| it.role == Role::BeaconRegister && !it.is_neighbour() && it.is_current();
        if names.is_empty() || matches.iter().any(covers) {
            return None;
        }
        let mut text = format!("The Hex ID is not registered in {}.", names.join(" or "));
        if let Some(row) = matches.iter().find(|it| it.is_neighbour()) {
            text += &format!(" Its aircraft or vessel has another in {}.", row.place());
        }
        Some(Finding::warning("not-registered", SOURCE, text))
    }
}

/// Every row that an aircraft register has of the beacon's aircraft is de-registered.
fn left_register(matches: &[Match]) -> Option<Finding> {
    let of_aircraft = || {
        matches.iter().filter(|it| it.role == Role::AircraftRegister && it.registration.is_some())
    };
    let row = of_aircraft().next().filter(|_| !of_aircraft().any(Match::is_current))?;
    let (aircraft, when) = (row.registration.as_deref()?, row.ending()?.1);
    Some(left(aircraft, &format!("has left the register in {} ({when})", row.place())))
}

pub(super) fn left(aircraft: &str, how: &str) -> Finding {
    let duty = match aircraft.starts_with("SE-") {
        true => "Its beacons' registrations shall then be deleted (TSFS 2022:77 § 8).",
        false => "Check whether the beacon was recoded.",
    };
    Finding::warning("aircraft-left-register", SOURCE, format!("{aircraft} {how}. {duty}"))
}

/// The `row_key` of the row that a finding says the beacon differs from, if it says so.
pub(super) fn disagreeing_row(finding: &Finding) -> Option<&str> {
    let is_one = ["registry-disagrees", "serial-differs"].contains(&&*finding.rule);
    finding.text.split_once(", but ").filter(|_| is_one)?.1.split(" has ").next()
}

/// Rows share it only where their file's name has the word that ends it.
pub(super) fn row_key(row: &Match) -> String {
    row.place().split(" has ").next().unwrap_or_default().into()
}

pub(super) fn is_of_row(finding: &Finding, row: &Match) -> bool {
    finding.text.contains(&format!("but {} has", row.place()))
}

fn disagreements(keys: &Keys, row: &Match) -> Vec<Finding> {
    let address = keys.address.or_else(|| address_of(keys.registration?));
    let address = address.map(|it| format!("{it:06X}"));
    let by_formula = keys.address.and_then(registration_of);
    let coded = [
        (KeyKind::Address, address.as_deref()),
        (KeyKind::Registration, keys.registration.or(by_formula.as_deref())),
        (KeyKind::Mmsi, keys.mmsi),
        (KeyKind::CallSign, keys.call_sign),
        (KeyKind::Operator, keys.operator),
    ];
    let finding = |label: &str, field, coded: &str| {
        let (place, listed) = (row.place(), row.get(field).unwrap_or_default());
        let text = format!("The beacon's {label} is {coded}, but {place} has {listed}.");
        error("registry-disagrees", SOURCE, text)
    };
    let mut findings = Vec::new();
    for (kind, text) in coded {
        if let Some(text) = text.filter(|it| row.agrees(kind, it) == Some(false)) {
            findings.push(finding(kind.label(), kind.field(), text));
        }
    }
    // An RLS beacon's number has a thousands digit that its certificate may lack (T.001 A3.3.7).
    let listed = row.get(Field::TypeApproval).and_then(|it| it.parse::<u64>().ok());
    if let Some((coded, _)) = keys.type_approval.zip(listed).filter(|(a, b)| a % 1000 != b % 1000) {
        findings.push(finding("type approval", Field::TypeApproval, &coded.to_string()));
    }
    // A maker's serial number often has letters or a batch about the number that is coded.
    if let Some((coded, listed)) = keys.unit_serial.zip(row.get(Field::SerialNumber))
        && !listed.split(|it: char| !it.is_ascii_digit()).any(|it| it.parse() == Ok(coded))
    {
        let text = format!(
            "The beacon's coded serial number is {coded}, but {} has {listed}.",
            row.place()
        );
        findings.push(Finding::warning("serial-differs", SOURCE, text));
    }
    findings
}
