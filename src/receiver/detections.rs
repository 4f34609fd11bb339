//! What the receiver has found since its caller last asked.

use super::burst::Burst;
use super::dropped::Dropped;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Detections {
    pub bursts: Vec<Burst>,
    pub dropped: Vec<Dropped>,
}

impl Detections {
    /// Moves all that `other` holds here, this much later and higher.
    pub(super) fn take_shifted(&mut self, other: &mut Self, by_s: f64, by_hz: f64) {
        let higher = |offset_hz: Option<f64>| offset_hz.map(|hz| hz + by_hz);
        self.bursts.extend(other.bursts.drain(..).map(|it| Burst {
            start_s: it.start_s + by_s,
            offset_hz: higher(it.offset_hz),
            ..it
        }));
        self.dropped.extend(other.dropped.drain(..).map(|it| Dropped {
            time_s: it.time_s + by_s,
            offset_hz: higher(it.offset_hz),
            ..it
        }));
    }
}
