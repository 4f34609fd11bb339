use super::problem::Problem;
use super::*;

const OWNERS: &str = "\
Hex ID,ICAO 24,Registration,MMSI,Call sign,Owner
,,SE-ABC,,,Åsa
,4a8443,,,,By address

9D064 BED62 EAFE1,4A8443,SE-ABC,,,\"By ID, too\"
,,,265123456 / 265000001,SABC,Boat
";

fn read(bytes: impl Into<Vec<u8>>) -> Result<(Registry, Vec<String>), Problem> {
    let mut warnings = Vec::new();
    let file = File::read("owners.csv", bytes.into())?;
    file.summarise_warnings(&mut |text| warnings.push(text.to_owned()));
    Ok((Registry::of(vec![file]), warnings))
}

fn found(text: &str, keys: Keys) -> Vec<(KeyKind, u32)> {
    read(text).unwrap().0.look_up(&keys).iter().map(|m| (m.matched_on, m.row)).collect()
}

fn marked(registration: &str) -> Keys<'_> {
    Keys { registration: Some(registration), ..Keys::default() }
}

#[test]
fn each_row_matches_once_and_the_best_comes_first() {
    let keys = Keys { hex_id: Some("9D064BED62EAFE1"), address: Some(0x4A8443), ..Keys::default() };
    let expected = [(KeyKind::HexId, 5), (KeyKind::Address, 3), (KeyKind::Registration, 2)];
    assert_eq!(found(OWNERS, keys), expected);
    assert_eq!(found(OWNERS, marked("seabc")).last(), Some(&(KeyKind::Address, 3)));
    assert_eq!(found(OWNERS, marked("SE-ABD")), []);
    assert_eq!(found(OWNERS, Keys::default()), []);
}

#[test]
fn vessels_match_by_any_of_their_numbers() {
    for mmsi in ["265123456", "265000001"] {
        assert_eq!(
            found(OWNERS, Keys { mmsi: Some(mmsi), ..Keys::default() }),
            [(KeyKind::Mmsi, 6)]
        );
    }
    let keys = Keys { call_sign: Some("SABC"), ..Keys::default() };
    assert_eq!(found(OWNERS, keys), [(KeyKind::CallSign, 6)]);
}

#[test]
fn a_match_is_written_with_its_source_and_fields() {
    let (registry, warnings) = read(OWNERS).unwrap();
    assert_eq!(warnings, [""; 0]);
    assert_eq!(
        serde_json::to_value(&registry.look_up(&marked("SE-ABC"))[0]).unwrap(),
        serde_json::json!({"matched_on": "registration", "file": "owners.csv", "row": 2,
            "fields": {"Registration": "SE-ABC", "Owner": "Åsa"},
            "registration": "SE-ABC", "owner": "Åsa"})
    );
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for bytes in [
        "\u{FEFF}Reg,Owner\r\n\r\nSE-ABC,Åsa\r\n".into(),
        "Registration\rReg;Owner\r se\u{2013}abc ;Åsa;;".into(),
        b"sep=;\nReg;Owner\nSE ABC;\xC5sa\n".to_vec(),
        utf16("\u{FEFF}Fleet, 2026\nReg\tOwner\nSEABC/5\tÅsa\n"),
        utf16("Reg|Owner\n|\n'SE-ABC|Åsa\n"),
    ] {
        let matches = read(bytes).unwrap().0.look_up(&marked("SE-ABC"));
        assert_eq!((matches[0].row, matches[0].fields[1].1.as_str()), (3, "Åsa"));
        assert_eq!(matches[0].registration.as_deref(), Some("SE-ABC"));
    }
}

#[test]
fn the_cells_decide_what_a_vague_heading_means() {
    let keys = Keys { address: Some(0xA320), ..Keys::default() };
    assert_eq!(found("address,owner\n00A320,A\n", keys), [(KeyKind::Address, 2)]);
    assert_eq!(found("mmsi,icao\n,A320\n", keys), []);
    assert_eq!(read("reg,address\nSE-ABC,1 High Street\n").unwrap().1, [""; 0]);
}

#[test]
fn doubtful_cells_are_reported_with_their_row() {
    for row in ["4.95E+03,", "4951,", ",2.65123E+08", "4A8443,265123456,surplus"] {
        let (_, warnings) = read(format!("icao24,mmsi\nn/a,''\n{row}\n")).unwrap();
        assert!(warnings.len() == 1 && warnings[0].contains("row 3"), "{warnings:?}");
    }
    assert!(read("reg\nSE-ABC SE-ABD\n").unwrap().1[0].contains("row 2"));
    let (_, warnings) = read(format!("mmsi\n{}", "12\n".repeat(50))).unwrap();
    assert_eq!(warnings[10..], ["registry owners.csv: 40 more warnings"]);
}

#[test]
fn what_is_no_registry_is_refused() {
    assert!(matches!(read(" \n"), Err(Problem::Empty)));
    assert!(matches!(read(*b"PK\x03\x04\x14\0\0\0"), Err(Problem::Damaged { .. })));
    assert!(matches!(read(*b"%PDF\0\0"), Err(Problem::NotText)));
    assert!(matches!(read("<html>Not found</html>"), Err(Problem::WebPage)));
    assert!(matches!(read("name,address\nA,1 High Street\n"), Err(Problem::NoKeyColumn)));
    for later in ["SE-ABD,B\n", "SE-ABD,\"B\"\nSE-ABE,\"C\n"] {
        assert!(matches!(
            read(format!("reg,owner\nSE-ABC,\"A\n{later}")),
            Err(Problem::OpenQuote(2))
        ));
    }
    let two_lines = "reg,owner\nSE-ABC,\"A \"\"B\"\",\nC\"\nSE-ABD,D\n";
    assert_eq!(found(two_lines, marked("SE-ABD")), [(KeyKind::Registration, 3)]);
}

#[test]
fn a_list_of_call_signs_matches_whatever_its_operator_column_holds() {
    let keys = Keys { call_sign: Some("SABC"), ..Keys::default() };
    assert_eq!(found("call_sign,operator\nSABC,DFD\n", keys), [(KeyKind::CallSign, 2)]);
}

#[test]
fn single_quotation_marks_go_even_after_a_spreadsheet_has_added_double_ones() {
    for text in [
        "'registration','owner'\n'SE-ABC','A, B'\n",
        "\"'registration'\",\"'owner'\"\n\"'SE-ABC'\",\"'A, B'\"\n",
    ] {
        let matches = read(text).unwrap().0.look_up(&marked("SE-ABC"));
        assert_eq!(matches[0].get(Field::Owner), Some("A, B"), "{text}");
    }
}
