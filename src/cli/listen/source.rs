//! From the name of a live source to its samples.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, process};

use anyhow::{Result, ensure};

use crate::cli::quantity;
use crate::cli::setting::{self, readers};
use crate::geo::Place;
use crate::input::{self, Feed, Gain, Overrides, Paced, RadioSettings, Setting, Source};
use crate::message::channels::DISTRESS_BAND_HZ;
use crate::pipeline::Pipeline;
use crate::station::{self, Broker, DEAF_AFTER, Simulation, Traits};

const SIMULATION: &str = "simulation:";
const NONE: &str = "none:";
/// Ten times the error of the worst dongles.
const LARGEST_PPM: f64 = 1000.0;
/// Unplugging and plugging in again takes less.
const USUAL_EXIT_AFTER: Duration = Duration::from_secs(300);

#[derive(clap::Args, Default, serde::Deserialize)]
#[serde(default)]
pub struct SourceOptions {
    /// soapy:ARGS, rtl_tcp://HOST:PORT or heimdall://HOST:PORT for a radio, udp://HOST:PORT or audio:DEVICE for audio, -
    /// for standard input, a recording to replay in real time, mqtt://HOST for other stations,
    /// simulation: for a made-up band, or none: for a search with no radio. Several make one station [default: soapy:]
    pub source: Vec<PathBuf>,
    /// What to call this source, where a station has several [default: its number]
    #[arg(long, value_name = "NAME")]
    label: Option<String>,
    /// How long audio may pause or be constant, as under a squelch, before that is a fault [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = quantity::duration)]
    #[serde(deserialize_with = "read::duration")]
    squelch: Option<Duration>,
    /// End a station when this source has been lost for so long, or 0 for never [default: 5m for a
    /// radio or sound card under systemd, which starts it again]
    #[arg(long, value_name = "TIME", value_parser = quantity::duration)]
    #[serde(deserialize_with = "read::duration")]
    exit_after: Option<Duration>,
    /// The UDP audio has two channels
    #[arg(long)]
    stereo: bool,
    /// Gain in dB, where higher is louder; auto; or each amplifier's, such as LNA=12,VGA=8 [default: the
    /// radio's usual one]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, help_heading = "Radio")]
    #[serde(deserialize_with = "setting::from_str")]
    gain: Option<Gain>,
    /// Antenna port, as the driver names it
    #[arg(long, value_name = "NAME", help_heading = "Radio")]
    antenna: Option<String>,
    /// Power an amplifier through the antenna's cable
    #[arg(long, help_heading = "Radio")]
    bias_tee: bool,
    /// A setting of the radio's SoapySDR driver; may be repeated
    #[arg(long, value_name = "KEY=VALUE", help_heading = "Radio")]
    #[serde(deserialize_with = "setting::each_from_str")]
    setting: Vec<Setting>,
    /// How fast the radio's crystal runs, in parts per million
    #[arg(long, allow_negative_numbers = true, help_heading = "Radio")]
    #[serde(deserialize_with = "setting::from_str")]
    ppm: Option<f64>,
}

readers! {
    duration: Duration = quantity::duration;
}

impl SourceOptions {
    /// Once the settings are complete, each source has these options to itself.
    pub fn path(&self) -> &Path {
        self.source.first().map_or(Path::new(""), PathBuf::as_path)
    }

    pub fn address(&self) -> String {
        self.path().display().to_string()
    }

    pub fn is_simulated(&self) -> bool {
        self.path() == Path::new(SIMULATION)
    }

    pub fn is_network(&self) -> bool {
        Broker::is_named_by(&self.address())
    }

    pub fn is_none(&self) -> bool {
        self.path() == Path::new(NONE)
    }

    pub fn is_receiver(&self) -> bool {
        !self.is_network() && !self.is_none()
    }

    pub fn is_recording(&self) -> bool {
        self.path().is_file()
    }

    /// Whether it is a device, a server or an address that may just not be there yet.
    pub fn may_appear_later(&self) -> bool {
        self.is_radio() || ["audio:", "udp://"].iter().any(|it| self.address().starts_with(it))
    }

    /// Whether opening it waits for another program to write.
    pub fn may_block(&self) -> bool {
        let is_special = self.path().metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        self.path() == Path::new("-") || is_special
    }

