//! What may be set for all bursts, or for one: `HEX,offset=3k,cn0=45`.

use std::ops::RangeInclusive;

use anyhow::{Result, anyhow, ensure};
use clap::Parser;

use crate::cli::quantity;
use crate::message::second_generation::{self, Extent, MESSAGE_LEN};
use crate::message::{HexError, Pasted, announced_len, bch, first_generation, parse_hex};
use crate::synth::{ChipShape, Transmission};

const LEVELS_DBHZ: RangeInclusive<f64> = 0.0..=150.0;
const DRIFTS_HZ_PER_S: RangeInclusive<f64> = -1e3..=1e3;
const BIT_RATES_BPS: RangeInclusive<f64> = 200.0..=800.0;
const CHIP_RATES_HZ: RangeInclusive<f64> = 38e3..=38.8e3;
const PHASES_DEG: RangeInclusive<f64> = -360.0..=360.0;
const STARTS_S: RangeInclusive<f64> = -0.4..=86_400.0;
const WITHIN_BURST_S: RangeInclusive<f64> = 0.0..=1.0;
const FIELD: &str = "Poor transmitters and channels";

#[derive(Clone, Copy, Parser)]
pub struct Settings {
    /// The burst's power over the noise density, in dB-Hz [default: 60]
    #[arg(long)]
    cn0: Option<f64>,
    /// The carrier's distance from the centre, such as -2.5k [default: 0]
    #[arg(long, value_parser = quantity::signed_hertz, allow_hyphen_values = true)]
    offset: Option<f64>,
    /// How fast the carrier moves during a burst, in Hz a second [default: 0]
    #[arg(long, allow_negative_numbers = true)]
    drift: Option<f64>,
    /// Bits a second [default: 400]
    #[arg(long)]
    bit_rate: Option<f64>,
    /// Chips a second, of the second generation [default: 38400]
    #[arg(long)]
    chip_rate: Option<f64>,
    /// Their shape [default: half-sine]
    #[arg(long, value_name = "SHAPE")]
    chips: Option<ChipShape>,
    /// The carrier's phase at its start, in degrees [default: 0]
    #[arg(long, allow_negative_numbers = true)]
    phase: Option<f64>,
    /// Seconds from the file's start to the first burst's [default: 0.5]
    #[arg(long, allow_negative_numbers = true)]
    pub start: Option<f64>,
    /// Use the self-test frame pattern or spreading code
    #[arg(long)]
    self_test: bool,
    /// The peak phase in radians, 0.1 to 2 [default: 1.1]
    #[arg(long, value_name = "RAD", help_heading = FIELD)]
    deviation: Option<f64>,
    /// Shift the frequency between two tones this far apart, as some trainers do, and not the phase
    #[arg(long, value_name = "HZ", value_parser = quantity::hertz, help_heading = FIELD)]
    fsk: Option<f64>,
    /// Rayleigh fading with this greatest Doppler shift: 1 is a stroll, 40 is 106 km/h
    #[arg(long, value_name = "HZ", help_heading = FIELD)]
    fading: Option<f64>,
    /// Phase noise that gives the carrier this width
    #[arg(long, value_name = "HZ", help_heading = FIELD)]
    linewidth: Option<f64>,
    /// The carrier starts this far from its offset, and settles in about 150 ms
    #[arg(long, value_name = "HZ", allow_negative_numbers = true, help_heading = FIELD)]
    pull: Option<f64>,
    /// The level falls evenly by this much over the burst
    #[arg(long, value_name = "DB", help_heading = FIELD)]
    sag: Option<f64>,
    /// The level steps up, or if negative down, by this much at --at
    #[arg(long, value_name = "DB", allow_negative_numbers = true, help_heading = FIELD)]
    step: Option<f64>,
    /// This much of the burst is lost at --at, and the rest comes earlier
    #[arg(long, value_name = "SECONDS", help_heading = FIELD)]
    lose: Option<f64>,
    /// When --step and --lose happen, from the burst's start [default: 0.3]
    #[arg(long, value_name = "SECONDS", help_heading = FIELD)]
    at: Option<f64>,
    /// Nothing of the burst is heard until this long after its start
    #[arg(long, value_name = "SECONDS", help_heading = FIELD)]
    heard_from: Option<f64>,
    /// Nothing of it is heard from this long after its start
    #[arg(long, value_name = "SECONDS", help_heading = FIELD)]
    heard_until: Option<f64>,
}

pub fn ensure_within(option: &str, given: Option<f64>, range: RangeInclusive<f64>) -> Result<()> {
    let Some(value) = given else { return Ok(()) };
    ensure!(
        range.contains(&value),
        "{option} is {value}; give {} to {}",
        range.start(),
        range.end()
    );
    Ok(())
}

