//! Radios, through SoapySDR, rtl_tcp or the KrakenSDR's Heimdall.

#[cfg(feature = "soapy")]
mod claim;
#[cfg(feature = "soapy")]
mod device;
#[cfg(feature = "soapy")]
mod drivers;
#[cfg(feature = "soapy")]
mod finding;
#[cfg(feature = "soapy")]
mod gain;
mod heimdall;
mod opened;
mod rtl_tcp;
mod settings;
#[cfg(feature = "soapy")]
mod stream;
mod tuning;
#[cfg(feature = "soapy")]
mod usb;

pub use heimdall::open_heimdall;
pub use rtl_tcp::open_rtl_tcp;
pub use settings::{Description, Gain, RadioSettings, Setting, shared_serial};

#[cfg(not(feature = "soapy"))]
pub use absent::{list_radios, open_radio, why_no_radio};
#[cfg(feature = "soapy")]
pub use {
    finding::{list_radios, why_no_radio},
    stream::open_radio,
};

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

    pub fn why_no_radio() -> String {
        REMEDY.into()
    }

    pub fn open_radio(_settings: RadioSettings) -> Result<Box<dyn Source>> {
        bail!(REMEDY)
    }
}
