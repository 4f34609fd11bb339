//! Standard, national, RLS and ELT(DT) location protocols (T.001 A3.3.5 to A3.3.8): bit 26 is 0.

use super::position::Grid;
use super::protocol::{Family, Protocol};
use crate::message::BeaconType::*;
use crate::message::ProtocolFamily;
use crate::message::Purpose::Test;
use crate::message::field::Coding::*;
use crate::message::field::{Field, Mark, field};

/// A row comes before any whose marks are a part of its own.
#[rustfmt::skip]
pub const PROTOCOLS: &[Protocol] = &[
    // A3.3.5
    Protocol::new("standard-location-mmsi", "Standard location, MMSI", &STANDARD).beacon(Epirb)
        .bits(&[code(0b0010)], &[STANDARD_MMSI, field("beacon_number", 61..=64, Numeral)]),
    Protocol::new("standard-location-address", "Standard location, aircraft address", &STANDARD)
        .beacon(Elt).bits(&[code(0b0011)], &[field("aircraft_address", 41..=64, Hex)]),
    Protocol::new("standard-location-elt", "Standard location, serial ELT", &STANDARD)
        .beacon(Elt).bits(&[code(0b0100)], &serial(41, 0)),
    Protocol::new("standard-location-operator", "Standard location, aircraft operator", &STANDARD)
        .beacon(Elt).bits(&[code(0b0101)], &operator(41)),
    Protocol::new("standard-location-epirb", "Standard location, serial EPIRB", &STANDARD)
        .beacon(Epirb).bits(&[code(0b0110)], &serial(41, 0)),
    Protocol::new("standard-location-plb", "Standard location, serial PLB", &STANDARD)
        .beacon(Plb).bits(&[code(0b0111)], &serial(41, 0)),
    Protocol::new("ship-security", "Ship security", &STANDARD)
        .beacon(ShipSecurity).bits(&[code(0b1100)], &[STANDARD_MMSI]),
    Protocol::new("standard-location-test", "Standard location, test", &STANDARD)
        .purpose(Test).bits(&[code(0b1110)], &[field("test_data", 41..=64, Hex)]),
    // A3.3.6
    Protocol::new("national-location-elt", "National location, ELT", &NATIONAL)
        .beacon(Elt).bits(&[code(0b1000)], NATIONAL_SERIAL),
    Protocol::new("national-location-epirb", "National location, EPIRB", &NATIONAL)
        .beacon(Epirb).bits(&[code(0b1010)], NATIONAL_SERIAL),
    Protocol::new("national-location-plb", "National location, PLB", &NATIONAL)
        .beacon(Plb).bits(&[code(0b1011)], NATIONAL_SERIAL),
    Protocol::new("national-location-test", "National location, test", &NATIONAL)
        .purpose(Test).bits(&[code(0b1111)], NATIONAL_SERIAL),
    // A3.3.7
    Protocol::new("rls-mmsi-epirb", "RLS location, EPIRB with MMSI", &RLS).beacon(Epirb).bits(
        &[RLS_CODE, Mark(41..=41, 0), HAS_MMSI], &[field("beacon_number", 42..=42, Numeral), RLS_MMSI]),
    Protocol::new("rls-mmsi-plb", "RLS location, PLB with MMSI", &RLS)
        .beacon(Plb).bits(&[RLS_CODE, kind(0b10), HAS_MMSI], &[RLS_MMSI]),
    Protocol::new("rls-mmsi-test", "RLS location, test with MMSI", &RLS)
        .purpose(Test).bits(&[RLS_CODE, kind(0b11), HAS_MMSI], &[RLS_MMSI]),
    Protocol::new("rls-elt", "RLS location, ELT", &RLS)
        .beacon(Elt).bits(&[RLS_CODE, kind(0b00)], &serial(43, 2000)),
    Protocol::new("rls-epirb", "RLS location, EPIRB", &RLS)
        .beacon(Epirb).bits(&[RLS_CODE, kind(0b01)], &serial(43, 1000)),
    Protocol::new("rls-plb", "RLS location, PLB", &RLS)
        .beacon(Plb).bits(&[RLS_CODE, kind(0b10)], &serial(43, 3000)),
    Protocol::new("rls-test", "RLS location, test", &RLS)
        .purpose(Test).bits(&[RLS_CODE, kind(0b11)], &serial(43, 0)),
    // A3.3.8
    DT_TEST.bits(&[DT_CODE, Mark(43..=66, 0)], &[]),
    DT_TEST.bits(&[DT_CODE, Mark(43..=66, 0xFF_FFFF)], &[]),
    Protocol::new("elt-dt-address", "ELT(DT) location, aircraft address", &DT).beacon(EltDt)
        .bits(&[DT_CODE, kind(0b00)], &[field("aircraft_address", 43..=66, Hex)]),
    Protocol::new("elt-dt-operator", "ELT(DT) location, aircraft operator", &DT)
        .beacon(EltDt).bits(&[DT_CODE, kind(0b01)], &operator(43)),
    Protocol::new("elt-dt-serial", "ELT(DT) location, serial", &DT)
        .beacon(EltDt).bits(&[DT_CODE, kind(0b10)], &serial(43, 0)),
    Protocol::new("elt-dt-reserved", "ELT(DT) location, reserved identity", &DT)
        .beacon(EltDt).bits(&[DT_CODE, kind(0b11)], &[field("reserved_identity", 43..=66, Hex)]),
    // Table A2
    Protocol::new("spare-location", "Spare location protocol", &SPARE).bits(&[Mark(37..=39, 0)], &[]),
];

