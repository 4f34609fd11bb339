//! Activations, alerts and searches as they are shown and sent, with or without owners' details.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use super::desk::{Activation, Alert, Cause, Gap, Search, Signed, Step};
use crate::direction_finding::{Fix, Plot, PlottedBearing, Target, TrackLevel};
use crate::geo::notation::Notation;
use crate::geo::{Place, Position};
use crate::message::{BeaconType, Value};
use crate::record::{Class, Owners, Record, SCHEMA, ShownRecord, Sweep};
use crate::registry::Field;

/// Anything as a line of `--json`, which opens with its type and schema.
#[derive(Serialize)]
pub struct Listed<T> {
    #[serde(rename = "type")]
    kind: &'static str,
    schema: u8,
    #[serde(flatten)]
    item: T,
}

impl<T> Listed<T> {
    pub fn new(kind: &'static str, item: T) -> Self {
        Self { kind, schema: SCHEMA, item }
    }
}

#[derive(Serialize)]
pub struct GapView {
    #[serde(flatten)]
    gap: Gap,
    start: Timestamp,
    end: Timestamp,
}

impl GapView {
    pub fn new(gap: Gap) -> Self {
        Self { start: gap.start(), end: gap.time, gap }
    }
}

#[derive(Clone, Serialize)]
pub struct ActivationView {
    id: i64,
    hex_id: String,
    class: Class,
    first: Timestamp,
    last: Timestamp,
    count: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    period_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cancelled: Option<Timestamp>,
    repeats_self_tests: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<Position>,
    times: Vec<Timestamp>,
    record: ShownRecord,
    #[serde(skip_serializing_if = "Option::is_none")]
    sweep: Option<Box<Sweep>>,
}

impl ActivationView {
    pub fn new(activation: Activation, owners: Owners) -> Self {
        Self {
            id: activation.id,
            hex_id: activation.hex_id,
            class: activation.class,
            first: activation.first,
            last: activation.last,
            count: activation.count,
            period_s: activation.period_s,
            cancelled: activation.cancelled,
            repeats_self_tests: activation.repeats_self_tests,
            position: activation.position,
            times: activation.times,
            record: activation.record.shown(owners),
            sweep: activation.sweep,
        }
    }
}

#[derive(Clone, Serialize)]
pub struct AlertView {
    #[serde(rename = "type")]
    kind: &'static str,
    schema: u8,
    pub open: bool,
    pub id: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    uid: Option<String>,
    pub revision: u32,
    latest: Cause,
    raised: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub renewed: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acknowledged: Option<Signed>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub closed: Option<Signed>,
    entered: BTreeMap<String, String>,
    checklist: Vec<Step>,
    journal: Vec<Signed>,
    pub owed: BTreeMap<String, Cause>,
    pub facts: Facts,
    beacon: ActivationView,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub station: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulated: Option<bool>,
    /// Why a sink is sent it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<Cause>,
    /// Its sender in a few words.
    #[serde(skip)]
    pub who: String,
    /// The station that gave the latest burst. At a centre it is another.
    #[serde(skip)]
    pub heard_at: Option<String>,
    #[serde(skip)]
    pub notation: Notation,
}

impl AlertView {
    pub fn new(alert: Alert, beacon: Activation, owners: Owners) -> Self {
        Self {
            kind: "alert",
            schema: SCHEMA,
            open: alert.is_open(),
            id: alert.id,
            uid: alert.uid,
            revision: alert.revision,
            latest: alert.latest,
            raised: alert.raised,
            renewed: alert.renewed,
            acknowledged: alert.acknowledged,
            closed: alert.closed,
            entered: alert.entered,
            checklist: alert.checklist,
            journal: alert.journal,
            owed: alert.owed,
            who: beacon
                .record
                .who()
                .unwrap_or_else(|| format!("a swept tone on {}", beacon.hex_id)),
            heard_at: beacon.record.station.clone(),
            facts: Facts::new(&beacon, owners),
            beacon: ActivationView::new(beacon, owners),
            station: None,
            simulated: None,
            event: None,
            notation: Notation::default(),
        }
    }
}

