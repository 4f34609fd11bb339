//! What is written to the log.

use jiff::Timestamp;
use rusqlite::{Connection, params};
use serde_json::{Value, json};

use crate::direction_finding::Bearing;
use crate::identity::plain;
use crate::receiver::measure::Traces;
use crate::record::{Hearing, Record, Sweep};
use crate::station::activation::Activation;
use crate::station::alert::Alert;

/// One that has a key replaces an earlier one with that key.
pub enum Entry {
    Burst {
        id: i64,
        time: Timestamp,
        record: Box<Record>,
    },
    Hearing {
        burst: i64,
        hearing: Hearing,
    },
    Traces {
        burst: i64,
        traces: Box<Traces>,
    },
    Bearing {
        activation: i64,
        bearing: Bearing,
    },
    Sweep {
        time: Timestamp,
        sweep: Box<Sweep>,
    },
    Activation(Box<Activation>),
    Alert(Box<Alert>),
    Gap {
        time: Timestamp,
        lost_s: f64,
        cause: String,
    },
    /// A value that the station keeps from one run to the next.
    Mark {
        name: &'static str,
        value: Value,
    },
}

impl Entry {
    pub fn write(&self, database: &Connection) -> rusqlite::Result<usize> {
        let put = |table: &str, values: &[&dyn rusqlite::ToSql]| {
            let places = vec!["?"; values.len()].join(",");
            database
                .prepare_cached(&format!("REPLACE INTO {table} VALUES ({places})"))?
                .execute(values)
        };
        match self {
            Self::Burst { id, time, record } => put(
                "bursts",
                params![
                    id,
                    time.as_millisecond(),
                    record.hex_id,
                    record.registration.as_deref().map(plain),
                    record.class.name(),
                    record.activation_id,
                    json!(record).to_string()
                ],
            ),
            Self::Hearing { burst, hearing: Hearing { station, time, cn0_dbhz } } => {
                put("hearings", params![burst, station, time.as_millisecond(), cn0_dbhz])
            }
            Self::Traces { burst, traces } => {
                put("traces", params![burst, json!(traces).to_string()])
            }
            Self::Bearing { activation, bearing } => put(
                "bearings",
                params![
                    None::<i64>,
                    activation,
                    bearing.time.as_millisecond(),
                    json!(bearing).to_string()
                ],
            ),
            Self::Sweep { time, sweep } => {
                put("sweeps", params![None::<i64>, time.as_millisecond(), json!(sweep).to_string()])
            }
            Self::Activation(it) => put(
                "activations",
                params![it.id, it.hex_id, it.last.as_millisecond(), json!(it).to_string()],
            ),
            Self::Alert(it) => put(
                "alerts",
                params![it.id, it.is_open() || !it.owed.is_empty(), json!(it).to_string()],
            ),
            Self::Gap { time, lost_s, cause } => {
                put("gaps", params![None::<i64>, time.as_millisecond(), lost_s, cause])
            }
            Self::Mark { name, value } => put("marks", params![name, value.to_string()]),
        }
    }

    /// Whether writing this makes it needless to write `older`.
    pub fn replaces(&self, older: &Self) -> bool {
        match (self, older) {
            (Self::Burst { id, .. }, Self::Burst { id: other, .. }) => id == other,
            (Self::Activation(new), Self::Activation(old)) => new.id == old.id,
            (Self::Alert(new), Self::Alert(old)) => new.id == old.id,
            (Self::Mark { name, .. }, Self::Mark { name: other, .. }) => name == other,
            _ => false,
        }
    }
}
