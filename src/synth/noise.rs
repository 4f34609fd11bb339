//! Random numbers for noise and fading.

use num_complex::Complex32;

/// Circular Gaussian noise of unit power, by Marsaglia's polar method.
pub fn gaussian(rng: &mut fastrand::Rng) -> Complex32 {
    loop {
        let point = Complex32::new(2.0 * rng.f32() - 1.0, 2.0 * rng.f32() - 1.0);
        let square = point.norm_sqr();
        if square > 0.0 && square < 1.0 {
            return point * (-square.ln() / square).sqrt();
        }
    }
}
