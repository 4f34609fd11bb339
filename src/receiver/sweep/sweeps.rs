//! From tones to glides, and from like glides in a row to a transmission.
//!
//! A sweep covers 700 Hz or more in one direction, two to four times a second, and then jumps back.
//! Speech glides less, a siren glides back, and neither does the same twice.

use super::pitch::{Frame, HOP_S};
use crate::dsp::Regression;
use crate::receiver::stats::decibels;

/// The frames at each end of a sweep are blurred by the jump.
const LEAST_SPAN_HZ: f64 = 600.0;
const PERIOD_S: std::ops::RangeInclusive<f64> = 0.23..=0.54;
/// A glide may lose its tone for this long, and a frame may lie this far from its course.
const DROPOUT_S: f64 = 0.04;
const STRAY_HZ: f64 = 60.0;
/// A 406 MHz burst interrupts the signal for up to two seconds.
const PAUSE_S: f64 = 2.6;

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

#[derive(Clone, Copy)]
struct Glide {
    start_s: f64,
    end_s: f64,
    slope_hz_s: f64,
    tone_hz: [f64; 2],
    power: f32,
}

impl Glide {
    fn of(frames: &[(f64, f64, f32)]) -> Option<Self> {
        let (&(start_s, first_hz, _), &(end_s, last_hz, _)) = (frames.first()?, frames.last()?);
        // A sweep may be curved.
        let terms = |time_s: f64| [1.0, time_s - start_s, (time_s - start_s).powi(2)];
        let curve = Regression::of(frames.iter().map(|it| (terms(it.0), it.1)))?;
        let [early, late] = [0.1, 0.9]
            .map(|share| curve.values[1] + 2.0 * curve.values[2] * share * (end_s - start_s));
        let is_dense = frames.len() as f64 * HOP_S > (0.6 * (end_s - start_s)).max(0.04);
        (is_dense && early * late > 0.0 && curve.variance.sqrt() < STRAY_HZ / 2.0).then(|| Self {
            start_s,
            end_s,
            slope_hz_s: (last_hz - first_hz) / (end_s - start_s),
            tone_hz: [first_hz.min(last_hz), first_hz.max(last_hz)],
            power: frames.iter().map(|it| it.2).sum::<f32>() / frames.len() as f32,
        })
    }

    fn is_sweep(&self) -> bool {
        self.tone_hz[1] - self.tone_hz[0] > LEAST_SPAN_HZ
            && (0.19..*PERIOD_S.end()).contains(&(self.end_s - self.start_s))
    }

    fn is_like(&self, other: &Self) -> bool {
        (0.5..2.0).contains(&(self.slope_hz_s / other.slope_hz_s))
    }

    fn adjoins(&self, next: &Self) -> bool {
        self.is_like(next) && next.start_s - self.end_s < 2.0 * DROPOUT_S
    }
}

struct Run {
    start_s: f64,
    end_s: f64,
    last: Glide,
    whole: u32,
    power: f32,
    /// The sum and the count of the periods of sweeps that adjoined.
    periods: (f64, u32),
}

#[derive(Default)]
pub struct Sweeps {
    /// The glide so far: times, tones and powers.
    frames: Vec<(f64, f64, f32)>,
    /// Frames in a row that did not fit it, which may be the next one's start.
    strays: Vec<(f64, f64, f32)>,
    previous: Option<Glide>,
    run: Option<Run>,
}

fn continues(frames: &[(f64, f64, f32)], time_s: f64, hz: f64) -> bool {
    /// The whole band in a quarter of a second, and some curve.
    const STEEPEST_HZ_S: f64 = 8e3;
    frames.last().is_none_or(|last| {
        time_s - last.0 < DROPOUT_S
            && (hz - last.1).abs() < STRAY_HZ + STEEPEST_HZ_S * (time_s - last.0)
    })
}

impl Sweeps {
    pub fn push(&mut self, Frame { time_s, tone_hz, power }: Frame, out: &mut Vec<Transmission>) {
        let is_over = |frames: &[(f64, f64, f32)]| {
            frames
                .first()
                .zip(frames.last())
                .is_some_and(|(first, last)| time_s - last.0 >= DROPOUT_S || time_s - first.0 > 1.0)
        };
        if is_over(&self.frames) {
            self.end_glide();
        }
        match tone_hz {
            Some(hz) if continues(&self.frames, time_s, hz) => {
                self.frames.push((time_s, hz, power));
                self.strays.clear();
            }
            Some(hz) => {
                if !continues(&self.strays, time_s, hz) {
                    self.strays.clear();
                }
                self.strays.push((time_s, hz, power));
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
        let Some(glide) = Glide::of(&frames) else { return };
        let previous = self.previous.replace(glide).filter(|it| it.adjoins(&glide));
        let is_confirmed = self.current().is_some();
        match self.run.as_mut().filter(|run| run.last.is_like(&glide)) {
            Some(run) if glide.is_sweep() => {
                let period_s = glide.end_s - run.last.end_s;
                if run.last.adjoins(&glide) && PERIOD_S.contains(&period_s) {
                    run.periods = (run.periods.0 + period_s, run.periods.1 + 1);
                }
                (run.end_s, run.last, run.whole, run.power) =
                    (glide.end_s, glide, run.whole + 1, run.power + glide.power);
            }
            // A transmission may start and end within a sweep.
            Some(run) if run.last.adjoins(&glide) => run.end_s = glide.end_s,
            _ if glide.is_sweep() && !is_confirmed => {
                let start_s = previous.map_or(glide.start_s, |it| it.start_s);
                self.run = Some(Run {
                    start_s,
                    end_s: glide.end_s,
                    last: glide,
                    whole: 1,
                    power: glide.power,
                    periods: (0.0, 0),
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
