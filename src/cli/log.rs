//! `rx406 log`: questions to a station's log.

use std::path::PathBuf;

use anyhow::{Context, Result};
use jiff::{Timestamp, civil::DateTime, tz::Offset};
use serde_json::{Value, json};

use super::map_file::{map_file, write_map};
use super::status::Status;
use super::style::StyleOptions;
use crate::output::export::Format;
use crate::report::Class;
use crate::station::log::{Filter, Reader};
use crate::station::view::{self, Owners};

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
    /// A Hex ID, or its start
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
    /// List gaps in reception
    #[arg(long, group = "what", conflicts_with_all = ["id", "registration", "class"])]
    gaps: bool,
    /// List swept tones, as on 121.5 MHz
    #[arg(long, group = "what", conflicts_with_all = ["id", "registration", "class"])]
    sweeps: bool,
    /// Write beacons, tracks, bearings and fixes to a .gpx, .kml or .geojson file
    #[arg(long, group = "what", value_name = "FILE", value_parser = map_file)]
    export: Option<(PathBuf, Format)>,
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
        let mut searches = Vec::new();
        reader
            .activations(&filter, false, |it, _| {
                reader.search(&it, &filter).map(|it| searches.push(it))
            })
            .with_context(name)?;
        searches.iter_mut().for_each(|search| _ = search.cross_bearings());
        return write_map(file, &searches).map(|()| Status::Success);
    }
    let mut writer = args.style.writer()?;
    let read = if args.gaps {
        reader.gaps(&filter, |gap| {
            let line = format!(
                "{}  {:.3} s lost: {}",
                text(&gap["time"]),
                gap["lost_s"].as_f64().unwrap_or(0.0),
                text(&gap["cause"])
            );
            Ok(writer.write_stored(&gap, &line)?)
        })
    } else if args.sweeps {
        reader.sweeps(&filter, |it| {
            let line = format!(
                "{}  {} sweeps in {} s at {} dBFS",
                text(&it["time"]),
                it["sweeps"],
                it["duration_s"],
                it["level_dbfs"]
            );
            Ok(writer.write_stored(&it, &line)?)
        })
    } else if args.activations || args.alerts {
        reader.activations(&filter, args.alerts, |activation, alert| {
            let beacon = view::activation(&activation, Owners::Shown);
            let (mut line, mut record) =
                (activation_line(&beacon), json!({"type": "activation", "schema": 1}));
            if let Some(alert) = alert.filter(|_| args.alerts) {
                record = view::alert(&alert, &activation, Owners::Shown);
                line = format!(
                    "Alert {} {}  {line}",
                    alert.id,
                    if alert.is_open() { "OPEN" } else { "closed" }
                );
                line.extend(
                    alert
                        .journal
                        .iter()
                        .map(|it| format!(" | {:.0} {}: {}", it.time, it.name, it.text)),
                );
            } else if let (Some(record), Value::Object(beacon)) = (record.as_object_mut(), beacon) {
                record.extend(beacon);
            }
            Ok(writer.write_stored(&record, &line)?)
        })
    } else {
        reader.bursts(&filter, |record| Ok(writer.write_stored(&record, &burst_line(&record))?))
    };
    writer.flush()?;
    read.with_context(name)?;
    Ok(Status::Success)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn who(record: &Value) -> String {
    let name = ["registration", "mmsi", "call_sign"].iter().find_map(|name| record[name].as_str());
    format!("{:<15}  {:<9}", text(&record["hex_id"]), name.unwrap_or_default())
}

fn position(holder: &Value) -> String {
    let degrees = holder["latitude"].as_f64().zip(holder["longitude"].as_f64());
    degrees.map(|(north, east)| format!("  {north:.5},{east:.5}")).unwrap_or_default()
}

fn burst_line(record: &Value) -> String {
    let level =
        record["cn0_dbhz"].as_f64().map(|it| format!("  {it:.1} dB-Hz")).unwrap_or_default();
    let hearings = record["heard_by"].as_array().into_iter().flatten();
    let stations = hearings.map(|it| text(&it["station"])).collect::<Vec<_>>().join(", ");
    let (time, class) = (text(&record["time"]), text(&record["class"]));
    format!("{time}  {class:<14}  {}{level}{}  by {stations}", who(record), position(record))
}

fn activation_line(beacon: &Value) -> String {
    let [first, last, class] = ["first", "last", "class"].map(|name| text(&beacon[name]));
    let notes = [
        beacon["period_s"].as_f64().map(|it| format!(", every {it:.1} s")),
        beacon["cancelled"].as_str().map(|_| ", cancelled".into()),
        (beacon["repeats_self_tests"] == true).then(|| ", repeats self-tests".into()),
    ];
    let (who, notes) = (who(&beacon["record"]), notes.into_iter().flatten().collect::<String>());
    format!(
        "{first:.19} to {last:.19}  {class:<14}  {who}  bursts: {}{notes}{}",
        beacon["count"],
        position(&beacon["position"])
    )
}
