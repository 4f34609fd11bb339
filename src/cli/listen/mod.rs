//! `rx406 listen`: a live input to records, until it ends or is interrupted.

pub mod config;
mod source;
mod spool;
mod station;
mod station_options;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{process, thread};

use anyhow::{Context, Result, anyhow};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::decode::print_records;
use super::options::ReceiveOptions;
use super::registry::Watch;
use super::regress::SaveOptions;
use super::status::{self, Status};
use super::style::StyleOptions;
use crate::pipeline::batch::Title;
use crate::station::Broker;
use source::SourceOptions;
use station::Station;
use station_options::StationOptions;

/// What a shell reports for a program that Ctrl-C killed.
const INTERRUPTED: i32 = 130;
/// Reached only if, say, nobody reads standard output.
const LONGEST_STOP: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file of settings, named like these options. The command line overrules it
    #[arg(long, value_name = "FILE", overrides_with = "config")]
    config: Option<PathBuf>,
    #[command(flatten)]
    style: StyleOptions,
    #[command(flatten)]
    options: ReceiveOptions,
    #[command(flatten)]
    save: SaveOptions,
    #[command(flatten)]
    input: SourceOptions,
    #[command(flatten)]
    station: StationOptions,
}

pub fn run(args: Args) -> Result<Status> {
    let name = args.input.source.display().to_string();
    let network = name.starts_with("mqtt://").then(|| name.parse::<Broker>());
    let network = network.transpose().map_err(|advice| anyhow!("the source: {advice}"))?;
    let settings = args.station.settings(args.input.is_simulated(), network.is_some())?;
    let watch = Watch::new(&args.options.registry);
    let mut pipeline = args.options.pipeline()?;
    pipeline.tasks.deep_range_hz = args.options.deep_range_hz(true);
    pipeline.tasks.monitors = settings.is_some();
    pipeline.tasks.reports_unread |= settings.is_some();
    let pipeline = args.save.attach(pipeline)?;
    watch.start(pipeline.tasks.registry.clone())?;
    if let (Some(broker), Some(settings)) = (&network, &settings) {
        let station = Station::start(settings.clone(), args.style.writer()?)?;
        stop_on_signals(pipeline.stop.clone())?;
        status::note(&format!("listening to {broker}; Ctrl-C stops"));
        station.merge(broker, &pipeline);
        return Ok(Status::Success);
    }
    let place = settings.as_ref().and_then(|it| it.place);
    let source =
        source::open(&args.input, args.options.overrides(), &pipeline, place).context(name)?;
    stop_on_signals(pipeline.stop.clone())?;
    let (title, info) = (Title::of(&*source), source.info());
    args.options.explain(&title);
    let center = info.center_hz.map(|hz| format!(", centred on {:.6} MHz", hz / 1e6));
    let greeting = format!(
        "listening to {} at {:.0} S/s{}; Ctrl-C stops",
        info.name,
        info.rate_hz,
        center.unwrap_or_default()
    );
    let outcome = if let Some(settings) = settings {
        let station = Station::start(settings, args.style.writer()?)?;
        status::note(&greeting);
        station.receive(&pipeline, source, args.options.unverified)?
    } else {
        status::note(&greeting);
        print_records(&title, &mut args.style.writer()?, |sink| pipeline.run(source, sink))?
    };
    status::note(&format!(
        "received {:.1} s; bursts read: {}; gaps: {} ({:.3} s lost)",
        outcome.received_s, outcome.bursts_read, outcome.gaps, outcome.lost_s
    ));
    outcome.failure.map_or(Ok(Status::Success), Err)
}

/// A second signal cannot be the way out of a stop that hangs, because `timeout` always sends two.
fn stop_on_signals(stop: Arc<AtomicBool>) -> Result<()> {
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, stop.clone())?;
    }
    thread::Builder::new().name("stop".into()).spawn(move || {
        while !stop.load(Relaxed) {
            thread::sleep(LONGEST_STOP / 10);
        }
        thread::sleep(LONGEST_STOP);
        process::exit(INTERRUPTED);
    })?;
    Ok(())
}
