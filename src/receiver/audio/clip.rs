//! The audio around a trigger.

/// A trigger's time is good to this.
pub const MARGIN_S: f64 = 0.03;

/// A stretch of audio that may hold a burst.
#[derive(Clone)]
pub struct Clip {
    pub samples: Vec<f32>,
    pub rate_hz: f64,
    pub start_s: f64,
}

impl Clip {
    /// In samples from the first.
    pub fn position(&self, time_s: f64) -> f64 {
        (time_s - self.start_s) * self.rate_hz
    }
}
