//! Where a burst came from, by an array.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Direction {
    pub bearing_deg: f64,
    /// To either side, at about 95 %.
    pub bearing_uncertainty_deg: f64,
    /// Bearings that fit as well.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_bearings_deg: Vec<f64>,
    /// From the burst of a beacon of known bearing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub array_phases_deg: Vec<f64>,
}
