//! Whether one source can hear: its samples come, at the rate that it states, and are not constant.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::pace::Pace;
use crate::decoder::Signal;
use crate::decoder::clipping::OVERLOAD_SHARE;

/// So long without samples is a fault.
pub const DEAF_AFTER: Duration = Duration::from_secs(10);
/// A pipe that is faster than this holds a recording, and not a wrong rate or format.
const FASTEST_WRONG_PACE: f64 = 4.3;
/// A gap that comes this long after the last is a mishap, and not a steady loss. Heimdall calibrates
/// for some seconds in every five minutes.
const LONE_GAP_AFTER: Duration = Duration::from_secs(120);

/// What a source is like.
#[derive(Clone, Debug, Default)]
pub struct Traits {
    /// It tells one source from another, where there are several.
    pub label: Option<String>,
    pub address: String,
    /// How long audio may be paused or constant. IQ has no squelch.
    pub squelch: Option<Duration>,
    /// Whether a shut squelch stops its samples, and does not just make them constant.
    pub may_pause: bool,
    /// Whether it can be made to wait, and so may be a recording that comes as fast as it is read.
    pub is_pipe: bool,
}

/// Why a source cannot hear.
#[derive(Clone, Debug, PartialEq)]
pub struct Deafness {
    pub cause: String,
    /// When the part of it began that the source has not itself reported as a gap.
    pub unreported_since: Option<Instant>,
    /// Whether nothing comes at all.
    pub is_lost: bool,
}

pub struct SourceHealth {
    pub traits: Traits,
    level_dbfs: Option<f32>,
    clipped_share: f32,
    pub gaps: u64,
    pub lost_s: f64,
    last_samples: Instant,
    /// When they last held any signal or noise.
    last_signal: Instant,
    last_gap: Option<Instant>,
    is_paused: bool,
    pub has_worked: bool,
    pace: Pace,
    /// Why it is not open.
    pub failure: Option<String>,
    /// A recording that has been played to its end is no fault.
    pub is_finished: bool,
}

#[derive(Clone, Serialize)]
pub struct SourceView {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    pub source: String,
    pub ok: bool,
    #[serde(flatten)]
    pub levels: Levels,
    pub gaps: u64,
    pub lost_s: f64,
}

#[derive(Clone, Default, Serialize)]
pub struct Levels {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level_dbfs: Option<f32>,
    pub clipped_share: f32,
    pub overloaded: bool,
    /// Whether audio has stopped or is constant, as under a squelch.
    pub paused: bool,
    /// While it is paused, this is the pause's length.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since_samples_s: Option<f64>,
}

impl SourceHealth {
    pub fn new(traits: Traits, now: Instant) -> Self {
        Self {
            traits,
            level_dbfs: None,
            clipped_share: 0.0,
            gaps: 0,
            lost_s: 0.0,
            last_samples: now,
            last_signal: now,
            last_gap: None,
            is_paused: false,
            has_worked: false,
            pace: Pace::default(),
            failure: None,
            is_finished: false,
        }
    }

    /// What its faults go by.
    pub fn part(&self) -> String {
        self.traits.label.as_ref().map_or("receiver".into(), |label| format!("receiver {label}"))
    }

    pub fn observe(&mut self, signal: &Signal, now: Instant) {
        (self.level_dbfs, self.clipped_share) = (Some(signal.level_dbfs), signal.clipped_share);
        let has_samples = signal.arrived_s > 0.0;
        self.is_paused = self.traits.squelch.is_some() && (signal.is_constant || !has_samples);
        // A stall is a fault of its own, and must not linger in the pace once it is over.
        if !has_samples || now - self.last_samples > DEAF_AFTER {
            self.pace = Pace::default();
        }
        if has_samples {
            (self.last_samples, self.has_worked) = (now, true);
            self.last_signal = if signal.is_constant { self.last_signal } else { now };
            self.pace.add(now, signal.arrived_s);
        }
    }

    /// The source has told of a gap that ends now.
    pub fn note_gap(&mut self, now: Instant) {
        if self.last_gap.replace(now).is_none_or(|last| now - last > LONE_GAP_AFTER) {
            self.pace = Pace::default();
        }
    }

    pub fn deafness(&self, now: Instant) -> Option<Deafness> {
        let squelch = self.traits.squelch.unwrap_or(DEAF_AFTER);
        let may_pause = self.traits.may_pause && self.traits.squelch.is_some();
        let is_lost = now - self.last_samples > if may_pause { squelch } else { DEAF_AFTER };
        let cause = match (&self.failure, self.traits.squelch) {
            _ if self.is_finished => return None,
            (Some(failure), _) => failure,
            _ if is_lost && may_pause => {
                "no audio is coming; check its sender, or allow for a squelch with --squelch"
            }
            _ if is_lost => "no samples are coming; check the radio and its cable",
            _ if now - self.last_signal <= squelch => return self.wrong_pace(),
            (_, Some(_)) => {
                "the audio is constant, without even noise; check the receiver and its cable, or \
                 allow for a squelch with --squelch"
            }
            _ => "the samples are constant, without even noise; check the radio and its gain",
        };
        let since = self.last_signal.max(self.last_gap.unwrap_or(self.last_signal));
        let is_lost = is_lost || self.failure.is_some();
        Some(Deafness { cause: cause.into(), unreported_since: Some(since), is_lost })
    }

