//! A station whose clocks the test sets.

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::message::first_generation::encode;
use crate::record::{Owners, Record, Relayed};
use crate::registry::Registry;
use crate::station::books::Books;
use crate::station::clock::Moment;
use crate::station::desk::{Cause, Heard};
use crate::station::settings::{Destination, Settings, SinkSettings};

pub const SINK: &str = "command";
pub const HERE: &str = "latitude=59.6 longitude=17.9";

pub fn at(seconds: f64) -> Timestamp {
    "2026-01-01T00:00:00Z".parse::<Timestamp>().unwrap() + SignedDuration::from_secs_f64(seconds)
}

/// Both clocks of a computer that is right about the time.
pub fn moment(seconds: f64) -> Moment {
    Moment { time: at(seconds), boot: 0, uptime_s: seconds }
}

/// An ELT(DT)'s burst as another station sends it. With `!partial` its second field is lost.
pub fn sent(address: &str, more: &str, time: Timestamp) -> Value {
    let text = format!("country_code=265 aircraft_address={address} {more}");
    let fields: Vec<_> = text.split_whitespace().filter_map(|it| it.split_once('=')).collect();
    let bits = encode("elt-dt-address", &fields).unwrap();
    let digits = if more.contains("!partial") { 112 } else { 144 };
    let record = Record::from_hex(&bits.hex(1..=digits), &Registry::default(), false).unwrap();
    let mut record = json!(record);
    (record["source"], record["start_s"], record["time"]) = (json!("test"), json!(0), json!(time));
    record
}

pub fn relayed(record: &Value, registry: &Registry) -> Result<Record, String> {
    let relayed: Relayed = serde_json::from_value(record.clone()).map_err(|it| it.to_string())?;
    relayed.checked(registry)
}

pub fn with_sink() -> Settings {
    let sink = SinkSettings {
        name: SINK.into(),
        destination: Destination::Command(vec!["unused".into()]),
        owners: Owners::Shown,
        takes_alerts: true,
        takes_faults: false,
        heartbeat: None,
    };
    Settings { sinks: vec![sink], merges: true, ..Settings::default() }
}

pub fn open(settings: &Settings) -> Books {
    Books::open(settings).unwrap().0
}

/// SE-ABC's burst, which arrives as it is sent. Returns its record if it is new.
pub fn hear(books: &mut Books, station: &str, more: &str, seconds: f64) -> Option<Record> {
    let registry = Registry::load(&["testdata/registry.csv"], |_| {}).unwrap();
    let record = relayed(&sent("4A8443", more, at(seconds)), &registry).unwrap();
    let latest = books.desk.activations.values().filter_map(|it| it.arrival.as_ref());
    let now_s = latest.map(|it| it.moment.uptime_s).fold(seconds, f64::max);
    books.hear(Heard::new(record, station, moment(now_s)), true)
}

/// Delivers what the sink is owed.
pub fn told(books: &mut Books) -> Vec<(i64, Cause)> {
    let alerts = books.desk.alerts.values();
    let owed: Vec<_> =
        alerts.filter_map(|it| Some((it.id, *it.owed.get(SINK)?, it.revision))).collect();
    owed.iter().for_each(|&(id, _, revision)| books.desk.delivered(id, SINK, revision));
    owed.into_iter().map(|(id, cause, _)| (id, cause)).collect()
}
