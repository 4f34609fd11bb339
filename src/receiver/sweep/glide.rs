//! A tone that moves steadily one way, in a straight line or on any curve.

use std::ops::RangeInclusive;

use super::misses::Miss;
use super::pitch::HOP_S;
use crate::dsp::Regression;

pub const PERIOD_S: RangeInclusive<f64> = 0.23..=0.54;
/// The frames at each end of a sweep are blurred by the jump, and most at a curve's steep end.
const LEAST_SPAN_HZ: f64 = 540.0;
const LEAST_LENGTH_S: f64 = 0.17;
/// A glide may lose its tone for this long, and a frame may lie this far from its course.
pub const DROPOUT_S: f64 = 0.04;
const STRAY_HZ: f64 = 60.0;
/// The fitted course may turn back by this much, as it does on the flat end of a decay.
const TURN_HZ: f64 = 25.0;
/// The ends of two sweeps of one beacon lie within this.
const SAME_END_HZ: f64 = 200.0;

#[derive(Clone, Copy)]
pub struct Tone {
    pub time_s: f64,
    pub hz: f64,
    pub power: f32,
}

#[derive(Clone, Copy)]
pub struct Glide {
    pub start_s: f64,
    pub end_s: f64,
    /// The mean.
    pub slope_hz_s: f64,
    /// The lowest and the highest.
    pub tone_hz: [f64; 2],
    pub power: f32,
}

pub fn continues(frames: &[Tone], time_s: f64, hz: f64) -> bool {
    /// With `STRAY_HZ`, this follows the whole band's decay in a quarter of a second.
    const STEEPEST_HZ_S: f64 = 8e3;
    let Some((first, last)) = frames.first().zip(frames.last()) else { return true };
    let (since_s, step_hz, rise_hz) = (time_s - last.time_s, hz - last.hz, last.hz - first.hz);
    // A step back is the jump, however long the tone was lost for.
    let is_back = rise_hz.abs() > 2.0 * STRAY_HZ && step_hz * rise_hz < 0.0;
    since_s < DROPOUT_S
        && step_hz.abs() < STRAY_HZ + if is_back { 0.0 } else { STEEPEST_HZ_S * since_s }
}

impl Glide {
    pub fn of(frames: &[Tone]) -> Result<Self, Miss> {
        const CHECKED_POINTS: u8 = 16;
        let (first, last) = frames.first().zip(frames.last()).ok_or(Miss::NoTone)?;
        let (length_s, rise_hz) = (last.time_s - first.time_s, last.hz - first.hz);
        if frames.len() as f64 * HOP_S <= (0.6 * length_s).max(DROPOUT_S) {
            return Err(Miss::NoTone);
        }
        // A quartic follows a capacitor's decay to within a few hertz.
        let terms = |share: f64| [0, 1, 2, 3, 4].map(|power| (2.0 * share - 1.0).powi(power));
        let observed =
            frames.iter().map(|it| (terms((it.time_s - first.time_s) / length_s), it.hz));
        let curve = Regression::of(observed).ok_or(Miss::NoTone)?;
        let course = (0..=CHECKED_POINTS).map(|at| {
            rise_hz.signum() * curve.at(terms(f64::from(at) / f64::from(CHECKED_POINTS)))
        });
        let (_, turn_hz) = course.fold((f64::MIN, 0.0f64), |(furthest, turn), it| {
            (furthest.max(it), turn.max(furthest - it))
        });
        if turn_hz > TURN_HZ || curve.variance.sqrt() > STRAY_HZ / 2.0 {
            return Err(Miss::Unsteady);
        }
        Ok(Self {
            start_s: first.time_s,
            end_s: last.time_s,
            slope_hz_s: rise_hz / length_s,
            tone_hz: [first.hz.min(last.hz), first.hz.max(last.hz)],
            power: frames.iter().map(|it| it.power).sum::<f32>() / frames.len() as f32,
        })
    }

    /// Why it is not one whole sweep.
    pub fn flaw(&self) -> Option<Miss> {
        let (span_hz, length_s) = (self.tone_hz[1] - self.tone_hz[0], self.end_s - self.start_s);
        if span_hz < STRAY_HZ {
            Some(Miss::Level)
        } else if span_hz <= LEAST_SPAN_HZ {
            Some(Miss::Narrow)
        } else if length_s < LEAST_LENGTH_S {
            Some(Miss::Quick)
        } else {
            (length_s >= *PERIOD_S.end()).then_some(Miss::Slow)
        }
    }

    pub fn is_like(&self, other: &Self) -> bool {
        (0.5..2.0).contains(&(self.slope_hz_s / other.slope_hz_s))
    }

    /// A part of a curved sweep may be much steeper or flatter than the whole.
    pub fn adjoins(&self, next: &Self) -> bool {
        (0.1..10.0).contains(&(self.slope_hz_s / next.slope_hz_s))
            && next.start_s - self.end_s < 2.0 * DROPOUT_S
    }

    pub fn has_ends_of(&self, other: &Self) -> bool {
        self.tone_hz.iter().zip(other.tone_hz).all(|(own, its)| (own - its).abs() < SAME_END_HZ)
    }
}
