//! Each format and layout, from a file to standard fields. All owners are invented.

use std::io::{Cursor, Write};
use std::path::Path;

use super::field::{Field, Field::*, Role};
use super::file::File;
use super::key::KeyKind;

fn read(bytes: impl Into<Vec<u8>>) -> File {
    File::read("export", bytes.into()).unwrap()
}

/// The row that a key finds first has these fields, and nothing in the file is in doubt.
#[track_caller]
fn assert_finds(file: &File, kind: KeyKind, key: &str, expected: &[(Field, &str)]) {
    let row = file.find(kind, kind.parse(key).unwrap()).next().expect(key);
    let found = file.matched(row, kind);
    for &(field, text) in expected {
        assert_eq!(found.get(field), Some(text), "{found:?}");
    }
    assert_eq!(file.warnings.iter().find(|it| it.row.is_some()), None);
}

#[track_caller]
fn assert_owner(file: &File, mark: &str, owner: &str) {
    assert_finds(file, KeyKind::Registration, mark, &[(Owner, owner)]);
}

fn load_among(files: &[(&str, &str)]) -> Result<File, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    File::load(&folder.path().join(files[0].0)).map_err(|error| error.to_string())
}

fn zipped(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn headings_are_known_in_six_languages() {
    for headings in [
        "Beacon ID (15 digits),Tail number,Owner name,Color",
        "Hexkod,Registreringsbeteckning,Ägare,Färg",
        "Hex-Kennung,Kennzeichen,EIGENTÜMER,Farbe",
        "Švyturio kodas,registracijos_nr,Savininkas,Spalva",
        "Código hexadecimal,Matricula,Proprietário,Cor",
        "Code balise,IMMATRICULATION,PROPRIETAIRE,Couleur",
    ] {
        let file = read(format!("{headings}\n9D064 BED62 EAFE1,SE-ABC,A,red\n"));
        let expected = [(Registration, "SE-ABC"), (Owner, "A"), (Colour, "red")];
        assert_finds(&file, KeyKind::HexId, "9D064BED62EAFE1", &expected);
        assert_eq!(file.role, Role::BeaconRegister);
    }
}

#[test]
fn every_field_is_known_by_its_own_heading() {
    let headings: Vec<_> = Field::ALL.iter().map(|field| field.name()).collect();
    let file = read(format!("{}\n{}", headings.join(","), vec!["SAS"; headings.len()].join(",")));
    let row = file.rows().next().unwrap();
    assert_eq!(row.standard.iter().map(|it| it.0).collect::<Vec<_>>(), Field::ALL);
}

#[test]
fn national_registers_need_no_options() {
    let swiss =
        "\u{FEFF} Registration; Aircraft Address HEX; ELT Code; Main Owner\nHB-ABC;4B0001;;Zoë\n";
    let swiss = read(swiss.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    assert_owner(&swiss, "HBABC", "Zoë");
    assert_eq!(swiss.role, Role::AircraftRegister);
    let baltic =
        "registracijos_nr,savininkas\nLY SAO,Šiaulių ąžuolų ir žąsų aeroklubo būrėjų sąjunga\n";
    let lithuanian = read(encoding_rs::WINDOWS_1257.encode(baltic).0);
    assert_owner(&lithuanian, "LY-SAO", "Šiaulių ąžuolų ir žąsų aeroklubo būrėjų sąjunga");
    let headed = "Registracijos ženklas;Savininkas\nLY-SAO;A\n";
    assert_owner(&read(encoding_rs::WINDOWS_1257.encode(headed).0), "LY-SAO", "A");
    let french = read("\u{FEFF}IMMATRICULATION;PROPRIETAIRE\nF-GABC;A\nF-GABC;B\n");
    assert_eq!(french.rows().map(|it| it.get(Owner).unwrap().to_owned()).collect::<String>(), "AB");
    assert_owner(&read("Mark,Manu,regholdname\nVHA,X,A\n"), "VH-VHA", "A");
    assert_owner(
        &read("'icao24','owner','registration'\n4a8443,'A, B',SE-ABC\n"),
        "SE-ABC",
        "A, B",
    );
    assert_owner(
        &read("4A8443;SE-ABC;C172;00;\"Hawk\" II;;\"A;\n4A8444;;;10;;;;\n"),
        "SE-ABC",
        "\"A",
    );
}

#[test]
fn canada_has_binary_addresses_and_a_footer() {
    let mut cells = [""; 47];
    (cells[4], cells[42], cells[46]) = ("777", "110000000001011100101110", "FIUF");
    let file = read(format!("\"{}\"\r\n\r\n1 rows selected.\r\n", cells.join("\",\"")));
    let expected = [(Registration, "C-FIUF"), (Address, "C0172E"), (AircraftType, "777")];
    assert_finds(&file, KeyKind::Address, "C0172E", &expected);
    assert_eq!(file.rows().count(), 1);
}

#[test]
fn the_faa_register_takes_its_types_from_the_second_file() {
    let master = "N-NUMBER,MFR MDL CODE,NAME,MODE S CODE,MODE S CODE HEX,\n100  ,0030124,A ,50002263,A004B3 ,\n";
    let types = "CODE,MFR,MODEL,TYPE-ACFT,\n0030124,\"ACE ,BABY \"D\" ,4,\n";
    let expected =
        [(Registration, "N100"), (Address, "A004B3"), (Owner, "A"), (AircraftType, "BABY \"D\"")];
    let beside = load_among(&[("MASTER.txt", master), ("ACFTREF.txt", types)]).unwrap();
    assert_finds(&beside, KeyKind::Registration, "N100", &expected);
    let mut given = [read(types), read(master)];
    File::join_types(&mut given);
    assert_finds(&given[1], KeyKind::Address, "A004B3", &expected);
}

#[test]
fn the_faa_types_survive_a_spreadsheet() {
    let master = "N-NUMBER,MFR MDL CODE\n100,30124.0\n";
    let types = "TYPE-ACFT,MODEL,MFR,CODE\n4,BABY,ACE,0030124\n";
    let file = load_among(&[("MASTER.txt", master), ("ACFTREF.txt", types)]).unwrap();
    assert_finds(
        &file,
        KeyKind::Registration,
        "N100",
        &[(AircraftMaker, "ACE"), (AircraftType, "BABY")],
    );
}

#[test]
fn a_space_may_precede_a_quoted_cell() {
    assert_owner(&read("note, owner, reg\nx, \"A, B\", SE-ABC\n"), "SE-ABC", "A, B");
    assert_owner(&read("'icao24', 'owner', 'reg'\n4a8443, 'A, B', SE-ABC\n"), "SE-ABC", "A, B");
    assert_owner(&read(" 'reg' , 'owner' \nSE-ABC,'A'\n"), "SE-ABC", "A");
    assert_owner(&read("reg, owner\nSE-ABC, \"Hawk\" Ltd\n"), "SE-ABC", "\"Hawk\" Ltd");
}

#[test]
fn a_stray_byte_garbles_no_other_name() {
    let file = read(["reg,owner\nSE-ABC,Åsa Öström\n".as_bytes(), b"SE-ABD,Zo\xEB\n"].concat());
    assert_owner(&file, "SE-ABC", "Åsa Öström");
    assert_owner(&file, "SE-ABD", "Zoë");
    assert!(file.warnings[0].text.contains("line 3"));
}

#[test]
fn a_fault_is_named_with_its_line() {
    let fault = |text: &str| File::read("export", text.into()).unwrap_err().to_string();
    assert!(fault("reg,owner\nSE-ABC,A\0\n").contains("line 2 holds a NUL"));
    assert!(fault("// fleet\n{\"4A8443\":[\"SE-ABC\"]}").contains("JSON, which starts in line 2"));
    let broken = read("N-NUMBER,NAME,CITY\n100,\"A\nB\",C\n");
    assert!(broken.warnings[0].to_string().starts_with("row 2: a cell seems to go on"));
}

#[test]
fn json_comes_in_several_shapes() {
    for text in [
        r#"[{"reg": "SE-ABD"}, {"owner": "A", "reg": "SE-ABC"}]"#,
        r#"{"version": 1, "aircraft": [{"reg": "SE-ABC", "owner": "A"}]}"#,
        r#"{"4A8443": {"reg": "SE-ABC", "owner": "A"}}"#,
        "{\"reg\": \"SE-ABD\"}\n{\"reg\": \"SE-ABC\", \"owner\": \"A\", \"log\": [{}]}\n",
    ] {
        assert_owner(&read(text), "SE-ABC", "A");
    }
    let aircraft = read(r#"{"4A8443":["SE-ABC","C172","00"]}"#);
    assert_finds(&aircraft, KeyKind::Address, "4A8443", &[(AircraftType, "C172")]);
    let operators = read(r#"{"XYZ":["Example Air","Sweden",""]}"#);
    assert_finds(&operators, KeyKind::Operator, "XYZ", &[(OperatorName, "Example Air")]);
    assert!(File::read("cut", br#"[{"reg": "SE-ABC"}, {"re"#.into()).is_err());
}

#[test]
fn every_sheet_of_a_workbook_is_read() {
    let sheet = |mark: &str| {
        let text = |at, text| format!(r#"<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>"#);
        let rows = [
            text("A1", "Register"),
            text("A2", "Kennzeichen") + &text("B2", "MMSI"),
            text("A3", mark) + r#"<c r="B3"><v>2.03123456E8</v></c>"#,
        ];
        format!(
            "<worksheet><sheetData><row>{}</row></sheetData></worksheet>",
            rows.join("</row><row>")
        )
    };
    let file = read(zipped(&[
        (
            "_rels/.rels",
            r#"<Relationships><Relationship Id="w" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#,
        ),
        (
            "xl/workbook.xml",
            r#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets><sheet name="Motor" r:id="a"/><sheet name="Segel" r:id="b"/></sheets></workbook>"#,
        ),
        (
            "xl/_rels/workbook.xml.rels",
            r#"<Relationships><Relationship Id="a" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/a.xml"/><Relationship Id="b" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/b.xml"/></Relationships>"#,
        ),
        ("xl/worksheets/a.xml", &sheet("OE-KAB")),
        ("xl/worksheets/b.xml", &sheet("5123")),
    ]));
    assert_finds(&file, KeyKind::Mmsi, "203123456", &[(Registration, "OE-KAB")]);
    assert_finds(&file, KeyKind::Registration, "OE5123", &[(Registration, "OE-5123")]);
    let last = file.rows().last().unwrap();
    assert_eq!((last.row, last.fields[0].1.as_str()), (3, "Segel"));
}

#[test]
fn an_open_document_is_read() {
    let row = |cells: [&str; 2]| {
        let cell = |it| {
            format!(
                r#"<table:table-cell office:value-type="string"><text:p>{it}</text:p></table:table-cell>"#
            )
        };
        format!("<table:table-row>{}</table:table-row>", cells.map(cell).concat())
    };
    let rows = row(["Reg", "Owner"]) + &row(["SE-ABC", "Åsa"]);
    let file = read(zipped(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &format!(r#"<table:table table:name="A">{rows}</table:table>"#)),
    ]));
    assert_owner(&file, "SE-ABC", "Åsa");
}

#[test]
fn a_database_is_left_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my #1.sqb");
    let script = "PRAGMA journal_mode = WAL; CREATE TABLE Aircraft (ModeS, RegisteredOwners);
        INSERT INTO Aircraft VALUES ('4A8443', 'A')";
    rusqlite::Connection::open(&path).unwrap().execute_batch(script).unwrap();
    let before = std::fs::read(&path).unwrap();
    assert_finds(&File::load(&path).unwrap(), KeyKind::Address, "4A8443", &[(Owner, "A")]);
    assert_eq!(std::fs::read(&path).unwrap(), before);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_mapping_file_explains_any_other_table() {
    let mapped = |text, mapping| load_among(&[("a.csv", text), ("a.csv.map.toml", mapping)]);
    let mapping =
        "columns = { registration = 'Kone', owner = 'Omistaja' }\nprefixes = { OH- = '[A-Z]{3}' }";
    assert_owner(&mapped("Lista\nKone;Omistaja\nABC;A\n", mapping).unwrap(), "OH-ABC", "A");
    assert_owner(&mapped("A;OH-ABC\n", "headings = ['owner', 'reg']").unwrap(), "OH-ABC", "A");
    assert!(mapped("Kone;X\n", mapping).unwrap_err().contains("no column is headed Omistaja"));
    assert!(mapped("reg\n", "colums = 1").unwrap_err().contains("colums"));
}

mod shared_samples {
    use super::*;

    #[test]
    #[ignore = "needs ../shared"]
    fn every_sample_is_read_without_options() {
        let load = |name| File::load(&Path::new("../shared/registries").join(name)).unwrap();
        for (name, address, mark, field, text) in [
            ("faa-MASTER.txt", "A004B3", "N100", Owner, "EXAMPLE JANE A"),
            ("opensky-legacy.csv", "AE267B", "6533", AircraftType, "MH-65C Dolphin"),
            ("opensky-complete.csv", "8A003C", "PK-GPG", Owner, "Garuda Indonesia"),
            ("tar1090-aircraft.csv", "C0172E", "C-FIUF", Owner, "Air Canada"),
            ("mictronics-aircrafts.json", "004002", "Z-WPA", AircraftType, "B732"),
            ("BaseStation.sqb", "A77AD8", "N581NN", Owner, "American Eagle"),
        ] {
            let mut file = load(name);
            // These lists have some remarks in place of marks.
            file.warnings.retain(|it| !it.text.contains("is no registration"));
            assert_finds(&file, KeyKind::Address, address, &[(Registration, mark), (field, text)]);
            assert_eq!(file.role, Role::AircraftRegister);
        }
        assert_owner(&load("casa-acrftreg.csv"), "VH-22H", "EXAMPLE, John Invented");
        let brazil = load("brazil-rab.json");
        assert_finds(&brazil, KeyKind::Registration, "PP-AJH", &[]);
        let netherlands = load("netherlands-ilt.csv");
        assert_finds(&netherlands, KeyKind::Address, "484123", &[(Registration, "PH-ABC")]);
        let operators = load("mictronics-operators.json");
        assert_finds(&operators, KeyKind::Operator, "AAB", &[(OperatorName, "Abelag Aviation")]);
        assert_eq!(load("uk-beacon-register-header.csv").role, Role::BeaconRegister);
        assert_eq!(load("faa-ACFTREF.txt").warnings, []);
    }
}
