//! Phasors, and turning samples by a phase that changes smoothly.

use super::Complex;

/// The unit phasor at this many turns.
pub fn phasor(turns: f64) -> Complex {
    Complex::cis((std::f64::consts::TAU * (turns - turns.round())) as f32)
}

/// Turns each sample by `turns` of its index, which must be near linear over 32 samples.
pub fn rotate(samples: &mut [Complex], turns: impl Fn(f64) -> f64) {
    const RUN: usize = 32;
    let mut start = turns(0.0);
    for (index, run) in samples.chunks_mut(RUN).enumerate() {
        let end = turns(((index + 1) * RUN) as f64);
        let (first, step) = (phasor(start), phasor((end - start) / RUN as f64));
        // Four at a time, so that no product waits for the last.
        let double = step * step;
        let (mut turned, stride) =
            ([first, first * step, first * double, first * step * double], double * double);
        for samples in run.chunks_mut(4) {
            samples.iter_mut().zip(turned).for_each(|(sample, turned)| *sample *= turned);
            turned = turned.map(|turned| turned * stride);
        }
        start = end;
    }
}
