//! What a station needs to know of a burst.

use jiff::Timestamp;
use serde_json::Value;

use crate::geo::Position;
use crate::report::{Class, Report, Status};

pub struct Heard {
    pub time: Timestamp,
    pub class: Class,
    pub hex_id: Option<String>,
    pub is_verified: bool,
    pub position: Option<Position>,
    pub record: Value,
}

/// Now, to the millisecond that the log keeps.
pub fn now() -> Timestamp {
    Timestamp::from_millisecond(Timestamp::now().as_millisecond()).unwrap_or_default()
}

impl Heard {
    pub fn of(report: &Report) -> Self {
        let time = report.time().unwrap_or_else(now);
        Self {
            time,
            class: report.class,
            hex_id: report.meaning.as_ref().map(|it| it.hex_id.clone()),
            is_verified: report.status == Some(Status::Verified),
            position: report.position(time),
            record: serde_json::to_value(report).unwrap_or_default(),
        }
    }
}
