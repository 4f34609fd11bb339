//! Ties a live stream's sample count to a clock.

const WINDOW_S: f64 = 1.0;

/// Estimates when a stream's first sample was taken, from when its blocks arrive.
///
/// Blocks come late but never early, so the earliest estimate is the best. Only recent ones count,
/// because a radio's crystal drifts by seconds a day and the computer's clock may be set.
#[derive(Debug, Default)]
pub struct ArrivalClock {
    window_start_s: f64,
    this_window_s: Option<f64>,
    last_window_s: Option<f64>,
}

impl ArrivalClock {
    /// The samples up to `position_s` had arrived at `now_s`.
    pub fn observe(&mut self, now_s: f64, position_s: f64) {
        let age_s = now_s - self.window_start_s;
        if !(0.0..WINDOW_S).contains(&age_s) {
            let adjoins = (0.0..2.0 * WINDOW_S).contains(&age_s);
            self.last_window_s = self.this_window_s.take().filter(|_| adjoins);
            self.window_start_s = now_s;
        }
        let origin_s = now_s - position_s;
        self.this_window_s = Some(self.this_window_s.map_or(origin_s, |best| best.min(origin_s)));
    }

    pub fn origin_s(&self) -> Option<f64> {
        self.this_window_s.into_iter().chain(self.last_window_s).reduce(f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_a_drifting_crystal_for_a_day_through_late_blocks() {
        let (mut clock, mut random) = (ArrivalClock::default(), fastrand::Rng::with_seed(1));
        for block in 0..864_000 {
            let position_s = f64::from(block) / 10.0;
            let taken_s = 1000.0 + position_s * (1.0 + 100e-6);
            let late_s = if block % 5 == 0 { 0.0 } else { 0.09 * random.f64() };
            clock.observe(taken_s + late_s, position_s);
            assert!((clock.origin_s().unwrap() + position_s - taken_s).abs() < 0.001);
        }
    }

    #[test]
    fn follows_a_pause_or_a_clock_that_is_set_at_once() {
        let mut clock = ArrivalClock::default();
        for (now_s, position_s) in [(100.0, 1.0), (150.0, 1.5), (20.0, 2.0)] {
            clock.observe(now_s, position_s);
            assert_eq!(clock.origin_s(), Some(now_s - position_s));
        }
    }
}
