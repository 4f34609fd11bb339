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
    let (mut frame, mut unfinished) = ([Complex::ZERO; FRAME], [Complex::ZERO; HOP]);
    for start in (0..samples.len() + HOP).step_by(HOP) {
        let next = &samples[start.min(samples.len())..(start + HOP).min(samples.len())];
        frame.copy_within(HOP.., 0);
        frame[HOP..][..next.len()].copy_from_slice(next);
        frame[HOP + next.len()..].fill(Complex::ZERO);
        let (first, second) = frames.cleaned(&frame).split_at(HOP);
        if let Some(done) = start.checked_sub(HOP) {
            for ((sample, earlier), own) in samples[done..].iter_mut().zip(&unfinished).zip(first) {
                *sample = earlier + own;
            }
        }
        unfinished.copy_from_slice(second);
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

    /// The frame under its window twice, so that the halves of two frames add up to the whole.
    fn cleaned(&mut self, frame: &[Complex; FRAME]) -> &[Complex] {
        let windowed = frame.iter().zip(&self.window).map(|(sample, window)| sample * window);
        self.spectrum.values.iter_mut().zip(windowed).for_each(|(value, own)| *value = own);
        self.spectrum.transform();
        self.weigh_and_conjugate();
        // Between two conjugations, a forward transform is the inverse.
        self.spectrum.transform();
        for (value, window) in self.spectrum.values.iter_mut().zip(&self.window) {
            *value = value.conj() * (window / FRAME as f32);
        }
        &self.spectrum.values
    }

    fn weigh_and_conjugate(&mut self) {
        let (bins, mut powers) = (&mut self.spectrum.values[..FRAME], [0.0; FRAME + 4]);
        powers[2..].iter_mut().zip(&*bins).for_each(|(power, bin)| *power = bin.norm_sqr());
        powers.copy_within(FRAME..FRAME + 2, 0);
        powers.copy_within(2..4, FRAME + 2);
        let mut smooth = [0.0f32; FRAME];
        for shift in 0..5 {
            smooth.iter_mut().zip(&powers[shift..]).for_each(|(sum, power)| *sum += power);
        }
        let flat = (FRAME - self.flat_bins..FRAME + self.flat_bins).step_by(5);
        let floor = median(&flat.map(|bin| smooth[bin % FRAME]).collect::<Vec<_>>());
        for (bin, &power) in bins.iter_mut().zip(&smooth) {
            *bin = bin.conj() * if power > THRESHOLD * floor { floor / power } else { 1.0 };
        }
    }
}