/// A message as it is, and the settings that follow it.
pub fn parse(text: &str) -> Result<(Transmission, Settings)> {
    let mut words = text.split(',');
    let burst = transmission(words.next().unwrap_or_default())?;
    let options = words.map(|word| format!("--{}", word.trim()));
    let settings = Settings::try_parse_from([String::new()].into_iter().chain(options))
        .map_err(|_| anyhow!("follow it with any of ,cn0=N ,offset=N ,drift=N ,bit-rate=N ,chip-rate=N ,chips=SHAPE ,phase=N ,start=N ,self-test, or another of the settings in --help, such as ,fading=N"))?;
    Ok((burst, settings))
}

fn transmission(hex: &str) -> Result<Transmission> {
    let Pasted::Spread(pasted) = hex.parse()? else {
        let bits = parse_hex(hex)?;
        // Short messages are often padded to 30 digits.
        return Ok(Transmission::new(bits.resized(bits.len().min(announced_len(&bits))), 0.0));
    };
    ensure!(pasted.extent == Extent::Message, HexError::NotAMessage);
    let mut bits = pasted.as_given.resized(MESSAGE_LEN);
    if pasted.status.is_none() {
        bch::SPREAD.protect(&mut bits);
    }
    Ok(Transmission { self_test: pasted.self_test == Some(true), ..Transmission::new(bits, 0.0) })
}

/// The Hex ID, and the `message` of its record.
pub fn identify(burst: &Transmission) -> (String, String) {
    let bits = &burst.bits;
    if burst.is_spread() {
        (second_generation::decode(bits, Extent::Id).hex_id, second_generation::hex(bits))
    } else {
        (
            first_generation::decode(bits, first_generation::Extent::Id).hex_id,
            bits.hex(25..=bits.len()),
        )
    }
}

impl Settings {
    /// Changes what is given. `range_hz` is the greatest offset.
    pub fn apply(&self, burst: &mut Transmission, range_hz: f64) -> Result<()> {
        let (mut phase_deg, channel) = (burst.phase_rad.to_degrees(), &mut burst.channel);
        for (option, given, range, value) in [
            ("--cn0", self.cn0, LEVELS_DBHZ, &mut burst.cn0_dbhz),
            ("--offset", self.offset, -range_hz..=range_hz, &mut burst.offset_hz),
            ("--drift", self.drift, DRIFTS_HZ_PER_S, &mut burst.drift_hz_per_s),
            ("--bit-rate", self.bit_rate, BIT_RATES_BPS, &mut burst.transmitter.bit_rate_bps),
            ("--chip-rate", self.chip_rate, CHIP_RATES_HZ, &mut burst.chips.rate_hz),
            ("--phase", self.phase, PHASES_DEG, &mut phase_deg),
            ("--start", self.start, STARTS_S, &mut burst.start_s),
            ("--deviation", self.deviation, 0.1..=2.0, &mut burst.transmitter.deviation_rad),
            ("--fsk", self.fsk, 100.0..=2.0 * range_hz, &mut burst.transmitter.shift_hz),
            ("--fading", self.fading, 0.0..=200.0, &mut channel.doppler_hz),
            ("--linewidth", self.linewidth, 0.0..=200.0, &mut channel.linewidth_hz),
            ("--pull", self.pull, -2e3..=2e3, &mut channel.pull_hz),
            ("--sag", self.sag, 0.0..=60.0, &mut channel.sag_db),
            ("--step", self.step, -60.0..=60.0, &mut channel.step_db),
            ("--lose", self.lose, WITHIN_BURST_S, &mut channel.lost_s),
            ("--at", self.at, WITHIN_BURST_S, &mut channel.event_s),
            ("--heard-from", self.heard_from, WITHIN_BURST_S, &mut channel.heard_s.start),
            ("--heard-until", self.heard_until, WITHIN_BURST_S, &mut channel.heard_s.end),
        ] {
            ensure_within(option, given, range)?;
            *value = given.unwrap_or(*value);
        }
        ensure!(
            !channel.heard_s.is_empty(),
            "nothing of the burst would be heard; give a --heard-until that is later than --heard-from"
        );
        ensure!(
            !burst.is_spread() || self.fsk.is_none() && self.deviation.is_none(),
            "--fsk and --deviation are for the first generation; give them after its messages, as in HEX,fsk=4800"
        );
        burst.phase_rad = phase_deg.to_radians();
        burst.chips.shape = self.chips.unwrap_or(burst.chips.shape);
        burst.self_test |= self.self_test;
        Ok(())
    }
}
