//! The fields of a message (T.018 tables 3.1 and 3.3 to 3.9).
//!
//! ```text
//!   1-16  type approval   17-30  serial number   31-40  country   41  homing   42  RLS   43  test
//!  44-90  position        91-137 vessel ID      138-140 beacon type      141-154  spare
//! 155-202 rotating field 203-250 BCH
//! ```

use std::ops::RangeInclusive;

use crate::message::BeaconType::*;
use crate::message::field::{Coding::*, Field, Mark, field};

pub const COUNTRY: Field = field("country_code", 31..=40, Number);
pub const TEST_PROTOCOL: Field = field("test_protocol", 43..=43, Flag);
pub const BEACON_TYPES: [&str; 8] =
    [Elt.name(), Epirb.name(), Plb.name(), EltDt.name(), "", "", "", System.name()];
pub const BEACON_TYPE: Field = field("beacon_type", 138..=140, Words(&BEACON_TYPES));
pub const SYSTEM_APPROVALS: RangeInclusive<u64> = 65_521..=65_535;
/// All ones, or in a cancellation all zeros.
pub const SPARE_BITS: RangeInclusive<usize> = 141..=154;
pub const SPARE: Mark = Mark(SPARE_BITS, 0x3FFF);
pub const CANCELLATION: [Mark; 2] = [Mark(SPARE_BITS, 0), Mark(155..=200, (1 << 46) - 1)];

pub const TYPE_APPROVAL: Field = field("type_approval", 1..=16, Number);
pub const UNIT: &[Field] = &[TYPE_APPROVAL, field("serial_number", 17..=30, Number)];
pub const EQUIPMENT: &[Field] =
    &[field("homing", 41..=41, Words(&["none", "fitted"])), field("rls_enabled", 42..=42, Flag)];

pub const VESSEL_ID_TYPE: Field = field(
    "vessel_id_type",
    91..=93,
    Words(&["none", "mmsi", "call sign", "marking", "address", "operator", "spare", "system test"]),
);
const SEVEN_SPACES: u64 = 0o44_44_44_44_44_44_44;
/// By the vessel ID's type.
pub const VESSEL_IDS: [&[Field]; 8] = [
    &[field("national_use", 94..=137, Binary).unless(0)],
    &[
        field("mmsi", 94..=123, Digits(9)).unless(111_111),
        field("ais_mmsi_ending", 124..=137, Digits(4)).unless(10_922),
    ],
    &[field("call_sign", 94..=135, LeftBaudot).unless(SEVEN_SPACES)],
    &[field("aircraft_marking", 94..=135, Baudot).unless(SEVEN_SPACES)],
    &[
        field("aircraft_address", 94..=117, Hex),
        field("operator_3ld", 118..=132, Letters).unless(0),
    ],
    &[
        field("operator", 94..=108, Letters),
        field("operator_serial_number", 109..=120, Number),
        field("vessel_id_spare", 121..=137, Binary).unless((1 << 17) - 1),
    ],
    &[field("vessel_id_spare", 94..=137, Binary).unless(0)],
    &[field("test_data", 94..=137, Hex).unless(0)],
];

pub const ROTATING_FIELD: Field = field("rotating_field", 155..=158, Number);
const ALTITUDE: Field =
    field("altitude_m", 176..=185, Scaled { least: -400, step: 16 }).unless(1023);
const GNSS_FIXES: &[&str] = &["none", "2D", "3D"];
const PROVIDERS: &[&str] = &["", "Galileo", "GLONASS", "BDS", "spare", "spare", "spare", "spare"];
const DILUTIONS: &[&str] = &[
    "up to 1", "1 to 2", "2 to 3", "3 to 4", "4 to 5", "5 to 6", "6 to 7", "7 to 8", "8 to 10",
    "10 to 12", "12 to 15", "15 to 20", "20 to 30", "30 to 50", "over 50",
];

const OBJECTIVE_REQUIREMENTS: &[Field] = &[
    field("hours_since_activation", 159..=164, Number),
    field("position_age_min", 165..=175, Number).unless(2047),
    ALTITUDE,
    field("hdop", 186..=189, Words(DILUTIONS)).or(15),
    field("vdop", 190..=193, Words(DILUTIONS)).or(15),
    field("activation", 194..=195, Words(&["manual", "automatic", "external", "spare"])),
    field(
        "battery",
        196..=198,
        Words(&["up to 5 %", "5 to 10 %", "10 to 25 %", "25 to 50 %", "50 to 75 %", "over 75 %"]),
    )
    .or(7),
    field("gnss_fix", 199..=200, Words(GNSS_FIXES)),
];

const IN_FLIGHT_EMERGENCY: &[Field] = &[
    field("position_time", 159..=175, TimeOfDay).unless((1 << 17) - 1),
    ALTITUDE,
    field(
        "activation",
        186..=189,
        Words(&["", "manual", "", "", "automatic", "", "", "", "external"]),
    )
    .or(1),
    field("gnss_fix", 190..=191, Words(GNSS_FIXES)),
    field("battery", 192..=193, Words(&["up to 33 %", "33 to 66 %", "over 66 %"])).or(3),
];

const RETURN_LINK: &[Field] = &[
    field("rlm_type1_accepted", 161..=161, Flag).or(1),
    field("rlm_type2_accepted", 162..=162, Flag),
    field("rls_provider", 167..=169, Words(PROVIDERS)).or(1),
    field("rlm_type1_received", 170..=170, Flag),
    field("rlm_type2_received", 171..=171, Flag),
    field("rlm_copy", 172..=191, Hex).unless(0),
];

const TWO_WAY: &[Field] = &[
    field("rls_provider", 159..=161, Words(PROVIDERS)).or(1),
    field("twc_version", 162..=166, Number),
    field("rlm_type3_received", 167..=167, Flag),
    field("twc_question_a", 170..=176, Number),
    field("twc_answer_a", 177..=180, Number),
    field("twc_question_b", 181..=187, Number),
    field("twc_answer_b", 188..=191, Number),
    field("twc_question_c", 192..=198, Number),
    field("twc_answer_c", 199..=202, Number),
];

const NATIONAL_USE: &[Field] = &[field("national_data", 159..=202, Binary)];
const SPARE_FIELD: &[Field] = &[field("rotating_spare", 159..=202, Binary).unless(0)];
const DEACTIVATION: &[Field] =
    &[field("deactivation", 201..=202, Words(&["spare", "automatic", "manual", "spare"])).or(2)];

pub fn rotating_fields(number: u64) -> &'static [Field] {
    match number {
        0 => OBJECTIVE_REQUIREMENTS,
        1 => IN_FLIGHT_EMERGENCY,
        2 => RETURN_LINK,
        3 => NATIONAL_USE,
        4 => TWO_WAY,
        15 => DEACTIVATION,
        _ => SPARE_FIELD,
    }
}

/// The rows of every table, but for those that every message's meaning has a place for.
pub fn rows() -> impl Iterator<Item = &'static Field> {
    let tables = [UNIT, EQUIPMENT, &[VESSEL_ID_TYPE, ROTATING_FIELD]].into_iter().chain(VESSEL_IDS);
    tables.chain((0..16).map(rotating_fields)).flatten()
}
