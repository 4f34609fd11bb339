//! `rx406 log`: questions to a station's log.

mod choice;
mod lines;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::map_file::MapFile;
use super::page_file;
use super::status::{self, Status};
use super::style::StyleOptions;
use crate::direction_finding::Plot;
use crate::output::csv::Table;
use crate::output::summary::write_page;
use crate::record::Owners;
use crate::registry::Registry;
use crate::station::log::{Filter, Reader};
use crate::station::summary::summarise;
use crate::station::view::{ActivationView, GapView, Listed};
use choice::Choice;
pub use choice::time;
pub use lines::write_alert;

const OF_BEACONS: [&str; 3] = ["id", "registration", "class"];

#[derive(clap::Args)]
pub struct Args {
    /// The file that was given to listen --log. The station may be running
    file: PathBuf,
    #[command(flatten)]
    style: StyleOptions,
    #[command(flatten)]
    choice: Choice,
    /// List activations instead of bursts
    #[arg(long, group = "what")]
    activations: bool,
    /// List alerts, open and closed, with their journals
    #[arg(long, group = "what")]
    alerts: bool,
    /// List announced tests, with who made and who withdrew them
    #[arg(long, group = "what", conflicts_with_all = OF_BEACONS, conflicts_with = "finding")]
    announcements: bool,
    /// List the gaps in reception that overlap the times
    #[arg(long, group = "what", conflicts_with_all = OF_BEACONS, conflicts_with = "finding")]
    gaps: bool,
    /// List swept tones, as on 121.5 MHz
    #[arg(long, group = "what", conflicts_with_all = OF_BEACONS)]
    sweeps: bool,
    /// Write beacons, tracks, bearings, fixes and levels to a .gpx, .kml or .geojson file
    #[arg(long, group = "what", value_name = "FILE")]
    export: Option<MapFile>,
    /// Sum up: a row for each beacon, who needs a letter, and when the station could not hear
    #[arg(long, group = "what", conflicts_with_all = ["class", "finding", "limit"])]
    summary: bool,
    /// Hold the summary against today's registry; may be repeated
    #[arg(long, value_name = "FILE", requires = "summary")]
    registry: Vec<PathBuf>,
    /// Write the summary as a page to print
    #[arg(long, short = 'o', visible_alias = "output", value_name = "FILE", requires = "summary")]
    html: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<Status> {
    let (name, filter) = (|| args.file.display().to_string(), args.choice.filter());
    let reader = Reader::open(&args.file).with_context(name)?;
    args.choice.note_of_until().iter().for_each(|it| status::note(it));
    if args.summary {
        summary(&args, &reader, &filter)?;
    } else if let Some(file) = &args.export {
        let title = Plot {
            name: filter.beacon().unwrap_or(None).map(|it| it.to_string()).unwrap_or_default(),
            ..Plot::default()
        };
        file.write(&title, |take| reader.plots(&filter, |it| take(&it))).with_context(name)?;
    } else {
        list(&args, &reader, &filter).with_context(name)?;
    }
    Ok(Status::Success)
}

fn list(args: &Args, reader: &Reader, filter: &Filter) -> Result<()> {
    let kinds = [
        (args.gaps, Table::Gaps, "gaps"),
        (args.announcements, Table::Announcements, "announced tests"),
        (args.sweeps, Table::Sweeps, "swept tones"),
        (args.activations, Table::Activations, "activations"),
        (args.alerts, Table::Alerts, "alerts"),
    ];
    let (_, table, what) =
        kinds.into_iter().find(|it| it.0).unwrap_or((true, Table::Records, "bursts"));
    let (mut writer, notation, mut count) =
        (args.style.writer_of(table)?, args.style.places.notation(), 0);
    let mut counted = |written: io::Result<()>| Ok(written.map(|()| count += 1)?);
    let read =
        match table {
            Table::Gaps => reader.gaps(filter, |gap| {
                let line = lines::gap_line(&gap);
                counted(writer.write_stored(&Listed::new("gap", GapView::new(gap)), &line))
            }),
            Table::Announcements => reader.announcements(filter).and_then(|all| {
                all.iter().try_for_each(|it| {
                    counted(writer.write_stored(
                        &Listed::new("announcement", it),
                        &lines::announcement_line(it),
                    ))
                })
            }),
            Table::Sweeps => reader
                .sweeps(filter, |it| counted(writer.write_stored(&it, &lines::sweep_line(&it)))),
            Table::Activations | Table::Alerts => {
                reader.activations(filter, args.alerts, |activation, alert| {
                    if let Some(alert) = alert.filter(|_| args.alerts) {
                        return counted(write_alert(&mut writer, alert, activation));
                    }
                    let line = lines::activation_line(&activation, notation);
                    let view = ActivationView::new(activation, Owners::Shown);
                    counted(writer.write_stored(&Listed::new("activation", view), &line))
                })
            }
            Table::Records => reader.bursts(filter, |it| {
                counted(writer.write_stored(&it, &lines::burst_line(&it, notation)))
            }),
        };
    writer.flush()?;
    read?;
    // That outage is logged only when it ends.
    if args.gaps
        && let Some(last) = reader.extent()?.stopped()
        && filter.until.is_none_or(|it| it > last)
    {
        status::note(&format!(
            "the station has not run since {last:.0}, so a gap is open from then"
        ));
    }
    if count == 0 {
        status::note(&args.choice.nothing(what, reader)?);
    }
    Ok(())
}

fn summary(args: &Args, reader: &Reader, filter: &Filter) -> Result<()> {
    let inputs: Vec<_> = args.registry.iter().chain([&args.file]).collect();
    args.html.iter().try_for_each(|path| page_file::check(path, &inputs))?;
    let registry = Registry::load(&args.registry, status::warn)?;
    let summed = summarise(reader, filter, Some(&registry).filter(|_| !args.registry.is_empty()));
    let (mut summary, accounted) = summed.with_context(|| args.file.display().to_string())?;
    summary.registries = args.registry.iter().map(|it| it.display().to_string()).collect();
    if summary.rows.is_empty() {
        status::note(&args.choice.nothing("bursts", reader)?);
    }
    let name = filter.beacon()?.or(filter.registration.as_deref().and_then(|it| it.parse().ok()));
    let unheard = || accounted.clone().unheard(&registry, name.clone());
    args.html
        .iter()
        .try_for_each(|path| page_file::write(path, |out| write_page(&summary, out, unheard())))?;
    let out = &mut BufWriter::new(io::stdout().lock());
    match (args.style.is_csv(), args.style.is_json()) {
        (true, _) => summary.write_csv(out, unheard())?,
        (_, true) => summary.write_json(out, unheard())?,
        _ if args.html.is_none() => summary.write_text(out, unheard())?,
        _ => {}
    }
    Ok(out.flush()?)
}
