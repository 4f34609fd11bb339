//! A record's time, which is always written to the millisecond.

use jiff::{SignedDuration, Timestamp};
use serde::Serializer;

/// To the nearest millisecond. `None` if that is no date.
pub fn after(start: Timestamp, seconds: f64) -> Option<Timestamp> {
    let time = start.checked_add(SignedDuration::try_from_secs_f64(seconds).ok()?).ok()?;
    time.round(jiff::Unit::Millisecond).ok()
}

pub fn serialize<S: Serializer>(time: &Option<Timestamp>, out: S) -> Result<S::Ok, S::Error> {
    match time {
        Some(time) => out.collect_str(&format_args!("{time:.3}")),
        None => out.serialize_none(),
    }
}