/// A plot, with its search if it has one.
#[derive(Serialize)]
pub struct SearchView {
    #[serde(flatten)]
    search: Option<Search>,
    bearings: Vec<PlottedBearing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<Fix>,
    #[serde(skip_serializing_if = "Option::is_none")]
    no_fix: Option<String>,
    targets: Vec<Target>,
    pub cautions: Vec<String>,
    strongest: Vec<TrackLevel>,
}

impl SearchView {
    pub fn new(
        (plot, search): (Plot, Option<Search>),
        here: Option<Place>,
        notation: Notation,
    ) -> Self {
        Self {
            search,
            no_fix: plot.no_fix.map(|it| it.to_string()),
            targets: plot.targets(plot.position, (here, Timestamp::now()), notation),
            cautions: plot.cautions(here),
            strongest: plot.strongest().cloned().collect(),
            bearings: plot.bearings,
            fix: plot.fix,
        }
    }
}

/// What the beacon and the registry give of the fact box (TSFS 2015:51, annexes 5 and 7).
#[derive(Clone, Serialize)]
pub struct Facts {
    time: Timestamp,
    pub last_heard: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cancelled: Option<Timestamp>,
    /// A swept tone has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hex_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beacon_type: Option<BeaconType>,
    #[serde(flatten, with = "crate::ordered_map")]
    craft: Vec<(&'static str, Value)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
    #[serde(flatten, with = "crate::ordered_map")]
    details: Vec<(&'static str, Value)>,
}

/// The registry's fields that are shown only where owners are.
const PRIVATE: [Field; 5] = [
    Field::OperatorName,
    Field::Owner,
    Field::OwnerPhone,
    Field::OwnerEmail,
    Field::EmergencyContact,
];

impl Facts {
    pub fn text(&self, name: &str) -> Option<String> {
        self.craft.iter().chain(&self.details).find(|it| it.0 == name).map(|it| it.1.to_string())
    }

    fn new(beacon: &Activation, owners: Owners) -> Self {
        let (record, fields) = (&beacon.record, beacon.fields());
        let text = |name, text: Option<&str>| Some((name, Value::Text(text?.to_owned().into())));
        let sent = |name| Some((name, fields.get(name)?.clone()));
        let listed = |field: Field| text(field.name(), from_registry(record, field).as_deref());
        let craft = [
            text("country", record.country.as_deref()),
            text("registration", record.registration.as_deref()),
            sent("aircraft_address"),
            listed(Field::AircraftType),
            listed(Field::Colour),
            sent("mmsi"),
            sent("call_sign"),
            listed(Field::VesselName),
            listed(Field::VesselType),
        ];
        let details = [
            sent("altitude_m"),
            sent("altitude_above_m"),
            sent("altitude_up_to_m"),
            sent("emergency"),
            text("swept_tone", beacon.sweep.as_ref().map(|_| &*beacon.hex_id)),
            listed(Field::PersonsOnBoard).map(|(_, count)| ("most_persons_on_board", count)),
            sent("operator"),
        ];
        let private = PRIVATE.into_iter().filter(|_| owners == Owners::Shown).map(listed);
        Self {
            time: beacon.first,
            last_heard: beacon.last,
            cancelled: beacon.cancelled,
            hex_id: beacon.sweep.is_none().then(|| beacon.hex_id.clone()),
            beacon_type: record.beacon_type,
            craft: craft.into_iter().flatten().collect(),
            position: beacon.position,
            details: details.into_iter().chain(private).flatten().collect(),
        }
    }
}

/// The row of another beacon on the same aircraft still tells of that aircraft, so all rows count.
fn from_registry(record: &Record, field: Field) -> Option<String> {
    let mut texts = Vec::new();
    for row in record.registry.iter().filter(|row| row.is_current()) {
        texts.extend(row.get(field).filter(|text| !texts.contains(text)));
    }
    (!texts.is_empty()).then(|| texts.join(" / "))
}
