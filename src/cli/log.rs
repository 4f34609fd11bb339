//! `rx406 log`: questions to a station's log.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use jiff::{Timestamp, civil::DateTime, tz::Offset};

use super::map_file::MapFile;
use super::status::Status;
use super::style::StyleOptions;
use crate::direction_finding::Plot;
use crate::geo::Place;
use crate::geo::notation::Notation;
use crate::output::Writer;
use crate::record::{Class, Owners, Record};
use crate::station::log::{Filter, Reader};
use crate::station::view::{ActivationView, AlertView, Listed};
use crate::station::{Activation, Alert, Announcement};

#[derive(clap::Args)]
pub struct Args {
    /// The file that was given to listen --log. The station may be running
    file: PathBuf,
    #[command(flatten)]
    style: StyleOptions,
    /// From this time: 2025-01-31, 2025-01-31T12:00 (UTC), or a span such as 2h
    #[arg(long, value_name = "TIME", value_parser = time)]
    since: Option<Timestamp>,
    /// Up to this time
    #[arg(long, value_name = "TIME", value_parser = time)]
    until: Option<Timestamp>,
    /// A Hex ID or its start, a registration, an address, an MMSI or a call sign
    #[arg(long)]
    id: Option<String>,
    /// An aircraft's registration
    #[arg(long)]
    registration: Option<String>,
    /// A class of burst
    #[arg(long)]
    class: Option<Class>,
    /// Only the latest so many
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
    /// List activations instead of bursts
    #[arg(long, group = "what")]
    activations: bool,
    /// List alerts, open and closed, with their journals
    #[arg(long, group = "what")]
    alerts: bool,
    /// List announced tests, with who made and who withdrew them
    #[arg(long, group = "what", conflicts_with_all = ["id", "registration", "class"])]
    announcements: bool,
    /// List gaps in reception
    #[arg(long, group = "what", conflicts_with_all = ["id", "registration", "class"])]
    gaps: bool,
    /// List swept tones, as on 121.5 MHz
    #[arg(long, group = "what", conflicts_with_all = ["id", "registration", "class"])]
    sweeps: bool,
    /// Write beacons, tracks, bearings, fixes and levels to a .gpx, .kml or .geojson file
    #[arg(long, group = "what", value_name = "FILE")]
    export: Option<MapFile>,
}

pub fn time(text: &str) -> Result<Timestamp, &'static str> {
    let in_utc = || Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    let ago = || {
        Timestamp::now()
            .to_zoned_datetime(Offset::UTC.to_time_zone())
            .checked_sub(text.parse::<jiff::Span>().ok()?.abs())
            .ok()
    };
    (text.parse().ok().or_else(in_utc).or_else(|| Some(ago()?.timestamp())))
        .ok_or("write a time such as 2025-01-31T12:00, in UTC, or a span such as 2h or 7d")
}

pub fn run(args: Args) -> Result<Status> {
    let name = || args.file.display().to_string();
    let reader = Reader::open(&args.file).with_context(name)?;
    let Args { since, until, id, registration, class, limit, .. } = args;
    let filter = Filter { since, until, id, registration, class, limit, activation: None };
    if let Some(file) = &args.export {
        let title = Plot {
            name: filter.beacon().unwrap_or(None).map(|it| it.to_string()).unwrap_or_default(),
            ..Plot::default()
        };
        let plots =
            |take: &mut dyn FnMut(&Plot) -> Result<()>| reader.plots(&filter, |it| take(&it));
        return file.write(&title, plots).with_context(name).map(|()| Status::Success);
    }
    let mut writer = args.style.writer()?;
    let notation = writer.notation;
    let read = if args.gaps {
        reader.gaps(&filter, |gap| {
            let line = format!("{}  {:.3} s lost: {}", gap.time, gap.lost_s, gap.cause);
            Ok(writer.write_stored(&Listed::new("gap", gap), &line)?)
        })
    } else if args.announcements {
        reader.announcements(&filter).and_then(|all| {
            let write =
                |it| writer.write_stored(&Listed::new("announcement", it), &announcement_line(it));
            Ok(all.iter().try_for_each(write)?)
        })
    } else if args.sweeps {
        reader.sweeps(&filter, |it| {
            let (time, sweeps) = (to_the_millisecond(it.time), it.sweeps);
            let line = format!(
                "{time}  {sweeps} sweeps in {:?} s at {:?} dBFS",
                it.duration_s, it.level_dbfs
            );
            Ok(writer.write_stored(&it, &line)?)
        })
    } else if args.activations || args.alerts {
        reader.activations(&filter, args.alerts, |activation, alert| {
            if let Some(alert) = alert.filter(|_| args.alerts) {
                return Ok(write_alert(&mut writer, alert, activation)?);
            }
            let line = activation_line(&activation, notation);
            let view = ActivationView::new(activation, Owners::Shown);
            Ok(writer.write_stored(&Listed::new("activation", view), &line)?)
        })
    } else {
        reader.bursts(&filter, |record| {
            Ok(writer.write_stored(&record, &burst_line(&record, notation))?)
        })
    };
    writer.flush()?;
    read.with_context(name)?;
    Ok(Status::Success)
}

pub fn write_alert(
    writer: &mut Writer<impl Write>,
    alert: Alert,
    beacon: Activation,
) -> io::Result<()> {
    let state = if alert.is_open() { "OPEN" } else { "closed" };
    let mut line =
        format!("Alert {} {state}  {}", alert.id, activation_line(&beacon, writer.notation));
    line.extend(
        alert.journal.iter().map(|it| format!(" | {:.0} {}: {}", it.time, it.name, it.text)),
    );
    writer.write_stored(&AlertView::new(alert, beacon, Owners::Shown), &line)
}

fn announcement_line(it: &Announcement) -> String {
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

fn burst_line(record: &Record, notation: Notation) -> String {
    let level = record.cn0_dbhz.map(|it| format!("  {it:.1} dB-Hz")).unwrap_or_default();
    let stations: Vec<&str> = record.heard_by.iter().map(|it| &*it.station).collect();
    let (time, class, stations) =
        (to_the_millisecond(record.time), record.class, stations.join(", "));
    format!(
        "{time}  {class:<14}  {}{level}{}  by {stations}",
        who(record),
        position(record.place(), notation)
    )
}

fn activation_line(beacon: &Activation, notation: Notation) -> String {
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
    format!("{first} to {last}  {class:<14}  {who}  bursts: {count}{notes}{position}")
}
