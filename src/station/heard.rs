//! What a station needs to know of a burst.

use jiff::Timestamp;

use crate::geo::Position;
use crate::record::{Class, Record};

pub struct Heard {
    pub time: Timestamp,
    pub class: Class,
    pub hex_id: Option<String>,
    pub is_verified: bool,
    pub position: Option<Position>,
    pub record: Record,
}

/// Now, to the millisecond that the log keeps.
pub fn now() -> Timestamp {
    Timestamp::from_millisecond(Timestamp::now().as_millisecond()).unwrap_or_default()
}

impl Heard {
    pub fn of(report: &Record) -> Self {
        let time = report.time.unwrap_or_else(now);
        Self {
            time,
            class: report.class,
            hex_id: report.hex_id.clone(),
            is_verified: report.is_verified(),
            position: report.position(time),
            record: Record { traces: None, ..report.clone() },
        }
    }
}
