//! Joins, the findings that need a registry, `rx406 registry` and reloading. Owners are invented.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Output;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::listen::Listener;
use crate::recordings::{HEX_ID, synth};
use crate::{records, rx406, stderr};

const SWEDISH: &str = "--registration SE-ABC";
const AUSTRIAN: &str = "--address 440123";

fn id(options: &str) -> String {
    let output = rx406().args(["encode", "--json"]).args(options.split(' ')).output().unwrap();
    records(&output)[0]["hex_id"].as_str().unwrap().into()
}

fn run(arguments: &[&str], files: &[&str]) -> Output {
    let folder = tempdir().unwrap();
    let mut command = rx406();
    command.current_dir(folder.path()).args(arguments).arg("--json");
    for (number, text) in files.iter().enumerate() {
        fs::write(folder.path().join(format!("{number}.csv")), text).unwrap();
        command.arg(format!("--registry={number}.csv"));
    }
    command.output().unwrap()
}

/// `@` in a file stands for the beacon's Hex ID.
fn explained(options: &str, files: &[&str]) -> Value {
    let id = id(options);
    let files: Vec<_> = files.iter().map(|it| it.replace('@', &id)).collect();
    records(&run(&["hex", &id], &files.iter().map(String::as_str).collect::<Vec<_>>())).remove(0)
}

fn rules(record: &Value) -> Vec<&str> {
    let findings = record["findings"].as_array().into_iter().flatten();
    findings.map(|it| it["rule"].as_str().unwrap()).collect()
}

fn places(record: &Value) -> Value {
    let matches = record["registry"].as_array().into_iter().flatten();
    matches.map(|it| json!([it["file"], it["row"]])).collect()
}

#[test]
fn an_aircraft_register_leads_from_an_address_to_the_owner() {
    let files = ["icao24,reg\n440123,OE-ABC\n", "reg,owner\nOE-ABD,B\nOE-ABC,A\n"];
    let record = explained(AUSTRIAN, &files);
    assert_eq!(places(&record), json!([["0.csv", 2], ["1.csv", 3]]));
    assert_eq!(record["registration"], "OE-ABC");
}

#[test]
fn an_operator_list_explains_a_designator_and_serial() {
    let list = "operator,serial_number,held_by\nSAS,6,Store\nSAS,0007,SE-ABC\nSAS,,\nAUA,7,Store\n";
    let options = "--operator SAS --serial 7 --country 265";
    let record = explained(options, &[list, "reg,colour\nSE-ABC,red\n"]);
    assert_eq!(places(&record), json!([["0.csv", 3], ["0.csv", 4], ["1.csv", 2]]));
    assert_eq!(record["registration"], "SE-ABC");
}

#[test]
fn each_registry_rule_passes_and_fails() {
    let serial = "--beacon plb --serial 1 --type-approval 250 --country 265";
    let replaces = "hex_id,replaces\n@,\nADCD00800440401,";
    #[rustfmt::skip]
    let cases: &[(&str, &str, &[&str], &[&str])] = &[
        ("not-registered", SWEDISH, &["hex_id\n@"], &["hex_id\nADCD00800440401"]),
        ("not-registered", SWEDISH, &["reg\nSE-XYZ"], &["hex_id,reg\nADCD00800440401,SE-ABC"]),
        ("not-registered", SWEDISH, &["hex_id,reg\n,SE-ABC"], &["hex_id,reg\n,SE-XYZ", "reg\nSE-ABC"]),
        ("registry-disagrees", SWEDISH, &["hex_id,reg\n@,se abc"], &["hex_id,reg\n@,SE-ABD"]),
        ("registry-disagrees", AUSTRIAN, &["hex_id,icao24\n@,440123"], &["hex_id,icao24\n@,440124"]),
        ("registry-disagrees", "--mmsi 265123456",
            &["hex_id,mmsi\n@,265000001 / 265123456"], &["hex_id,mmsi\n@,265000001"]),
        ("registry-disagrees", serial, &["hex_id,tac\n@,250"], &["hex_id,tac\n@,251"]),
        ("serial-differs", serial, &["hex_id,serial_number\n@,K-0001"], &["hex_id,serial_number\n@,11"]),
        ("deregistered", SWEDISH, &["hex_id,status\n@,Active"], &["hex_id,status\n@,Deleted"]),
        ("deregistered", SWEDISH, &["hex_id,status\n@,Removal pending"], &["hex_id,status\n@,Geloescht"]),
        ("aircraft-left-register", SWEDISH,
            &["hex_id\n@", "reg,deregistered\nSE-ABC,"], &["hex_id\n@", "reg,deregistered\nSE-ABC,2026-01-31"]),
        ("deregistered", SWEDISH, &["hex_id,deregistered\n@,No"], &["hex_id,deregistered\n@,yes"]),
        ("deregistered", SWEDISH,
            &["hex_id,deregistered\n@,2020-01-31\n@,"], &["hex_id,deregistered\n@,2020-01-31"]),
        ("replaced", SWEDISH, &["hex_id,replaces\n@,@"], &[&format!("{replaces}@")]),
        ("registry-conflict", AUSTRIAN,
            &["icao24,reg\n440123,OE-ABC\n440123,OEABC"], &["icao24,reg\n440123,OE-ABC\n440123,OE-ABD"]),
        ("registry-conflict", SWEDISH,
            &["hex_id,owner\n@,Åsa", "reg,owner\nSE-ABC,Bo\nSE-ABC,ÅSA"],
            &["hex_id,owner\n@,Åsa", "reg,owner\nSE-ABC,Bo"]),
    ];
    for (rule, beacon, passing, failing) in cases {
        assert!(!rules(&explained(beacon, passing)).contains(rule), "{rule}: {passing:?}");
        assert!(rules(&explained(beacon, failing)).contains(rule), "{rule}: {failing:?}");
    }
}

