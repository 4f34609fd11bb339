//! A report for a person: whether it is a distress, who, where, and then the detail.

use std::fmt::Display;
use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::printable;
use crate::geo::notation::Notation;
use crate::message::{BitRow, Finding, Status, protocol_title};
use crate::record::{Class, Direction, Record, Sweep, Unreadable};
use crate::registry::Match;
use crate::tester;

/// Labels that are not simply the field's name with spaces.
const LABELS: &[(&str, &str)] = &[
    ("mmsi", "MMSI"),
    ("ais_mmsi_ending", "AIS MMSI ending"),
    ("hex_id_15", "15 Hex ID"),
    ("vessel_id_type", "Vessel ID type"),
    ("operator_serial_number", "Operator's serial"),
    ("altitude_m", "Altitude (m)"),
    ("hours_since_activation", "Active for (h)"),
    ("position_age_min", "Position age (min)"),
    ("position_time", "Position time (UTC)"),
    ("hdop", "HDOP"),
    ("vdop", "VDOP"),
    ("gnss_fix", "GNSS fix"),
    ("rls_enabled", "RLS enabled"),
    ("rlm_copy", "RLM copy"),
    ("rlm_type3_received", "RLM type 3 received"),
    ("elt_number", "ELT number"),
    ("additional_id", "Additional ID"),
    ("altitude_above_m", "Altitude above (m)"),
    ("altitude_up_to_m", "Altitude up to (m)"),
    ("operator_3ld", "Operator 3LD"),
    ("rls_provider", "RLS provider"),
    ("rlm_type1_accepted", "RLM type 1 accepted"),
    ("rlm_type2_accepted", "RLM type 2 accepted"),
    ("rlm_type1_received", "RLM type 1 received"),
    ("rlm_type2_received", "RLM type 2 received"),
];

pub fn write(
    out: &mut impl Write,
    record: &Record,
    colour: bool,
    notation: Notation,
) -> io::Result<()> {
    let style = match record.class {
        _ if !colour => Style::new(),
        Class::Distress => AnsiColor::Red.on_default().bold(),
        Class::Cancellation | Class::Unverified => AnsiColor::Yellow.on_default().bold(),
        _ => Style::new().bold(),
    };
    writeln!(out, "{style}{}{style:#}", printable(&headline(record)))?;
    if let Some(protocol) = &record.protocol {
        write_who(out, record)?;
        if record.message.is_some() {
            line(out, "Position", position(record, notation).as_deref().unwrap_or("none"))?;
        }
        let format = record.format.map(|it| format!(" ({it} message)")).unwrap_or_default();
        let test = if record.test_protocol == Some(true) { ", for tests only" } else { "" };
        line(out, "Protocol", format_args!("{}{format}{test}", protocol_title(protocol)))?;
        for (name, value) in &record.fields.0 {
            line(out, &label(name), value)?;
        }
    }
    write_reception(out, record)?;
    if let Some(found) = &record.relative_direction {
        let lack = if record.bearing_deg.is_some() {
            ""
        } else {
            "; the heading is unknown, so drive straight on"
        };
        line(
            out,
            "Relative bearing",
            format_args!("{}{lack}", direction_from(found, "from ahead")),
        )?;
    }
    if let Some(found) = &record.direction() {
        line(out, "Bearing", direction(found))?;
        if !found.array_phases_deg.is_empty() {
            line(out, "Array phases", format_args!("{:?}", found.array_phases_deg))?;
        }
    }
    if let Some((station, burst_id)) = record.station.as_ref().zip(record.burst_id) {
        let warning = if record.logged == Some(false) { ", NOT YET IN THE LOG" } else { "" };
        line(out, "Station", format_args!("{station}, burst {burst_id}{warning}"))?;
    }
    if let Some(message) = &record.message {
        line(out, "Message", message)?;
        line(out, "Status", status(record))?;
    }
    if record.alert && record.self_test.is_none() {
        line(out, "Note", "Without its frame pattern, a self-test reads the same as a distress.")?;
    }
    write_findings(out, &record.findings)?;
    for (key, it) in record.measurements.iter().flat_map(|all| &all.0) {
        let named = tester::line(key, record.generation);
        let limits = Some(it.limits()).filter(|it| !it.is_empty()).map(|it| format!(" [{it}]"));
        let note = it.note.as_ref().map(|note| format!(": {note}"));
        let reading =
            format!("{} {}", it.reading(), if it.value.is_some() { named.unit } else { "" });
        let remarks = limits.into_iter().chain(note).collect::<String>();
        line(
            out,
            named.name,
            format_args!("{:<13} {}{remarks}", it.verdict.word(), reading.trim_end()),
        )?;
    }
    write_bit_table(out, &record.bit_table)?;
    writeln!(out)
}

