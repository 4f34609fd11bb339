//! What an equaliser's outputs say of the bits.

use crate::receiver::stats::{decay, dot, mean};

/// The equaliser's error: Gaussian, but for the bits that an FM click hits.
#[derive(Clone, Copy)]
pub struct Noise {
    amplitude: f32,
    variance: f32,
    click_share: f32,
}

impl Noise {
    /// A click moves an output by about as much as a bit does.
    const CLICK_VARIANCE: f32 = 1.0;
    /// A burst has too few bits to show that clicks are rarer than this,
    const LEAST_CLICK_SHARE: f32 = 0.01;
    /// and an equaliser's own errors keep the noise from being trusted below this.
    const LEAST_VARIANCE: f32 = 0.01;

    /// The densities of a value without and with a click, given the bit's sign.
    #[inline]
    fn densities(&self, value: f32, sign: f32) -> [f32; 2] {
        let error = value - sign * self.amplitude;
        [
            (1.0 - self.click_share) * gaussian(error, self.variance),
            self.click_share * gaussian(error, self.variance + Self::CLICK_VARIANCE) + 1e-6,
        ]
    }

    #[inline]
    fn density(&self, value: f32, sign: f32) -> f32 {
        self.densities(value, sign).iter().sum()
    }

    pub fn llr(&self, value: f32) -> f32 {
        (self.density(value, 1.0) / self.density(value, -1.0)).ln()
    }

    /// The chance that a value is the bit that it looks like, with no click on it.
    #[inline]
    pub fn clean_share(&self, value: f32) -> f32 {
        let [clean, clicked] = self.densities(value.abs(), 1.0);
        clean / (clean + clicked + self.density(value.abs(), -1.0))
    }

    pub fn ln_likelihood(&self, values: &[f32]) -> f32 {
        values.iter().map(|&v| ((self.density(v, 1.0) + self.density(v, -1.0)) / 2.0).ln()).sum()
    }

    /// The share of a ratio to believe. Near the FM threshold clicks come in clusters, and
    /// decisions that are wrong make the noise look smaller than it is.
    pub fn caution(&self) -> f32 {
        let power = self.variance + self.click_share * Self::CLICK_VARIANCE;
        (1.2 - 5.0 * power).clamp(0.6, 1.0)
    }

    /// That the values are bits with this noise, against silence or noise of any level, in nats.
    pub fn evidence(&self, values: &[f32]) -> f32 {
        let variance = mean(values.iter().map(|value| value * value)).max(Self::LEAST_VARIANCE);
        self.ln_likelihood(values)
            - values.iter().map(|&value| gaussian(value, variance).max(1e-6).ln()).sum::<f32>()
    }

    /// By expectation and maximisation.
    pub fn of(values: &[f32]) -> Self {
        let mut noise = Self { amplitude: 0.9, variance: 0.1, click_share: 0.05 };
        // The chance that a value is free of clicks, and that times its expected sign.
        let (mut either, mut signed) = (vec![0.0; values.len()], vec![0.0; values.len()]);
        let (ones, powers): (Vec<f32>, Vec<f32>) = values.iter().map(|it| (1.0, it * it)).unzip();
        for _ in 0..5 {
            for ((either, signed), &value) in either.iter_mut().zip(&mut signed).zip(values) {
                let (one, zero) = (noise.densities(value, 1.0), noise.densities(value, -1.0));
                let scale = (one[0] + one[1] + zero[0] + zero[1]).recip();
                (*either, *signed) = ((one[0] + zero[0]) * scale, (one[0] - zero[0]) * scale);
            }
            let clean = dot(&either, &ones) + 1e-6;
            let (sum, squares) = (dot(&signed, values), dot(&either, &powers));
            let amplitude = sum / clean;
            noise = Self {
                amplitude,
                variance: (squares / clean - amplitude * amplitude).max(Self::LEAST_VARIANCE),
                click_share: (1.0 - clean / values.len() as f32)
                    .clamp(Self::LEAST_CLICK_SHARE, 0.5),
            };
        }
        noise
    }
}

#[inline]
fn gaussian(error: f32, variance: f32) -> f32 {
    decay(error * error * (0.5 / variance)) * (std::f32::consts::TAU * variance).sqrt().recip()
}
