//! `rx406 fix`: bearings to a position.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use serde_json::json;

use super::map_file::{map_file, write_map};
use super::status::{self, Status};
use crate::direction_finding::{Bearing, Fix, Search};
use crate::geo::notation;
use crate::output::export::Format;
use crate::output::length;
use crate::output::text::line;
use crate::station::Entry;
use crate::station::log::{self, Filter, Reader};

#[derive(clap::Args)]
pub struct Args {
    /// A station's log, whose bearings are crossed
    log: Option<PathBuf>,
    /// A true bearing from a place, with its uncertainty at 95 % [default: 10]; may be repeated
    #[arg(
        long,
        short,
        value_name = "LAT,LON,DEGREES[,UNCERTAINTY]",
        allow_hyphen_values = true,
        required_unless_present = "log"
    )]
    bearing: Vec<Bearing>,
    /// The beacon in the log: the start of its Hex ID, or its registration [default: the one that last got a bearing]
    #[arg(long, requires = "log")]
    id: Option<String>,
    /// Leave out the log's bearings before this time, or older than a span such as 2h
    #[arg(long, value_name = "TIME", value_parser = super::log::time, requires = "log")]
    since: Option<Timestamp>,
    /// Add the bearings that are given to the log
    #[arg(long, requires_all = ["log", "id"])]
    save: bool,
    /// Write the beacon, its track, the bearings and the fix to a .gpx, .kml or .geojson file
    #[arg(long, value_name = "FILE", value_parser = map_file)]
    export: Option<(PathBuf, Format)>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Status> {
    let logged = |path: &PathBuf| from_log(path, &args).with_context(|| path.display().to_string());
    let mut search = args.log.as_ref().map(logged).transpose()?.unwrap_or_default();
    search.bearings.extend_from_slice(&args.bearing);
    let crossed = search.cross_bearings().cloned();
    args.export.iter().try_for_each(|file| write_map(file, std::slice::from_ref(&search)))?;
    match crossed {
        Ok(fix) => print(&search, &fix, args.json).map(|()| Status::Success),
        Err(cause) => {
            let subject = search.hex_id.map(|id| format!(" for {id}")).unwrap_or_default();
            status::note(&format!("no fix{subject}: {cause}"));
            Ok(Status::CheckFailed)
        }
    }
}

fn from_log(path: &Path, args: &Args) -> Result<Search> {
    let (reader, mut found) = (Reader::open(path)?, Vec::new());
    let by_id =
        Filter { id: args.id.clone(), limit: args.id.is_none().then_some(1), ..Filter::default() };
    for filter in [by_id]
        .into_iter()
        .chain(args.id.clone().map(|it| Filter { registration: Some(it), ..Filter::default() }))
    {
        reader.activations(&filter, false, |activation, _| {
            found.push(activation);
            Ok(())
        })?;
    }
    if let Some(sought) = reader.sought_activation().filter(|_| args.id.is_none()) {
        found = vec![sought];
    }
    let latest = found
        .iter()
        .max_by_key(|it| it.last)
        .context("it has no such beacon; see rx406 log --activations")?;
    ensure!(
        found.iter().all(|it| it.hex_id == latest.hex_id),
        "several beacons fit; give more of the Hex ID"
    );
    let search = reader.search(latest, &Filter { since: args.since, ..Filter::default() })?;
    if args.save {
        let entry =
            |bearing: &Bearing| Entry::Bearing { activation: latest.id, bearing: bearing.clone() };
        log::append(path, &args.bearing.iter().map(entry).collect::<Vec<_>>())?;
    }
    Ok(search)
}

fn print(search: &Search, fix: &Fix, json: bool) -> Result<()> {
    let out = &mut io::stdout().lock();
    if json {
        let mut record = json!({"type": "fix", "schema": 1});
        search.hex_id.iter().for_each(|it| record["hex_id"] = json!(it));
        json!(fix)
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(name, value)| record[name] = value.clone());
        return Ok(writeln!(out, "{record}")?);
    }
    writeln!(out, "{}", format!("FIX  {}", crate::output::printable(&search.name)).trim_end())?;
    line(out, "Position", format_args!("{:.5}, {:.5}", fix.place.latitude, fix.place.longitude))?;
    line(out, "", notation::degrees_minutes_seconds(fix.place))?;
    notation::utm(fix.place).iter().try_for_each(|it| line(out, "", format_args!("UTM {it}")))?;
    line(out, "", notation::geo_link(fix.place, fix.major_m))?;
    line(
        out,
        "95 % ellipse",
        format_args!(
            "±{} along {:.0}°, ±{} across",
            length(fix.major_m),
            fix.orientation_deg,
            length(fix.minor_m)
        ),
    )?;
    line(out, "Bearings used", fix.bearings_used)?;
    for it in &fix.rejected {
        line(
            out,
            "Left out as wild",
            format_args!(
                "{}° from {},{} ({})",
                it.bearing_deg, it.place.latitude, it.place.longitude, it.name
            ),
        )?;
    }
    Ok(())
}
