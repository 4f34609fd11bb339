//! Named fields to a message, through the same bit tables that decode it.

use super::tables::*;
use super::{Extent, MESSAGE_LEN, decode, position};
use crate::message::Bits;
use crate::message::bch::SPREAD;
use crate::message::field::Field;
use crate::message::given::{EncodeError, Given, expected};

/// What may be given beside the fields of the tables.
const COMMON: [&str; 7] = [
    "country_code",
    "test_protocol",
    "beacon_type",
    "latitude",
    "longitude",
    "position_absent",
    "cancellation",
];

/// Each once.
pub fn field_names() -> Vec<&'static str> {
    let mut names = vec![BEACON_TYPE.name, TEST_PROTOCOL.name, "position_absent"];
    for field in rows() {
        if !names.contains(&field.name) {
            names.push(field.name);
        }
    }
    names
}

/// Names and values are the record's. A field that is not given gets its default, and the vessel ID's
/// type and the rotating field are the first that have a place for what is given.
pub fn encode(values: &[(&str, &str)]) -> Result<Bits, EncodeError> {
    let given = Given(values);
    for needed in [&COUNTRY].into_iter().chain(UNIT) {
        given.text(needed.name).ok_or(EncodeError::Missing(needed.name))?;
    }
    let mut bits = Bits::zeros(MESSAGE_LEN);
    let write = |bits: &mut Bits, field: &Field, default: u64| {
        bits.set_field(field.bits.clone(), default);
        let text = given.text(field.name);
        text.map_or(Ok(()), |text| field.write(bits, text)).map_err(|it| expected(field.name, it))
    };
    let held = |fields: &[Field]| fields.iter().filter(|it| given.text(it.name).is_some()).count();
    let fullest = |counts: Vec<usize>| {
        (0..counts.len()).rev().max_by_key(|&it| counts[it]).unwrap_or(0) as u64
    };
    write(&mut bits, &VESSEL_ID_TYPE, fullest(VESSEL_IDS.map(held).into()))?;
    for field in [COUNTRY, TEST_PROTOCOL, BEACON_TYPE] {
        write(&mut bits, &field, 0)?;
    }
    // Table 3.10.
    let rotating = if given.flag("cancellation")? {
        15
    } else if given.text("beacon_type").is_some_and(|it| it.eq_ignore_ascii_case("ELT(DT)")) {
        1
    } else {
        fullest((0..16).map(|number| held(rotating_fields(number))).collect())
    };
    write(&mut bits, &ROTATING_FIELD, rotating)?;
    SPARE.write(&mut bits);
    if bits.field(ROTATING_FIELD.bits) == 15 {
        CANCELLATION.iter().for_each(|mark| mark.write(&mut bits));
    } else if rotating == 15 {
        return Err(EncodeError::NoPlace("cancellation".into()));
    }
    let mut placed = COMMON.to_vec();
    for field in decode::fields(&bits, Extent::Message) {
        placed.push(field.name);
        if ![VESSEL_ID_TYPE.name, ROTATING_FIELD.name].contains(&field.name) {
            write(&mut bits, field, field.default)?;
        }
    }
    write_position(&mut bits, &given)?;
    SPREAD.protect(&mut bits);
    match values.iter().find(|(name, _)| !placed.contains(name)) {
        Some((name, _)) => Err(EncodeError::NoPlace((*name).into())),
        None => Ok(bits),
    }
}

fn write_position(bits: &mut Bits, given: &Given) -> Result<(), EncodeError> {
    match (given.position()?, given.text("position_absent")) {
        (Some(degrees), None) => position::write(bits, degrees),
        (Some(_), Some(_)) => return Err(EncodeError::NoPlace("position_absent".into())),
        (None, None) => position::write_absence(bits, false),
        (None, Some(why)) => {
            let flag = position::ABSENCES.iter().position(|it| *it == why);
            let flag =
                flag.ok_or_else(|| expected("position_absent", position::ABSENCES.join(" or ")))?;
            position::write_absence(bits, flag == 1);
        }
    }
    Ok(())
}
