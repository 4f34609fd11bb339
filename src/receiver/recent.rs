//! Reports each burst once.

use super::burst::Burst;
use super::detections::Detections;
use super::dropped::DropReason;

/// The bursts of the last few seconds, so that each is reported once.
#[derive(Default)]
pub struct Recent(Vec<Burst>);

impl Recent {
    pub fn has_source_of(&self, burst: &Burst) -> bool {
        self.0.iter().any(|earlier| burst.is_echo_of(earlier))
    }

    /// Passes a burst on unless it is an echo. A faint one is for the combiner to judge.
    pub fn report(&mut self, burst: Burst, out: &mut Detections) {
        /// No echo is found this long after its burst.
        const MEMORY_S: f64 = 5.0;
        if burst.is_faint() {
            out.bursts.push(burst);
        } else if self.has_source_of(&burst) {
            out.dropped.push(burst.dropped(DropReason::Echo));
        } else {
            self.0.retain(|earlier| burst.start_s - earlier.start_s < MEMORY_S);
            self.0.push(burst.clone());
            out.bursts.push(burst);
        }
    }
}
