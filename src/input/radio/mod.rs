//! Radios, through SoapySDR or rtl_tcp.

#[cfg(feature = "soapy")]
mod device;
mod rtl_tcp;
mod settings;
#[cfg(feature = "soapy")]
mod stream;
mod tuning;

use super::link::{Link, Reopening};
use super::live::describe;
use super::{Content, Source, StreamInfo};
pub use settings::RadioSettings;
use tuning::Tuned;

#[cfg(not(feature = "soapy"))]
pub use absent::{list_radios, open_radio};
pub use rtl_tcp::open_rtl_tcp;
#[cfg(feature = "soapy")]
pub use {device::list_radios, stream::open_radio};

/// A radio's SoapySDR arguments, as keys and values.
pub type Description = Vec<(String, String)>;

impl RadioSettings {
    /// The open radio as a source, which `open` brings back whenever it is lost.
    fn source<L: Link>(
        &self,
        scheme: &str,
        tuned: Tuned,
        link: L,
        open: impl FnMut() -> anyhow::Result<L> + Send + 'static,
    ) -> Box<dyn Source> {
        let name = format!("{scheme}{}", self.args);
        let info = describe(name, Content::Iq, 2, tuned.rate_hz, Some(tuned.center_hz));
        let info = StreamInfo { elements: self.elements, ..info };
        let mut source = Reopening::new(info, link, open);
        source.warning = self.band_hz.contains(&tuned.center_hz).then(|| {
            "the radio's DC spike lies in the band; a higher --rate with no --center moves it out"
                .into()
        });
        Box::new(source)
    }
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
