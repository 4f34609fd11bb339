//! The curves that are drawn of one candidate.

use serde::Serialize;

use crate::record::rounded;

/// Values at even steps.
#[derive(Default, Serialize)]
pub struct Series {
    /// Of the first, from the candidate's start.
    pub start_s: f64,
    pub step_s: f64,
    pub values: Vec<f64>,
}

/// One that the input cannot show has no values.
#[derive(Default, Serialize)]
pub struct Traces {
    pub power_dbfs: Series,
    /// Of the carrier, from the input's centre.
    pub frequency_hz: Series,
    /// Against the carrier.
    pub phase_rad: Series,
    /// The level at which the burst itself arrives, without the noise.
    pub gain_dbfs: Series,
    /// FM audio as it is, with a full scale of 1.
    pub audio: Series,
}

pub fn hundredths(value: f32) -> f64 {
    if value.is_finite() { rounded(value.into(), 100.0) } else { 0.0 }
}
