//! A receiver for 406 MHz Cospas-Sarsat distress beacons.
//!
//! [`explain`] a message, feed samples to a [`Receiver`], and find owners in a [`Registry`]. The
//! result is a [`Record`], whose fields docs/record.md lists.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let registry = rx406::Registry::load(&["testdata/registry.csv"], |text| eprintln!("{text}"))?;
//!
//! let pasted = rx406::explain("56E6804002202009655250", &registry)?;
//! assert_eq!(pasted.hex_id(), Some("ADCD00800440401"));
//!
//! let mut wav = hound::WavReader::open("testdata/se-abc-self-test.wav")?;
//! let mut receiver = rx406::Receiver::iq(wav.spec().sample_rate.into(), None, &registry)?;
//! let values: Vec<f32> = wav.samples::<i16>().flatten().map(|it| f32::from(it) / 32768.0).collect();
//! let mut records = Vec::new();
//! for block in values.chunks(4095) {
//!     records.extend(receiver.feed(block));
//! }
//! records.extend(receiver.finish());
//!
//! assert_eq!(records.len(), 1);
//! assert!(!records[0].is_alert());
//! let fields = serde_json::to_value(&records[0])?;
//! assert_eq!(fields["registration"], "SE-ABC");
//! assert_eq!(fields["registry"][0]["fields"]["owner"], "Example Flying Club (invented)");
//! # Ok(())
//! # }
//! ```

#![cfg_attr(
    feature = "_bench",
    allow(clippy::new_without_default, clippy::len_without_is_empty, reason = "it is no API")
)]
#![cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "much of the core serves the command line alone")
)]

#[cfg(feature = "cli")]
mod backoff;
#[cfg(feature = "cli")]
mod cli;
mod decoder;
#[cfg(feature = "cli")]
mod direction_finding;
mod dsp;
mod geo;
mod identity;
#[cfg(feature = "cli")]
mod input;
#[cfg(feature = "cli")]
mod inspection;
mod library;
mod limits;
mod message;
mod named_enum;
mod ordered_map;
#[cfg(feature = "cli")]
mod output;
#[cfg(feature = "cli")]
mod pipeline;
mod receiver;
mod record;
mod registry;
#[cfg(feature = "cli")]
mod station;
mod stream;
#[cfg(feature = "cli")]
mod synth;
mod tester;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use library::{Error, Options, Receiver, Record, Registry, Status, explain};

/// What `benches/` measures. It is no part of the library, and changes without notice.
#[cfg(feature = "_bench")]
#[doc(hidden)]
pub mod _bench {
    pub mod dsp {
        pub use crate::dsp::*;
    }
    pub use crate::message::{Bits, bch, parse_hex};
    pub use crate::receiver::list_decoder;
    pub use crate::registry::{Keys, Registry};
}
