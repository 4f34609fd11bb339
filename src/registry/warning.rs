//! What is amiss in an export that loads all the same.

use super::problem::Problem;
use super::reserve;
use crate::limits;

/// Something that could not be taken at face value.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    /// `None` if it concerns the whole file.
    pub row: Option<u32>,
    pub text: String,
}

impl Warning {
    pub fn of_file(text: impl Into<String>) -> Self {
        Self { row: None, text: text.into() }
    }

    pub fn of_row(row: u32, text: impl Into<String>) -> Self {
        Self { row: Some(row), text: text.into() }
    }

    /// For what any number of rows may earn.
    pub(super) fn add_to(self, warnings: &mut Vec<Self>) -> Result<(), Problem> {
        match warnings.len() {
            ..limits::ROW_WARNINGS => reserve::push(warnings, self),
            limits::ROW_WARNINGS => {
                let text = format!("only the first {} warnings are kept", limits::ROW_WARNINGS);
                reserve::push(warnings, Self::of_file(text))
            }
            _ => Ok(()),
        }
    }
}

impl std::fmt::Display for Warning {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.row {
            Some(row) => write!(out, "row {row}: {}", self.text),
            None => out.write_str(&self.text),
        }
    }
}
