//! The time from one of a beacon's bursts to the next (T.001 and T.018, 2.2.1).

use super::{BeaconType, Generation};

/// The shortest and the longest interval in seconds, for each stage in turn. The last goes on.
pub type Schedule = &'static [[f64; 2]];

const FIRST_GENERATION: Schedule = &[[47.5, 52.5]];
const SECOND_GENERATION: Schedule = &[[4.8, 5.0], [25.0, 35.0], [115.0, 125.0]];
const IN_FLIGHT: Schedule = &[[4.8, 5.0], [9.8, 10.0], [27.0, 30.0]];
/// The last stage begins after 95 bursts (T.001 4.5.10.3, T.018 4.5.15.3).
const AFTER_A_CRASH: Schedule = &[[4.8, 5.0], [9.8, 10.0], [27.0, 30.0], [115.0, 125.0]];

/// Each schedule that a beacon may keep. An ELT(DT) that is combined with an automatic ELT sends the
/// same message on that one's schedule (T.001 4.5.11.3 and 4.5.11.4, T.018 4.5.16.3).
pub fn schedules(generation: Generation, beacon_type: Option<BeaconType>) -> &'static [Schedule] {
    match (generation, beacon_type) {
        (Generation::First, Some(BeaconType::EltDt)) => {
            &[IN_FLIGHT, AFTER_A_CRASH, FIRST_GENERATION]
        }
        (_, Some(BeaconType::EltDt)) => &[IN_FLIGHT, AFTER_A_CRASH, SECOND_GENERATION],
        (Generation::First, _) => &[FIRST_GENERATION],
        _ => &[SECOND_GENERATION],
    }
}

/// Before and after the further bursts in which a first-generation ELT(DT) names its operator.
pub const OPERATOR_BURST_S: [[f64; 2]; 2] = [[4.3, 5.5], [11.5, 15.5]];

/// The stage that an interval lies furthest within, or else is nearest to.
pub fn nearest(stages_s: impl IntoIterator<Item = [f64; 2]>, interval_s: f64) -> Option<[f64; 2]> {
    let distance = |[least, most]: &[f64; 2]| (least - interval_s).max(interval_s - most);
    stages_s.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_elt_dt_may_keep_the_period_of_an_automatic_elt_or_that_after_a_crash() {
        for (generation, interval_s, stage) in [
            (Generation::First, 50.0, [47.5, 52.5]),
            (Generation::First, 121.0, [115.0, 125.0]),
            (Generation::First, 33.0, [27.0, 30.0]),
            (Generation::Second, 33.0, [25.0, 35.0]),
            (Generation::Second, 50.0, [25.0, 35.0]),
        ] {
            let stages = schedules(generation, Some(BeaconType::EltDt)).concat();
            assert_eq!(nearest(stages, interval_s), Some(stage));
        }
    }
}
