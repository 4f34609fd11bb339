use proptest::prelude::*;

use super::encode::{encode, protocols};
use super::protocol::Protocol;
use super::*;
use crate::message::bch::{FIRST, SECOND};
use crate::message::given::EncodeError;
use crate::message::{Bits, Meaning, Status, Value, announced_len, parse_hex};

/// A protocol's name and then `name=value` pairs, separated by semicolons.
fn try_build(text: &str) -> Result<Bits, EncodeError> {
    let (protocol, values) = text.split_once(';').unwrap();
    let values: Vec<_> = values.split(';').map(|it| it.trim().split_once('=').unwrap()).collect();
    encode(protocol, &values)
}

fn build(text: &str) -> Bits {
    try_build(text).unwrap()
}

fn meaning(bits: &Bits) -> Meaning {
    decode(bits, Extent::of(bits, true))
}

fn position(bits: &Bits) -> Option<(f64, f64, u32)> {
    meaning(bits).position.map(|it| (it.latitude, it.longitude, it.resolution_arcsec))
}

fn with(mut bits: Bits, numbers: std::ops::RangeInclusive<usize>, value: u64) -> Bits {
    bits.set_field(numbers, value);
    bits
}

const DT: &str = "elt-dt-address; country_code=265; aircraft_address=4A8443";
const PLB: &str = "standard-location-plb; country_code=265";

#[test]
fn named_fields_give_other_peoples_messages() {
    for (hex, fields) in [
        // T.001 B1
        (
            "56E6804002202009655250",
            "serial-user-float-free-epirb; country_code=366; serial_number=8193; \
             national_use=00010000000100000000; homing=121.5 MHz; activation_type=automatic or manual",
        ),
        (
            "96ED09900149D4D467EE0851A3B2E8",
            "rls-elt; country_code=366; type_approval=2153; serial_number=5; latitude=38.852222; \
             longitude=-76.937778; position_source=external",
        ),
        (
            "96E3AAAAAA7FDFF8211F3583E0FAA8",
            "standard-location-address; country_code=366; aircraft_address=aaaaaa; \
             position_source=external; homing=121.5 MHz",
        ),
        (
            "D9D4EB28140AA6893F16A2C67282EC",
            "maritime-user; country_code=413; mmsi=413123456; homing=121.5 MHz; latitude=22.2; \
             longitude=114.533",
        ),
    ] {
        assert_eq!(build(fields), parse_hex(hex).unwrap(), "{fields}");
    }
}

#[test]
fn the_encoder_refuses_what_would_not_read_back() {
    for (fields, complaint) in [
        ("pager; country_code=265", "not a protocol"),
        ("aviation-user; country_code=265", "aircraft_marking is missing"),
        ("aviation-user; country_code=265; aircraft_marking=SE.ABC", "up to 7 letters"),
        ("maritime-user; country_code=265; mmsi=266123456", "the country code first"),
        ("maritime-user; country_code=265; call_sign=123456", "call_sign has no place"),
        ("rls-elt; country_code=265; type_approval=2999", "rls-mmsi-epirb"),
        ("rls-elt; country_code=265; serial_number=16384", "from 0 to 16383"),
        ("rls-elt; country_code=265; latitude=NaN; longitude=0", "from -90 to 90"),
        ("national-user; country_code=265; latitude=1; longitude=1", "a position has no place"),
    ] {
        let error = try_build(fields).unwrap_err().to_string();
        assert!(error.contains(complaint), "{fields}: {error}");
    }
}

#[test]
fn an_offset_changes_the_size_of_an_angle() {
    // A3.3.1: 100 W less 30 minutes is 99.5 W.
    let bits = build(&format!("{PLB}; latitude=0; longitude=-100"));
    assert_eq!(position(&with(bits, 123..=132, 30 << 4)), Some((0.0, -99.5, 4)));
    assert_eq!(position(&with(bits, 113..=122, 6 << 4)), Some((-0.1, -100.0, 4)));
}

