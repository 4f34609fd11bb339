//! The record of a burst that the receiver heard.

use super::fields::{Kind, Record, rounded};
use super::{time, transmitter};
use crate::message::first_generation::{self, Extent};
use crate::message::{Generation, Meaning, channels, second_generation};
use crate::receiver::Burst;
use crate::registry::Registry;
use crate::stream::StreamInfo;

const WHOLE_SPREAD: second_generation::Extent = second_generation::Extent::Message;

impl Record {
    pub fn from_burst(burst: &Burst, info: &StreamInfo, registry: &Registry) -> Self {
        let tenths = |value: Option<f64>| Some(rounded(value.filter(|it| it.is_finite())?, 10.0));
        let frequency_hz = tenths(info.center_hz.zip(burst.offset_hz).map(|(a, b)| a + b));
        let has_letter = burst.generation == Generation::First;
        let mut record = Self {
            source: Some(info.name.clone()),
            start_s: Some(rounded(burst.start_s, 1e4)),
            time: info.start_time.and_then(|start| time::after(start, burst.start_s)),
            offset_hz: tenths(burst.offset_hz),
            frequency_hz,
            channel: frequency_hz.filter(|_| has_letter).and_then(channels::letter_of),
            cn0_dbhz: tenths(burst.cn0_dbhz),
            level_dbfs: tenths(burst.level_dbfs),
            status: Some(burst.status()),
            ..Self::unread(Kind::Burst, burst.generation)
        };
        let Some(reading) = &burst.reading else { return record };
        record.self_test = Some(reading.self_test);
        record.corrected_bits = Some(reading.corrected_bits);
        record.combined_bursts = Some(reading.combined_bursts);
        record.findings = transmitter::findings(reading, &burst.faults, info.rate_hz);
        match burst.generation {
            Generation::First => {
                let extent = Extent::of(&reading.bits, reading.unprotected_sure);
                record.interpret(&reading.bits, extent, registry);
            }
            Generation::Second => record.interpret_spread(&reading.bits, WHOLE_SPREAD, registry),
        }
        record
    }
}

/// What a burst says, if it was read.
pub fn meaning_of(burst: &Burst) -> Option<Meaning> {
    let reading = burst.reading.as_ref()?;
    let bits = &reading.bits;
    Some(match burst.generation {
        Generation::First => {
            first_generation::decode(bits, Extent::of(bits, reading.unprotected_sure))
        }
        Generation::Second => second_generation::decode(bits, WHOLE_SPREAD),
    })
}
