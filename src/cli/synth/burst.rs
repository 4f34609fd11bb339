//! What may be set for all bursts, or for one: `HEX,offset=3k,cn0=45`.

use std::ops::RangeInclusive;

use anyhow::{Result, anyhow, ensure};
use clap::Parser;

use super::ensure_within;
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
}

/// A message as it is, and the settings that follow it.
pub fn parse(text: &str) -> Result<(Transmission, Settings)> {
    let mut words = text.split(',');
    let burst = transmission(words.next().unwrap_or_default())?;
    let options = words.map(|word| format!("--{}", word.trim()));
    let settings = Settings::try_parse_from([String::new()].into_iter().chain(options))
        .map_err(|_| anyhow!("follow it with any of ,cn0=N ,offset=N ,drift=N ,bit-rate=N ,chip-rate=N ,chips=SHAPE ,phase=N ,start=N ,self-test"))?;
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
    /// Changes what is given. `reach_hz` is the greatest offset.
    pub fn apply(&self, burst: &mut Transmission, reach_hz: f64) -> Result<()> {
        let mut phase_deg = burst.phase_rad.to_degrees();
        for (option, given, range, value) in [
            ("--cn0", self.cn0, LEVELS_DBHZ, &mut burst.cn0_dbhz),
            ("--offset", self.offset, -reach_hz..=reach_hz, &mut burst.offset_hz),
            ("--drift", self.drift, DRIFTS_HZ_PER_S, &mut burst.drift_hz_per_s),
            ("--bit-rate", self.bit_rate, BIT_RATES_BPS, &mut burst.transmitter.bit_rate_bps),
            ("--chip-rate", self.chip_rate, CHIP_RATES_HZ, &mut burst.chips.rate_hz),
            ("--phase", self.phase, PHASES_DEG, &mut phase_deg),
            ("--start", self.start, STARTS_S, &mut burst.start_s),
        ] {
            ensure_within(option, given, range)?;
            *value = given.unwrap_or(*value);
        }
        burst.phase_rad = phase_deg.to_radians();
        burst.chips.shape = self.chips.unwrap_or(burst.chips.shape);
        burst.self_test |= self.self_test;
        Ok(())
    }
}
