//! A burst or a swept tone, as it comes to the desk.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::record::{Class, Record, SCHEMA, Sweep};
use crate::station::clock::Moment;

/// How a burst came. The order of bursts rests on this, and not on their stamps alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arrival {
    pub station: String,
    /// The burst's time by that station's clock.
    pub stamp: Timestamp,
    /// Its number in that station's log, if it was relayed with one.
    pub sequence: Option<i64>,
    /// When it came here.
    pub moment: Moment,
}

#[derive(Clone)]
pub struct Heard {
    pub record: Record,
    /// The best guess at when it was sent, by this station's clock.
    pub time: Timestamp,
    pub arrival: Arrival,
    /// Who heard it: the station, and also the source where a station has several.
    pub hearer: String,
    pub sweep: Option<Box<Sweep>>,
}

impl Heard {
    /// A burst with no time of its own gets the present.
    pub fn new(record: Record, station: &str, moment: Moment) -> Self {
        let stamp = record.time.unwrap_or(moment.time);
        let arrival = Arrival { station: station.into(), stamp, sequence: None, moment };
        Self { record, time: stamp, arrival, hearer: station.into(), sweep: None }
    }

    /// A swept tone that has gone on for too long to be a test. `time` is when it was last heard.
    pub fn of_sweep(sweep: Sweep, station: &str, time: Timestamp, moment: Moment) -> Self {
        let record = Record {
            schema: SCHEMA,
            source: Some(sweep.source.clone()),
            time: Some(time),
            frequency_hz: Some(sweep.frequency_hz),
            level_dbfs: Some(sweep.level_dbfs),
            station: Some(station.into()),
            alert: true,
            class: Class::Distress,
            ..Record::default()
        };
        Self { sweep: Some(sweep.into()), ..Self::new(record, station, moment) }
    }

    /// What its activation goes by. A swept tone tells nothing of its sender but the frequency.
    pub fn identity(&self) -> Option<String> {
        let of_sweep = self.sweep.as_ref().map(|it| format!("{:.3} MHz", it.frequency_hz / 1e6));
        of_sweep.or_else(|| self.record.hex_id.clone())
    }

    pub fn is_distress(&self) -> bool {
        self.record.class == Class::Distress
    }

    /// A cancellation belongs to the distress that it withdraws.
    pub fn activation_class(&self) -> Class {
        if self.record.class == Class::Cancellation { Class::Distress } else { self.record.class }
    }
}
