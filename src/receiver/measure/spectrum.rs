//! The spectrum in 100 Hz against its mask (T.001 figure 2.4, T.018 figure 2-5).

use std::f32::consts::PI;
use std::ops::Range;

use super::{Cut, Estimate, Examination};
use crate::dsp::Spectrum;
use crate::receiver::stats::{mean, median};

const RESOLUTION_HZ: f64 = 100.0;
/// Hann's window has a bandwidth of this many bins.
const WINDOW_BINS: f64 = 1.5;
const LEAST_QUIET_FRAMES: usize = 20;
/// A receiver's own spike and mirror image spread this far.
const ARTEFACT_HZ: f64 = 3e3;

/// Kilohertz from the carrier and dBc, joined by straight lines.
pub type Mask = &'static [[f32; 2]];
pub const FIRST: Mask = &[
    [0.0, 0.0],
    [3.0, 0.0],
    [3.0, -20.0],
    [7.0, -20.0],
    [7.0, -30.0],
    [12.0, -30.0],
    [12.0, -35.0],
    [24.0, -35.0],
    [24.0, -40.0],
    [52.0, -40.0],
];
pub const SECOND: Mask =
    &[[0.0, -20.0], [40.0, -20.0], [40.0, -35.0], [50.0, -40.0], [52.0, -40.0]];

/// From the carrier.
pub struct View {
    pub clean_hz: Range<f64>,
    pub input_center_hz: f64,
}

impl View {
    pub fn range_hz(&self) -> f64 {
        self.clean_hz.end.min(-self.clean_hz.start).max(1.0)
    }
}

fn limit(mask: Mask, hz: f64) -> f32 {
    let khz = (hz.abs() / 1e3) as f32;
    let within = mask.windows(2).find(|pair| khz < pair[1][0]);
    let on_line = |pair: &[[f32; 2]]| {
        pair[0][1] + (pair[1][1] - pair[0][1]) * (khz - pair[0][0]) / (pair[1][0] - pair[0][0])
    };
    10f32.powf(within.map_or(mask[mask.len() - 1][1], on_line) / 10.0)
}

/// Each bin's mean power, and the count of frames.
fn average(cut: &Cut, span_s: Range<f64>) -> (Vec<f32>, usize) {
    let len = (WINDOW_BINS * cut.rate_hz / RESOLUTION_HZ).round() as usize;
    let window: Vec<f32> =
        (0..len).map(|at| 2.0 * (PI * at as f32 / len as f32).sin().powi(2) / len as f32).collect();
    let frames = cut.samples[cut.indices(span_s)].windows(len).step_by(len / 2);
    let (mut spectrum, mut sums, count) = (Spectrum::new(len), vec![0.0; len], frames.len());
    for frame in frames {
        let bins = spectrum.of(frame.iter().zip(&window).map(|(sample, window)| sample * window));
        sums.iter_mut().zip(bins).for_each(|(sum, bin)| *sum += bin.norm_sqr() / count as f32);
    }
    (sums, count)
}

/// `spans_s` are the quiet before the burst and its modulated part, and `power` the carrier's.
pub fn examine(
    cut: &Cut,
    spans_s: [Range<f64>; 2],
    power: f64,
    mask: Mask,
    view: &View,
    found: &mut Examination,
) {
    let [(quiet, quiet_frames), (powers, frames)] = spans_s.map(|span_s| average(cut, span_s));
    let (len, power) = (powers.len() as i64, power as f32);
    let hz = |bin: i64| bin as f64 * cut.rate_hz / len as f64;
    let bins: Vec<i64> =
        (-len / 2..len / 2).filter(|&bin| view.clean_hz.contains(&hz(bin))).collect();
    let at = |values: &[f32], bin: i64| values[bin.rem_euclid(len) as usize] / power;
    let has_quiet = quiet_frames >= LEAST_QUIET_FRAMES;
    let floor = median(&bins.iter().map(|&bin| at(&quiet, bin)).collect::<Vec<_>>());
    let (mut low, mut high) = (0.0f32, 0.0f32);
    for &bin in bins.iter().filter(|&&bin| mask != FIRST || hz(bin).abs() >= 3e3) {
        let (heard, before) = (at(&powers, bin), at(&quiet, bin));
        let noise = if !has_quiet {
            0.0
        } else if before > 2.0 * floor {
            before
        } else {
            floor
        };
        let deviation = heard * (1.1 / frames as f32).sqrt();
        let is_near = |place_hz: f64| (hz(bin) - place_hz).abs() < ARTEFACT_HZ;
        // The lower bound is the greatest of a thousand, and must be surer than the upper.
        if has_quiet
            && noise == floor
            && !is_near(view.input_center_hz)
            && !is_near(2.0 * view.input_center_hz)
        {
            low = low.max((heard - noise - 3.5 * deviation) / limit(mask, hz(bin)));
        }
        high = high.max((heard - noise + deviation) / limit(mask, hz(bin)));
    }
    found.mask_share = (frames > 0).then(|| Estimate::between(low.into(), high.into()));
    found.holds_mask = view.range_hz() > f64::from(mask[mask.len() - 2][0]) * 1e3;
    let point = |run: &[i64]| {
        let top = run.iter().map(|&bin| at(&powers, bin)).fold(1e-12, f32::max);
        [mean(run.iter().map(|&bin| hz(bin) as f32 / 1e3)), 10.0 * top.log10()]
    };
    found.traces.spectrum = bins.chunks(bins.len().div_ceil(400).max(1)).map(point).collect();
    found.traces.mask =
        mask.iter().rev().map(|&[khz, dbc]| [-khz, dbc]).chain(mask.iter().copied()).collect();
}
