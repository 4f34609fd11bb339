//! The one error type.

/// Why a call failed. Its text names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(super) fn of(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}
