//! Takes narrow signals, such as spurs and first-generation bursts, out of a spread one.

use std::f32::consts::PI;

use crate::dsp::{Complex, Spectrum};
use crate::receiver::stats::median;

const FRAME: usize = 512;
const HOP: usize = FRAME / 2;
/// A spread burst is nearly flat this far from the centre, so the median there is the floor.
const FLAT_HZ: f64 = 30e3;
/// For the mean of five bins over the floor. Noise passes it in one bin of 300.
const THRESHOLD: f32 = 4.5;

/// Each bin that stands out is weighted by the inverse of its power, which is the matched filter
/// for such noise.
pub fn excise(samples: &mut [Complex], rate_hz: f64) {
    let mut frames = Frames::new(rate_hz);
    let mut unfinished = [Complex::ZERO; HOP];
    let mut previous = [Complex::ZERO; HOP];
    for start in (0..samples.len() + HOP).step_by(HOP) {
        let next = samples.get(start..).unwrap_or_default();
        frames.weigh(previous.iter().chain(next));
        previous.fill(Complex::ZERO);
        previous.iter_mut().zip(next).for_each(|(kept, sample)| *kept = *sample);
        frames.spectrum.values.iter_mut().for_each(|value| *value = value.conj());
        frames.spectrum.transform();
        let cleaned = |index: usize| {
            frames.spectrum.values[index].conj() * (frames.window[index] / FRAME as f32)
        };
        if let Some(done) = start.checked_sub(HOP) {
            for (index, sample) in samples[done..].iter_mut().take(HOP).enumerate() {
                *sample = unfinished[index] + cleaned(index);
            }
        }
        unfinished = std::array::from_fn(|index| cleaned(HOP + index));
    }
}

struct Frames {
    spectrum: Spectrum,
    window: [f32; FRAME],
    flat_bins: usize,
}

impl Frames {
    fn new(rate_hz: f64) -> Self {
        Self {
            spectrum: Spectrum::new(FRAME),
            window: std::array::from_fn(|index| (PI * (index as f32 + 0.5) / FRAME as f32).sin()),
            flat_bins: ((FLAT_HZ / rate_hz * FRAME as f64) as usize).min(HOP),
        }
    }

    /// Leaves a frame's weighted spectrum.
    fn weigh<'a>(&mut self, samples: impl Iterator<Item = &'a Complex>) {
        self.spectrum.of(samples.zip(&self.window).map(|(sample, window)| sample * window));
        let bins = &mut self.spectrum.values;
        let powers: [f32; FRAME + 4] =
            std::array::from_fn(|i| bins[(i + FRAME - 2) % FRAME].norm_sqr());
        let smooth: [f32; FRAME] = std::array::from_fn(|bin| powers[bin..bin + 5].iter().sum());
        let flat = (FRAME - self.flat_bins..FRAME + self.flat_bins).step_by(5);
        let floor = median(&flat.map(|bin| smooth[bin % FRAME]).collect::<Vec<_>>());
        for (bin, &power) in
            bins.iter_mut().zip(&smooth).filter(|(_, power)| **power > THRESHOLD * floor)
        {
            *bin *= floor / power;
        }
    }
}
