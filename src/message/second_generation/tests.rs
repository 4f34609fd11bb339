use proptest::prelude::*;

use super::*;
use crate::message::{Bits, HexError, Meaning, Pasted as Any, Purpose, Status, Value};

/// T.018 appendix B.
const EXAMPLE: &str = "0039823D32618658622811F0000000000003FFF004030680258492A4FC57A49";
const UNIT: [(&str, &str); 3] =
    [("country_code", "265"), ("type_approval", "10001"), ("serial_number", "7")];

fn pasted(text: &str) -> Pasted {
    match text.parse() {
        Ok(Any::Spread(pasted)) => pasted,
        other => panic!("{other:?}"),
    }
}

fn meaning(text: &str) -> Meaning {
    let pasted = pasted(text);
    decode(&pasted.bits, pasted.extent)
}

fn encoded(values: &[(&str, &str)]) -> Bits {
    encode(&[&UNIT, values].concat()).unwrap()
}

fn shown(meaning: &Meaning, name: &str) -> String {
    meaning.fields.get(name).map(Value::to_string).unwrap_or_default()
}

#[test]
fn the_specifications_example_decodes_and_encodes() {
    let values = [
        ("type_approval", "230"),
        ("serial_number", "573"),
        ("homing", "fitted"),
        ("hours_since_activation", "1"),
        ("position_age_min", "6"),
        ("altitude_m", "432"),
        ("hdop", "up to 1"),
        ("vdop", "1 to 2"),
        ("activation", "manual"),
        ("battery", "over 75 %"),
        ("gnss_fix", "3D"),
    ];
    let meaning = meaning(EXAMPLE);
    assert_eq!((meaning.hex_id.as_str(), meaning.country_code), ("9934039823D000000000000", 201));
    values.iter().for_each(|(name, value)| assert_eq!(shown(&meaning, name), *value));
    let position = meaning.position.unwrap();
    assert_eq!((position.latitude, position.longitude), (48.793152, 69.008759));
    let rest = [
        ("country_code", "201"),
        ("latitude", "48.793153539336956"),
        ("longitude", "69.00875866413116"),
    ];
    assert_eq!(hex(&encode(&[&values[..], &rest].concat()).unwrap()), EXAMPLE);
}

#[test]
fn each_pasted_form_gives_the_same_beacon() {
    let right_padded = "00E608F4C986196188A047C000000000000FFFC0100C1A00960";
    for text in [&EXAMPLE[..51], right_padded] {
        assert_eq!((meaning(text), pasted(text).status), (meaning(EXAMPLE), None));
    }
    assert_eq!(meaning("9934039823D000000000000").hex_id, "9934039823D000000000000");
    let short = meaning("9934039823D11D6");
    assert_eq!(
        (shown(&short, "serial_number"), shown(&short, "mmsi")),
        ("573".into(), String::new())
    );
    assert_eq!("0".repeat(63).parse::<Any>(), Err(HexError::Blank));
    assert_eq!("1".repeat(23).parse::<Any>(), Err(HexError::NotAnId));
}

#[test]
fn what_other_decoders_got_wrong() {
    let system = meaning("3FFFE1A738C95C7BE00BD8BE00000000001FFFF0FFFF7FFFEF0470400A448FD");
    assert_eq!(
        (system.hex_id.as_str(), system.purpose),
        ("9C77FFFE1A7F00000000000", Purpose::System)
    );
    let position = system.position.unwrap();
    assert!(
        (position.latitude - 43.56049).abs() < 1e-5 && (position.longitude - 1.48080).abs() < 1e-5
    );
    let self_test = "8039823D38C95CD5500BAAB0000000000007FFF000007FE0058129B30C1E32A";
    assert_eq!(
        (pasted(self_test).self_test, pasted(self_test).status),
        (Some(true), Some(Status::Verified))
    );
    assert_eq!(meaning(self_test).hex_id, "9C74039823D800000000000");
    for (word, code) in [("manual", 0b10), ("automatic", 0b01)] {
        assert_eq!(encoded(&[("deactivation", word)]).field(201..=202), code);
    }
}