pub fn sweep(out: &mut impl Write, it: &Sweep) -> io::Result<()> {
    let state = if it.ongoing { ", on the air" } else { "" };
    writeln!(out, "SWEPT TONE  {:.3} MHz{state}", it.frequency_hz / 1e6)?;
    let time = it.time.map(|time| format!("{time:.3}, ")).unwrap_or_default();
    line(out, "Heard", format_args!("{time}at {:.2} s in {}", it.start_s, it.source))?;
    line(out, "Signal", format_args!("{:.1} dBFS for {:.1} s", it.level_dbfs, it.duration_s))?;
    let [low, high] = it.tone_hz;
    line(
        out,
        "Sweeps",
        format_args!(
            "{}, {} a second, {}wards, {low} to {high} Hz",
            it.sweeps, it.sweeps_per_s, it.direction
        ),
    )?;
    write_findings(out, &it.findings)?;
    writeln!(out)
}

pub fn direction(it: &Direction) -> String {
    direction_from(it, "true")
}

fn direction_from(it: &Direction, origin: &str) -> String {
    let others: String =
        it.other_bearings_deg.iter().map(|degrees| format!(", or {degrees:.1}°")).collect();
    format!("{:.1}° ± {:.1}° {origin}{others}", it.bearing_deg, it.bearing_uncertainty_deg.max(0.1))
}

pub fn unreadable(out: &mut impl Write, record: &Unreadable) -> io::Result<()> {
    writeln!(out, "UNREADABLE  line {}: {}", record.line, printable(&record.input))?;
    line(out, "Error", &record.error)?;
    writeln!(out)
}

pub fn line(out: &mut impl Write, label: &str, value: impl Display) -> io::Result<()> {
    writeln!(out, "  {:<20} {}", printable(label), printable(&value.to_string()))
}

pub fn label(name: &str) -> String {
    match LABELS.iter().find(|(it, _)| *it == name) {
        Some((_, label)) => (*label).into(),
        None => name[..1].to_ascii_uppercase() + &name[1..].replace('_', " "),
    }
}

fn headline(record: &Record) -> String {
    let class = match record.class {
        Class::Distress => "DISTRESS",
        Class::Cancellation => "CANCELLATION (no alert)",
        Class::SelfTest => "SELF-TEST (no alert)",
        Class::TestProtocol => "TEST (no alert)",
        Class::System => "SYSTEM BEACON (no alert)",
        Class::AnnouncedTest => "ANNOUNCED TEST (no alert)",
        Class::Id => "BEACON ID",
        Class::Unverified => "UNVERIFIED (not read)",
    };
    let kind = record.beacon_type.filter(|_| record.class != Class::System).map(|it| it.name());
    let who = record.who();
    let parts = [Some(class), kind, who.as_deref(), record.country.as_deref()];
    parts.into_iter().flatten().collect::<Vec<_>>().join("  ")
}