    /// A driver can be left in a state that only a new process gets it out of. Without a supervisor
    /// there would be no new process, and it is better to go on trying.
    pub fn exit_after(&self) -> Option<Duration> {
        let usual = (self.is_device() && is_service()).then_some(USUAL_EXIT_AFTER);
        self.exit_after.or(usual).filter(|it| !it.is_zero())
    }

    /// `number` is its place among a station's sources, if there are several.
    pub fn traits(&self, number: Option<usize>) -> Result<Traits> {
        let is_fit = self.label.as_deref().is_none_or(station::is_station_name);
        ensure!(is_fit, "give a label of 1 to 64 bytes with no /, + or #");
        let (address, is_pipe) = (self.address(), self.path() == Path::new("-"));
        Ok(Traits {
            label: number.map(|number| self.label.clone().unwrap_or(number.to_string())),
            // A shorter pause is no more than a sender's buffering.
            squelch: Some(self.squelch.unwrap_or(DEAF_AFTER).max(DEAF_AFTER / 5)),
            may_pause: is_pipe || address.starts_with("udp://"),
            is_pipe,
            address,
        })
    }

    fn is_device(&self) -> bool {
        ["soapy:", "audio:"].iter().any(|prefix| self.address().starts_with(prefix))
    }

    fn is_radio(&self) -> bool {
        ["soapy:", "rtl_tcp://", "heimdall://"].iter().any(|it| self.address().starts_with(it))
    }
}

/// Whether systemd has started this very process. A terminal's programs may inherit its variables,
/// and before version 248 it does not name the process.
fn is_service() -> bool {
    env::var_os("INVOCATION_ID").is_some()
        && env::var("SYSTEMD_EXEC_PID").map_or(true, |it| it == process::id().to_string())
}

/// Refuses the options that do not suit the kind of source, which no waiting would mend.
pub fn check_options(args: &SourceOptions, overrides: &Overrides) -> Result<()> {
    let name = args.address();
    ensure!(
        !args.stereo || name.starts_with("udp://"),
        "--stereo is for udp:// only; leave it out"
    );
    ensure!(
        overrides.start_time.is_none(),
        "a live input is timed by the computer's clock; leave out --start-time"
    );
    let sets_a_radio = args.gain.is_some()
        || args.antenna.is_some()
        || args.ppm.is_some()
        || args.bias_tee
        || !args.setting.is_empty();
    ensure!(
        args.is_radio() || !sets_a_radio,
        "--gain, --antenna, --bias-tee, --setting and --ppm set a radio; leave them out for any other source"
    );
    Ok(())
}

pub fn open(
    args: &SourceOptions,
    overrides: Overrides,
    pipeline: &Pipeline,
    place: Option<Place>,
) -> Result<Box<dyn Source>> {
    check_options(args, &overrides)?;
    let name = args.address();
    let radio = |which| radio_settings(which, args, &overrides, pipeline);
    if let Some(which) = name.strip_prefix("soapy:") {
        return input::open_radio(radio(which)?);
    }
    if let Some(server) = name.strip_prefix("rtl_tcp://") {
        ensure!(overrides.elements.is_none(), "rtl_tcp has one channel; leave out --array");
        return input::open_rtl_tcp(radio(server)?);
    }
    if let Some(server) = name.strip_prefix("heimdall://") {
        return input::open_heimdall(radio(server)?);
    }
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
        "this kind of source is unknown; give soapy:ARGS, rtl_tcp://HOST:PORT, heimdall://HOST, \
         udp://HOST:PORT, audio:DEVICE, mqtt://HOST, simulation:, - or a file"
    );
    open_path(args.path(), &overrides)
}

pub fn open_path(path: &Path, overrides: &Overrides) -> Result<Box<dyn Source>> {
    if path == Path::new("-") {
        return Ok(Box::new(Feed::pipe(input::open_stdin(overrides)?)?));
    }
    Ok(Box::new(Paced::replay(input::open_file(path, overrides)?)))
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
        gain: args.gain.clone(),
        bias_tee: args.bias_tee,
        settings: args.setting.clone(),
        antenna: args.antenna.clone(),
        ppm,
        elements: overrides.elements.unwrap_or(1),
    })
}
