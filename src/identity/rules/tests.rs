use super::*;
use crate::identity::Marking;
use crate::identity::countries::COUNTRIES;
use crate::message::first_generation::{Extent, decode, encode};

/// A beacon is written as a protocol, a country code and fields. Names that start with `row.` are
/// what a registry says.
fn findings(case: &str) -> Vec<Finding> {
    let mut words = case.split_whitespace();
    let (protocol, code) = (words.next().unwrap(), words.next().unwrap());
    let values: Vec<_> = words.map(|word| word.replace('~', " ")).collect();
    let (row, mut fields): (Vec<_>, Vec<_>) = (values.iter())
        .map(|word| word.split_once('=').unwrap())
        .partition(|(name, _)| name.starts_with("row."));
    for (name, _) in &mut fields {
        *name = match *name {
            "marking" => "aircraft_marking",
            "address" => "aircraft_address",
            other => other,
        };
    }
    fields.push(("country_code", code));
    let is_given = |name| fields.iter().any(|it| it.0 == name);
    let has_homing = protocol.contains("user")
        || protocol.starts_with("standard")
        || protocol.starts_with("rls");
    let usual = [
        (is_given("operator") && !is_given("serial_number")).then_some(("serial_number", "1")),
        (has_homing && ["265", "266"].contains(&code) && !is_given("homing"))
            .then_some(("homing", "121.5 MHz")),
    ];
    fields.extend(usual.into_iter().flatten());
    let mut bits = encode(protocol, &fields).unwrap_or_else(|error| panic!("{case}: {error}"));
    // The encoder always right-justifies. Each trailing space pushes the marking to the left.
    for (_, marking) in fields.iter().filter(|(name, _)| *name == "aircraft_marking") {
        for _ in marking.trim_end().len()..marking.len() {
            bits.set_field(40..=81, bits.field(46..=81) << 6 | 0b100100);
        }
    }
    let extent = Extent::of(&bits, true);
    let meaning = decode(&bits, extent);
    let marking = meaning.fields.text("aircraft_marking");
    let marking = marking.map(|it| Marking::read(it, meaning.country_code));
    let beacon = Beacon {
        meaning: &meaning,
        format: Some(crate::message::announced_format(&bits)),
        registration: marking.as_ref().map(|it| it.registration.as_str()),
    };
    let cell = |name| row.iter().find(|(it, _)| *it == name).map(|(_, text)| *text);
    let listing = Listing {
        is_listed: !row.is_empty(),
        kind: cell("row.kind"),
        is_pooled: cell("row.held_by").is_some(),
        registration: cell("row.registration"),
        address: cell("row.address").map(|it| u32::from_str_radix(it, 16).unwrap()),
    };
    let mut findings = Vec::new();
    check(&beacon, &listing, &mut findings);
    findings
}

fn broken(case: &str) -> Vec<Cow<'static, str>> {
    findings(case).into_iter().map(|it| it.rule).collect()
}

fn rules() -> impl Iterator<Item = &'static Rule> {
    BOOKS.iter().flat_map(|book| &book.rules)
}

/// A rule, a beacon that breaks no rule at all, and a like one that breaks this rule.
fn cases() -> impl Iterator<Item = [&'static str; 3]> {
    crate::identity::table_lines(include_str!("cases.txt"))
        .map(|line| line.split('|').map(str::trim).collect::<Vec<_>>().try_into().unwrap())
}

#[test]
fn each_rule_passes_a_right_beacon_and_fails_a_wrong_one() {
    for [rule, right, wrong] in cases() {
        assert_eq!(broken(right), [""; 0], "{right}");
        assert!(
            broken(wrong).contains(&rule.into()),
            "{wrong} breaks {:?}, not {rule}",
            broken(wrong)
        );
    }
    for rule in rules() {
        assert!(cases().any(|[name, ..]| name == rule.name), "{} has no case", rule.name);
    }
}

#[test]
fn a_newer_protocol_gets_a_note_and_nothing_more() {
    for [_, _, newer] in cases().filter(|[rule, ..]| rule.ends_with("not-covered")) {
        let severities: Vec<_> = findings(newer).iter().map(|it| it.severity.name()).collect();
        assert_eq!(severities, ["note"], "{newer}");
    }
}

#[test]
fn vessels_walkers_and_territories_are_left_alone() {
    for case in [
        "standard-location-mmsi 266 mmsi=266123456",
        "serial-user-float-free-epirb 263 national_use=11111111111111111111 homing=SART",
        "national-location-epirb 203",
        "rls-epirb 277",
        "national-location-plb 277",
        "rls-plb 277",
        "rls-plb 266",
        "standard-location-plb 263",
        "standard-location-address 310 address=424242",
        "standard-location-address 303 address=A00001",
        "standard-location-address 227 address=F00001",
        "aviation-user 416 marking=B18701",
    ] {
        assert_eq!(broken(case), [""; 0], "{case}");
    }
}

#[test]
fn a_kind_is_understood_however_it_is_written() {
    for kind in ["ELT(S)", "elt~(s)", "ELT-S", "S", "Survival~ELT"] {
        let case = format!("serial-user-address 203 address=440123 row.kind={kind}");
        assert_eq!(broken(&case), ["at-address-not-fixed"], "{kind}");
    }
    assert_eq!(broken("serial-user-address 203 address=440123 row.kind=Kannad"), ["kind-unknown"]);
}

#[test]
fn a_finding_names_the_values_at_fault() {
    let found = findings("aviation-user 257 marking=SEABC homing=121.5~MHz");
    assert_eq!(
        found.iter().map(|it| &*it.rule).collect::<Vec<_>>(),
        ["marking-foreign", "se-country-code"]
    );
    assert!(found[0].text.contains("SEABC belongs to Sweden and the country code to Norway."));
    assert!(found[1].text.ends_with("265, not 257."));
}

#[test]
fn every_file_is_built_in_and_names_only_what_exists() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/identity/rules"));
    let paths = folder.unwrap().map(|entry| entry.unwrap().path());
    let count = paths.filter(|path| path.extension().is_some_and(|it| it == "toml")).count();
    assert_eq!(count, FILES.len(), "add the new file to FILES");
    for state in BOOKS.iter().filter_map(|book| book.state.as_ref()) {
        assert!(COUNTRIES.iter().any(|it| it.name == state), "{state}");
    }
    for rule in rules() {
        assert_eq!(rules().filter(|other| other.name == rule.name).count(), 1, "{}", rule.name);
        let mut names = rule.text.split(['{', '}']).skip(1).step_by(2);
        assert!(names.all(|name| Fact::named(name).is_some()), "{}", rule.name);
    }
}

#[test]
fn the_manual_lists_every_rule() {
    let manual = include_str!("../../../docs/findings.md");
    let expected: Vec<_> = rules()
        .map(|it| {
            format!("| `{}` | {} | {} | {} |", it.name, it.severity.name(), it.text, it.source)
        })
        .collect();
    let section = manual.split("\n## ").find(|it| it.starts_with("Coding rules")).unwrap();
    let rows: Vec<_> = section.lines().filter(|line| line.starts_with("| `")).collect();
    for row in &expected {
        assert!(rows.contains(&row.as_str()), "docs/findings.md lacks the row\n{row}");
    }
    assert_eq!(rows.len(), expected.len(), "docs/findings.md has a rule that no file has");
}