fn write_who(out: &mut impl Write, record: &Record) -> io::Result<()> {
    line(out, "Hex ID", record.hex_id.as_deref().unwrap_or_default())?;
    let country = record.country.as_deref().unwrap_or("not assigned");
    line(out, "Country", format_args!("{country} ({:03})", record.country_code.unwrap_or(0)))?;
    if let Some((registration, source)) =
        record.registration.as_ref().zip(record.registration_source)
    {
        let raft = record.life_raft.map(|it| format!("life raft {it} of ")).unwrap_or_default();
        let source = source.name().replace('-', " ");
        line(out, "Aircraft", format_args!("{raft}{registration} (from the {source})"))?;
    }
    if let Some(state) = &record.state_of_registry {
        line(out, "State of registry", state)?;
    }
    write_matches(out, &record.registry)
}

pub fn write_findings(out: &mut impl Write, findings: &[Finding]) -> io::Result<()> {
    findings.iter().try_for_each(|finding| {
        line(
            out,
            &label(finding.severity.name()),
            format_args!("{} ({})", finding.text, finding.source),
        )
    })
}

pub fn write_matches(out: &mut impl Write, matches: &[Match]) -> io::Result<()> {
    for found in matches {
        let (file, row, key) = (&found.file, found.row, found.matched_on.label());
        let other = if found.is_neighbour() { ", with its own Hex ID" } else { "" };
        line(out, "Registry", format_args!("{file}, row {row}, matched on {key}{other}"))?;
        for (heading, text) in &found.fields {
            line(out, &format!("  {heading}"), text)?;
        }
    }
    Ok(())
}

pub fn position(record: &Record, notation: Notation) -> Option<String> {
    let (place, resolution_arcsec) = record.place().zip(record.position_resolution_arcsec)?;
    let step = match resolution_arcsec {
        // The second generation's, rounded up.
        ..=1 => "0.1\"".into(),
        2..60 => format!("{resolution_arcsec}\""),
        _ => format!("{}'", resolution_arcsec / 60),
    };
    let first = if notation == Notation::Degrees { Notation::Dms } else { notation };
    Some(format!("{} ({}), in steps of {step}", first.write(place), Notation::Degrees.write(place)))
}

fn write_reception(out: &mut impl Write, heard: &Record) -> io::Result<()> {
    let Some((start_s, source)) = heard.start_s.zip(heard.source.as_ref()) else { return Ok(()) };
    let time = heard.time.map(|it| format!("{it:.3}, ")).unwrap_or_default();
    line(out, "Heard", format_args!("{time}at {start_s:.3} s in {source}"))?;
    let frequency = heard.frequency_hz.map(|hz| format!("{:.6} MHz", hz / 1e6));
    let parts = [
        frequency.or(heard.offset_hz.map(|hz| format!("{hz:+.0} Hz from the centre"))),
        heard.channel.map(|it| format!("channel {it}")),
        heard.cn0_dbhz.map(|it| format!("{it:.1} dB-Hz")),
        heard.level_dbfs.map(|it| format!("{it:.1} dBFS")),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    if parts.is_empty() { Ok(()) } else { line(out, "Signal", parts.join(", ")) }
}

fn status(record: &Record) -> String {
    let mut text = String::from(match record.status {
        Some(Status::Verified) => "verified",
        Some(Status::Partial) => "partial: first field only, so any position is the coarse one",
        Some(Status::Unverified) => "unverified",
        None => "not checked",
    });
    if let Some(count @ 1..) = record.corrected_bits {
        text += &format!(", {count} bit{} corrected", if count == 1 { "" } else { "s" });
    }
    if let Some(count @ 2..) = record.combined_bursts {
        text += &format!(", {count} bursts combined");
    }
    text
}

fn write_bit_table(out: &mut impl Write, rows: &[BitRow]) -> io::Result<()> {
    let Some(width) = rows.iter().map(|row| row.binary.len()).max() else { return Ok(()) };
    writeln!(out, "\n  {:<8} {:<width$} {:<19} Meaning", "Bits", "Value", "Field")?;
    for BitRow { first, last, binary, name, meaning } in rows {
        let numbers = if first == last { first.to_string() } else { format!("{first}-{last}") };
        let row = format!("  {numbers:<8} {binary:<width$} {name:<19} {meaning}");
        writeln!(out, "{}", row.trim_end())?;
    }
    Ok(())
}
