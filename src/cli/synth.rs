//! `rx406 synth`: messages to a recording.

use std::fs::{self, File};
use std::io::BufWriter;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use serde_json::{Value, json};

use super::quantity;
use super::status::Status;
use crate::message::first_generation::{self, Extent, check, decode};
use crate::message::{announced_len, parse_hex};
use crate::synth::{AudioOutput, FmReceiver, RawFormat, Scene, Transmission, Transmitter};
use crate::synth::{write_raw, write_wav};

/// Noise before the first burst and after the last.
const MARGIN_S: f64 = 0.5;
const RATES_HZ: RangeInclusive<f64> = 8e3..=20e6;
const LEVELS_DBHZ: RangeInclusive<f64> = 0.0..=150.0;
const INTERVALS_S: RangeInclusive<f64> = 0.6..=3600.0;

#[derive(clap::Args)]
pub struct Args {
    /// Messages of 22, 28, 30 or 36 hex digits, one burst each
    #[arg(required = true, value_name = "HEX")]
    messages: Vec<String>,
    /// The recording to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The file's format [default: its extension]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Write an FM receiver's audio, as WAV, instead of IQ
    #[arg(long, value_name = "FROM")]
    audio: Option<AudioOutput>,
    /// Samples a second
    #[arg(long, default_value = "48k", value_parser = quantity::hertz)]
    rate: f64,
    /// The burst's power over the noise density, in dB-Hz
    #[arg(long, default_value_t = 60.0)]
    cn0: f64,
    /// The carrier's distance from the centre, such as -2.5k
    #[arg(long, default_value = "0", value_parser = quantity::signed_hertz, allow_hyphen_values = true)]
    offset: f64,
    /// Seconds from the start of one burst to the next
    #[arg(long, default_value_t = 1.0)]
    interval: f64,
    /// Use the self-test frame pattern
    #[arg(long)]
    self_test: bool,
    /// Draw each burst's timing and modulation from the tolerances of T.001
    #[arg(long)]
    random_transmitter: bool,
    /// The same seed gives the same file
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Also write FILE.expected.json, for `rx406 regress`
    #[arg(long)]
    expected: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Cu8,
    Cs8,
    Cs16,
    Cf32,
    Wav,
}

impl Format {
    fn raw(self) -> Option<RawFormat> {
        match self {
            Self::Cu8 => Some(RawFormat::Cu8),
            Self::Cs8 => Some(RawFormat::Cs8),
            Self::Cs16 => Some(RawFormat::Cs16),
            Self::Cf32 => Some(RawFormat::Cf32),
            Self::Wav => None,
        }
    }
}

pub fn run(args: Args) -> Result<Status> {
    let name = args.output.display();
    let by_extension = || Format::from_str(args.output.extension()?.to_str()?, true).ok();
    let format = args.format.or_else(by_extension).with_context(|| {
        format!("{name}: unknown format; end the name in .wav, .cu8, .cs8, .cs16 or .cf32, or give --format")
    })?;
    let receiver = args.audio.map(|output| FmReceiver {
        decimation: (FmReceiver::LOWEST_SCENE_RATE_HZ / args.rate).ceil() as usize,
        ..FmReceiver::new(output)
    });
    args.validate(format, receiver)?;
    let scene = args.scene(receiver.map_or(1, |receiver| receiver.decimation))?;
    ensure!(
        format != Format::Wav || 4.0 * scene.duration_s * args.rate < 4e9,
        "{name}: a WAV file holds at most 4 GB; use --format cs16 or a lower --rate"
    );
    let expected = args.expected.then(|| args.expected_file(format, &scene)).transpose()?;

    let advice = "check the folder and its free space";
    args.write(format, receiver, &scene)
        .with_context(|| format!("cannot write {name} ({advice})"))?;
    if let Some(expected) = expected {
        let mut path = args.output.clone().into_os_string();
        path.push(".expected.json");
        fs::write(&path, format!("{expected:#}\n"))
            .with_context(|| format!("cannot write {} ({advice})", path.display()))?;
    }
    Ok(Status::Success)
}

