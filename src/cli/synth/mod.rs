//! `rx406 synth`: messages to a recording.

mod args;
mod burst;
mod format;
mod output;

use std::fs;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use serde_json::{Value, json};

use super::status::Status;
use crate::limits::RATES_HZ;
use crate::message::{self, bch, first_generation::check};
use crate::synth::{Channel, Chips, FmReceiver, Scene, Transmission, Transmitter};
pub use args::Args;
use burst::ensure_within;
use format::Format;

/// Noise before the first burst and after the last.
const MARGIN_S: f64 = 0.5;
const LEAST_SPREAD_RATE_HZ: f64 = 64e3;
const LEVELS_DBFS: RangeInclusive<f64> = -120.0..=40.0;
/// A WAV file has 32 bits for it.
const CENTERS_HZ: RangeInclusive<f64> = 1e3..=4e9;
const INTERVALS_S: RangeInclusive<f64> = 0.6..=3600.0;

pub fn run(mut args: Args) -> Result<Status> {
    let spread =
        args.messages.iter().any(|text| burst::parse(text).is_ok_and(|it| it.0.is_spread()));
    args.rate = args.given_rate.unwrap_or(if spread { 192e3 } else { 48e3 });
    ensure!(
        !spread || args.audio.is_none() && args.rate >= LEAST_SPREAD_RATE_HZ,
        "a second-generation burst is too wide for audio or for a rate under 64k; leave out --audio and --rate"
    );
    let name = args.output.display();
    let by_extension = || Format::from_str(args.output.extension()?.to_str()?, true).ok();
    let format = args.format.or_else(by_extension).with_context(|| {
        format!("{name}: unknown format; end the name in .wav, .sigmf-meta, .cu8, .cs8, .cs16 or .cf32, or give --format")
    })?;
    let receiver = args.audio.map(|output| FmReceiver {
        decimation: (FmReceiver::LOWEST_SCENE_RATE_HZ / args.rate).ceil() as usize,
        ..FmReceiver::new(output)
    });
    args.validate(format, receiver)?;
    let scene = args.scene(receiver)?;
    let recording = args.recording(format)?;
    ensure!(
        format != Format::Wav || 4.0 * scene.duration_s * args.rate < 4e9,
        "{name}: a WAV file holds at most 4 GB; use --format cs16 or a lower --rate"
    );
    let expected = args.expected.then(|| args.expected_file(format, &scene)).transpose()?;

    let advice = "check the folder and its free space";
    args.write(format, receiver, &scene)
        .with_context(|| format!("cannot write {name} ({advice})"))?;
    if let Some(expected) = expected {
        let mut path = recording.into_os_string();
        path.push(".expected.json");
        fs::write(&path, format!("{expected:#}\n"))
            .with_context(|| format!("cannot write {} ({advice})", path.display()))?;
    }
    Ok(Status::Success)
}

impl Args {
    fn validate(&self, format: Format, receiver: Option<FmReceiver>) -> Result<()> {
        const AUDIO_RATES_HZ: RangeInclusive<f64> = 8e3..=384e3;
        let rates_hz = if receiver.is_some() { AUDIO_RATES_HZ } else { RATES_HZ };
        ensure_within("--rate", Some(self.rate), rates_hz)?;
        ensure_within("--interval", Some(self.interval), INTERVALS_S)?;
        ensure_within("--level", self.level, LEVELS_DBFS)?;
        ensure_within("--center", self.center, CENTERS_HZ)?;
        let whole = self.rate.fract() == 0.0 && self.center.is_none_or(|hz| hz.fract() == 0.0);
        ensure!(
            whole || format != Format::Wav,
            "a WAV file needs whole numbers for --rate and --center"
        );
        ensure!(
            receiver.is_none() || format.raw().is_none(),
            "--audio writes WAV or SigMF; end the file's name in .wav or .sigmf-meta"
        );
        Ok(())
    }

    fn scene(&self, receiver: Option<FmReceiver>) -> Result<Scene> {
        /// The main lobe of the modulation, to either side of the carrier.
        const SIDEBAND_HZ: f64 = 800.0;
        let range_hz = receiver.map_or(self.rate, |fm| fm.bandwidth_hz) / 2.0 - SIDEBAND_HZ;
        let mut rng = fastrand::Rng::with_seed(self.seed);
        let mut channel_seeds = fastrand::Rng::with_seed(!self.seed);
        let mut bursts = Vec::new();
        for (index, text) in self.messages.iter().enumerate() {
            let name = || format!("message {text}");
            let (mut burst, own) = burst::parse(text).with_context(name)?;
            if self.random_transmitter && burst.is_spread() {
                burst.chips = Chips::random(&mut rng);
            } else if self.random_transmitter {
                burst.transmitter = Transmitter::random(&mut rng);
            }
            // The channels have a sequence of their own, so a seed's other draws do not depend on them.
            burst.channel.seed = channel_seeds.u64(..);
            self.settings.apply(&mut burst, range_hz)?;
            burst.start_s = self.settings.start.unwrap_or(MARGIN_S) + index as f64 * self.interval;
            own.apply(&mut burst, range_hz).with_context(name)?;
            bursts.push(burst);
        }
        Ok(Scene {
            rate_hz: self.rate * receiver.map_or(1, |fm| fm.decimation) as f64,
            duration_s: bursts.iter().map(Transmission::end_s).fold(0.0, f64::max) + MARGIN_S,
            seed: rng.u64(..),
            bursts,
        })
    }

    /// From what was sent. No receiver has a say in it.
    fn expected_file(&self, format: Format, scene: &Scene) -> Result<Value> {
        let mut bursts = Vec::new();
        for (burst, hex) in scene.bursts.iter().zip(&self.messages) {
            let is_sound = if burst.is_spread() {
                bch::SPREAD.syndrome(&burst.bits) == 0
            } else {
                let checked =
                    check(burst.bits, burst.self_test).with_context(|| format!("message {hex}"))?;
                checked.status == message::Status::Verified && checked.corrected_bits == 0
            };
            ensure!(
                is_sound,
                "message {hex} is damaged or incomplete, so what a receiver should make of it is \
                 not known; correct it or leave out --expected"
            );
            let Channel { lost_s, heard_s, .. } = &burst.channel;
            ensure!(
                *lost_s == 0.0 && burst.start_s + heard_s.end >= burst.end_s(),
                "with --lose or --heard-until, part of message {hex} is missing, so what a receiver \
                 should make of it is not known; leave out --expected"
            );
            let (hex_id, message) = burst::identify(burst);
            bursts.push(json!({
                "hex_id": hex_id,
                "message": message,
                "self_test": burst.self_test,
                "status": message::Status::Verified,
            }));
        }
        let mut file = json!({ "complete": true, "bursts": bursts });
        if let Some(raw) = format.raw().and(format.to_possible_value()) {
            file["input"] = json!({ "format": raw.get_name(), "rate": self.rate });
            if let Some(center_hz) = self.center {
                file["input"]["center"] = center_hz.into();
            }
        }
        // A WAV file cannot say that its time is UTC.
        if let Some(time) = self.start_time.filter(|_| format != Format::Sigmf) {
            file["input"]["start-time"] = time.to_string().into();
        }
        Ok(file)
    }
}
