//! The time from one of a beacon's bursts to the next (T.001 and T.018, 2.2.1).

use super::{BeaconType, Generation};

/// The shortest and the longest interval in seconds, for each stage in turn.
pub fn stages_s(generation: Generation, beacon_type: Option<BeaconType>) -> &'static [[f64; 2]] {
    match (generation, beacon_type) {
        (_, Some(BeaconType::EltDt)) => &[[4.8, 5.0], [9.8, 10.0], [27.0, 30.0]],
        (Generation::First, _) => &[[47.5, 52.5]],
        _ => &[[4.8, 5.0], [25.0, 35.0], [115.0, 125.0]],
    }
}

/// Before and after the further bursts in which a first-generation ELT(DT) names its operator.
pub const OPERATOR_BURST_S: [[f64; 2]; 2] = [[4.3, 5.5], [11.5, 15.5]];

/// The one of `stages_s` that an interval is in or nearest to.
pub fn nearest(stages_s: impl IntoIterator<Item = [f64; 2]>, interval_s: f64) -> Option<[f64; 2]> {
    let distance = |[least, most]: &[f64; 2]| (least - interval_s).max(interval_s - most);
    stages_s.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