#[test]
fn sixty_seconds_are_a_minute_unless_they_are_the_default() {
    let bits = build(&format!("{PLB}; latitude=10.1; longitude=20"));
    let sixty = with(bits, 123..=132, 0b10_0101_1111);
    assert_eq!(position(&sixty), Some((10.1, 20.1, 4)));
    assert_eq!(meaning(&sixty).findings[0].rule, "offset-sixty-seconds");
    assert_eq!(position(&with(bits, 123..=132, 0b10_0000_1111)), Some((10.1, 20.0, 900)));
}

#[test]
fn nothing_out_of_range_is_shown() {
    let pole = build(&format!("{PLB}; latitude=90; longitude=180"));
    let user = build("serial-user-plb; country_code=265; latitude=1; longitude=1");
    assert_eq!(position(&pole), Some((90.0, 180.0, 4)));
    for (bits, expected) in [
        (with(pole, 66..=74, 361), None),
        (with(pole, 76..=85, 1023), None),
        (with(pole, 119..=122, 1), None),
        (with(pole, 124..=128, 31), Some((90.0, 180.0, 900))),
        (with(user, 116..=119, 15), None),
    ] {
        assert_eq!(position(&bits), expected);
        assert_eq!(meaning(&bits).findings[0].rule, "position-out-of-range");
    }
    let ship = build("ship-security; country_code=265; mmsi=265999999");
    assert_eq!(meaning(&with(ship, 41..=60, 1_000_000)).fields.get("mmsi"), None);
}

#[test]
fn bits_that_are_no_offset_do_not_move_the_position() {
    let place = "latitude=59.6; longitude=17.9";
    let national =
        format!("national-location-plb; country_code=265; {place}; national_data=110011");
    assert_eq!(position(&build(&national)), Some((59.6, 17.9, 120)));

    let bits = build(&format!("{DT}; {place}; operator_3ld=SAS"));
    assert_eq!(position(&bits), Some((59.5, 18.0, 1800)));
    assert_eq!(meaning(&bits).fields.text("operator"), Some("SAS"));

    // A3.3.8.3 g
    let bits = build(&format!("{DT}; operator_3ld=ZGA"));
    assert_eq!(bits.field(113..=132), 0b10001_01011_11000);
    assert_eq!(meaning(&bits).fields.get("operator"), None);
}

#[test]
fn altitude_is_a_band() {
    for (code, band) in [
        (0, [None, Some(400)]),
        (4, [Some(1600), Some(2200)]),
        (14, [Some(10000), None]),
        (15, [None, None]),
    ] {
        let fields = meaning(&with(build(DT), 109..=112, code)).fields;
        let found = ["altitude_above_m", "altitude_up_to_m"].map(|it| fields.get(it).cloned());
        assert_eq!(found, band.map(|it| it.map(Value::Number)));
    }
}

#[test]
fn a_cancellation_has_its_fixed_bits_and_nothing_else() {
    let bits = build(&format!("{DT}; cancellation=yes"));
    assert_eq!((bits.field(67..=85), bits.field(107..=132)), (0x7EBFA, 0xF1E0F0));
    let cancelled = meaning(&bits);
    assert_eq!(cancelled.hex_id, meaning(&build(DT)).hex_id);
    assert_eq!(cancelled.fields.0[1..], [("cancellation".into(), Value::Flag(true))]);
    assert_eq!((cancelled.position, cancelled.findings.len()), (None, 0));
    assert_eq!(meaning(&with(bits, 107..=108, 1)).fields.get("cancellation"), None);
}

#[test]
fn filler_is_never_corrected_into_a_position() {
    let user = build("serial-user-plb; country_code=265; format=long");
    let zeros = with(user, 107..=144, 0);
    assert_eq!(SECOND.syndrome(&zeros), 0);
    for bits in [zeros, with(zeros, 107..=107, 1), with(user, 113..=144, u64::MAX)] {
        let checked = check(bits, false).unwrap();
        assert_eq!((checked.status, position(&checked.bits)), (Status::Partial, None));
    }
}

#[test]
fn the_manual_names_every_protocol_and_field() {
    for protocol in protocols() {
        let name = protocol.name;
        assert!(include_str!("../../../docs/messages.md").contains(&format!("`{name}`")), "{name}");
        let family = protocol.family;
        for field in [protocol.identity, family.unprotected, family.second].concat() {
            let name = field.name;
            assert!(
                include_str!("../../../docs/record.md").contains(&format!("`{name}`")),
                "{name}"
            );
        }
    }
}

