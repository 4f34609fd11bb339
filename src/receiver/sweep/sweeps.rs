//! From tones to glides, and from like glides in a row to a transmission.
//!
//! A sweep covers 700 Hz or more in one direction, two to four times a second, and then jumps back.
//! Speech glides less, a siren glides back, and neither does the same twice.

use super::glide::{DROPOUT_S, Glide, PERIOD_S, Tone, continues};
use super::misses::{Miss, Misses};
use super::pitch::Frame;
use crate::receiver::stats::decibels;

/// A 406 MHz burst interrupts the signal for up to two seconds.
const PAUSE_S: f64 = 2.6;
/// Sweeps keep time if two periods in a row differ by less than this.
const STEADY_S: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transmission {
    pub start_s: f64,
    pub duration_s: f64,
    pub sweeps: u32,
    pub period_s: f64,
    pub is_downward: bool,
    /// The lowest and the highest tone.
    pub tone_hz: [f64; 2],
    pub level_dbfs: f64,
    /// Of the latest sweep.
    pub last_level_dbfs: f64,
}

struct Run {
    start_s: f64,
    end_s: f64,
    last: Glide,
    whole: u32,
    power: f32,
    /// The sum and the count of the periods of sweeps that repeated the one before.
    periods: (f64, u32),
    /// From the start of the sweep before the last to the last's, if their ends were alike.
    beat_s: Option<f64>,
}

#[derive(Default)]
pub struct Sweeps {
    /// The glide so far.
    frames: Vec<Tone>,
    /// Frames in a row that did not fit it, which may be the next one's start.
    strays: Vec<Tone>,
    previous: Option<Glide>,
    run: Option<Run>,
    pub misses: Misses,
}

impl Sweeps {
    pub fn push(&mut self, Frame { time_s, tone_hz, power }: Frame, out: &mut Vec<Transmission>) {
        let is_over = |frames: &[Tone]| {
            frames.first().zip(frames.last()).is_some_and(|(first, last)| {
                time_s - last.time_s >= DROPOUT_S || time_s - first.time_s > 1.0
            })
        };
        if is_over(&self.frames) {
            self.end_glide();
        }
        match tone_hz {
            Some(hz) if continues(&self.frames, time_s, hz) => {
                self.frames.push(Tone { time_s, hz, power });
                self.strays.clear();
            }
            Some(hz) => {
                if !continues(&self.strays, time_s, hz) {
                    self.strays.clear();
                }
                self.strays.push(Tone { time_s, hz, power });
            }
            None => {}
        }
        if self.run.as_ref().is_some_and(|run| time_s - run.end_s > PAUSE_S) {
            out.extend(self.current());
            self.run = None;
        }
    }

    fn end_glide(&mut self) {
        let frames = std::mem::replace(&mut self.frames, std::mem::take(&mut self.strays));
        let Some((first, last)) = frames.first().zip(frames.last()) else { return };
        let glide = Glide::of(&frames);
        let miss = glide.map_or_else(|miss| miss, |it| it.flaw().unwrap_or(Miss::Lone));
        self.misses.add(miss, last.time_s - first.time_s, [first.hz, last.hz]);
        let Ok(glide) = glide else { return };
        let previous = self.previous.replace(glide).filter(|it| it.adjoins(&glide));
        let is_confirmed = self.current().is_some();
        match self.run.as_mut() {
            Some(run) if glide.flaw().is_none() && run.last.is_like(&glide) => {
                let period_s = glide.end_s - run.last.end_s;
                let beat_s =
                    run.last.has_ends_of(&glide).then_some(glide.start_s - run.last.start_s);
                // A small speaker loses a sweep's low end, which leaves a hole before the next.
                let keeps_time =
                    run.beat_s.zip(beat_s).is_some_and(|(a, b)| (a - b).abs() < STEADY_S);
                let repeats = keeps_time || beat_s.is_some() && run.last.adjoins(&glide);
                run.beat_s = beat_s;
                if repeats && PERIOD_S.contains(&period_s) {
                    self.misses.has_found = true;
                    run.periods = (run.periods.0 + period_s, run.periods.1 + 1);
                }
                (run.end_s, run.last, run.whole, run.power) =
                    (glide.end_s, glide, run.whole + 1, run.power + glide.power);
            }
            // A transmission may start and end within a sweep.
            Some(run) if glide.flaw().is_some() && run.last.adjoins(&glide) => {
                run.end_s = glide.end_s
            }
            _ if glide.flaw().is_none() && !is_confirmed => {
                let start_s = previous.map_or(glide.start_s, |it| it.start_s);
                self.run = Some(Run {
                    start_s,
                    end_s: glide.end_s,
                    last: glide,
                    whole: 1,
                    power: glide.power,
                    periods: (0.0, 0),
                    beat_s: None,
                });
            }
            _ => {}
        }
    }

    pub fn current(&self) -> Option<Transmission> {
        let run = self.run.as_ref().filter(|run| run.periods.1 > 0)?;
        let (period_s, duration_s) =
            (run.periods.0 / f64::from(run.periods.1), run.end_s - run.start_s);
        Some(Transmission {
            start_s: run.start_s,
            duration_s,
            sweeps: ((duration_s / period_s).round() as u32).max(run.whole),
            period_s,
            is_downward: run.last.slope_hz_s < 0.0,
            tone_hz: run.last.tone_hz,
            level_dbfs: decibels(run.power / run.whole as f32),
            last_level_dbfs: decibels(run.last.power),
        })
    }

    pub fn finish(&mut self, out: &mut Vec<Transmission>) {
        (0..2).for_each(|_| self.end_glide());
        out.extend(self.current());
        self.run = None;
    }
}