#[test]
fn lookup_takes_any_key() {
    let file = format!("hex_id,reg,mmsi,call_sign\n{HEX_ID},SE-ABC,265123456,SXYZ\n");
    let keys = ["adcd0 08004 40401", "seabc", "0x4A8443", "265123456", "SXYZ", "SE-ABD"];
    let output = run(&[&["registry", "lookup"], &keys[..]].concat(), &[&file]);
    let found: Vec<_> = records(&output).iter().map(places).collect();
    assert_eq!(found[..5], vec![json!([["0.csv", 2]]); 5]);
    assert_eq!((&found[5], output.status.code()), (&json!([]), Some(0)));
}

#[test]
fn each_rule_of_check_passes_and_fails() {
    let [one, two] = [0, 1].map(|it| id(&format!("{AUSTRIAN} --elt-number {it}")));
    let swedish = id(SWEDISH);
    let austrian = format!("{one},OE-ABC,,\n{two},OE-ABC,,");
    let retired = format!("{swedish},SE-ABC,,2020-01-31\n{swedish},SE-ABC,,");
    for (rule, status, passing, failing) in [
        ("duplicate-id", 1, &*retired, format!("{swedish},,,\n{},,,", swedish.to_lowercase())),
        ("at-elts-alike", 1, &austrian, format!("{one},OE-ABC,,\n{one},OE-ABC,,")),
        ("registry-disagrees", 1, &retired, format!("{one},,,\n{swedish},SE-ABD,,")),
        ("untrusted-cell", 1, ",,4A8443,", ",,4A8443,\n,,4.95E+03,".into()),
        ("row-address", 0, ",SE-ABC,4A8443,", ",SE-ABC,,\n,SE-ABD,4A8445,".into()),
    ] {
        let check = |rows: &str| {
            run(&["registry", "check"], &[&format!("hex_id,reg,icao24,deregistered\n{rows}\n")])
        };
        let clean = check(passing);
        let others = records(&clean).into_iter().filter(|it| it["rule"] != "row-without-id");
        assert_eq!((others.collect(), clean.status.code()), (vec![], Some(0)), "{rule}");
        let faulty = check(&failing);
        let findings = records(&faulty);
        assert!(findings.iter().any(|it| it["rule"] == rule && it["row"] == 3), "{findings:?}");
        assert_eq!(faulty.status.code(), Some(status), "{rule}");
    }
}

#[test]
fn what_a_register_lacks_is_found_with_its_aircraft_and_owner() {
    let files = ["testdata/beacon-register.csv", "testdata/aircraft-register.csv"];
    let output = rx406().args(["registry", "check", "--csv"]).args(files).output().unwrap();
    let mut table = csv::Reader::from_reader(&output.stdout[..]);
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    let found = |rule| {
        let own = rows.iter().filter(|it| &it[6] == rule && it[4].ends_with("(invented)"));
        own.map(|it| [&it[1], &it[3]]).collect::<Vec<_>>()
    };
    assert_eq!(found("row-without-id"), [["4", "SE-ABE"]]);
    assert_eq!(found("row-without-contact"), [["5", "OE-AAA"]]);
    assert_eq!(found("row-deleted"), [["6", ""]]);
    assert_eq!(found("aircraft-without-beacon"), [["4", "SE-ABF"]]);
    // The second ELT of OE-AAA is coded as OE-AAA2.
    assert!(found("registry-disagrees").iter().all(|it| it[1] != "OE-AAA"));
}

#[test]
fn a_disagreement_is_filed_under_its_own_row() {
    let id = id(SWEDISH);
    let file = format!("hex_id,registration,owner\n{id},SE-ABC,Right\n{id},SE-XYZ,Wrong\n");
    let findings = records(&run(&["registry", "check"], &[&file]));
    let own = findings.iter().filter(|it| it["rule"] == "registry-disagrees");
    assert_eq!(
        own.map(|it| json!([it["row"], it["owner"]])).collect::<Value>(),
        json!([[3, "Wrong"]])
    );
}

