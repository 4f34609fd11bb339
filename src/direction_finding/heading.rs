//! A vehicle's heading, from its track over the ground.

use std::collections::VecDeque;

use jiff::{SignedDuration, Timestamp};

use crate::record::Direction;

/// Below this a receiver's track is mostly its own noise.
const LEAST_SPEED_M_S: f64 = 2.5;
/// The tracks that count for a burst, from its start. A receiver reports once a second, and late.
const AROUND_BURST_S: std::ops::Range<f64> = -1.5..2.0;
/// A track's own error at that speed, and an array's that is mounted by eye.
const TRACK_ERROR_DEG: f64 = 3.0;
/// In a sharper turn, there is no telling where the vehicle pointed.
const MOST_TURN_DEG: f64 = 30.0;
const KEPT: SignedDuration = SignedDuration::from_secs(30);

/// The latest reports, each with its track unless the vehicle was too slow to have one.
#[derive(Default)]
pub struct Tracks(VecDeque<(Timestamp, Option<f64>)>);

impl Tracks {
    pub fn add(&mut self, time: Timestamp, track_deg: Option<f64>, speed_m_s: Option<f64>) {
        self.0.retain(|it| time.duration_since(it.0).abs() < KEPT);
        let is_moving = speed_m_s.is_some_and(|it| it >= LEAST_SPEED_M_S);
        self.0.push_back((time, track_deg.filter(|it| is_moving && it.abs() <= 360.0)));
    }

    /// A direction from the vehicle's nose as a true one, if the heading is known at that time. A
    /// vehicle that has stopped may have turned or be reversing, so no earlier track will do.
    pub fn made_true(&self, relative: &Direction, time: Timestamp) -> Option<Direction> {
        let around = self
            .0
            .iter()
            .filter(|it| AROUND_BURST_S.contains(&it.0.duration_since(time).as_secs_f64()));
        let tracks: Vec<f64> = around.map(|it| it.1).collect::<Option<_>>()?;
        let first = *tracks.first()?;
        let turns = tracks.iter().map(|it| (it - first + 540.0).rem_euclid(360.0) - 180.0);
        let (least, most) =
            turns.fold((0.0f64, 0.0f64), |(least, most), it| (least.min(it), most.max(it)));
        let turned = |degrees: f64| {
            (100.0 * (degrees + first + least.midpoint(most))).round().rem_euclid(36_000.0) / 100.0
        };
        let error_deg = relative.bearing_uncertainty_deg.hypot(TRACK_ERROR_DEG + most - least);
        (most - least <= MOST_TURN_DEG).then(|| Direction {
            bearing_deg: turned(relative.bearing_deg),
            bearing_uncertainty_deg: (100.0 * error_deg).ceil() / 100.0,
            other_bearings_deg: relative.other_bearings_deg.iter().copied().map(turned).collect(),
            array_phases_deg: Vec::new(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With a report each second from a second before the burst, of track and speed.
    fn bearing(reports: &[(f64, f64)]) -> Option<(f64, f64)> {
        let (mut tracks, at) =
            (Tracks::default(), |second| Timestamp::from_second(second).unwrap());
        (9..).zip(reports).for_each(|(second, it)| tracks.add(at(second), Some(it.0), Some(it.1)));
        let (other_bearings_deg, array_phases_deg) = Default::default();
        let relative = Direction {
            bearing_deg: 90.0,
            bearing_uncertainty_deg: 4.0,
            other_bearings_deg,
            array_phases_deg,
        };
        tracks.made_true(&relative, at(10)).map(|it| (it.bearing_deg, it.bearing_uncertainty_deg))
    }

    #[test]
    fn a_bearing_is_true_only_while_the_vehicle_moves_and_does_not_turn_sharply() {
        assert_eq!(bearing(&[(300.0, 20.0), (300.0, 20.0)]), Some((30.0, 5.0)));
        assert_eq!(bearing(&[(356.0, 9.0), (2.0, 9.0)]), Some((89.0, 9.85)));
        assert_eq!(bearing(&[(0.0, 9.0), (40.0, 9.0)]), None);
        assert_eq!(bearing(&[(10.0, 9.0), (10.0, 0.3)]), None);
        assert_eq!(bearing(&[]), None);
    }
}
