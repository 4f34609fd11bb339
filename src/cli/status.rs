//! Exit statuses, and what goes to standard error.

use std::io::{self, Write};
use std::process::ExitCode;

use crate::output::printable;

/// Ordered so that the worst of several is the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// The input was read, bursts or none.
    Success = 0,
    CheckFailed = 1,
    /// The input or the call could not be used.
    Unusable = 2,
    /// A test report could say neither pass nor fail.
    Inconclusive = 3,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// Shows an error with its causes. A reader that has seen enough, such as `head`, is no error.
pub fn fail(error: &anyhow::Error) -> Status {
    if error.downcast_ref().is_some_and(|e: &io::Error| e.kind() == io::ErrorKind::BrokenPipe) {
        return Status::Success;
    }
    note(&format!("error: {error:#}"));
    Status::Unusable
}

pub fn warn(text: &str) {
    note(&format!("warning: {text}"));
}

pub fn note(text: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = io::stderr().write_all(format!("rx406: {}\n", printable(text)).as_bytes());
}
