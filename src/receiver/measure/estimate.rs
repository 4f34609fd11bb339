//! A value and how far it may be out.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// To either side. It holds the truth about 95 % of the time.
    pub uncertainty: f64,
}

impl Estimate {
    pub fn normal(value: f64, variance: f64) -> Self {
        Self { value, uncertainty: 2.0 * variance.sqrt() }
    }

    pub fn between(low: f64, high: f64) -> Self {
        Self { value: low.midpoint(high), uncertainty: (high - low).abs() / 2.0 }
    }

    pub fn low(self) -> f64 {
        self.value - self.uncertainty
    }

    pub fn high(self) -> f64 {
        self.value + self.uncertainty
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { value: self.value * factor, uncertainty: self.uncertainty * factor.abs() }
    }

    pub fn shifted(self, by: f64) -> Self {
        Self { value: self.value + by, ..self }
    }

    /// With a further, independent error.
    pub fn widened(self, by: f64) -> Self {
        Self { uncertainty: self.uncertainty.hypot(by), ..self }
    }

    pub fn minus(self, other: Self) -> Self {
        self.shifted(-other.value).widened(other.uncertainty)
    }

    /// The size of a value of either sign.
    pub fn magnitude(self) -> Self {
        Self { value: self.value.abs(), ..self }
    }
}