fn random_message(random: &mut fastrand::Rng, protocol: &Protocol) -> Bits {
    let mut bits = Bits::zeros(144);
    (25..=144).for_each(|bit| bits.set_bit(bit, random.bool()));
    bits.set_bit(25, random.bool() || !protocol.is_user());
    bits.set_bit(26, protocol.is_user());
    protocol.marks.iter().for_each(|mark| mark.write(&mut bits));
    bits.resized(announced_len(&bits))
}

/// The values of a message that the encoder should take, or `None` if it is badly coded.
fn values_of(bits: &Bits) -> Option<Vec<(String, String)>> {
    let sent = meaning(bits);
    let is_derived = |name: &str| {
        name == "operator"
            && sent.protocol != "elt-dt-operator"
            && sent.fields.get("operator_3ld").is_some()
    };
    let fields = sent.fields.0.iter().filter(|(name, _)| !is_derived(name));
    let mut values: Vec<_> =
        fields.map(|(name, value)| (name.to_string(), value.to_string())).collect();
    values.push(("country_code".into(), sent.country_code.to_string()));
    values.push(("format".into(), if bits.bit(25) { "long" } else { "short" }.into()));
    let is_padded_wrongly = sent.fields.text("call_sign").is_some_and(|it| it.len() < 6);
    let is_valid = sent.findings.iter().all(|it| it.source.starts_with("T.001 A3"));
    (is_valid
        && !is_padded_wrongly
        && sent.fields.get("beacon_number").is_some()
            == Protocol::of(bits).identity.iter().any(|it| it.name == "beacon_number"))
    .then_some(values)
}

fn round_trip_every_protocol(seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    for protocol in protocols() {
        let messages = std::iter::repeat_with(|| random_message(&mut random, protocol));
        let own = messages.filter(|bits| Protocol::of(bits).name == protocol.name);
        for (bits, values) in own.filter_map(|bits| Some((bits, values_of(&bits)?))).take(2) {
            let values: Vec<_> =
                values.iter().map(|(name, text)| (&**name, text.as_str())).collect();
            let again =
                encode(protocol.name, &values).unwrap_or_else(|e| panic!("{values:?}: {e}"));
            let (sent, read) = (meaning(&bits), meaning(&again));
            assert_eq!((read.protocol, read.country_code), (sent.protocol, sent.country_code));
            assert_eq!(read.fields, sent.fields);
            assert_eq!(FIRST.syndrome(&again), 0);
        }
    }
}

#[test]
fn an_mmsi_that_a_long_country_code_spoils_is_reported() {
    round_trip_every_protocol(7_089_570_335_914_592_585);
}

#[test]
fn the_bit_table_shows_each_bit_once() {
    let mut random = fastrand::Rng::with_seed(406);
    for protocol in protocols().flat_map(|it| [it; 20]) {
        let bits = random_message(&mut random, protocol);
        let rows = bit_table(&bits, Extent::of(&bits, true));
        let numbers = rows.iter().flat_map(|row| row.first..=row.last);
        assert!(numbers.eq(25..=bits.len()), "{rows:?}");
    }
}

proptest! {
    #[test]
    fn every_protocol_encodes_what_it_decodes(seed: u64) {
        round_trip_every_protocol(seed);
    }

    #[test]
    fn a_position_comes_back_within_half_a_step(north in -90.0..=90.0, east in -180.0..=180.0) {
        for name in ["serial-user-plb", "standard-location-plb", "national-location-plb", "rls-plb"] {
            let bits = build(&format!("{name}; country_code=265; latitude={north}; longitude={east}"));
            let (latitude, longitude, step) = position(&bits).unwrap();
            prop_assert_eq!(step, if name == "serial-user-plb" { 240 } else { 4 });
            let error = f64::max(f64::abs(latitude - north), f64::abs(longitude - east));
            prop_assert!(error <= f64::from(step) / 7200.0 + 1e-6);
        }
    }
}
