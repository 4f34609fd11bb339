//! What an equaliser's outputs say of the bits.

use crate::receiver::stats::mean;

/// The equaliser's error: Gaussian, but for the bits that an FM click hits.
#[derive(Clone, Copy)]
pub struct Noise {
    amplitude: f32,
    variance: f32,
    click_share: f32,
}

impl Noise {
    const CLICK_VARIANCE: f32 = 1.0;
    const LEAST_CLICK_SHARE: f32 = 0.01;
    const LEAST_VARIANCE: f32 = 0.01;

    /// The densities of a value without and with a click, given the bit's sign.
    fn densities(&self, value: f32, sign: f32) -> [f32; 2] {
        let error = value - sign * self.amplitude;
        [
            (1.0 - self.click_share) * gaussian(error, self.variance),
            self.click_share * gaussian(error, self.variance + Self::CLICK_VARIANCE) + 1e-6,
        ]
    }

    fn density(&self, value: f32, sign: f32) -> f32 {
        self.densities(value, sign).iter().sum()
    }

    pub fn llr(&self, value: f32) -> f32 {
        (self.density(value, 1.0) / self.density(value, -1.0)).ln()
    }

    /// The chance that a value is the bit that it looks like, with no click on it.
    pub fn clean_share(&self, value: f32) -> f32 {
        self.densities(value.abs(), 1.0)[0] / (self.density(value, 1.0) + self.density(value, -1.0))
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
        for _ in 0..5 {
            let (mut clean, mut sum, mut squares) = (1e-6, 0.0, 0.0);
            for &value in values {
                let total = noise.density(value, 1.0) + noise.density(value, -1.0);
                for sign in [1.0, -1.0] {
                    let share = noise.densities(value, sign)[0] / total;
                    (clean, sum, squares) = (
                        clean + share,
                        sum + share * sign * value,
                        squares + share * value * value,
                    );
                }
            }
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

fn gaussian(error: f32, variance: f32) -> f32 {
    (-error * error / (2.0 * variance)).exp() / (std::f32::consts::TAU * variance).sqrt()
}
