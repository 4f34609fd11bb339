//! A burst that is to be judged.

use crate::message::{BeaconType, Meaning};
use crate::receiver::Burst;

/// What else is in the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Disturbance {
    None,
    /// Another burst at the same time, far enough away to spoil only the spectrum.
    Neighbour,
    Clipping,
    Collision,
}

pub struct Specimen<'a> {
    pub burst: &'a Burst,
    pub meaning: &'a Meaning,
    pub center_hz: Option<f64>,
    pub disturbance: Disturbance,
    /// The beacon's true frequency, if that is known.
    pub reference_hz: Option<f64>,
}

impl Specimen<'_> {
    pub(super) fn is_distress_tracking(&self) -> bool {
        self.meaning.beacon_type == Some(BeaconType::EltDt)
    }
}
