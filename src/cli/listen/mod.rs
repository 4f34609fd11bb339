//! `rx406 listen`: live inputs to records, until they end or are interrupted.

mod args;
mod arrivals;
mod check;
mod config;
mod opening;
mod settings;
mod sink_options;
mod source;
mod station_options;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{process, thread};

use anyhow::{Context, Result, anyhow, ensure};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::decode::print_records;
use super::registry::Watch;
use super::regress::Saving;
use super::status::{self, Status};
use crate::decoder::{Array, SharedRegistry};
use crate::input::greeting;
use crate::pipeline::batch::Title;
use crate::pipeline::{Outcome, Pipeline};
use crate::station::{self, Opening, Receiving, Sources};
pub use args::Args;
pub use check::check;
pub use settings::{Settings, split};

/// What a shell reports for a program that Ctrl-C killed.
const INTERRUPTED: i32 = 130;
/// Reached only if, say, nobody reads standard output.
const LONGEST_STOP: Duration = Duration::from_secs(6);

pub fn run(settings: &Settings) -> Result<Status> {
    let (station, common) = (settings.station()?, settings.common());
    let watch = Watch::new(&common.options.registry);
    let (registry, stop) = (common.options.load_registry()?, Arc::<AtomicBool>::default());
    watch.start(registry.clone())?;
    let receivers: Vec<&Args> =
        settings.sources.iter().filter(|it| it.input.is_receiver()).collect();
    let pipeline = |args: &&Args| -> Result<Saving> {
        let mut pipeline =
            Pipeline { stop: stop.clone(), ..args.options.pipeline_with(registry.clone())? };
        pipeline.tasks.deep_range_hz = args.options.deep_range_hz(true);
        let has_gpsd = station.as_ref().is_some_and(|it| it.gpsd.is_some());
        let moves = pipeline.tasks.array.as_ref().is_some_and(|it| it.moves);
        ensure!(has_gpsd || !moves, "--heading gps needs the vehicle's track; add --gpsd");
        let points_north = |it: &Array| !it.moves && it.heading_deg == 0.0;
        if has_gpsd && pipeline.tasks.array.as_ref().is_some_and(points_north) {
            status::warn("the array is taken to point north; on a vehicle, give --heading gps");
        }
        pipeline.tasks.monitors = station.is_some();
        pipeline.tasks.reports_unread |= station.is_some();
        args.save.attach(pipeline)
    };
    let pipelines = receivers.iter().map(pipeline).collect::<Result<Vec<_>>>()?;
    let outcomes = match station {
        Some(station) => {
            let registry_names =
                common.options.registry.iter().map(|it| it.display().to_string()).collect();
            let station =
                station::Settings { registry: registry.clone(), registry_names, ..station };
            run_station(settings, station, receivers.into_iter().zip(&pipelines), registry, &stop)?
        }
        None => vec![run_alone(common, &pipelines[0])?],
    };
    for outcome in &outcomes {
        status::note(&format!(
            "received {:.1} s; bursts read: {}; gaps: {} ({:.3} s lost)",
            outcome.received_s, outcome.bursts_read, outcome.gaps, outcome.lost_s
        ));
    }
    outcomes.into_iter().find_map(|it| it.failure).map_or(Ok(Status::Success), Err)
}

fn run_alone(args: &Args, pipeline: &Pipeline) -> Result<Outcome> {
    let source = source::open(&args.input, args.options.overrides(), pipeline, None)
        .context(args.input.address())?;
    stop_on_signals(pipeline.stop.clone())?;
    let (title, mut writer) = (Title::of(&*source), args.style.writer()?);
    args.options.explain(&title);
    status::note(&greeting(&*source));
    print_records(&title, &mut writer, |sink| pipeline.run(source, sink))
}

fn run_station<'a>(
    settings: &Settings,
    station: station::Settings,
    receivers: impl Iterator<Item = (&'a Args, &'a Saving)>,
    registry: SharedRegistry,
    stop: &Arc<AtomicBool>,
) -> Result<Vec<Outcome>> {
    let networks = settings.sources.iter().filter(|it| it.input.is_network());
    let networks = networks
        .map(|it| it.input.address().parse().map_err(|advice| anyhow!("the source: {advice}")));
    let networks: Vec<station::Broker> = networks.collect::<Result<_>>()?;
    ensure!(networks.len() <= 1, "a station merges from one broker; bridge the others to that");
    let mut greetings: Vec<_> =
        networks.iter().map(|it| format!("listening to {it}; Ctrl-C stops")).collect();
    let (mut receiving, has_several) = (Vec::<Receiving>::new(), settings.sources.len() > 1);
    for ((args, pipeline), number) in receivers.zip(1..) {
        let input = &args.input;
        let traits = input.traits(has_several.then_some(number))?;
        let is_new = receiving.iter().all(|other| other.traits.label != traits.label);
        ensure!(is_new, "two sources have one label; give each its own");
        let opening = opening::begin(args, pipeline, &station, has_several)?;
        if let Opening::Open(source) = &opening {
            args.options.explain(&Title::of(&**source));
            greetings.push(greeting(&**source));
            greetings.extend(opening::doubt_of_tuning(source.info(), pipeline));
        }
        let (files_unread, may_end, exit_after) =
            (args.options.unverified, input.is_recording(), input.exit_after());
        receiving.push(Receiving { traits, pipeline, opening, files_unread, may_end, exit_after });
    }
    stop_on_signals(stop.clone())?;
    let (sources, writer) =
        (Sources { receivers: receiving, networks, registry }, settings.common().style.writer()?);
    station::run(station, sources, stop, writer, (status::note, greetings))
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
