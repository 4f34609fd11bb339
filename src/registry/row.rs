//! One row of an export, as a record shows it.

use serde::{Serialize, Serializer};

use super::field::{Field, Role};
use super::key::KeyKind;

/// One entry of a record's `registry` field.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Match {
    /// The best key that the row has in common with the beacon.
    pub matched_on: KeyKind,
    pub file: String,
    /// As a spreadsheet numbers it: the headings are usually row 1.
    pub row: u32,
    /// Heading and text of each cell that is not empty, in the file's order.
    #[serde(serialize_with = "as_object")]
    pub fields: Vec<(String, String)>,
    /// The standard fields that the row fills, in their order.
    #[serde(flatten, serialize_with = "as_object")]
    pub standard: Vec<(Field, String)>,
    #[serde(skip)]
    pub role: Role,
    /// The row's aircraft as painted, if it names exactly one.
    #[serde(skip)]
    pub registration: Option<String>,
}

fn as_object<S: Serializer>(
    fields: &[(impl Serialize, String)],
    out: S,
) -> Result<S::Ok, S::Error> {
    out.collect_map(fields.iter().map(|(heading, text)| (heading, text)))
}

impl Match {
    /// Several values are joined with ` / `. A cell such as `n/a` counts as empty.
    pub fn get(&self, field: Field) -> Option<&str> {
        self.standard.iter().find(|it| it.0 == field).map(|it| it.1.as_str())
    }
}
