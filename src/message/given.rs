//! The named values that a message is encoded from.

use super::field::writing::parse_flag;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodeError {
    #[error("{0:?} is not a protocol; `rx406 encode --list` shows the names")]
    Protocol(String),
    #[error("{0} is missing; this protocol needs it")]
    Missing(&'static str),
    #[error("{name} takes {expected}")]
    Value { name: &'static str, expected: String },
    #[error("{0} has no place in this protocol and format, beside the other fields; leave it out")]
    NoPlace(String),
    #[error("these values would read as the protocol {0}; choose that one or other values")]
    ReadsAs(&'static str),
}

pub fn expected(name: &'static str, expected: impl Into<String>) -> EncodeError {
    EncodeError::Value { name, expected: expected.into() }
}

pub struct Given<'a>(pub &'a [(&'a str, &'a str)]);

impl Given<'_> {
    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(it, _)| *it == name).map(|(_, text)| *text)
    }

    pub fn flag(&self, name: &'static str) -> Result<bool, EncodeError> {
        self.text(name).map_or(Some(false), parse_flag).ok_or_else(|| expected(name, "yes or no"))
    }

    pub fn position(&self) -> Result<Option<[f64; 2]>, EncodeError> {
        if self.text("latitude").or(self.text("longitude")).is_none() {
            return Ok(None);
        }
        let degrees = |name, limit: f64| {
            let number = self.text(name).ok_or(EncodeError::Missing(name))?.parse().ok();
            (number.filter(|it: &f64| it.abs() <= limit))
                .ok_or_else(|| expected(name, format!("degrees from -{limit} to {limit}")))
        };
        Ok(Some([degrees("latitude", 90.0)?, degrees("longitude", 180.0)?]))
    }
}
