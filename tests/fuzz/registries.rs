//! Registry exports in each format, and their mapping files.

use std::io::{Cursor, Write};

use fastrand::Rng;
use flate2::{Compression, write::GzEncoder};
use serde_json::json;

use crate::case::{Case, fuzz};
use crate::mutate::{self, pick};
use crate::seeds::{HEX_ID, MESSAGE, REGISTRY};

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
pub const XLSX_SHEET: &str = r#"<worksheet><dimension ref="A1:C2"/><sheetData><row r="1">
<c r="A1" t="s"><v>0</v></c><c r="B1" t="str"><v>MMSI</v></c><c r="C1" t="str"><v>Deregistered</v></c>
</row><row r="2"><c r="A2" t="inlineStr"><is><t>SE-ABC</t></is></c><c r="B2"><v>265999001</v></c>
<c r="C2" s="1"><v>45000.5</v></c><c r="AZ2"><v>1</v></c></row></sheetData></worksheet>"#;
pub const ODS_SHEET: &str = r#"<table:table table:name="A"><table:table-row>
<table:table-cell office:value-type="string"><text:p>Reg</text:p></table:table-cell>
<table:table-cell office:value-type="string"><text:p>A<text:s text:c="2"/>B</text:p></table:table-cell>
</table:table-row><table:table-row table:number-rows-repeated="2">
<table:table-cell table:number-columns-repeated="3"/></table:table-row><table:table-row>
<table:table-cell office:value-type="string"><text:p>SE-ABC</text:p></table:table-cell>
<table:table-cell table:number-columns-repeated="2" office:value-type="float" office:value="4"/>
</table:table-row></table:table>"#;
const MAPPING: &str = r#"headings = ["Kone", "", "Osoite", "Puhelin"]
role = "aircraft_register"
encoding = "windows-1257"
address_base = 8
bare_quotes = true
footer = "rows selected."
[columns]
registration = "Kone"
aircraft_address = "Osoite"
emergency_contact = ["Puhelin", "Kone"]
[prefixes]
SE- = "[A-Z]{3}"
"#;

fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn xlsx(sheet: &[u8]) -> Vec<u8> {
    let relation = |kind, target| {
        let one = format!(r#"<Relationship Id="a" Type="{RELATIONS}/{kind}" Target="{target}"/>"#);
        format!("<Relationships>{one}</Relationships>")
    };
    let sheets = r#"<sheets><sheet name="A" r:id="a"/></sheets>"#;
    let styles = r#"<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>"#;
    zipped(&[
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").as_bytes()),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{RELATIONS}">{sheets}</workbook>"#).as_bytes(),
        ),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/a.xml").as_bytes()),
        ("xl/sharedStrings.xml", b"<sst><si><t>Reg</t></si></sst>"),
        ("xl/styles.xml", format!("<styleSheet>{styles}</styleSheet>").as_bytes()),
        ("xl/worksheets/a.xml", sheet),
    ])
}

pub fn ods(sheet: &[u8]) -> Vec<u8> {
    zipped(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", sheet),
    ])
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn load(case: &Case, rng: &mut Rng, bytes: &[u8]) {
    case.write("a", bytes);
    let lookup = format!("registry lookup --registry a SE-ABC 265999001 {HEX_ID}");
    case.run(pick(rng, &["registry check a", &lookup, &format!("hex {MESSAGE} --registry a")]));
}

/// Damages the content, or the package.
fn packed(kind: &str, content: &str, pack: fn(&[u8]) -> Vec<u8>) {
    let (case, valid) = (Case::new(), pack(content.as_bytes()));
    case.write("a", &valid);
    case.succeed("registry lookup --registry a SE-ABC");
    fuzz(kind, 10, |case, rng| {
        let damaged = [pack(&mutate::file(rng, content)), mutate::bytes(rng, &valid)];
        let is_package = rng.u8(..4) == 0;
        load(case, rng, &damaged[usize::from(is_package)]);
    });
}

#[test]
fn gzip_and_workbooks() {
    packed("gzip", REGISTRY, gzip);
    packed("XLSX", XLSX_SHEET, xlsx);
    packed("ODS", &ODS_SHEET.replace('\n', ""), ods);
}

#[test]
fn delimited_text() {
    fuzz("CSV", 10, |case, rng| {
        let (headings, rows) = REGISTRY.split_once('\n').unwrap();
        let cell = |it: &str| if rng.u8(..6) == 0 { mutate::text(rng, it) } else { it.into() };
        let rows = rows.repeat(10).split(',').map(cell).collect::<Vec<_>>().join(",");
        // Either of these would mostly get the whole file refused.
        let rows = rows.replace('\0', "").replace('"', pick(rng, &["", "", "\""]));
        let text = format!("{headings}\n{rows}").replace(',', pick(rng, &[",", ";", "\t", "|"]));
        let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let bytes = pick(rng, &[text.clone().into(), text.into(), wide]);
        let bytes = if rng.bool() { mutate::bytes(rng, &bytes) } else { bytes };
        load(case, rng, &bytes);
    });
}

#[test]
fn json() {
    let row =
        json!({"icao24": "4a8443", "reg": "SE-ABC", "mmsi": 265999001, "owner": {"name": ["A"]}});
    let keyed = json!({"4A8443": ["SE-ABC", "C172", "00"], "49633A": {"r": "CS-XYZ", "t": "PA34"}});
    let layouts = [json!([row, row]), json!({"data": [row]}), keyed, row];
    fuzz("JSON", 10, |case, rng| {
        let valid = pick(rng, &layouts);
        let lines: Vec<_> = (0..pick(rng, &[1, 1, 3])).map(|_| mutate::json(rng, &valid)).collect();
        load(case, rng, &lines.join(&b'\n'));
    });
}

#[test]
fn sqlite() {
    let case = Case::new();
    let script = "PRAGMA page_size = 512;
        CREATE TABLE Aircraft (ModeS, Registration TEXT, MMSI, RegisteredOwners);
        INSERT INTO Aircraft VALUES ('4A8443', 'SE-ABC', 265999001, 'A'), (1e300, x'FF', -1, NULL)";
    rusqlite::Connection::open(case.path("a")).unwrap().execute_batch(script).unwrap();
    let valid = case.read("a");
    fuzz("SQLite", 10, |case, rng| {
        let bytes = mutate::bytes(rng, &valid);
        load(case, rng, &bytes);
    });
}

#[test]
fn mapping_files() {
    let (case, table) = (Case::new(), b"ABC;\xC5\"sa;22502103;1\n1 rows selected.\n");
    case.write("a.map.toml", MAPPING);
    case.write("a", table);
    case.succeed("registry lookup --registry a SE-ABC");
    fuzz("mapping file", 10, |case, rng| {
        case.write("a.map.toml", mutate::file(rng, MAPPING));
        load(case, rng, table);
    });
}
