//! First-generation bursts (C/S T.001).
//!
//! `watch` has `stages` take each peak that `detector` finds through up to three demodulators: `steady` for a
//! sound beacon on a still channel, `tracked` for all else, and `keyed` for trainers that shift
//! their frequency. `reading` decides what their soft bits prove.

pub mod bit_rate;
mod cancel;
mod candidates;
mod carrier;
mod cleaning;
mod demodulated;
mod detector;
mod deviation;
pub mod ending;
#[cfg(test)]
mod fixtures;
pub mod format;
mod keyed;
mod preamble;
mod priors;
pub mod reading;
mod remnants;
mod repeats;
pub mod soft;
mod stages;
mod steady;
#[cfg(test)]
mod tests;
pub mod timing;
mod tracked;
mod wandering;
mod watch;

pub use detector::Detector;
pub use repeats::{Repeat, Repeats};
pub use stages::UnreadCut;
#[cfg(test)]
pub use steady::demodulate;
pub use watch::Watch;
