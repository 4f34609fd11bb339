//! Measures a transmitter on a wide cut of a burst whose bits are known. It knows no limits.

mod carrier;
mod edges;
mod envelope;
mod estimate;
mod first;
mod modulation;
mod second;
mod spectrum;

use serde::{Deserialize, Serialize};

use super::Burst;
pub use super::cut::Cut;
use crate::message::Generation;
pub use estimate::Estimate;

/// The width that a cut should have: the band, and edges of 50 µs many times over.
pub const WIDTH_HZ: f64 = 104e3;

/// What the cut cannot show is `None`. Times and frequencies are by the receiver's clock.
#[derive(Clone, Debug, Default)]
pub struct Examination {
    /// From the input's centre, at the middle of the burst.
    pub offset_hz: Option<Estimate>,
    /// The same over 100 ms of the data (T.001 2.3.1).
    pub data_offset_hz: Option<Estimate>,
    pub short_term_hz: Option<Estimate>,
    /// Bits or chips a second.
    pub symbol_rate_hz: Option<Estimate>,
    pub preamble_s: Option<Estimate>,
    pub duration_s: Option<Estimate>,
    pub power_rise_s: Option<Estimate>,
    pub level_dbfs: Option<Estimate>,
    /// Positive and negative.
    pub deviations_rad: Option<[Estimate; 2]>,
    /// Rise and fall, from 10 % to 90 % of the swing.
    pub edges_s: Option<[Estimate; 2]>,
    pub asymmetry: Option<Estimate>,
    /// -1 for a mirrored modulation, or a mirrored spectrum.
    pub sense: f32,
    /// The spectrum's greatest share of its mask.
    pub mask_share: Option<Estimate>,
    /// Whether the cut holds every step of the mask.
    pub holds_mask: bool,
    pub q_delay_chips: Option<Estimate>,
    /// I and Q's difference over the greater.
    pub imbalance: Option<Estimate>,
    pub error_vector: Option<Estimate>,
    pub traces: Traces,
}

/// Curves for a report, as points.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Traces {
    /// Microseconds and radians: the mean rising and the mean falling edge.
    pub rise: Vec<[f32; 2]>,
    pub fall: Vec<[f32; 2]>,
    /// Milliseconds from the start, and radians.
    pub phase: Vec<[f32; 2]>,
    /// Milliseconds from the start, and the share of full power.
    pub power: Vec<[f32; 2]>,
    /// Kilohertz from the carrier, and dBc in 100 Hz.
    pub spectrum: Vec<[f32; 2]>,
    pub mask: Vec<[f32; 2]>,
}

/// What the examination must know of the recording.
pub struct Surroundings {
    /// The cut's centre, from the input's.
    pub center_hz: f64,
    /// The part of the input that the cut holds cleanly, from the input's centre.
    pub clean_hz: std::ops::Range<f64>,
}

/// The cut's times are the input's.
pub fn examine(mut cut: Cut, burst: &Burst, surroundings: &Surroundings) -> Examination {
    let Some((waveform, offset_hz)) = burst.waveform.as_ref().zip(burst.offset_hz) else {
        return Examination::default();
    };
    // From here on the burst starts at about zero, and its carrier lies at about zero.
    cut.start_s -= burst.start_s;
    cut.covered_s = cut.covered_s.start - burst.start_s..cut.covered_s.end - burst.start_s;
    cut.derotate(|time_s| (offset_hz - surroundings.center_hz) * time_s);
    let view = spectrum::View {
        clean_hz: surroundings.clean_hz.start - offset_hz..surroundings.clean_hz.end - offset_hz,
        input_center_hz: -offset_hz,
    };
    let examine =
        if burst.generation == Generation::First { first::examine } else { second::examine };
    let found = examine(cut, waveform, &view).unwrap_or_default();
    let shifted = |it: Option<Estimate>| it.map(|it| it.shifted(offset_hz));
    Examination {
        offset_hz: shifted(found.offset_hz),
        data_offset_hz: shifted(found.data_offset_hz),
        sense: waveform.sense,
        ..found
    }
}