const fn code(code: u64) -> Mark {
    Mark(37..=40, code)
}

const fn kind(kind: u64) -> Mark {
    Mark(41..=42, kind)
}

const fn serial(first: usize, series: u64) -> [Field; 2] {
    [
        field("type_approval", first..=first + 9, Series(series)),
        field("serial_number", first + 10..=first + 23, Number),
    ]
}

const fn operator(first: usize) -> [Field; 2] {
    [
        field("operator", first..=first + 14, Letters),
        field("serial_number", first + 15..=first + 23, Number),
    ]
}

/// A3.3.2.1
pub const fn position_source(bit: usize) -> Field {
    field("position_source", bit..=bit, Words(&["external", "internal"])).or(1)
}

/// A3.3.2.2
const fn homing(bit: usize) -> Field {
    field("homing", bit..=bit, Words(&["none or other", "121.5 MHz"]))
}

const RLS_CODE: Mark = code(0b1101);
const DT_CODE: Mark = code(0b1001);
const HAS_MMSI: Mark = Mark(43..=46, 0b1111);
const RLS_MMSI: Field = field("mmsi", 47..=66, Mmsi);
const STANDARD_MMSI: Field = field("mmsi", 41..=60, Mmsi);
const NATIONAL_SERIAL: &[Field] = &[field("serial_number", 41..=58, Number)];
const DT_TEST: Protocol =
    Protocol::new("elt-dt-test", "ELT(DT) location, test", &DT).beacon(EltDt).purpose(Test);

const SUPPLEMENT: &[Field] = &[position_source(111), homing(112)];
const HAS_OFFSET: Mark = Mark(107..=110, 0b1101);

/// Table A2 keeps its codes among those of the standard location protocols.
const SPARE: Family = Family::bare(ProtocolFamily::StandardLocation);

const STANDARD: Family = Family {
    unprotected: SUPPLEMENT,
    second: SUPPLEMENT,
    grid: Some(Grid::fractions(65, 4).with_offset(113, 5, 30).when(HAS_OFFSET)),
    ..SPARE
};

const NATIONAL: Family = Family {
    kind: ProtocolFamily::NationalLocation,
    has_national_identity: true,
    unprotected: SUPPLEMENT,
    second: &[
        position_source(111),
        homing(112),
        field("national_data", 113..=126, Binary).when(107..=110, 0b1100),
        field("additional_id", 127..=132, Binary),
    ],
    grid: Some(Grid::degrees_and_minutes(59, 5, 2).with_offset(113, 2, 3).when(HAS_OFFSET)),
    ..SPARE
};

const HALF_DEGREES: Grid = Grid::fractions(67, 2).with_offset(115, 4, 15);

const RLS: Family = Family {
    kind: ProtocolFamily::Rls,
    second: &[
        position_source(107),
        homing(108),
        field("rlm_type1_accepted", 109..=109, Flag).or(1),
        field("rlm_type2_accepted", 110..=110, Flag),
        field("rlm_type1_received", 111..=111, Flag),
        field("rlm_type2_received", 112..=112, Flag),
        field("rls_provider", 113..=114, Words(&["spare", "Galileo", "GLONASS", "BDS"])).or(1),
    ],
    grid: Some(HALF_DEGREES),
    ..SPARE
};

/// The edges between the altitude bands of A3.3.8.3.
const ALTITUDES_M: &[u64] =
    &[400, 800, 1200, 1600, 2200, 2800, 3400, 4000, 4800, 5600, 6600, 7600, 8800, 10000];
const ROTATING: Mark = Mark(113..=114, 0);

#[rustfmt::skip]
const DT: Family = Family {
    kind: ProtocolFamily::EltDt,
    second: &[
        field("activation", 107..=108, Words(&["manual", "automatic", "external", "spare"])),
        field("altitude_above_m", 109..=112, Steps { first_code: 1, steps: ALTITUDES_M }).or(15),
        field("altitude_up_to_m", 109..=112, Steps { first_code: 0, steps: ALTITUDES_M }).or(15),
        field("position_age", 113..=114, Words(&["", "over 60 s", "2 to 60 s", "up to 2 s"])).or(1),
        field("rotating_field", 115..=117, Number).when(113..=114, 0),
        field("operator_3ld", 118..=132, Letters).when(113..=117, 0),
    ],
    grid: Some(HALF_DEGREES.unless(ROTATING)),
    // A3.3.8.5
    cancellation: Some([
        Mark(67..=85, 0b1_1111_1010 << 10 | 0b11_1111_1010),
        Mark(107..=132, 0b0011_1100 << 18 | 0b0_1111_0000 << 9 | 0b0_1111_0000),
    ]),
    ..SPARE
};
