//! The options of `rx406 synth`.

use std::path::PathBuf;

use super::burst::Settings;
use super::format::Format;
use crate::cli::{options, quantity};
use crate::synth::AudioOutput;

#[derive(clap::Args)]
pub struct Args {
    /// Messages of 22, 28, 30, 36, 51 or 63 hex digits, one burst each. Each may have settings of its own,
    /// such as HEX,offset=3k,cn0=45,start=0.7
    #[arg(required = true, value_name = "HEX")]
    pub messages: Vec<String>,
    /// The recording to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The file's format [default: its extension]
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
    /// Write an FM receiver's audio, as WAV or SigMF, instead of IQ
    #[arg(long, value_name = "FROM")]
    pub audio: Option<AudioOutput>,
    /// Samples a second [default: 48k, or 192k with a second-generation message]
    #[arg(long = "rate", value_name = "RATE", value_parser = quantity::hertz)]
    pub given_rate: Option<f64>,
    #[arg(skip)]
    pub rate: f64,
    /// The centre frequency to state, such as 406.05MHz
    #[arg(long, alias = "centre", value_parser = quantity::hertz)]
    pub center: Option<f64>,
    /// The start time to state, such as 2025-01-31T12:00:00Z
    #[arg(long, value_name = "TIME", value_parser = options::instant)]
    pub start_time: Option<jiff::Timestamp>,
    /// The strongest burst's power over full scale, in dB [default: the most that cannot clip]
    #[arg(long, allow_negative_numbers = true, conflicts_with = "audio")]
    pub level: Option<f64>,
    #[command(flatten)]
    pub settings: Settings,
    /// Seconds from the start of one burst to the next
    #[arg(long, default_value_t = 1.0)]
    pub interval: f64,
    /// Draw each burst's timing and modulation from the tolerances of T.001 or T.018
    #[arg(long)]
    pub random_transmitter: bool,
    /// The same seed gives the same file
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Also write FILE.expected.json, for `rx406 regress`
    #[arg(long)]
    pub expected: bool,
}
