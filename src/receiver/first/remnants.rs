//! What a subtraction leaves of a loud burst. It has the burst's own bit clock and sync, and would be
//! demodulated at great cost.

use std::ops::Range;

use super::candidates::DATA_S;
use super::demodulated::Demodulated;
use super::detector::Peak;
use super::format::CARRIER_S;

/// The most that is left within the burst's sidebands, as a share of its peak.
const NEAR_SHARE: f32 = 3e-3;
const SIDEBANDS_HZ: f64 = 6000.0;
/// Further out lie its skirts, and what an overloaded radio and the blanker make of it.
const FAR_SHARE: f32 = 1e-4;
/// The times of the peaks that it may give, from the start of its data.
const AROUND_DATA_S: Range<f64> = -CARRIER_S - 0.07..DATA_S + 0.07;
/// The detector's error in a line's frequency.
const LINE_ERROR_HZ: f64 = 8.0;
/// No candidate is older than this.
const MEMORY_S: f64 = 2.0;

struct Burst {
    data_start_s: f64,
    carrier_hz: f64,
    bit_rate_bps: f64,
    peak_power: f32,
}

/// The latest bursts that were subtracted.
#[derive(Default)]
pub struct Subtracted(Vec<Burst>);

impl Subtracted {
    pub fn add(&mut self, peak: &Peak, found: &Demodulated) {
        self.0.retain(|earlier| found.data_start_s - earlier.data_start_s < MEMORY_S);
        self.0.push(Burst {
            data_start_s: found.data_start_s,
            carrier_hz: peak.offset_hz + found.carrier.offset_hz,
            bit_rate_bps: found.bit_s.recip(),
            peak_power: peak.power,
        });
    }

    /// Whether a peak may be a remnant. A burst so far under another can be read only if it is steady.
    pub fn may_have_left(&self, peak: &Peak) -> bool {
        self.during(peak).any(|burst| {
            let is_near = (peak.offset_hz - burst.carrier_hz).abs() < SIDEBANDS_HZ;
            peak.power < burst.peak_power * if is_near { NEAR_SHARE } else { FAR_SHARE }
        })
    }

    /// Whether a peak is one of the faint lines that a burst has at multiples of its bit rate.
    pub fn has_line_at(&self, peak: &Peak) -> bool {
        self.during(peak).any(|burst| {
            let harmonic = (peak.offset_hz - burst.carrier_hz) / burst.bit_rate_bps;
            peak.power < burst.peak_power * FAR_SHARE
                && (harmonic - harmonic.round()).abs() * burst.bit_rate_bps < LINE_ERROR_HZ
        })
    }

    fn during(&self, peak: &Peak) -> impl Iterator<Item = &Burst> {
        self.0.iter().filter(|burst| AROUND_DATA_S.contains(&(peak.time_s - burst.data_start_s)))
    }
}
