//! Decides what each burst and each action means for activations, alerts and searches.
//!
//! The desk has no file, socket or clock. It is told the time and what the log remembers, and
//! leaves an `Entry` for every change.

mod activation;
mod alert;
mod announcement;
mod announcing;
mod entry;
mod filing;
mod heard;
mod search;
mod searching;
mod state;

pub use activation::{Activation, SILENCE, USUAL_SELF_TESTS};
pub use alert::{Action, Alert, Cause, Signed, Step};
pub use announcement::Announcement;
pub use announcing::Withdrawal;
pub use entry::{Entry, Gap, Ids, Logged};
pub use filing::{Recalled, SAME_BURST};
pub use heard::Heard;
pub use search::{Search, SearchAction, Start, Subject};
pub use state::{Desk, Resumed};