#[test]
fn neither_default_is_a_position() {
    for (why, flag) in [("no fix", 0), ("no navigation device", 1)] {
        let bits = encoded(&[("position_absent", why)]);
        assert_eq!(bits.field(44..=66), flag << 22 | 0b11_1111_1000_0011_1110_0000);
        assert_eq!(bits.field(67..=90), flag << 23 | 0b111_1111_1111_1100_0001_1111);
        let meaning = decode(&bits, Extent::Message);
        assert_eq!((meaning.position, shown(&meaning, "position_absent")), (None, why.into()));
    }
}

#[test]
fn only_a_whole_cancellation_cancels() {
    let mut bits = encoded(&[("cancellation", "yes")]);
    assert_eq!(
        (bits.field(141..=154), shown(&decode(&bits, Extent::Message), "cancellation")),
        (0, "yes".into())
    );
    bits.set_field(141..=154, 0x3FFF);
    let meaning = decode(&bits, Extent::Message);
    assert_eq!(
        (meaning.fields.get("cancellation"), &*meaning.findings[0].rule),
        (None, "cancellation-incomplete")
    );
}

#[test]
fn every_vessel_id_and_rotating_field_round_trips_at_its_bits() {
    for (name, value, numbers, code) in [
        ("mmsi", "002651234", 91..=123, 1 << 30 | 2_651_234),
        ("ais_mmsi_ending", "0042", 124..=137, 42),
        ("call_sign", "SA", 91..=111, 0o2_647_044),
        ("aircraft_marking", "SE-ABC", 91..=105, 0o34464),
        ("aircraft_address", "4A8443", 91..=137, 0x44A_8443 << 20),
        ("operator_3ld", "ZGA", 118..=137, 0b1000_1010_1111_0000_0000),
        ("operator", "SAS", 121..=137, 0x1FFFF),
        ("altitude_m", "-384", 176..=185, 1),
        ("position_time", "23:59:59", 155..=175, 1 << 17 | 86_399),
        ("rlm_copy", "ABCDE", 155..=158, 2),
        ("national_data", &"10".repeat(22), 155..=160, 0b00_1110),
        ("twc_answer_c", "9", 199..=202, 9),
    ] {
        let bits = encoded(&[(name, value)]);
        assert_eq!(
            (bits.field(numbers), shown(&decode(&bits, Extent::Message), name)),
            (code, value.into())
        );
    }
}

proptest! {
    #[test]
    fn six_errors_are_corrected(errors in proptest::collection::btree_set(1..=250usize, 0..=6)) {
        let mut bits = pasted(EXAMPLE).bits;
        errors.iter().for_each(|&number| bits.set_bit(number, !bits.bit(number)));
        let pasted = pasted(&hex(&bits));
        prop_assert_eq!((hex(&pasted.bits), pasted.corrected_bits), (EXAMPLE.into(), Some(errors.len() as u32)));
    }

    #[test]
    fn any_bits_decode_to_fields_that_encode_to_the_same(flags in proptest::collection::vec(any::<bool>(), 250)) {
        let mut bits = Bits::zeros(MESSAGE_LEN);
        flags.iter().enumerate().for_each(|(index, &flag)| bits.set_bit(index + 1, flag));
        let covered: usize = bit_table(&bits, Extent::Message).iter().map(|row| row.binary.len()).sum();
        prop_assert_eq!(covered, MESSAGE_LEN);
        let readable = |meaning: Meaning| {
            let texts = meaning.fields.0.iter().map(|(name, value)| (name.clone(), value.to_string()));
            let mut derived = vec!["hex_id_15", "position_absent", "cancellation"];
            derived.extend(meaning.fields.get("operator_3ld").map(|_| "operator"));
            texts.filter(|(name, text)| !derived.contains(&&**name) && !text.contains('?')).collect::<Vec<_>>()
        };
        let values = readable(decode(&bits, Extent::Message));
        let given: Vec<_> = values.iter().map(|(name, text)| (&**name, text.as_str())).chain([UNIT[0]]).collect();
        let again = readable(decode(&encode(&given).unwrap(), Extent::Message));
        prop_assert_eq!(values.iter().find(|value| !again.contains(value)), None, "{:?}", again);
    }
}
