//! `rx406 listen`: a live input to records, until it ends or is interrupted.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{process, thread};

use anyhow::{Context, Result, ensure};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::decode::print_reports;
use super::options::ReceiveOptions;
use super::registry::Watch;
use super::regress::SaveOptions;
use super::status::{self, Status};
use super::style::StyleOptions;
use crate::input::{self, Feed, Overrides, Paced, RadioSettings, Source};
use crate::pipeline::batch::Title;
use crate::pipeline::{DISTRESS_BAND_HZ, Pipeline};

/// What a shell reports for a program that Ctrl-C killed.
const INTERRUPTED: i32 = 130;
/// Reached only if, say, nobody reads standard output.
const LONGEST_STOP: Duration = Duration::from_secs(5);
/// Ten times the error of the worst dongles.
const LARGEST_PPM: f64 = 1000.0;

#[derive(clap::Args)]
pub struct Args {
    /// soapy:ARGS or rtl_tcp://HOST:PORT for a radio, udp://HOST:PORT or audio:DEVICE for audio, -
    /// for standard input, or a recording to replay in real time
    #[arg(default_value = "soapy:")]
    source: PathBuf,
    #[command(flatten)]
    style: StyleOptions,
    #[command(flatten)]
    options: ReceiveOptions,
    #[command(flatten)]
    save: SaveOptions,
    /// The UDP audio has two channels
    #[arg(long)]
    stereo: bool,
    /// Gain in dB [default: automatic]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, help_heading = "Radio")]
    gain: Option<f64>,
    /// Antenna port, as the driver names it
    #[arg(long, value_name = "NAME", help_heading = "Radio")]
    antenna: Option<String>,
    /// How fast the radio's crystal runs, in parts per million
    #[arg(long, allow_negative_numbers = true, help_heading = "Radio")]
    ppm: Option<f64>,
}

pub fn run(args: Args) -> Result<Status> {
    let watch = Watch::new(&args.options.registry);
    let deep_reach_hz = args.options.deep_reach_hz(true);
    let pipeline = args.save.attach(Pipeline { deep_reach_hz, ..args.options.pipeline()? })?;
    watch.start(pipeline.registry.clone())?;
    let source = open(&args, &pipeline).with_context(|| args.source.display().to_string())?;
    stop_on_signals(pipeline.stop.clone())?;
    let title = Title::of(&*source);
    args.options.explain(&title);
    let info = source.info();
    let center = info.center_hz.map(|hz| format!(", centred on {:.6} MHz", hz / 1e6));
    status::note(&format!(
        "listening to {} at {:.0} S/s{}; Ctrl-C stops",
        info.name,
        info.rate_hz,
        center.unwrap_or_default()
    ));
    let outcome =
        print_reports(&title, &mut args.style.writer()?, |sink| pipeline.run(source, sink))?;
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

fn open(args: &Args, pipeline: &Pipeline) -> Result<Box<dyn Source>> {
    let overrides = args.options.overrides();
    let name = args.source.to_string_lossy();
    ensure!(
        !args.stereo || name.starts_with("udp://"),
        "--stereo is for udp:// only; leave it out"
    );
    ensure!(
        overrides.start_time.is_none(),
        "a live input is timed by the computer's clock; leave out --start-time"
    );
    let radio = |which| radio_settings(which, args, &overrides, pipeline);
    if let Some(which) = name.strip_prefix("soapy:") {
        return input::open_radio(radio(which)?);
    }
    if let Some(server) = name.strip_prefix("rtl_tcp://") {
        return input::open_rtl_tcp(radio(server)?);
    }
    ensure!(
        args.gain.is_none() && args.antenna.is_none() && args.ppm.is_none(),
        "--gain, --antenna and --ppm set a radio; leave them out for any other source"
    );
    if let Some(place) = name.strip_prefix("udp://") {
        return Ok(Box::new(input::open_udp(place, args.stereo, &overrides)?));
    }
    if let Some(card) = name.strip_prefix("audio:") {
        return input::open_card(card, &overrides);
    }
    ensure!(
        !name.contains("://"),
        "this kind of source is unknown; give soapy:ARGS, rtl_tcp://HOST:PORT, udp://HOST:PORT, \
         audio:DEVICE, - or a file"
    );
    if args.source == Path::new("-") {
        return Ok(Box::new(Feed::pipe(input::open_stdin(&overrides)?)?));
    }
    Ok(Box::new(Paced::replay(input::open_file(&args.source, &overrides)?)))
}

fn radio_settings(
    which: &str,
    args: &Args,
    overrides: &Overrides,
    pipeline: &Pipeline,
) -> Result<RadioSettings> {
    ensure!(
        overrides.format.is_none() && overrides.content.is_none(),
        "a radio states its own format; leave out --format and --content"
    );
    let ppm = args.ppm.unwrap_or(0.0);
    ensure!(ppm.abs() <= LARGEST_PPM, "give --ppm from -{LARGEST_PPM} to {LARGEST_PPM}");
    Ok(RadioSettings {
        args: which.into(),
        band_hz: pipeline.band_hz.clone().unwrap_or(DISTRESS_BAND_HZ),
        rate_hz: overrides.rate_hz,
        center_hz: overrides.center_hz,
        gain_db: args.gain,
        antenna: args.antenna.clone(),
        ppm,
    })
}
