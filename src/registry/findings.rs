//! What is amiss between a beacon and its rows. docs/registry.md lists the rules.

use super::field::{Field, Role};
use super::key::KeyKind;
use super::{Keys, Match, Registry};
use crate::identity::{address_of, compact, registration_of};
use crate::message::{Finding, Severity};

/// The user's files are the authority for these findings, and each text names its rows.
pub const SOURCE: &str = "the registry";

pub(super) fn error(rule: &'static str, source: &'static str, text: String) -> Finding {
    Finding::new(Severity::Error, rule, source, text)
}

impl Match {
    pub(super) fn place(&self) -> String {
        format!("{} row {}", self.file, self.row)
    }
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
                let (place, when) = (row.place(), row.get(Field::Deregistered).unwrap_or_default());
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
    findings
}

/// Each row that contradicts the best row that has the same field.
pub(super) fn conflicts(matches: &[Match]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for field in [Field::Address, Field::Registration, Field::Mmsi, Field::Owner] {
        let label = field.key_kind().map_or("owner", KeyKind::label);
        let speaks = |it: &&Match| {
            // A passenger's PLB has its own owner, and an airline is not one aircraft.
            it.is_current()
                && it.role != Role::OperatorList
                && !(field == Field::Owner && it.is_neighbour())
        };
        let rows = || matches.iter().filter(speaks).filter_map(|it| Some((it, it.get(field)?)));
        let Some((best, first)) = rows().next() else { continue };
        for (row, text) in rows().skip(1).filter(|(_, text)| *text != first) {
            let differs = match field.key_kind() {
                Some(kind) => {
                    let has_keys = |it: &Match| it.keys(kind).next().is_some();
                    let is_shared = row.keys(kind).any(|key| best.keys(kind).any(|it| it == key));
                    has_keys(best) && has_keys(row) && !is_shared
                }
                // An aircraft register may give each co-owner a row.
                None if row.file == best.file => {
                    row.role == Role::BeaconRegister && !is_same_name(first, text)
                }
                None => !rows().any(|(it, name)| it.file == row.file && is_same_name(first, name)),
            };
            if differs {
                let (here, there) = (best.place(), row.place());
                let text = format!("The {label} is {first} in {here}, but {text} in {there}.");
                findings.push(Finding::warning("registry-conflict", SOURCE, text));
            }
        }
    }
    findings
}

fn is_same_name(one: &str, other: &str) -> bool {
    let letters = |name| compact(name).flat_map(char::to_lowercase);
    letters(one).eq(letters(other))
}
