//! Small files that would take gigabytes, each under a cap on memory.

use std::fs;
use std::io::{Cursor, Read, Write};
use std::path::Path;
use std::process::Output;

use assert_cmd::Command;
use tempfile::tempdir;

use crate::stderr;

const MIB: usize = 1 << 20;
const LOOK_UP: &str = "registry lookup SE-ABC --registry";

fn capped(folder: &Path, cap_mib: usize, arguments: &str) -> Output {
    let script = format!("ulimit -v {}; exec \"$0\" {arguments}", cap_mib << 10);
    let mut shell = Command::new("sh");
    shell.current_dir(folder).args(["-c", &script, env!("CARGO_BIN_EXE_rx406")]).output().unwrap()
}

fn look_up(export: impl AsRef<[u8]>, cap_mib: usize) -> Output {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("export"), export).unwrap();
    capped(folder.path(), cap_mib, &format!("{LOOK_UP} export"))
}

#[track_caller]
fn assert_error(output: &Output, file: &str, cause: &str) {
    let error = stderr(output);
    assert!(error.contains(file) && error.contains(cause), "{error}");
    assert_eq!(output.status.code(), Some(2));
}

#[track_caller]
fn assert_refused(export: impl AsRef<[u8]>, cause: &str) {
    assert_error(&look_up(export, 1024), "export", cause);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(bytes, Default::default()).read_to_end(&mut packed).unwrap();
    packed
}

fn zipped(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A register of SE-ABC, then further rows, which may use one shared string.
fn xlsx(rows: &str, shared: &str) -> Vec<u8> {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind, to| {
        format!(
            r#"<Relationships><Relationship Id="a" Type="{KINDS}/{kind}" Target="{to}"/></Relationships>"#
        )
    };
    let row = |text| format!(r#"<row><c t="inlineStr"><is><t>{text}</t></is></c></row>"#);
    let rows = row("reg") + &row("SE-ABC") + rows;
    zipped(&[
        ("_rels/.rels", &link("officeDocument", "xl/workbook.xml")),
        (
            "xl/workbook.xml",
            &format!(
                r#"<workbook xmlns:r="{KINDS}"><sheets><sheet name="A" r:id="a"/></sheets></workbook>"#
            ),
        ),
        ("xl/_rels/workbook.xml.rels", &link("worksheet", "worksheets/a.xml")),
        ("xl/worksheets/a.xml", &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
        ("xl/sharedStrings.xml", &format!("<sst><si><t>{shared}</t></si></sst>")),
    ])
}

/// A register of SE-ABC, then a million rows of one repeated cell.
fn ods(columns: usize, text: &str) -> Vec<u8> {
    let row = |rows, columns, text: &str| {
        let value = format!(r#"office:value-type="string"><text:p>{text}</text:p>"#);
        let value = if text.is_empty() { ">" } else { &value };
        format!(
            r#"<table:table-row table:number-rows-repeated="{rows}"><table:table-cell table:number-columns-repeated="{columns}" {value}</table:table-cell></table:table-row>"#
        )
    };
    let rows = row(1, 1, "reg") + &row(1, 1, "SE-ABC") + &row(1_000_000, columns, text);
    zipped(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &format!(r#"<table:table table:name="A">{rows}</table:table>"#)),
    ])
}

#[test]
fn gzip_bombs_are_refused() {
    let bomb = gzip(&[b'a'; MIB / 4]).repeat(1000);
    assert_refused(&bomb, "unpacks to more than 64 MiB");
    assert_refused(gzip(&bomb), "another gzip");
}

#[test]
fn text_is_bounded_in_every_direction() {
    assert_refused(format!("reg\n{}", "å".repeat(3 * MIB)), "row 2 is longer than 4 MiB");
    assert_refused("reg,".repeat(1_000_000), "16384 columns");
    assert_refused(format!("reg\nA{}", ",".repeat(1_000_000)), "16384 columns");
    assert_refused(r#"{"a":"#.repeat(1000) + "0" + &"}".repeat(1000), "recursion limit");
    assert_refused(format!(r#"{{"a":[{}0]}}"#, "0,".repeat(3 * MIB)), "longer than 4 MiB");
}

#[test]
fn a_workbook_costs_what_it_holds() {
    for sparse in [xlsx(r#"<row><c r="XFD1048576"><v>1</v></c></row>"#, ""), ods(16_384, "")] {
        assert!(look_up(sparse, 1024).stdout.starts_with(b"SE-ABC: 1 row"));
    }
    assert_refused(xlsx("", &"a".repeat(5 * MIB)), "over 4 MiB");
    assert_refused(ods(90, "A"), "repeated cells");
    assert_refused(ods(1, &"A".repeat(30_000)), "repeated cells");
}

#[test]
fn too_little_memory_is_an_error() {
    let reused = xlsx(&r#"<row><c t="s"><v>0</v></c></row>"#.repeat(1000), &"a".repeat(MIB));
    assert_error(&look_up(reused, 256), "export", "not enough memory");
}

#[test]
fn a_database_cannot_compute_without_end() {
    for (script, cause) in [
        (
            "CREATE VIEW v AS WITH c(reg) AS (SELECT 1 UNION ALL SELECT reg FROM c) SELECT * FROM c",
            "views are not read",
        ),
        (
            "CREATE TABLE t (reg, b AS (hex(zeroblob(3000000)))); INSERT INTO t VALUES ('A')",
            "longer than 4 MiB",
        ),
    ] {
        let folder = tempdir().unwrap();
        let path = folder.path().join("made.db");
        rusqlite::Connection::open(&path).unwrap().execute_batch(script).unwrap();
        assert_refused(fs::read(path).unwrap(), cause);
    }
}

#[test]
fn huge_files_are_not_read() {
    let folder = tempdir().unwrap();
    let run = |arguments: &str| capped(folder.path(), 1024, arguments);
    let huge = |name, start: &[u8]| {
        let mut file = fs::File::create(folder.path().join(name)).unwrap();
        file.write_all(start).and_then(|()| file.set_len(3 << 30)).unwrap();
    };
    assert_error(&run(&format!("{LOOK_UP} /dev/zero")), "/dev/zero", "not a text table");
    huge("a.csv", b"reg\n");
    assert_error(&run(&format!("{LOOK_UP} a.csv")), "a.csv", "more than 2 GiB");
    fs::write(folder.path().join("a.csv"), "reg\n").unwrap();
    huge("a.csv.map.toml", b"");
    assert_error(&run(&format!("{LOOK_UP} a.csv")), ".map.toml", "over 1 MiB");

    let mut long_name = tar::Header::new_gnu();
    long_name.set_entry_type(tar::EntryType::GNULongName);
    long_name.set_size(2 << 30);
    long_name.set_cksum();
    huge("a.sigmf", long_name.as_bytes());
    assert_error(&run("decode a.sigmf"), "a.sigmf", "over 256 MiB");

    fs::remove_file(folder.path().join("a.sigmf")).unwrap();
    fs::write(folder.path().join("a.cu8"), [0; 100]).unwrap();
    let verdict = || String::from_utf8(run("regress .").stdout).unwrap();
    huge("a.cu8.expected.json", b"");
    assert!(verdict().contains("over 16 MiB"));
    fs::write(folder.path().join("a.cu8.expected.json"), "[{},".repeat(200_000)).unwrap();
    assert!(verdict().contains("over 500000 values"));
}
