//! What only a pass over a whole export shows.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Serialize;

use super::field::{Field, Role};
use super::findings::{SOURCE, conflicts, error};
use super::key::{Key, KeyKind};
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
        // A key is looked up once, however many rows share it.
        let (mut by_id, mut marks) = (HashMap::new(), HashSet::new());
        for file in &self.files {
            let (start, mut first_rows) = (all.len(), FirstRows::new());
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
                    let known = by_id.entry(id.to_owned()).or_insert_with(|| check_id(id));
                    for finding in duplicate(&mut first_rows, &row, id).iter().chain(known.iter()) {
                        add(Some(row.row), Some(id), finding.clone());
                    }
                    known.retain(|it| it.source != SOURCE);
                }
                for finding in self.aircraft_findings(&row, &mut marks) {
                    add(Some(row.row), None, finding);
                }
            }
            all[start..].sort_by_key(|it| it.row);
        }
        (rows, all)
    }

    /// `marks` are the registrations whose conflicts have been reported.
    fn aircraft_findings(&self, row: &Match, marks: &mut HashSet<String>) -> Vec<Finding> {
        let Some(registration) = row.registration.as_deref() else { return Vec::new() };
        let keys = Keys { registration: Some(registration), ..Keys::default() };
        let is_new = row.hex_ids().next().is_none() && marks.insert(registration.into());
        let mut findings = if is_new { conflicts(&self.look_up(&keys)) } else { Vec::new() };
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

/// The first row of one file with each Hex ID, and with each Hex ID on each aircraft.
type FirstRows = BTreeMap<(Key, Option<String>), u32>;

/// Reported at each row after the first. Two files may well list the same beacon.
fn duplicate(first_rows: &mut FirstRows, row: &Match, hex_id: &str) -> Option<Finding> {
    let key = KeyKind::HexId.parse(hex_id).filter(|_| row.role == Role::BeaconRegister)?;
    let mut earlier = |aircraft: Option<&String>| {
        let first = *first_rows.entry((key, aircraft.cloned())).or_insert(row.row);
        (first != row.row).then_some(first)
    };
    let first = earlier(None);
    if let Some(aircraft) = row.registration.as_ref().filter(|it| it.starts_with("OE-"))
        && let Some(twin) = earlier(Some(aircraft))
    {
        let text = format!(
            "{aircraft} has another ELT with this Hex ID in row {twin}. Give each its own ELT number."
        );
        return Some(error(
            "at-elts-alike",
            "Austro Control LTH, Mode S and ELT coding, 4.2.2",
            text,
        ));
    }
    Some(error("duplicate-id", "T.001 3.2", format!("The Hex ID is also in row {}.", first?)))
}
