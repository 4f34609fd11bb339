//! The options of `decode` and `listen` for direction finding.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::quantity;
use super::setting::{self, readers};
use crate::decoder::{Array, Geometry, SweepChannel};
use crate::limits;
use crate::record::{BeaconName, HOMING_HZ};

#[derive(clap::Args, Default, serde::Deserialize)]
#[serde(default)]
pub struct DirectionOptions {
    /// Take bearings with a coherent array: circle:COUNT:RADIUS, line:COUNT:SPACING or
    /// list:RIGHT,AHEAD:RIGHT,AHEAD..., in metres
    #[arg(long, value_name = "SHAPE", help_heading = "Direction finding")]
    #[serde(deserialize_with = "setting::from_str")]
    array: Option<Geometry>,
    /// Where the array points, clockwise from true north; or gps, or such as gps+90, to follow the
    /// track from --gpsd [default: 0]
    #[arg(long, value_name = "DEGREES", value_parser = heading, allow_negative_numbers = true, help_heading = "Direction finding")]
    #[serde(deserialize_with = "read::heading")]
    heading: Option<Heading>,
    /// The phase that each channel adds: degrees, or the records of a run with --calibrate
    #[arg(long, value_name = "FILE", help_heading = "Direction finding")]
    array_calibration: Option<PathBuf>,
    /// Take those phases from the bursts of a beacon whose true bearing is known
    #[arg(long, value_name = "ID,DEGREES", value_parser = known_bearing, help_heading = "Direction finding")]
    #[serde(deserialize_with = "read::known_bearing")]
    calibrate: Option<(BeaconName, f64)>,
    /// Look for the swept tone of 121.5 MHz in AM audio, or at the centre of IQ. Where the centre
    /// shows that the input holds 121.5 MHz, that is done anyway
    #[arg(long, help_heading = "Direction finding")]
    homing: bool,
    /// Look for it on a training frequency instead
    #[arg(long, value_name = "FREQUENCY", value_parser = quantity::hertz, help_heading = "Direction finding")]
    #[serde(deserialize_with = "read::hertz")]
    homing_frequency: Option<f64>,
    /// The station's country, in two letters. SE flags swept tones outside Sweden's test rule
    #[arg(long, value_name = "CODE", value_parser = country, help_heading = "Direction finding")]
    #[serde(deserialize_with = "read::country")]
    station_country: Option<String>,
}

readers! {
    heading: Heading = super::heading;
    known_bearing: (BeaconName, f64) = super::known_bearing;
    hertz: f64 = quantity::hertz;
    country: String = super::country;
}

fn degrees(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|it: &f64| it.abs() <= 360.0)
        .ok_or("give degrees from -360 to 360")
}

#[derive(Clone, Copy, Default)]
struct Heading {
    degrees: f64,
    /// Whether that counts from a vehicle's track.
    moves: bool,
}

fn heading(text: &str) -> Result<Heading, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let (rest, moves) = text.strip_prefix("gps").map_or((&*text, false), |rest| (rest, true));
    let found = if moves && rest.is_empty() { Ok(0.0) } else { degrees(rest) };
    found
        .map(|degrees| Heading { degrees, moves })
        .or(Err("give degrees from -360 to 360, gps, or such as gps+90"))
}

fn known_bearing(text: &str) -> Result<(BeaconName, f64), &'static str> {
    const FORM: &str =
        "write a Hex ID, a registration or an address, and a bearing, such as SE-ABC,135";
    let (beacon, bearing) = text.split_once(',').ok_or(FORM)?;
    Ok((beacon.parse().or(Err(FORM))?, degrees(bearing)?))
}

fn country(text: &str) -> Result<String, &'static str> {
    let is_code = text.len() == 2 && text.bytes().all(|it| it.is_ascii_alphabetic());
    is_code.then(|| text.to_ascii_uppercase()).ok_or("give two letters, such as SE")
}

fn phases_deg(path: &Path, count: usize) -> Result<Vec<f64>> {
    ensure!(
        fs::metadata(path).is_ok_and(|it| it.is_file() && it.len() <= limits::SETTINGS_BYTES),
        "name a file of at most 1 MiB"
    );
    let text = fs::read_to_string(path).context("cannot read it; save it as UTF-8")?;
    let of_record = |line: &str| {
        serde_json::from_value(
            serde_json::from_str::<Value>(line).ok()?.get("array_phases_deg")?.clone(),
        )
        .ok()
    };
    let words = text
        .split(|it: char| it.is_whitespace() || ",;[]\u{FEFF}".contains(it))
        .filter(|it| !it.is_empty());
    let phases: Option<Vec<f64>> = text
        .lines()
        .rev()
        .find_map(of_record)
        .or_else(|| words.map(|it| degrees(it).ok()).collect());
    phases.filter(|it| it.len() == count).with_context(|| {
        format!("write {count} phases in degrees, one for each element, with decimal points")
    })
}

impl DirectionOptions {
    pub fn of_homing() -> Self {
        Self { homing: true, ..Self::default() }
    }

    pub fn elements(&self) -> Option<usize> {
        self.array.as_ref().map(|it| it.0.len())
    }

    pub fn array(&self) -> Result<Option<Array>> {
        let Some(geometry) = self.array.clone() else {
            ensure!(
                self.heading.is_none()
                    && self.array_calibration.is_none()
                    && self.calibrate.is_none(),
                "--heading, --array-calibration and --calibrate describe an array; give --array too"
            );
            return Ok(None);
        };
        let Heading { degrees: heading_deg, moves } = self.heading.unwrap_or_default();
        ensure!(
            !moves || self.calibrate.is_none(),
            "calibrate while standing still, with --heading in degrees"
        );
        let count = geometry.0.len();
        let read =
            |path: &PathBuf| phases_deg(path, count).with_context(|| path.display().to_string());
        let phases_deg = self.array_calibration.as_ref().map_or(Ok(vec![0.0; count]), read)?;
        Ok(Some(Array {
            geometry,
            heading_deg,
            moves,
            phases_deg,
            reference: self.calibrate.clone(),
        }))
    }

    pub fn sweep_channel(&self) -> SweepChannel {
        SweepChannel {
            frequency_hz: self.homing_frequency.or(self.homing.then_some(HOMING_HZ)),
            is_swedish: self.station_country.as_deref() == Some("SE"),
        }
    }
}