impl Args {
    fn validate(&self, format: Format, receiver: Option<FmReceiver>) -> Result<()> {
        /// The main lobe of the modulation, to either side of the carrier.
        const SIDEBAND_HZ: f64 = 800.0;
        const AUDIO_RATES_HZ: RangeInclusive<f64> = 8e3..=384e3;
        let reach_hz = receiver.map_or(self.rate, |fm| fm.bandwidth_hz) / 2.0 - SIDEBAND_HZ;
        for (option, value, range) in [
            ("--rate", self.rate, if receiver.is_some() { AUDIO_RATES_HZ } else { RATES_HZ }),
            ("--cn0", self.cn0, LEVELS_DBHZ),
            ("--interval", self.interval, INTERVALS_S),
            ("--offset", self.offset, -reach_hz..=reach_hz),
        ] {
            let (low, high) = (range.start(), range.end());
            ensure!(range.contains(&value), "{option} is {value}; give {low} to {high}");
        }
        if format == Format::Wav {
            ensure!(self.rate.fract() == 0.0, "a WAV file needs a whole number for --rate");
        } else {
            ensure!(receiver.is_none(), "--audio writes WAV; end the file's name in .wav");
        }
        Ok(())
    }

    fn scene(&self, oversampling: usize) -> Result<Scene> {
        let mut rng = fastrand::Rng::with_seed(self.seed);
        let mut bursts = Vec::new();
        for (index, hex) in self.messages.iter().enumerate() {
            let bits = parse_hex(hex).with_context(|| format!("message {hex}"))?;
            // Short messages are often padded to 30 digits.
            let bits = bits.resized(bits.len().min(announced_len(&bits)));
            let mut burst = Transmission::new(bits, MARGIN_S + index as f64 * self.interval);
            burst.self_test |= self.self_test;
            (burst.offset_hz, burst.cn0_dbhz) = (self.offset, self.cn0);
            if self.random_transmitter {
                burst.transmitter = Transmitter::random(&mut rng);
            }
            bursts.push(burst);
        }
        let duration_s = bursts.last().map_or(0.0, Transmission::end_s) + MARGIN_S;
        Ok(Scene {
            rate_hz: self.rate * oversampling as f64,
            duration_s,
            seed: rng.u64(..),
            bursts,
        })
    }

    fn write(&self, format: Format, receiver: Option<FmReceiver>, scene: &Scene) -> Result<()> {
        let out = BufWriter::new(File::create(&self.output)?);
        let iq = scene.samples().flat_map(|sample| [sample.re, sample.im]);
        match (format.raw(), receiver) {
            (Some(raw), _) => write_raw(out, raw, iq)?,
            (None, None) => write_wav(out, 2, self.rate as u32, iq)?,
            (None, Some(receiver)) => write_wav(out, 1, self.rate as u32, receiver.audio(scene))?,
        }
        Ok(())
    }

    /// From what was sent. No receiver has a say in it.
    fn expected_file(&self, format: Format, scene: &Scene) -> Result<Value> {
        let mut bursts = Vec::new();
        for (burst, hex) in scene.bursts.iter().zip(&self.messages) {
            let checked =
                check(burst.bits, burst.self_test).with_context(|| format!("message {hex}"))?;
            ensure!(
                checked.status == first_generation::Status::Verified && checked.corrected_bits == 0,
                "message {hex} is damaged or incomplete, so what a receiver should make of it is \
                 not known; correct it or leave out --expected"
            );
            let digits =
                (25..burst.bits.len()).step_by(4).map(|bit| burst.bits.field(bit..=bit + 3));
            bursts.push(json!({
                "hex_id": decode(&burst.bits, Extent::Id).hex_id,
                "message": digits.map(|digit| format!("{digit:X}")).collect::<String>(),
                "self_test": burst.self_test,
                "status": checked.status,
            }));
        }
        let mut file = json!({ "complete": true, "bursts": bursts });
        if let Some(raw) = format.raw().and(format.to_possible_value()) {
            file["input"] = json!({ "format": raw.get_name(), "rate": self.rate });
        }
        Ok(file)
    }
}