#[test]
fn hex_ids_under_an_unknown_heading_do_not_go_unused_in_silence() {
    let file = "registration,Lähetin\nSE-ABC,2126950886FFBFF\n";
    let output = run(&["registry", "lookup", "SE-ABC"], &[file]);
    assert!(stderr(&output).contains("Lähetin seems to hold Hex IDs"), "{output:?}");
}

#[test]
fn thousands_of_rows_with_one_address_are_one_finding() {
    let rows: String = (1..=3000).map(|it| format!("N{it},A00001\n")).collect();
    let findings = records(&run(&["registry", "check"], &[&format!("reg,icao24\n{rows}")]));
    assert_eq!((findings.len(), &findings[0]["rule"]), (1, &json!("shared-key")));
    assert!(findings[0]["text"].as_str().unwrap().starts_with("3000 rows"));
}

#[test]
fn an_aircraft_that_its_states_register_lacks_has_left_it() {
    let beacons = format!("hex_id\n{}\n", id(SWEDISH));
    for (aircraft, has_left) in [("reg\nSE-ABD\n", true), ("reg\nOE-ABC\n", false)] {
        let findings = records(&run(&["registry", "check"], &[&beacons, aircraft]));
        assert_eq!(findings.iter().any(|it| it["rule"] == "aircraft-left-register"), has_left);
    }
}

#[test]
fn a_row_of_notes_under_the_headings_is_no_aircraft() {
    let file = "X-Ponder [kolom=1],Registration [kolom=2]\nA note,\n484123,PH-ABC\n";
    assert!(stderr(&run(&["registry", "check"], &[file])).contains("rows: 1;"));
}

#[test]
fn key_columns_are_told_by_their_content_where_no_heading_is_known() {
    for (file, key, column) in [
        ("Eil.;Orlaivio žymuo;Turėtojas\n1;LY-ABC;A\n2;LY-ABD;B\n", "LY-ABD", "Turėtojas"),
        ("Kone,Tunnus,Haltija\nC172,OH-ABC,A\nC172,OH-ABD,B\n", "OHABD", "Haltija"),
        (
            "Puh,Alus,Haltija\n401234567,230123450,A\n501234568,230123460,B\n",
            "230123460",
            "Haltija",
        ),
        ("Lähetin,Haltija\n2126950886FFBFF,A\nADCD00800440401,B\n", HEX_ID, "Haltija"),
    ] {
        let output = run(&["registry", "lookup", key], &[file]);
        assert_eq!(records(&output)[0]["registry"][0]["fields"][column], "B", "{output:?}");
        assert!(stderr(&output).contains("warning"), "{output:?}");
    }
}

#[test]
fn check_says_what_it_could_not_check() {
    let empty = records(&run(&["registry", "check"], &["hex_id,owner\n"]));
    assert_eq!(empty[0]["rule"], "untrusted-file");
    let unknown = format!("hex_id\n{}\n", "0".repeat(23));
    assert_eq!(records(&run(&["registry", "check"], &[&unknown]))[0]["rule"], "id-unchecked");
}

#[test]
fn the_template_is_clean_and_documented() {
    let template = "testdata/registry-template.csv";
    let output = rx406().args(["registry", "check", template]).output().unwrap();
    assert!(stderr(&output).contains("errors: 0; warnings: 0"), "{output:?}");
    let text = include_str!("../../testdata/registry-template.csv");
    for heading in text.trim_start_matches('\u{FEFF}').lines().next().unwrap().split(',') {
        assert!(
            include_str!("../../docs/registry.md").contains(&format!("`{heading}`")),
            "{heading}"
        );
    }
}

#[test]
fn listen_reloads_a_changed_file_and_outlives_a_broken_one() {
    let folder = tempdir().unwrap();
    let mut samples = fs::read(synth(folder.path(), "a.cf32", 1, "")).unwrap();
    samples.extend(samples[..8 * 12_000].repeat(16));
    let path = folder.path().join("owners.csv");
    let save = |owner: &str| fs::write(&path, format!("hex_id,owner\n{HEX_ID},{owner}\n")).unwrap();
    save("First");
    let mut listener = Listener::start(|command| {
        command.args(["-", "--format=cf32", "--rate=48k", "--registry"]).arg(&path)
    });
    let (sender, said) = crossbeam_channel::unbounded();
    let mut lines = BufReader::new(listener.child.stderr.take().unwrap()).lines();
    std::thread::spawn(move || lines.try_for_each(|line| sender.send(line.unwrap())));
    let wait_for = |words: &str| {
        while !said.recv_timeout(std::time::Duration::from_secs(30)).unwrap().contains(words) {}
    };
    let mut owner = || {
        listener.child.stdin.as_mut().unwrap().write_all(&samples).unwrap();
        listener.next_records(1)[0]["registry"][0]["fields"]["owner"].clone()
    };
    assert_eq!(owner(), "First");
    save("Second");
    wait_for("reloaded");
    assert_eq!(owner(), "Second");
    fs::write(&path, "<html>Not found</html>").unwrap();
    wait_for("the old data stays");
    assert_eq!(owner(), "Second");
}
