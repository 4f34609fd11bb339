//! What the user asks of a radio.

use std::ops::RangeInclusive;

#[derive(Clone, Debug)]
pub struct RadioSettings {
    /// Such as `driver=rtlsdr,serial=1`, or a server's `HOST:PORT`.
    pub args: String,
    pub band_hz: RangeInclusive<f64>,
    pub rate_hz: Option<f64>,
    pub center_hz: Option<f64>,
    /// `None` for automatic gain.
    pub gain_db: Option<f64>,
    pub antenna: Option<String>,
    /// How fast the radio's crystal runs.
    pub ppm: f64,
    /// More than 1 for an array.
    pub elements: usize,
}
