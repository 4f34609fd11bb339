//! What was heard in the place of a burst that is missing.

use std::cmp::Reverse;
use std::ops::Range;

use serde_json::Value;

use crate::receiver::{DropReason, Dropped};

/// Of a recording's candidates, so many are kept that got furthest.
const MOST_KEPT: usize = 20_000;
const MOST_TOLD: usize = 3;
/// A candidate is noticed, and another burst overlaps, within this of a burst's start.
const NEAR_S: f64 = 0.6;

#[derive(Default)]
pub struct Heard {
    dropped: Vec<Dropped>,
    pub diagnosis: Option<String>,
    pub stretch_s: Option<Range<f64>>,
}

/// Echoes and peaks of noise tell least.
fn rank(it: &Dropped) -> Reverse<(bool, DropReason)> {
    Reverse((it.reason != DropReason::Echo, it.reason))
}

impl Heard {
    pub fn add(&mut self, dropped: Dropped) {
        if self.dropped.len() == 2 * MOST_KEPT {
            self.dropped.sort_by_key(rank);
            self.dropped.truncate(MOST_KEPT);
        }
        self.dropped.push(dropped);
    }

    /// Without a time, it tells of the whole recording.
    pub fn at(&self, start_s: Option<f64>, records: &[Value]) -> String {
        if start_s.zip(self.stretch_s.as_ref()).is_some_and(|(it, chosen)| !chosen.contains(&it)) {
            return "it lies outside the stretch of --from and --to".into();
        }
        let is_near = |time_s: f64| start_s.is_none_or(|it| (it - time_s).abs() < NEAR_S);
        let mut dropped: Vec<_> = self.dropped.iter().filter(|it| is_near(it.time_s)).collect();
        dropped.sort_by_key(|it| rank(it));
        // Beside a burst that failed, the lesser candidates are its sidebands.
        let has_burst = dropped.first().is_some_and(|it| it.reason > DropReason::Echo);
        dropped.retain(|it| !has_burst || it.reason > DropReason::Echo);
        let read = records.iter().filter_map(|it| {
            let time_s = it["start_s"].as_f64().filter(|it| start_s.is_some() && is_near(*it))?;
            Some(format!("{} was read at {time_s:.2} s", it["hex_id"].as_str()?))
        });
        let told: Vec<_> =
            read.chain(dropped.iter().map(|it| it.to_string())).take(MOST_TOLD).collect();
        let when = if start_s.is_some() { "then" } else { "in the recording" };
        let found = match &told[..] {
            [] if start_s.is_some() => "nothing drew the receiver's attention then".into(),
            [] => "no other signal drew the receiver's attention".into(),
            _ => format!("heard {when}: {}", told.join("; ")),
        };
        let diagnosis = self.diagnosis.as_ref().map(|it| format!("; {it}")).unwrap_or_default();
        format!("{found}{diagnosis}")
    }
}
