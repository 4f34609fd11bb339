//! A log's entries as lines of text.

use std::io::{self, Write};

use jiff::Timestamp;

use crate::geo::Place;
use crate::geo::notation::Notation;
use crate::message::Finding;
use crate::output::Writer;
use crate::record::{Owners, Record, Sweep};
use crate::station::view::AlertView;
use crate::station::{Activation, Alert, Announcement, Gap};

pub fn write_alert(
    writer: &mut Writer<impl Write>,
    alert: Alert,
    beacon: Activation,
) -> io::Result<()> {
    let state = if alert.is_open() { "OPEN" } else { "closed" };
    let line = format!("Alert {} {state}  {}", alert.id, activation_line(&beacon, writer.notation));
    let journal = alert.journal.clone();
    writer.write_stored(&AlertView::new(alert, beacon, Owners::Shown), &line)?;
    journal
        .iter()
        .try_for_each(|it| writer.write_detail(&format!("{:.0} {}: {}", it.time, it.name, it.text)))
}

pub fn announcement_line(it: &Announcement) -> String {
    let made = it.made.map(|time| format!(" at {time:.0}")).unwrap_or_default();
    let withdrawn =
        it.withdrawn.as_ref().map(|by| format!("; withdrawn by {} at {:.0}", by.name, by.time));
    let (id, beacon, name, withdrawn) =
        (it.id, it.beacon(), &it.name, withdrawn.unwrap_or_default());
    format!("{id}  {:.0} to {:.0}  {beacon:<15}  made by {name}{made}{withdrawn}", it.from, it.to)
}

fn to_the_millisecond(time: Option<Timestamp>) -> String {
    time.map(|it| format!("{it:.3}")).unwrap_or_default()
}

fn who(record: &Record) -> String {
    let coded = |name| record.fields.text(name);
    let name = record.registration.as_deref().or(coded("mmsi")).or(coded("call_sign"));
    let hex_id = record.hex_id.as_deref().unwrap_or_default();
    format!("{hex_id:<15}  {:<9}", name.unwrap_or_default())
}

fn position(place: Option<Place>, notation: Notation) -> String {
    // Degrees are one word, for scripts that split the line.
    place.map(|it| format!("  {}", notation.write(it).replace(", ", ","))).unwrap_or_default()
}

pub fn burst_line(record: &Record, notation: Notation) -> String {
    let level = record.cn0_dbhz.map(|it| format!("  {it:.1} dB-Hz")).unwrap_or_default();
    let stations: Vec<&str> = record.heard_by.iter().map(|it| &*it.station).collect();
    let (time, class, stations) =
        (to_the_millisecond(record.time), record.class, stations.join(", "));
    format!(
        "{time}  {class:<14}  {}{level}{}  by {stations}{}",
        who(record),
        position(record.place(), notation),
        rules(&record.findings)
    )
}

pub fn activation_line(beacon: &Activation, notation: Notation) -> String {
    let [first, last] = [beacon.first, beacon.last].map(|time| time.strftime("%FT%T"));
    let notes = [
        beacon.period_s.map(|it| format!(", every {it:.1} s")),
        beacon.cancelled.map(|_| ", cancelled".into()),
        beacon.repeats_self_tests.then(|| ", repeats self-tests".into()),
    ];
    let of_sweep = beacon.sweep.as_ref().map(|_| format!("swept tone on {}", beacon.hex_id));
    let (who, notes) = (
        of_sweep.unwrap_or_else(|| who(&beacon.record)),
        notes.into_iter().flatten().collect::<String>(),
    );
    let (class, count) = (beacon.class, beacon.count);
    let position = position(beacon.position.map(|it| it.place), notation);
    format!(
        "{first} to {last}  {class:<14}  {who}  bursts: {count}{notes}{position}{}",
        rules(&beacon.record.findings)
    )
}

pub fn gap_line(gap: &Gap) -> String {
    let (start, end) = (gap.start(), gap.time);
    format!("{end:.3}  {:.3} s lost: {} (from {start:.3} to {end:.3})", gap.lost_s, gap.cause)
}

pub fn sweep_line(it: &Sweep) -> String {
    let (time, sweeps, findings) = (to_the_millisecond(it.time), it.sweeps, rules(&it.findings));
    format!(
        "{time}  {sweeps} sweeps in {:?} s at {:?} dBFS{findings}",
        it.duration_s, it.level_dbfs
    )
}

fn rules(findings: &[Finding]) -> String {
    let rules: Vec<_> = findings.iter().map(|it| format!("{} {}", it.severity, it.rule)).collect();
    if rules.is_empty() { String::new() } else { format!("  [{}]", rules.join(", ")) }
}
