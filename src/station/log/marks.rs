//! The names of the values that a log keeps from one run to the next.

/// When a station first ran, unless that was before log version 5.
pub const BEGUN: &str = "begun";
/// When it last ran, by the time of day and by both clocks.
pub const RUNNING: &str = "running";
pub const RUNNING_MOMENT: &str = "running moment";
/// The names of its sinks.
pub const SINKS: &str = "sinks";
/// The time before which bursts have been pruned, and the last numbers that had been given out then.
pub const PRUNED: &str = "pruned before";
pub const IDS: &str = "ids";
/// The time from which the station last counted back to prune.
pub const PRUNING_CLOCK: &str = "pruning clock";
