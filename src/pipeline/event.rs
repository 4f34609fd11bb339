//! What a run tells its caller.

use crate::decoder::Signal;
use crate::receiver::Dropped;
use crate::record::{Record, Sweep};

pub enum Event<'a> {
    Record(&'a Record),
    Dropped(Dropped),
    Warning(&'a str),
    /// A warning has told of it too.
    Gap {
        lost_s: f64,
        cause: &'a str,
    },
    Signal(&'a Signal),
    Sweep(&'a Sweep),
    /// After each second of signal.
    Progress {
        received_s: f64,
    },
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub received_s: f64,
    pub bursts_read: u64,
    pub gaps: u64,
    pub lost_s: f64,
    /// Why no burst was read, if none was.
    pub diagnosis: Option<String>,
    /// What ended the input early. All that came before it has been reported.
    pub failure: Option<anyhow::Error>,
}
