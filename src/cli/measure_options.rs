//! The options that describe the receiver as an instrument.

use super::quantity;
use super::setting::readers;
use crate::record::BeaconName;
use crate::tester::Instrument;

#[derive(clap::Args, Default, serde::Deserialize)]
#[serde(default)]
pub struct MeasureOptions {
    /// Measure each IQ burst against the specification
    #[arg(long, help_heading = "Measuring")]
    pub measure: bool,
    /// How far the receiver's clock may be out [default: 100]
    #[arg(long, value_name = "PPM", value_parser = amount, help_heading = "Measuring")]
    #[serde(deserialize_with = "read::amount")]
    clock_accuracy: Option<f64>,
    /// How far that clock may move within 15 minutes [default: its accuracy]
    #[arg(long, value_name = "PPB", value_parser = amount, help_heading = "Measuring")]
    #[serde(deserialize_with = "read::amount")]
    clock_stability: Option<f64>,
    /// How fast that clock is known to run, if --ppm has not corrected it already
    #[arg(long, value_name = "PPM", value_parser = error, allow_negative_numbers = true, help_heading = "Measuring")]
    #[serde(deserialize_with = "read::error")]
    clock_error: Option<f64>,
    /// A beacon of known frequency, whose bursts then give the clock's error
    #[arg(long, value_name = "ID,FREQUENCY", value_parser = reference, help_heading = "Measuring")]
    #[serde(deserialize_with = "read::reference")]
    pub reference: Option<(BeaconName, f64)>,
    /// The beacon's power in dBm that reads 0 dBFS, and its uncertainty [default: 1 dB]
    #[arg(long, value_name = "DBM[,DB]", value_parser = calibration, allow_hyphen_values = true, help_heading = "Measuring")]
    #[serde(deserialize_with = "read::calibration")]
    power_calibration: Option<[f64; 2]>,
}

readers! {
    amount: f64 = super::amount;
    error: f64 = super::error;
    reference: (BeaconName, f64) = super::reference;
    calibration: [f64; 2] = super::calibration;
}

fn error(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|it: &f64| it.abs() <= 1e3)
        .ok_or("give a number from -1000 to 1000")
}

fn amount(text: &str) -> Result<f64, &'static str> {
    error(text).ok().filter(|&it| it >= 0.0).ok_or("give a number from 0 to 1000")
}

fn reference(text: &str) -> Result<(BeaconName, f64), String> {
    const FORM: &str =
        "write a beacon's whole name and its frequency, such as ADCD00800440401,406.022M";
    let (beacon, hz) = text.split_once(',').ok_or(FORM)?;
    Ok((beacon.parse().or(Err(FORM))?, quantity::hertz(hz)?))
}

fn calibration(text: &str) -> Result<[f64; 2], &'static str> {
    let (dbm, uncertainty) = text.split_once(',').unwrap_or((text, "1"));
    Ok([error(dbm)?, amount(uncertainty)?])
}

impl MeasureOptions {
    /// `None` unless one of the options is given.
    pub fn instrument(&self) -> Option<Instrument> {
        let numbers = [self.clock_accuracy, self.clock_stability, self.clock_error];
        let is_wanted = self.measure
            || numbers != [None; 3]
            || self.reference.is_some()
            || self.power_calibration.is_some();
        is_wanted.then(|| Instrument {
            error_ppm: self.clock_error.unwrap_or(0.0),
            accuracy_ppm: self.clock_accuracy,
            stability_ppb: self.clock_stability,
            calibration: self.power_calibration,
        })
    }
}
