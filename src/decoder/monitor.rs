//! What the input looks like, a few times a second, for a console.

use serde::Serialize;

use crate::dsp::{Level, Samples, kernels};
use crate::receiver::Receiver;

const PERIOD_S: f64 = 0.25;
/// This many values are looked at in a row.
pub const PROBE_LEN: usize = 2048;
/// A value this near to full scale is clipped.
pub const CLIPPED_LEVEL: f32 = 0.99;
const MOST_COLUMNS: usize = 512;
const SILENCE_DB: f32 = -200.0;

#[derive(Clone, Debug)]
pub struct Signal {
    pub level_dbfs: f32,
    pub clipped_share: f32,
    /// Audio has none.
    pub spectrum: Option<Spectrum>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Spectrum {
    /// The band's edges: frequencies if `absolute`, and otherwise offsets from the input's centre.
    pub low_hz: f64,
    pub high_hz: f64,
    pub absolute: bool,
    /// The greatest density since the last spectrum, in tenths of a dBFS/Hz.
    pub levels: Vec<i16>,
}

#[derive(Default)]
pub struct Monitor {
    values: usize,
    clipped: usize,
    energy: f32,
    densities: Vec<f32>,
    due_s: f64,
}

/// Gives `look` a probe from every `stride` values, as floats.
pub fn probes(samples: Samples, stride: usize, mut look: impl FnMut(&[f32])) {
    for start in (0..samples.len()).step_by(stride) {
        probe(samples.slice(start..samples.len()), &mut look);
    }
}

fn probe<T>(samples: Samples, look: impl FnOnce(&[f32]) -> T) -> T {
    let values = &mut [0.0; PROBE_LEN][..samples.len().min(PROBE_LEN)];
    kernels::to_float(Level::new(), samples.slice(0..values.len()), values);
    look(values)
}

impl Monitor {
    /// Call this after the receiver has had the samples.
    pub fn observe(
        &mut self,
        samples: Samples,
        receiver: &Receiver,
        center_hz: Option<f64>,
        now_s: f64,
    ) -> Option<Signal> {
        probe(samples, |values| {
            self.values += values.len();
            self.clipped += values.iter().filter(|value| value.abs() > CLIPPED_LEVEL).count();
            self.energy += values.iter().map(|value| value * value).sum::<f32>();
        });
        let panorama = receiver.panorama();
        if let Some(panorama) = &panorama {
            self.densities.resize(panorama.densities().count(), 0.0);
            self.densities
                .iter_mut()
                .zip(panorama.densities())
                .for_each(|(top, it)| *top = top.max(it.1));
        }
        if now_s < self.due_s {
            return None;
        }
        let Self { values, clipped, energy, densities, .. } =
            std::mem::replace(self, Self { due_s: now_s + PERIOD_S, ..Self::default() });
        let decibels = |power: f32| (10.0 * power.log10()).max(SILENCE_DB);
        let spectrum = panorama.filter(|_| !densities.is_empty()).map(|panorama| {
            let columns = densities.chunks(densities.len().div_ceil(MOST_COLUMNS));
            let low_hz = center_hz.unwrap_or(0.0) + panorama.low_hz;
            Spectrum {
                low_hz: low_hz.round(),
                high_hz: (low_hz + panorama.step_hz * densities.len() as f64).round(),
                absolute: center_hz.is_some(),
                levels: columns
                    .map(|it| (10.0 * decibels(it.iter().fold(0.0, |a, b| b.max(a)))) as i16)
                    .collect(),
            }
        });
        // A full-scale sine, real or complex, has a mean square of a half in each value.
        let level_dbfs = (10.0 * decibels(2.0 * energy / values as f32)).round() / 10.0;
        Some(Signal { level_dbfs, clipped_share: clipped as f32 / values.max(1) as f32, spectrum })
    }
}
