//! Which of the station's faults one sink is owed, and which of their ends.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// A fault that returns within this time has not ended. Otherwise one that comes and goes would
/// either never be told, or be told again and again.
const LONGEST_LULL: Duration = Duration::from_secs(30);

struct Followed {
    cause: String,
    since: Instant,
    last_seen: Instant,
    has_lasted: bool,
    is_told: bool,
}

pub struct Faults {
    delay: Duration,
    /// By the part that has failed.
    followed: BTreeMap<String, Followed>,
}

/// A fault or its end, which the sink has yet to be told.
#[derive(Debug, PartialEq)]
pub struct Owed {
    pub part: String,
    pub cause: String,
    pub has_ended: bool,
}

impl Faults {
    /// `told` are the parts and causes that the sink was told of before this start.
    pub fn new(delay: Duration, told: BTreeMap<String, String>, now: Instant) -> Self {
        let resumed =
            |cause| Followed { cause, since: now, last_seen: now, has_lasted: true, is_told: true };
        Self {
            delay,
            followed: told.into_iter().map(|(part, cause)| (part, resumed(cause))).collect(),
        }
    }

    /// The station is ending, so no fault will get the time to last.
    pub fn wait_no_longer(&mut self) {
        self.delay = Duration::ZERO;
    }

    /// Takes the parts that have failed now, each with its cause.
    pub fn observe<'a>(&mut self, present: impl Iterator<Item = (&'a str, &'a str)>, now: Instant) {
        for (part, cause) in present {
            let new = || Followed {
                cause: String::new(),
                since: now,
                last_seen: now,
                has_lasted: false,
                is_told: false,
            };
            let fault = self.followed.entry(part.into()).or_insert_with(new);
            (fault.cause, fault.last_seen) = (cause.into(), now);
            fault.has_lasted |= now - fault.since >= self.delay;
        }
        self.followed.retain(|_, it| it.has_lasted || now - it.last_seen < LONGEST_LULL);
    }

    pub fn owed(&self, now: Instant) -> impl Iterator<Item = Owed> {
        // After a start, a fault that persists needs this long to show itself again.
        let lull = self.delay.clamp(LONGEST_LULL / 2, LONGEST_LULL);
        let is_due = move |it: &Followed| {
            if it.is_told { now - it.last_seen >= lull } else { it.has_lasted }
        };
        let due = self.followed.iter().filter(move |(_, fault)| is_due(fault));
        due.map(|(part, it)| Owed {
            part: part.clone(),
            cause: it.cause.clone(),
            has_ended: it.is_told,
        })
    }

    /// The sink has taken what it was owed of a part.
    pub fn delivered(&mut self, part: &str) {
        let was_told =
            self.followed.get_mut(part).map(|it| std::mem::replace(&mut it.is_told, true));
        if was_told == Some(true) {
            self.followed.remove(part);
        }
    }

    /// Those whose end it has yet to be told, for `new`.
    pub fn told(&self) -> BTreeMap<String, String> {
        let told = self.followed.iter().filter(|(_, fault)| fault.is_told);
        told.map(|(part, fault)| (part.clone(), fault.cause.clone())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// When a sink is told, and whether of an end. It takes nothing before `reachable_s`.
    fn told(is_faulty: impl Fn(u64) -> bool, reachable_s: u64) -> Vec<(u64, bool)> {
        let start = Instant::now();
        let (mut faults, mut told) =
            (Faults::new(Duration::from_secs(60), BTreeMap::new(), start), vec![]);
        for second in 0..1000 {
            let now = start + Duration::from_secs(second);
            faults.observe(is_faulty(second).then_some(("receiver", "lost")).into_iter(), now);
            let owed = faults.owed(now).next().filter(|_| second >= reachable_s);
            if let Some(owed) = owed {
                faults.delivered(&owed.part);
                told.push((second, owed.has_ended));
            }
        }
        told
    }

    #[test]
    fn a_fault_is_told_once_if_it_lasts_and_its_end_once() {
        assert_eq!(told(|second| (100..150).contains(&second), 0), []);
        assert_eq!(told(|second| (100..300).contains(&second), 0), [(160, false), (329, true)]);
        assert_eq!(told(|second| second < 500 && second % 20 < 15, 0), [(60, false), (524, true)]);
        assert_eq!(told(|second| second < 100, 700), [(700, false), (701, true)]);
    }
}
