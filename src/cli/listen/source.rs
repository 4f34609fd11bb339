//! From the name of a live source to its samples.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::geo::Place;
use crate::input::{self, Feed, Overrides, Paced, RadioSettings, Source};
use crate::message::channels::DISTRESS_BAND_HZ;
use crate::pipeline::Pipeline;
use crate::station::Simulation;

const SIMULATION: &str = "simulation:";
/// Ten times the error of the worst dongles.
const LARGEST_PPM: f64 = 1000.0;

#[derive(clap::Args)]
pub struct SourceOptions {
    /// soapy:ARGS or rtl_tcp://HOST:PORT for a radio, udp://HOST:PORT or audio:DEVICE for audio, -
    /// for standard input, a recording to replay in real time, mqtt://HOST for other stations, or
    /// simulation: for a made-up band
    #[arg(default_value = "soapy:")]
    pub source: PathBuf,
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

impl SourceOptions {
    pub fn is_simulated(&self) -> bool {
        self.source == Path::new(SIMULATION)
    }
}

pub fn open(
    args: &SourceOptions,
    overrides: Overrides,
    pipeline: &Pipeline,
    place: Option<Place>,
) -> Result<Box<dyn Source>> {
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
        ensure!(overrides.elements.is_none(), "rtl_tcp has one channel; leave out --array");
        return input::open_rtl_tcp(radio(server)?);
    }
    ensure!(
        args.gain.is_none() && args.antenna.is_none() && args.ppm.is_none(),
        "--gain, --antenna and --ppm set a radio; leave them out for any other source"
    );
    if args.is_simulated() {
        return Ok(Box::new(Paced::new(Simulation::new(place.unwrap_or(Simulation::PLACE)))));
    }
    if let Some(place) = name.strip_prefix("udp://") {
        return Ok(Box::new(input::open_udp(place, args.stereo, &overrides)?));
    }
    if let Some(card) = name.strip_prefix("audio:") {
        return input::open_card(card, &overrides);
    }
    ensure!(
        !name.contains("://"),
        "this kind of source is unknown; give soapy:ARGS, rtl_tcp://HOST:PORT, udp://HOST:PORT, \
         audio:DEVICE, mqtt://HOST, simulation:, - or a file"
    );
    if args.source == Path::new("-") {
        return Ok(Box::new(Feed::pipe(input::open_stdin(&overrides)?)?));
    }
    Ok(Box::new(Paced::replay(input::open_file(&args.source, &overrides)?)))
}

fn radio_settings(
    which: &str,
    args: &SourceOptions,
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
        band_hz: pipeline.tasks.band_hz.clone().unwrap_or(DISTRESS_BAND_HZ),
        rate_hz: overrides.rate_hz,
        center_hz: overrides.center_hz,
        gain_db: args.gain,
        antenna: args.antenna.clone(),
        ppm,
        elements: overrides.elements.unwrap_or(1),
    })
}
