//! User and user-location protocols (T.001 A2, A3.3.4): bit 26 is 1.

use super::position::Grid;
use super::protocol::{Family, Protocol};
use crate::message::BeaconType::*;
use crate::message::ProtocolFamily;
use crate::message::Purpose;
use crate::message::field::Coding::*;
use crate::message::field::{Field, Mark, field};

#[rustfmt::skip]
pub const PROTOCOLS: &[Protocol] = &[
    // A2.2
    Protocol::new("maritime-user", "Maritime user", &MARITIME).beacon(Epirb).bits(
        &[code(0b010)],
        &[field("mmsi", 40..=75, BaudotMmsi), field("call_sign", 40..=75, BaudotCallSign),
          BEACON_NUMBER, HOMING]),
    // A2.3
    Protocol::new("call-sign-user", "Radio call sign user", &MARITIME).beacon(Epirb).bits(
        &[code(0b110)],
        &[field("call_sign", 40..=75, CallSign), BEACON_NUMBER, HOMING]),
    // A2.4
    Protocol::new("aviation-user", "Aviation user", &NON_MARITIME).beacon(Elt).bits(
        &[code(0b001)],
        &[field("aircraft_marking", 40..=81, Baudot), field("elt_number", 82..=83, Number), HOMING]),
    // A2.5.1
    Protocol::new("serial-user-elt", "Serial user, ELT", &NON_MARITIME)
        .beacon(Elt).bits(&serial(0b000), SERIAL_NUMBER),
    Protocol::new("serial-user-float-free-epirb", "Serial user, float-free EPIRB", &MARITIME)
        .beacon(Epirb).bits(&serial(0b010), SERIAL_NUMBER),
    Protocol::new("serial-user-non-float-free-epirb", "Serial user, non-float-free EPIRB", &MARITIME)
        .beacon(Epirb).bits(&serial(0b100), SERIAL_NUMBER),
    Protocol::new("serial-user-plb", "Serial user, PLB", &NON_MARITIME)
        .beacon(Plb).bits(&serial(0b110), SERIAL_NUMBER),
    // A2.5.2
    Protocol::new("serial-user-address", "Serial user, aircraft address", &NON_MARITIME).beacon(Elt).bits(
        &serial(0b011),
        &[field("aircraft_address", 44..=67, Hex), field("elt_number", 68..=73, Number),
          TYPE_APPROVAL, NO_TYPE_APPROVAL, HOMING]),
    // A2.5.3
    Protocol::new("serial-user-operator", "Serial user, aircraft operator", &NON_MARITIME).beacon(Elt).bits(
        &serial(0b001),
        &[field("operator", 44..=61, Baudot), field("serial_number", 62..=73, Number),
          TYPE_APPROVAL, NO_TYPE_APPROVAL, HOMING]),
    Protocol::new("serial-user-spare", "Serial user, spare beacon type", &NON_MARITIME)
        .bits(&[code(0b011), Mark(40..=40, 1), Mark(42..=42, 1)], &[HOMING]),
    // A2.6
    Protocol::new("test-user", "Test user", &NON_MARITIME)
        .purpose(Purpose::Test).bits(&[code(0b111)], NATIONAL_USE),
    // A2.7
    Protocol::new("orbitography", "Orbitography", &OPAQUE).beacon(System)
        .purpose(Purpose::System).bits(&[code(0b000)], &[field("orbitography_data", 40..=85, Binary)]),
    // A2.8
    Protocol::new("national-user", "National user", &NATIONAL).bits(&[code(0b100)], NATIONAL_USE),
    // Table A2: never transmitted.
    Protocol::new("reserved-user", "Reserved for second-generation IDs", &OPAQUE)
        .bits(&[code(0b101)], &[]),
];

const fn code(code: u64) -> Mark {
    Mark(37..=39, code)
}

const fn serial(beacon_type: u64) -> [Mark; 2] {
    [code(0b011), Mark(40..=42, beacon_type)]
}

const BEACON_NUMBER: Field = field("beacon_number", 76..=81, Baudot).or(0b001101);
const HOMING: Field = field("homing", 84..=85, Words(&["none", "121.5 MHz", "SART", "other"]));
const TYPE_APPROVAL: Field = field("type_approval", 74..=83, Number).when(43..=43, 1);
const NO_TYPE_APPROVAL: Field = field("national_use", 74..=83, Binary).when(43..=43, 0);
const NATIONAL_USE: &[Field] = &[field("national_use", 40..=85, Binary)];
const SERIAL_NUMBER: &[Field] = &[
    field("serial_number", 44..=63, Number),
    field("national_use", 64..=83, Binary).when(43..=43, 0),
    field("national_use", 64..=73, Binary).when(43..=43, 1),
    TYPE_APPROVAL,
    HOMING,
];

// A2.9
const ACTIVATION: Field =
    field("activation_type", 108..=108, Words(&["manual", "automatic or manual"]));
const NO_EMERGENCY: Field = field("national_data", 109..=112, Binary).when(107..=107, 0);

/// Table A4.
#[rustfmt::skip]
const EMERGENCIES: &[&str] = &[
    "unspecified", "fire or explosion", "flooding", "collision", "grounding", "listing", "sinking",
    "disabled and adrift", "abandoning ship", "spare 9", "spare 10", "spare 11", "spare 12",
    "spare 13", "spare 14", "spare 15",
];

/// Table A5, whose last bit is spare.
#[rustfmt::skip]
const NEEDS: &[&str] = &[
    "unspecified", "disabled", "medical help", "medical help, disabled", "fire", "fire, disabled",
    "fire, medical help", "fire, medical help, disabled",
];

const OPAQUE: Family = Family::bare(ProtocolFamily::User);

const MARITIME: Family = Family {
    unprotected: &[
        ACTIVATION,
        field("emergency", 109..=112, Words(EMERGENCIES)).when(107..=107, 1),
        NO_EMERGENCY,
    ],
    // A3.3.4.3
    second: &[super::location::position_source(107)],
    grid: Some(Grid::degrees_and_minutes(108, 4, 4)),
    ..OPAQUE
};

const NON_MARITIME: Family = Family {
    unprotected: &[
        ACTIVATION,
        field("emergency", 109..=111, Words(NEEDS)).when(107..=107, 1),
        NO_EMERGENCY,
    ],
    ..MARITIME
};

const NATIONAL: Family = Family {
    has_national_identity: true,
    unprotected: &[field("national_data", 107..=112, Binary)],
    second: &[field("national_data", 107..=132, Binary)],
    ..OPAQUE
};
