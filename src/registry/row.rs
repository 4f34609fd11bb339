//! One row of an export, as a record shows it.

use serde::{Deserialize, Serialize};

use super::field::{Field, Role};
use super::key::KeyKind;

/// The user's files are the authority for these findings, and each text names its rows.
pub const SOURCE: &str = "the registry";

/// One entry of a record's `registry` field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Match {
    /// The best key that the row has in common with the beacon.
    pub matched_on: KeyKind,
    pub file: String,
    /// As a spreadsheet numbers it: the headings are usually row 1.
    pub row: u32,
    /// Heading and text of each cell that is not empty, in the file's order.
    #[serde(with = "crate::ordered_map")]
    #[cfg_attr(test, schemars(with = "std::collections::BTreeMap<String, String>"))]
    pub fields: Vec<(String, String)>,
    /// The standard fields that the row fills, in their order.
    #[serde(flatten, with = "crate::ordered_map")]
    #[cfg_attr(test, schemars(with = "std::collections::BTreeMap<String, String>"))]
    pub standard: Vec<(Field, String)>,
    /// This and the next serve the look-up, and are no part of a stored record.
    #[serde(skip)]
    pub role: Role,
    /// The row's aircraft as painted, if it names exactly one.
    #[serde(skip)]
    pub registration: Option<String>,
}

impl Match {
    /// Several values are joined with ` / `. A cell such as `n/a` counts as empty.
    pub fn get(&self, field: Field) -> Option<&str> {
        self.standard.iter().find(|it| it.0 == field).map(|it| it.1.as_str())
    }

    pub(super) fn place(&self) -> String {
        format!("{} row {}", self.file, self.row)
    }
}
