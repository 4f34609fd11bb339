//! A measurement with its limits and its verdict.

use serde::{Deserialize, Serialize};

use crate::receiver::measure::Estimate;

/// A lower limit that there is not.
pub const NONE: f64 = f64::NEG_INFINITY;
pub const NO_LIMITS: [f64; 2] = [NONE, f64::INFINITY];

/// The best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Pass,
    Inconclusive,
    Fail,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        ["pass", "inconclusive", "FAIL"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Measurement {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// Against the receiver's clock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<f64>,
    pub verdict: Verdict,
    /// What that clock may add. The verdict counts it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock_uncertainty: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
    /// Why it is inconclusive, where the figures do not show it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

/// By their keys, in order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(transparent)]
pub struct Measurements(
    #[serde(with = "crate::ordered_map")]
    #[cfg_attr(test, schemars(with = "std::collections::BTreeMap<String, Measurement>"))]
    pub Vec<(String, Measurement)>,
);

impl Measurements {
    pub fn add(&mut self, key: &str, measurement: Measurement) {
        self.0.push((key.into(), measurement));
    }

    pub fn get(&self, key: &str) -> Option<&Measurement> {
        self.0.iter().find(|it| it.0 == key).map(|it| &it.1)
    }
}

/// How many decimals show an uncertainty to two digits.
pub fn decimals(uncertainty: f64) -> i32 {
    (1.0 - uncertainty.log10().floor()).clamp(0.0, 6.0) as i32
}

impl Measurement {
    /// A limit that is infinite is none.
    pub fn new(estimate: Option<Estimate>, limits: [f64; 2]) -> Self {
        Self::with_clock(estimate, limits, 0.0)
    }

    pub fn with_clock(estimate: Option<Estimate>, [min, max]: [f64; 2], clock: f64) -> Self {
        let estimate = estimate.filter(|it| it.value.is_finite() && it.uncertainty.is_finite());
        let scale = 10f64.powi(estimate.map_or(0, |it| decimals(it.uncertainty)));
        let up = |value: f64| {
            let scale = 10f64.powi(decimals(value));
            (value * scale).ceil() / scale
        };
        let shown = estimate.map(|it| Estimate {
            value: (it.value * scale).round() / scale + 0.0,
            uncertainty: up(it.uncertainty),
        });
        let verdict = match shown.map(|it| (it.low() - clock, it.high() + clock)) {
            Some((low, high)) if low >= min && high <= max => Verdict::Pass,
            Some((low, high)) if high < min || low > max => Verdict::Fail,
            _ => Verdict::Inconclusive,
        };
        Self {
            value: shown.map(|it| it.value),
            uncertainty: shown.map(|it| it.uncertainty),
            verdict,
            clock_uncertainty: (clock > 0.0 && shown.is_some()).then(|| up(clock)),
            min: min.is_finite().then_some(min),
            max: max.is_finite().then_some(max),
            note: shown.is_none().then(|| "the recording cannot show it".into()),
        }
    }

    /// Inconclusive for a reason, if `doubted` holds of the verdict.
    pub fn unless(mut self, doubted: impl FnOnce(Verdict) -> bool, note: &str) -> Self {
        if self.value.is_some() && self.note.is_none() && doubted(self.verdict) {
            (self.verdict, self.note) = (Verdict::Inconclusive, Some(note.into()));
        }
        self
    }

    /// Such as `400.02 ± 0.01`.
    pub fn reading(&self) -> String {
        let Some((value, uncertainty)) = self.value.zip(self.uncertainty) else {
            return "not measured".into();
        };
        if uncertainty == 0.0 {
            return format!("{value:+}");
        }
        let digits = decimals(uncertainty) as usize;
        let clock = self.clock_uncertainty.map(|it| format!(" (clock ± {it})")).unwrap_or_default();
        format!("{value:.digits$} ± {uncertainty:.digits$}{clock}")
    }

    /// The same with the clock's share in the uncertainty, and no digit that is smaller than that.
    pub fn rounded_reading(&self) -> String {
        let whole = self.uncertainty.unwrap_or(0.0) + self.clock_uncertainty.unwrap_or(0.0);
        let Some(value) = self.value.filter(|_| whole > 0.0) else { return self.reading() };
        let (step, digits) = (10f64.powf(whole.log10().floor() - 1.0), decimals(whole) as usize);
        // A sum such as 0.1 + 0.2 must not be rounded up for its last bit.
        let (value, whole) =
            ((value / step).round() * step + 0.0, (whole / step - 1e-9).ceil() * step);
        format!("{value:.digits$} ± {whole:.digits$}")
    }

    /// Whether the value alone lies outside the limits, whatever its uncertainty.
    pub fn seems_outside(&self) -> bool {
        self.value.is_some_and(|it| {
            self.min.is_some_and(|min| it < min) || self.max.is_some_and(|max| it > max)
        })
    }

    pub fn limits(&self) -> String {
        match (self.min, self.max) {
            (Some(min), Some(max)) if min == max => format!("{min:+}"),
            (Some(min), Some(max)) => format!("{min} to {max}"),
            (None, Some(max)) => format!("at most {max}"),
            _ => String::new(),
        }
    }
}
