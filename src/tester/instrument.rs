//! What the user says of the receiver.

/// A cheap dongle's crystal, for the rates whose limits are wide enough to be judged with one.
const ASSUMED_PPM: f64 = 100.0;

#[derive(Clone, Debug, Default)]
pub struct Instrument {
    /// How fast the clock is known to run. Measurements are corrected for it.
    pub error_ppm: f64,
    /// How far it may be out after that.
    pub accuracy_ppm: Option<f64>,
    /// How far it may move during a measurement.
    pub stability_ppb: Option<f64>,
    /// The beacon's power at 0 dBFS in dBm, and the uncertainty of that.
    pub calibration: Option<[f64; 2]>,
}

impl Instrument {
    /// A true frequency over one by the receiver's clock.
    pub(super) fn speed(&self) -> f64 {
        1.0 + self.error_ppm * 1e-6
    }

    pub(super) fn error_share(&self) -> f64 {
        self.accuracy_ppm.unwrap_or(ASSUMED_PPM) * 1e-6
    }

    pub(super) fn wander_ppb(&self) -> Option<f64> {
        self.stability_ppb.or(self.accuracy_ppm.map(|ppm| ppm * 1e3))
    }
}
