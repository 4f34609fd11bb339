//! Follows the carrier's frequency through a cut, knowing nothing of the bits' timing.
//!
//! The signal has a line at the carrier, which is weak if the deviation is near 90 degrees. Its
//! square has a line at twice the carrier, which is weak near 45 degrees. The two together always
//! outweigh any sideband, and the best path through their spectrogram is the carrier's.

use crate::dsp::{Complex, Spectrum};
use crate::receiver::cut::Cut;
use crate::receiver::stats::{Integral, best_by, moving_sum, vertex};
use crate::receiver::track::PhaseTrack;

/// The squared signal's line, at up to 1.8 kHz, still fits in this rate.
const RATE_HZ: f64 = 4000.0;
/// In 32 ms a drift of 1 kHz/s stays within the window's own width.
const FRAME: usize = 128;
const HOP: usize = FRAME / 2;
const BINS: usize = 2 * FRAME;
const BIN_HZ: f64 = RATE_HZ / BINS as f64;
/// The carrier is sought within 900 Hz of the cut's centre.
const MOST_BINS: usize = 58;
const WIDTH: usize = 2 * MOST_BINS + 1;
/// From one frame to the next the path may move by this many bins, which is 5 kHz/s.
const LONGEST_STEP: usize = 5;
/// A step costs this share of a frame's power, times its square in bins.
const STEP_COST: f32 = 0.02;
/// A constant frequency is taken if it gathers this share of what the best path does. It adds no
/// jitter of its own, which matters in a weak burst.
const STEADY_SHARE: f32 = 0.93;

/// The share of a frame's power that lies in the lines of each frequency.
type Shares = [f32; WIDTH];

/// The carrier's phase against the cut's centre frequency.
pub fn follow(cut: &Cut) -> PhaseTrack {
    let frames = spectrogram(&narrowed(cut));
    let (path, gathered) = best_path(&frames);
    let totals: Shares = std::array::from_fn(|bin| frames.iter().map(|frame| frame[bin]).sum());
    let (steady, total) = best_by(1..WIDTH - 1, |&bin| totals[bin]).unwrap_or_default();
    let bins: Vec<f64> = if total > STEADY_SHARE * gathered {
        let between = vertex(totals[steady - 1], total, totals[steady + 1]);
        vec![steady as f64 + between; path.len()]
    } else {
        let smooth = |values: &[f64]| moving_sum(&moving_sum(values, 1), 1);
        let counts = smooth(&vec![1.0; path.len()]);
        smooth(&path).iter().zip(counts).map(|(sum, count)| sum / count).collect()
    };
    let (step_s, mut turns) = (HOP as f64 / RATE_HZ, 0.0);
    // Each value is the phase half a hop after its frame's middle.
    let values = bins.iter().map(|bin| {
        turns += (bin - MOST_BINS as f64) * BIN_HZ * step_s;
        turns
    });
    PhaseTrack { start_s: cut.start_s, step_s, values: values.collect() }
}

/// The data's main lobes alone, so that little noise is squared with them.
fn narrowed(cut: &Cut) -> Vec<Complex> {
    let step = cut.rate_hz / (2.0 * RATE_HZ);
    let count = (cut.samples.len() as f64 / step) as i32;
    let even: Vec<Complex> =
        Integral::new(cut.samples.iter().copied()).means(0.0, step, count).collect();
    let weights = [1.0, 2.0, 3.0, 2.0, 1.0];
    let filtered =
        |near: &[Complex]| near.iter().zip(weights).map(|(it, weight)| it * weight).sum();
    even.windows(weights.len()).step_by(2).map(filtered).collect()
}

/// Frame `n` is centred on sample `n * HOP`.
fn spectrogram(samples: &[Complex]) -> Vec<Shares> {
    let window: [f32; FRAME] =
        std::array::from_fn(|at| (std::f32::consts::PI * at as f32 / FRAME as f32).sin().powi(2));
    let window_sum: f32 = window.iter().sum();
    // Scaled, so that the squares' powers neither overflow nor vanish.
    let loudest = samples.iter().map(|it| it.norm_sqr()).fold(f32::MIN_POSITIVE, f32::max);
    let scale = loudest.sqrt().recip();
    let mut spectrum = Spectrum::new(BINS);
    let frame = |number: usize| {
        let sample = |at: usize| {
            let index = (number * HOP + at).checked_sub(FRAME / 2);
            index.and_then(|index| samples.get(index)).map_or(Complex::ZERO, |it| it * scale)
        };
        let plain: [Complex; FRAME] = std::array::from_fn(sample);
        let mut shares = [0.0; WIDTH];
        for (values, harmonic) in [(plain, 1), (plain.map(|it| it * it), 2)] {
            let power: f32 = values.iter().zip(window).map(|(it, w)| it.norm_sqr() * w).sum();
            spectrum.of(values.iter().zip(window).map(|(it, weight)| it * weight));
            let scale = (power * window_sum).max(1e-30).recip();
            for (share, bin) in shares.iter_mut().zip(-(MOST_BINS as i64)..) {
                *share += spectrum.bin(harmonic * bin).norm_sqr() * scale;
            }
        }
        shares
    };
    (0..=samples.len() / HOP).map(frame).collect()
}

/// By dynamic programming: a bin for each frame, and what the path gathers less its steps' cost.
fn best_path(frames: &[Shares]) -> (Vec<f64>, f32) {
    let mut totals = [0.0; WIDTH];
    let mut origins: Vec<[u8; WIDTH]> = Vec::with_capacity(frames.len());
    for frame in frames {
        // A step at a time for all bins, so that the loops vectorise.
        let (mut best, mut steps) = ([f32::MIN; WIDTH], [0; WIDTH]);
        let mut padded = [f32::MIN; WIDTH + 2 * LONGEST_STEP];
        padded[LONGEST_STEP..][..WIDTH].copy_from_slice(&totals);
        for step in 0..=2 * LONGEST_STEP {
            let cost = STEP_COST * step.abs_diff(LONGEST_STEP).pow(2) as f32;
            for ((best, taken), total) in best.iter_mut().zip(&mut steps).zip(&padded[step..]) {
                let is_better = total - cost > *best;
                *best = if is_better { total - cost } else { *best };
                *taken = if is_better { step as u32 } else { *taken };
            }
        }
        totals = std::array::from_fn(|bin| best[bin] + frame[bin]);
        let origin = |bin: usize| (bin + steps[bin] as usize).saturating_sub(LONGEST_STEP) as u8;
        origins.push(std::array::from_fn(origin));
    }
    let (mut bin, gathered) = best_by(0..WIDTH, |&bin| totals[bin]).unwrap_or_default();
    let mut path = vec![0.0; frames.len()];
    for (place, origins) in path.iter_mut().zip(origins).rev() {
        (*place, bin) = (bin as f64, origins[bin].into());
    }
    (path, gathered)
}
