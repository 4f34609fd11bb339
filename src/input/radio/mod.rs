//! Radios, through SoapySDR.

#[cfg(feature = "soapy")]
mod device;
#[cfg(feature = "soapy")]
mod stream;
#[cfg(feature = "soapy")]
mod tuning;

use std::ops::RangeInclusive;

#[cfg(not(feature = "soapy"))]
pub use absent::{list_radios, open_radio};
#[cfg(feature = "soapy")]
pub use {device::list_radios, stream::open_radio};

/// A radio's SoapySDR arguments, as keys and values.
pub type Description = Vec<(String, String)>;

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "soapy"), expect(dead_code, reason = "only a driver reads them"))]
pub struct RadioSettings {
    /// Such as `driver=rtlsdr,serial=1`.
    pub args: String,
    pub band_hz: RangeInclusive<f64>,
    pub rate_hz: Option<f64>,
    pub center_hz: Option<f64>,
    /// `None` for automatic gain.
    pub gain_db: Option<f64>,
    pub antenna: Option<String>,
    /// How fast the radio's crystal runs.
    pub ppm: f64,
}

#[cfg(not(feature = "soapy"))]
mod absent {
    use anyhow::{Result, bail};

    use super::{Description, RadioSettings};
    use crate::input::Source;

    const REMEDY: &str = "this build cannot open radios; install SoapySDR (on Debian, \
        libsoapysdr-dev, pkg-config and your radio's soapysdr-module-*) and rebuild with \
        `cargo install --path . --features soapy`, or pipe samples into `rx406 listen -`";

    pub fn list_radios(_args: &str) -> Result<Vec<Description>> {
        bail!(REMEDY)
    }

    pub fn open_radio(_settings: RadioSettings) -> Result<Box<dyn Source>> {
        bail!(REMEDY)
    }
}
