//! What the input looks like, a few times a second, for a console.

use serde::Serialize;

use super::clipping::{self, Clipping};
use crate::dsp::Samples;
use crate::message::channels;
use crate::receiver::{Receiver, dot};
use crate::stream::StreamInfo;

const PERIOD_S: f64 = 0.25;
const MOST_COLUMNS: usize = 512;
const SILENCE_DB: f32 = -200.0;

#[derive(Clone, Debug)]
pub struct Signal {
    pub level_dbfs: f32,
    pub clipped_share: f32,
    /// How much signal has come since the last of these. A pause counts for none.
    pub arrived_s: f64,
    /// Whether those samples held neither signal nor noise.
    pub is_constant: bool,
    /// The least by which two values differed, which shows the converter's resolution.
    pub least_step: f32,
    /// Audio has none.
    pub spectrum: Option<Spectrum>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Spectrum {
    /// The band's edges: frequencies if `absolute`, and otherwise offsets from the input's centre.
    pub low_hz: f64,
    pub high_hz: f64,
    pub absolute: bool,
    /// The assigned channels' names and frequencies, if it is `absolute`.
    pub channels: Vec<(String, f64)>,
    /// The greatest density since the last spectrum, in tenths of a dBFS/Hz.
    pub levels: Vec<i16>,
}

#[derive(Default)]
pub struct Monitor {
    clipping: Clipping,
    least_step: Option<f32>,
    arrived_s: f64,
    energy: f32,
    densities: Vec<f32>,
    due_s: f64,
}

impl Monitor {
    /// Call this after the receiver has had the samples.
    pub fn observe(&mut self, samples: Samples, arrived_s: f64, receiver: &Receiver) {
        self.arrived_s += arrived_s;
        clipping::probe(samples, usize::MAX, |values| {
            self.clipping.count(values);
            self.least_step =
                self.least_step.into_iter().chain(least_step(values)).reduce(f32::min);
            self.energy += dot(values, values);
        });
        if let Some(panorama) = receiver.panorama() {
            self.densities.resize(panorama.densities().count(), 0.0);
            self.densities
                .iter_mut()
                .zip(panorama.densities())
                .for_each(|(top, it)| *top = top.max(it.1));
        }
    }

    /// What has been observed, if it is time for that.
    pub fn signal(&mut self, now_s: f64, receiver: &Receiver, info: &StreamInfo) -> Option<Signal> {
        if now_s < self.due_s {
            return None;
        }
        let Self { clipping, least_step, arrived_s, energy, densities, .. } =
            std::mem::replace(self, Self { due_s: now_s + PERIOD_S, ..Self::default() });
        let decibels = |power: f32| (10.0 * power.log10()).max(SILENCE_DB);
        let spectrum = receiver.panorama().filter(|_| !densities.is_empty()).map(|panorama| {
            let columns = densities.chunks(densities.len().div_ceil(MOST_COLUMNS));
            let low_hz = info.center_hz.unwrap_or(0.0) + panorama.low_hz;
            Spectrum {
                low_hz: low_hz.round(),
                high_hz: (low_hz + panorama.step_hz * densities.len() as f64).round(),
                absolute: info.center_hz.is_some(),
                channels: channels::named().filter(|_| info.center_hz.is_some()).collect(),
                levels: columns
                    .map(|it| (10.0 * decibels(it.iter().fold(0.0, |a, b| b.max(a)))) as i16)
                    .collect(),
            }
        });
        // A full-scale sine, real or complex, has a mean square of a half in each value.
        let level_dbfs = (10.0 * decibels(2.0 * energy / clipping.values as f32)).round() / 10.0;
        let clipped_share = clipping.share() as f32;
        Some(Signal {
            level_dbfs,
            clipped_share,
            arrived_s,
            is_constant: least_step.is_none(),
            least_step: least_step.unwrap_or(0.0),
            spectrum,
        })
    }
}

/// `None` if each of one or two interleaved channels is constant.
fn least_step(values: &[f32]) -> Option<f32> {
    // Sizes are in the order of their bits, and taking 1 away puts zero last.
    let key = |(earlier, later): (&f32, &f32)| (later - earlier).abs().to_bits().wrapping_sub(1);
    let least = values.iter().zip(values.get(2..)?).map(key).fold(u32::MAX, u32::min);
    least.checked_add(1).map(f32::from_bits)
}
