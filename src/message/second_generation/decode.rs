//! Corrected bits to their meaning.

use super::tables::*;
use super::{Extent, PROTOCOL, id, position};
use crate::message::bch::SPREAD;
use crate::message::field::Field;
use crate::message::{
    BeaconType, BitRow, Bits, Fields, Finding, Meaning, ProtocolFamily, Purpose, Value,
};

/// The rows of the tables that apply, but for those that every message's meaning has a place for.
pub(super) fn fields(bits: &Bits, extent: Extent) -> impl Iterator<Item = &'static Field> + use<> {
    let code = |field: &Field| bits.field(field.bits.clone());
    let tables: [(bool, &'static [Field]); 6] = [
        (true, UNIT),
        (extent == Extent::Message, EQUIPMENT),
        (true, &[VESSEL_ID_TYPE]),
        (extent != Extent::ShortId, VESSEL_IDS[code(&VESSEL_ID_TYPE) as usize]),
        (extent == Extent::Message, &[ROTATING_FIELD]),
        (extent == Extent::Message, rotating_fields(code(&ROTATING_FIELD))),
    ];
    tables.into_iter().filter(|table| table.0).flat_map(|table| table.1)
}

pub fn decode(bits: &Bits, extent: Extent) -> Meaning {
    let (code, whole) = (|field: Field| bits.field(field.bits), extent == Extent::Message);
    let mut findings = Vec::new();
    let mut fields = Fields::read(fields(bits, extent), bits, "T.018 table 3.2", &mut findings);
    if extent != Extent::ShortId {
        fields.add("hex_id_15", Value::Text(id::hex_id(bits, Extent::ShortId).into()));
    }
    let position = position::read(bits).filter(|_| whole);
    if whole {
        findings.extend(note_cancellation(bits, &mut fields));
        match position::absence(bits) {
            Some(why) => fields.add("position_absent", Value::Text(why.into())),
            None if position.is_none() => {
                let text = "The coded position is out of range and is not shown.";
                findings.push(Finding::warning("position-out-of-range", "T.018 table 3.1", text));
            }
            None => {}
        }
    }
    let type_name = BEACON_TYPES[code(BEACON_TYPE) as usize];
    let beacon_type = BeaconType::ALL.iter().copied().find(|it| whole && it.name() == type_name);
    let purpose = if beacon_type == Some(BeaconType::System)
        || SYSTEM_APPROVALS.contains(&code(TYPE_APPROVAL))
    {
        Purpose::System
    } else if code(TEST_PROTOCOL) == 1 {
        Purpose::Test
    } else {
        Purpose::Distress
    };
    Meaning {
        hex_id: id::hex_id(bits, extent),
        country_code: code(COUNTRY) as u16,
        beacon_type,
        protocol: PROTOCOL,
        family: ProtocolFamily::SecondGeneration,
        purpose,
        has_national_identity: false,
        serial_in_fleet: None,
        position,
        fields,
        findings,
    }
}

/// An alert is withdrawn only by a message that has every mark of a cancellation.
fn note_cancellation(bits: &Bits, fields: &mut Fields) -> Option<Finding> {
    if CANCELLATION.iter().all(|mark| mark.is_in(bits)) {
        fields.add("cancellation", Value::Flag(true));
        return None;
    }
    let text = "Rotating field 15 lacks the other marks of a cancellation, so it cancels nothing.";
    fields
        .get("deactivation")
        .map(|_| Finding::warning("cancellation-incomplete", "T.018 tables 3.1 and 3.9", text))
}

/// Rows in order, at the message's bit numbers. An ID has only some of them.
pub fn bit_table(bits: &Bits, extent: Extent) -> Vec<BitRow> {
    let whole = extent == Extent::Message;
    let common = [&COUNTRY, &TEST_PROTOCOL].into_iter().chain(whole.then_some(&BEACON_TYPE));
    let row = |field: &Field| {
        let meaning = field.read(bits).map(|value| value.to_string()).unwrap_or_default();
        BitRow::new(bits, field.bits.clone(), field.name, meaning)
    };
    let mut rows: Vec<BitRow> = fields(bits, extent).chain(common).map(row).collect();
    if whole {
        rows.extend(position::AXES.map(|axis| {
            let meaning = axis.degrees(bits).map_or("none".into(), |degrees| degrees.to_string());
            BitRow::new(bits, axis.bits, axis.name, meaning)
        }));
    }
    if whole && bits.len() > SPREAD.data_len {
        let verdict = if SPREAD.syndrome(bits) == 0 { "agrees" } else { "does not agree" };
        rows.push(BitRow::new(bits, SPREAD.parity_bits(), "bch", verdict));
    }
    rows.sort_by_key(|row| row.first);
    if whole { BitRow::with_gaps_filled(rows, bits, 1) } else { rows }
}
