//! What only a pass over a whole export shows.

use std::collections::HashSet;

use serde::Serialize;

use super::field::{Field, Role};
use super::findings::{SOURCE, conflicts, error};
use super::key::KeyKind;
use super::look_up::address_in;
use super::{Keys, Match, Registry};
use crate::identity::{address_of, compact};
use crate::message::Finding;

/// A finding and the row that it is about.
#[derive(Debug, Serialize)]
pub struct RowFinding {
    pub file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hex_id: Option<String>,
    #[serde(flatten)]
    pub finding: Finding,
}

impl Registry {
    /// The count of rows, and their findings in order. `check_id` gives the findings of a beacon.
    pub fn audit(&self, check_id: impl Fn(&str) -> Vec<Finding>) -> (usize, Vec<RowFinding>) {
        let (mut rows, mut all) = (0, Vec::new());
        // Each of the rows in a conflict would report it.
        let mut said = HashSet::new();
        for file in &self.files {
            let start = all.len();
            let mut add = |row: Option<u32>, hex_id: Option<&str>, finding: Finding| {
                if finding.source != SOURCE || said.insert(finding.text.clone()) {
                    let hex_id = hex_id.map(str::to_owned);
                    all.push(RowFinding { file: file.name.clone(), row, hex_id, finding });
                }
            };
            for warning in &file.warnings {
                let (source, text) = ("the file", warning.text.clone());
                let finding = match warning.row {
                    Some(_) => error("untrusted-cell", source, text),
                    None => Finding::warning("untrusted-file", source, text),
                };
                add(warning.row, None, finding);
            }
            for row in file.rows().inspect(|_| rows += 1).filter(Match::is_current) {
                for written in row.hex_ids() {
                    let digits: String = compact(written).collect();
                    let id = digits.trim_start_matches("0X");
                    for finding in self.duplicate(&row, id).into_iter().chain(check_id(id)) {
                        add(Some(row.row), Some(id), finding);
                    }
                }
                for finding in self.aircraft_findings(&row) {
                    add(Some(row.row), None, finding);
                }
            }
            all[start..].sort_by_key(|it| it.row);
        }
        (rows, all)
    }

    /// Reported at each row after the first. Two files may well list the same beacon.
    fn duplicate(&self, row: &Match, hex_id: &str) -> Option<Finding> {
        let matches = self.look_up(&Keys { hex_id: Some(hex_id), ..Keys::default() });
        let earlier: Vec<_> = (matches.iter())
            .filter(|it| it.matched_on == KeyKind::HexId && it.file == row.file && it.row < row.row)
            .filter(|it| it.is_current() && it.role == Role::BeaconRegister)
            .collect();
        let aircraft = row.registration.as_ref().filter(|it| it.starts_with("OE-"));
        if let Some(aircraft) = aircraft
            && let Some(twin) = earlier.iter().find(|it| it.registration == row.registration)
        {
            let text = format!(
                "{aircraft} has another ELT with this Hex ID in row {}. Give each its own ELT number.",
                twin.row
            );
            return Some(error(
                "at-elts-alike",
                "Austro Control LTH, Mode S and ELT coding, 4.2.2",
                text,
            ));
        }
        let text = format!("The Hex ID is also in row {}.", earlier.first()?.row);
        Some(error("duplicate-id", "T.001 3.2", text))
    }

    fn aircraft_findings(&self, row: &Match) -> Vec<Finding> {
        let Some(registration) = row.registration.as_deref() else { return Vec::new() };
        let keys = Keys { registration: Some(registration), ..Keys::default() };
        let has_id = row.hex_ids().next().is_some();
        let mut findings = if has_id { Vec::new() } else { conflicts(&self.look_up(&keys)) };
        let listed = row.get(Field::Address).filter(|it| KeyKind::Address.parse(it).is_some());
        if let Some((listed, expected)) = listed.and_then(address_in).zip(address_of(registration))
            && listed != expected
        {
            let text = format!("{registration} has the address {expected:06X}, not {listed:06X}.");
            findings.push(Finding::warning("row-address", "the State's address formula", text));
        }
        findings
    }
}
