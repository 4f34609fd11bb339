//! A receiver for 406 MHz Cospas-Sarsat distress beacons.

mod cli;
mod dsp;
mod identity;
mod input;
mod message;
mod output;
mod pipeline;
mod receiver;
mod registry;
mod report;
mod synth;

#[doc(hidden)]
pub use cli::run_command_line;
