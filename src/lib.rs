//! A receiver for 406 MHz Cospas-Sarsat distress beacons.

mod cli;
mod dsp;
mod geo;
mod homing;
mod identity;
mod input;
mod limits;
mod message;
mod output;
mod pipeline;
mod receiver;
mod registry;
mod report;
mod station;
mod synth;
mod tester;

#[doc(hidden)]
pub use cli::run_command_line;
