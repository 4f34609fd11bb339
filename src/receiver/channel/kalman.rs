//! A Kalman filter for a complex gain and its slope.
//!
//! The gain takes a random walk, as an oscillator's phase does, and so does its slope, which gives
//! the smooth curves of fading. The model is the same backwards in time, so one filter run in
//! each direction makes a smoother.

use crate::dsp::Complex;

/// How quickly a channel changes: the variance that one sample adds, over the noise's variance.
#[derive(Clone, Copy, Debug)]
pub struct Agility {
    pub gain: f64,
    pub slope: f64,
}

/// The best estimate of the gain, and of its change from one sample to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    pub gain: Complex,
    pub slope: Complex,
}

/// The covariance of a `Mean`'s error. It does not depend on the samples' values, so all
/// hypotheses about the data share it.
#[derive(Clone, Copy, Debug)]
pub struct Covariance {
    gain: f64,
    cross: f64,
    slope: f64,
}

/// How one sample corrects a `Mean`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Correction {
    of_gain: f32,
    of_slope: f32,
    /// The variance of the sample about its prediction.
    pub variance: f32,
}

impl Mean {
    pub fn advance(&mut self) {
        self.gain += self.slope;
    }

    /// Takes in a sample, and returns its squared error in units of the expected one.
    #[inline]
    pub fn correct(&mut self, sample: Complex, correction: &Correction) -> f32 {
        let error = sample - self.gain;
        self.gain += error * correction.of_gain;
        self.slope += error * correction.of_slope;
        error.norm_sqr() / correction.variance
    }
}

impl Covariance {
    /// Nothing is known but that the gain's power is of the order of `power`.
    pub fn unknown(power: f32) -> Self {
        let power = f64::from(power);
        Self { gain: 10.0 * power, cross: 0.0, slope: 0.1 * power }
    }

    pub fn advance(&mut self, agility: Agility) {
        self.gain += 2.0 * self.cross + self.slope + agility.gain + agility.slope / 3.0;
        self.cross += self.slope + agility.slope / 2.0;
        self.slope += agility.slope;
    }

    /// Takes in a sample with this much noise.
    #[inline]
    pub fn correct(&mut self, noise: f32) -> Correction {
        let variance = self.gain + f64::from(noise);
        let (of_gain, of_slope) = (self.gain / variance, self.cross / variance);
        self.slope -= of_slope * self.cross;
        self.cross *= 1.0 - of_gain;
        self.gain *= 1.0 - of_gain;
        Correction { of_gain: of_gain as f32, of_slope: of_slope as f32, variance: variance as f32 }
    }
}

/// Where the filter that runs forwards meets the one that runs backwards.
pub struct Meeting {
    /// The inverse of the two covariances' sum.
    precision: Covariance,
    /// The determinant of that sum.
    pub determinant: f64,
    forward: Covariance,
}

impl Meeting {
    /// Each filter counts its slope in its own direction of time.
    pub fn new(forward: Covariance, backward: Covariance) -> Self {
        let (gain, slope) = (forward.gain + backward.gain, forward.slope + backward.slope);
        let cross = forward.cross - backward.cross;
        let determinant = (gain * slope - cross * cross).max(f64::MIN_POSITIVE);
        let scale = determinant.recip();
        let precision =
            Covariance { gain: slope * scale, cross: -cross * scale, slope: gain * scale };
        Self { precision, determinant, forward }
    }

    /// The squared distance between the two means, in units of the expected one.
    pub fn distance(&self, forward: &Mean, backward: &Mean) -> f32 {
        let (gain, slope) = (backward.gain - forward.gain, -backward.slope - forward.slope);
        (self.precision.gain * f64::from(gain.norm_sqr())
            + 2.0 * self.precision.cross * f64::from((gain * slope.conj()).re)
            + self.precision.slope * f64::from(slope.norm_sqr())) as f32
    }

    /// The gain that both filters together give.
    pub fn gain(&self, forward: &Mean, backward: &Mean) -> Complex {
        let (own, precision) = (self.forward, self.precision);
        let by_gain = own.gain * precision.gain + own.cross * precision.cross;
        let by_slope = own.gain * precision.cross + own.cross * precision.slope;
        forward.gain
            + (backward.gain - forward.gain) * by_gain as f32
            + (-backward.slope - forward.slope) * by_slope as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RIGID: Agility = Agility { gain: 0.0, slope: 0.0 };

    fn line(time: i32) -> Complex {
        Complex::new(1.0 + 0.1 * time as f32, -0.05 * time as f32)
    }

    /// The prediction that follows these times.
    fn filtered(times: impl Iterator<Item = i32>) -> (Mean, Covariance) {
        let (mut mean, mut covariance) = (Mean::default(), Covariance::unknown(1e3));
        for time in times {
            mean.correct(line(time), &covariance.correct(1.0));
            mean.advance();
            covariance.advance(RIGID);
        }
        (mean, covariance)
    }

    #[test]
    fn a_rigid_filter_is_a_least_squares_line() {
        let (mean, covariance) = filtered(0..20);
        assert!((mean.gain - line(20)).norm() < 1e-3, "{mean:?}");
        // The variance of a straight line's prediction, one step past n points.
        let expected = 2.0 * (2.0 * 20.0 + 1.0) / (20.0 * 19.0);
        assert!((covariance.gain / expected - 1.0).abs() < 1e-3, "{covariance:?}");
    }

    #[test]
    fn filters_from_both_ends_of_a_line_agree_in_its_middle() {
        let (forward, backward) = (filtered(0..10), filtered((11..21).rev()));
        let meeting = Meeting::new(forward.1, backward.1);
        assert!(meeting.distance(&forward.0, &backward.0) < 1e-3);
        assert!((meeting.gain(&forward.0, &backward.0) - line(10)).norm() < 1e-3);
    }
}
