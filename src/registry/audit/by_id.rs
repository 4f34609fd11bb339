//! What is known of one Hex ID, so that it is looked up once however many rows have it.

use std::collections::HashMap;

use crate::message::Finding;
use crate::registry::findings::{disagreeing_row, is_of_row, row_key};
use crate::registry::{Match, SOURCE};

pub struct KnownId {
    pub registration: Option<String>,
    pub owner: Option<String>,
    of_any_row: Vec<Finding>,
    /// Those that say that the beacon differs from one row.
    by_row: HashMap<String, Vec<Finding>>,
}

impl KnownId {
    pub fn new(
        findings: Vec<Finding>,
        registration: Option<String>,
        owner: Option<String>,
    ) -> Self {
        let mut known =
            Self { registration, owner, of_any_row: Vec::new(), by_row: HashMap::new() };
        for finding in findings {
            match disagreeing_row(&finding).map(String::from) {
                Some(row) => known.by_row.entry(row).or_default().push(finding),
                None => known.of_any_row.push(finding),
            }
        }
        known
    }

    /// The findings to report at a row.
    pub fn take(&mut self, row: &Match) -> Vec<Finding> {
        let own = self.by_row.get_mut(&row_key(row)).into_iter();
        let own = own.flat_map(|all| all.extract_if(.., |it| is_of_row(it, row)));
        let findings = self.of_any_row.iter().cloned().chain(own).collect();
        // Those of the registry name their own rows, and need not be repeated.
        self.of_any_row.retain(|it| it.source != SOURCE);
        findings
    }
}
