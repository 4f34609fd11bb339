//! `rx406 fix`: bearings to a position.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use jiff::Timestamp;
use serde::Serialize;

use super::bearing_options::GivenBearing;
use super::plot_options::PlotOptions;
use super::status::{self, Status};
use super::subject;
use crate::direction_finding::{Bearing, Fix, Plot, PlottedBearing, Way};
use crate::geo::notation;
use crate::output::plot::{ellipse_in_words, way_in_words, write_bearings};
use crate::output::printable;
use crate::output::text::line;
use crate::record::{BeaconName, rounded};
use crate::station::SearchAction;
use crate::station::log::{Filter, Reader};
use crate::station::view::Listed;

#[derive(clap::Args)]
pub struct Args {
    /// A station's log, whose bearings are crossed
    log: Option<PathBuf>,
    /// A bearing from a place, such as 59.65,17.92@135 or 59.65,17.92,135. Add M for a magnetic one,
    /// and such as ,5 for its uncertainty at 95 % [default: 10]; may be repeated
    #[arg(
        long,
        short,
        value_name = "PLACE@DEGREES",
        allow_hyphen_values = true,
        required_unless_present = "log"
    )]
    bearing: Vec<GivenBearing>,
    /// The beacon in the log: its Hex ID or the start of that, registration or address [default: that
    /// of the open search, or the one that last got a bearing]
    #[arg(long, requires = "log")]
    id: Option<BeaconName>,
    /// Leave out the log's bearings before this time, or older than a span such as 2h
    #[arg(long, value_name = "TIME", value_parser = super::log::time, requires = "log")]
    since: Option<Timestamp>,
    /// Add the bearings that are given to the log
    #[arg(long, requires_all = ["log", "id"])]
    save: bool,
    /// Who took the bearings that are given
    #[arg(long, value_name = "NAME", default_value = "typed")]
    team: String,
    #[command(flatten)]
    shown: PlotOptions,
}

#[derive(Serialize)]
struct Answer<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    hex_id: Option<&'a str>,
    #[serde(flatten)]
    fix: &'a Fix,
    #[serde(skip_serializing_if = "Option::is_none")]
    way: Option<Way>,
    bearings: &'a [PlottedBearing],
    cautions: Vec<String>,
}

pub fn run(args: Args) -> Result<Status> {
    let now = Timestamp::now();
    let given =
        args.bearing.iter().map(|it| it.taken(&args.team, now)).collect::<Result<Vec<_>>>()?;
    let logged =
        |path: &PathBuf| from_log(path, &args, &given).with_context(|| path.display().to_string());
    let mut plot = args.log.as_ref().map(logged).transpose()?.unwrap_or_default();
    if !args.save {
        plot.bearings.extend(given.into_iter().map(|it| PlottedBearing::new(None, it, None)));
    }
    let plot = plot.crossed();
    // A map that cannot be reached must not cost the team its fix.
    let delivered = args.shown.maps.deliver(&plot);
    let Some(fix) = &plot.fix else {
        plot.cautions(args.shown.from).iter().for_each(|it| status::warn(it));
        let subject = plot.hex_id.map(|id| format!(" for {id}")).unwrap_or_default();
        plot.no_fix.iter().for_each(|cause| status::note(&format!("no fix{subject}: {cause}")));
        return delivered.map(|()| Status::CheckFailed);
    };
    print(&plot, fix, &args.shown)?;
    delivered.map(|()| Status::Success)
}

fn from_log(path: &Path, args: &Args, given: &[Bearing]) -> Result<Plot> {
    let reader = Reader::open(path)?;
    let to = subject::find(&reader, args.id.as_ref())?;
    if args.save && !given.is_empty() {
        subject::ask(path, &args.team, SearchAction::Add { to, bearings: given.into() })?;
    }
    Ok(reader.plot(to, &Filter { since: args.since, ..Filter::default() })?.0)
}

fn print(plot: &Plot, fix: &Fix, args: &PlotOptions) -> Result<()> {
    let (out, notation) = (&mut io::stdout().lock(), args.places.notation());
    let (way, cautions) = (
        args.from.map(|here| Way::new(here, fix.place, Timestamp::now())),
        plot.cautions(args.from),
    );
    if args.json {
        let answer =
            Answer { hex_id: plot.hex_id.as_deref(), fix, way, bearings: &plot.bearings, cautions };
        return Ok(writeln!(out, "{}", serde_json::to_string(&Listed::new("fix", answer))?)?);
    }
    writeln!(out, "{}", format!("FIX  {}", printable(&plot.name)).trim_end())?;
    let forms = notation
        .with_usual(fix.place)
        .into_iter()
        .chain([notation::geo_link(fix.place, Some(fix.major_m))]);
    forms
        .enumerate()
        .try_for_each(|(at, it)| line(out, if at == 0 { "Position" } else { "" }, it))?;
    line(out, "95 % ellipse", ellipse_in_words(fix))?;
    line(out, "Bearings used", fix.bearings_used)?;
    for Bearing { bearing_deg, place, name, .. } in &fix.rejected {
        let place = format!("{},{}", rounded(place.latitude, 1e5), rounded(place.longitude, 1e5));
        line(out, "Left out as wild", format_args!("{bearing_deg}° from {place} ({name})"))?;
    }
    way.iter().try_for_each(|it| line(out, "From here", way_in_words(it)))?;
    write_bearings(out, plot, notation)?;
    Ok(cautions.iter().try_for_each(|it| line(out, "Caution", it))?)
}
