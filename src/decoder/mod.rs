//! One stream's samples to its records, sweeps and levels. It has no thread, clock or file.
//!
//! ```text
//! samples ──> Finder ──sightings──> Reporter ──> events
//! ```
//!
//! A `Decoder` is one of each, built whole from a `Config`. For a long recording, `pipeline` runs a
//! finder for each of its `segments`, and gives what they find to one reporter.

mod array;
pub mod clipping;
mod closeup;
mod config;
mod crystal;
mod diagnosis;
mod event;
mod excerpt;
mod finder;
mod history;
mod monitor;
mod reporter;
pub mod segments;
mod sweep;

pub use crate::receiver::Effort;
pub use array::{Array, Geometry};
pub use config::{Config, SharedRegistry, Tasks};
pub use diagnosis::Evidence;
pub use event::{Event, Input};
pub use excerpt::Excerpt;
pub use finder::{Finder, Found};
pub use monitor::Signal;
pub use reporter::Reporter;
pub use sweep::SweepChannel;

pub struct Decoder {
    pub finder: Finder,
    pub reporter: Reporter,
}

impl Decoder {
    pub fn new(config: &Config) -> Self {
        Self { finder: Finder::new(config, 0.0), reporter: Reporter::new(config) }
    }

    /// Ends what is under way, and goes on with a stream of another rate or centre.
    pub fn retune(&mut self, config: &Config) -> Vec<Event> {
        let events = self.push(Input::End);
        self.finder.retune(config);
        self.reporter.retune(config);
        events
    }

    /// Returns all that this input completes.
    pub fn push(&mut self, input: Input) -> Vec<Event> {
        self.reporter.push(self.finder.push(input))
    }
}