    fn wrong_pace(&self) -> Option<Deafness> {
        let (pace, first) = self.pace.wrong()?;
        if self.traits.is_pipe && pace > FASTEST_WRONG_PACE {
            return None;
        }
        let (has_gaps, percent) = (self.last_gap.is_some_and(|at| at >= first), 100.0 * pace);
        let cause = if has_gaps && pace < 1.0 {
            format!("only {percent:.0} % of the signal is received; see the gaps for the cause")
        } else {
            format!("samples come at {percent:.0} % of the stated rate; check --rate and --format")
        };
        Some(Deafness { cause, unreported_since: (!has_gaps).then_some(first), is_lost: false })
    }

    pub fn view(&self, now: Instant) -> SourceView {
        let since = if self.is_paused { self.last_signal } else { self.last_samples };
        SourceView {
            label: self.traits.label.clone(),
            source: self.traits.address.clone(),
            ok: self.deafness(now).is_none(),
            levels: Levels {
                level_dbfs: self.level_dbfs,
                clipped_share: self.clipped_share,
                overloaded: f64::from(self.clipped_share) > OVERLOAD_SHARE,
                paused: self.is_paused,
                since_samples_s: Some((now - since).as_millis() as f64 / 1e3),
            },
            gaps: self.gaps,
            lost_s: self.lost_s,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a source for some seconds at a pace, a quarter of a second of signal at a time.
    struct Run(SourceHealth, Instant);

    impl Run {
        fn new(traits: Traits) -> Self {
            Self(SourceHealth::new(traits, Instant::now()), Instant::now())
        }

        fn play(&mut self, seconds: f64, pace: f64, arrived_s: f64, is_constant: bool) -> String {
            for _ in 0..(4.0 * seconds * pace) as usize {
                self.1 += Duration::from_secs_f64(0.25 / pace);
                let (level_dbfs, clipped_share, spectrum) = (-30.0, 0.0, None);
                let signal = Signal {
                    level_dbfs,
                    clipped_share,
                    arrived_s,
                    is_constant,
                    least_step: 0.0,
                    spectrum,
                };
                self.0.observe(&signal, self.1);
            }
            self.wait(0.0)
        }

        fn wait(&mut self, seconds: f64) -> String {
            self.1 += Duration::from_secs_f64(seconds);
            self.0.deafness(self.1).map(|it| it.cause).unwrap_or_default()
        }
    }

    #[test]
    fn a_pace_is_wrong_once_no_burst_could_be_read_at_it() {
        for (pace, is_pipe, percent) in [
            (1.0, false, None),
            (0.95, false, None),
            (44.1 / 48.0, false, Some(92)),
            (0.5, true, Some(50)),
            (2.0, true, Some(200)),
            (50.0, true, None),
            (6.0, false, Some(600)),
        ] {
            let said =
                Run::new(Traits { is_pipe, ..Traits::default() }).play(40.0, pace, 0.25, false);
            let wanted = percent.map(|it| format!("samples come at {it} % of the stated rate;"));
            assert_eq!(said.split_inclusive(';').next(), wanted.as_deref(), "{pace}");
        }
    }

    #[test]
    fn a_stall_is_a_fault_until_the_samples_return() {
        let mut run = Run::new(Traits::default());
        assert_eq!((run.play(40.0, 1.0, 0.25, false), run.wait(9.0)), Default::default());
        assert!(run.wait(2.0).starts_with("no samples"));
        assert_eq!(run.play(1.0, 1.0, 0.25, false), "");
        assert!(run.play(11.0, 1.0, 0.25, true).starts_with("the samples are constant"));
    }

    #[test]
    fn short_gaps_that_add_up_are_a_fault() {
        let mut run = Run::new(Traits::default());
        for _ in 0..9 {
            run.wait(4.0);
            run.0.note_gap(run.1);
            run.play(6.0, 1.0, 0.25, false);
        }
        assert!(run.wait(0.0).starts_with("only 6"), "{}", run.wait(0.0));
        assert_eq!(run.play(32.0, 1.0, 0.25, false), "");
    }

    #[test]
    fn a_short_gap_every_five_minutes_is_no_fault() {
        let mut run = Run::new(Traits::default());
        for _ in 0..3 {
            for _ in 0..60 {
                assert_eq!(run.play(5.0, 1.0, 0.25, false), "");
            }
            for seconds in [4.0, 0.4] {
                run.wait(seconds);
                run.0.note_gap(run.1);
            }
        }
    }

    #[test]
    fn paused_audio_shows_its_true_age_and_is_a_fault_when_the_squelch_has_had_its_time() {
        let squelch = Some(Duration::from_secs(100));
        for (may_pause, arrived_s, fault) in
            [(true, 0.0, "no audio"), (false, 0.25, "the audio is")]
        {
            let mut run = Run::new(Traits { squelch, may_pause, ..Traits::default() });
            run.play(5.0, 1.0, 0.25, false);
            assert_eq!(run.play(90.0, 1.0, arrived_s, true), "");
            let levels = run.0.view(run.1).levels;
            assert_eq!((levels.paused, levels.since_samples_s), (true, Some(90.0)));
            assert!(run.play(11.0, 1.0, arrived_s, true).starts_with(fault));
        }
    }
}
