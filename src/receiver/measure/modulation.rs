//! A model of biphase modulation with straight edges, fitted to every sample by Gauss-Newton.

use std::f64::consts::TAU;
use std::ops::Range;

use super::carrier::{Phases, parabola};
use super::{Cut, Estimate};
use crate::dsp::{Complex, Regression, Solution, phasor};
use crate::receiver::burst::Waveform;
use crate::receiver::first::format::{BIT_S, CARRIER_S};

/// The unknowns' places. The first three are the carrier's turns, frequency and drift at `middle_s`.
pub const FREQUENCY: usize = 1;
pub const DATA_START: usize = 3;
pub const BIT_LEN: usize = 4;
pub const ASYMMETRY: usize = 5;
/// Each has the positive or rising one first, and the other after it.
pub const DEVIATION: usize = 6;
pub const RAMP: usize = 8;
const UNKNOWNS: usize = 10;
const ROUNDS: usize = 8;

pub struct Modulation {
    pub values: [f64; UNKNOWNS],
    pub middle_s: f64,
    /// Whether each half of a bit is advanced.
    halves: Vec<bool>,
}

/// The nearest boundary between two halves of bits.
pub struct Edge {
    /// 0 for a rise and 1 for a fall, between the two peaks.
    pub kind: Option<usize>,
    pub since_s: f64,
}

pub struct Fit {
    pub model: Modulation,
    pub amplitude: f64,
    /// Of the phase, in rad² s.
    pub noise_density: f64,
    solution: Solution<UNKNOWNS>,
    rate_hz: f64,
}

impl Modulation {
    pub fn nominal(waveform: &Waveform) -> Self {
        let advanced = |number| waveform.bits.bit(number) == (waveform.sense > 0.0);
        let halves: Vec<bool> =
            (1..=waveform.bits.len()).flat_map(|n| [advanced(n), !advanced(n)]).collect();
        let middle_s = (CARRIER_S + waveform.bits.len() as f64 * waveform.symbol_s) / 2.0;
        let drift = waveform.drift_hz_s;
        // The receiver's frequency holds at the middle of the plain carrier.
        let frequency = drift * (middle_s - CARRIER_S / 2.0);
        let values =
            [0.0, frequency, drift, CARRIER_S, waveform.symbol_s, 0.0, 1.1, -1.1, 2e-4, 2e-4];
        Self { values, middle_s, halves }
    }

    pub fn end_s(&self) -> f64 {
        self.values[DATA_START] + self.halves.len() as f64 * self.values[BIT_LEN] / 2.0
    }

    pub fn carrier_turns(&self, time_s: f64) -> f64 {
        parabola(time_s - self.middle_s)
            .iter()
            .zip(self.values)
            .map(|(term, value)| term * value)
            .sum()
    }

    /// The edge's number, and the place in `values` of the level on each side, if it has one.
    fn edge_near(&self, time_s: f64) -> (f64, [Option<usize>; 2], f64) {
        let half_s = self.values[BIT_LEN] / 2.0;
        let number = ((time_s - self.values[DATA_START]) / half_s).round();
        let level = |half: f64| {
            (half >= 0.0).then(|| {
                DEVIATION + usize::from(!self.halves[(half as usize).min(self.halves.len() - 1)])
            })
        };
        let levels = [level(number - 1.0), level(number)];
        // Rising edges come early and falling ones late, which lengthens the positive halves.
        let early = if levels[1] == Some(DEVIATION) { 0.5 } else { -0.5 } * half_s;
        let since_s =
            time_s - self.values[DATA_START] - number * half_s + early * self.values[ASYMMETRY];
        (number, levels, since_s)
    }

    pub fn edge(&self, time_s: f64) -> Edge {
        let (_, [before, after], since_s) = self.edge_near(time_s);
        Edge {
            kind: before.and(after).filter(|_| before != after).map(|it| it - DEVIATION),
            since_s,
        }
    }

    /// The whole phase in radians, and its slope along each unknown.
    fn phase(&self, time_s: f64) -> (f64, [f64; UNKNOWNS]) {
        let mut slopes = [0.0; UNKNOWNS];
        slopes[..3].copy_from_slice(&parabola(time_s - self.middle_s).map(|term| TAU * term));
        let carrier = TAU * self.carrier_turns(time_s);
        let (number, [before, after], since_s) = self.edge_near(time_s);
        let Some(after) = after else { return (carrier, slopes) };
        let ramp = RAMP + after - DEVIATION;
        let progress = (0.5 + since_s / self.values[ramp]).clamp(0.0, 1.0);
        let from = before.map_or(0.0, |it| self.values[it]);
        let swing = self.values[after] - from;
        slopes[after] += progress;
        before.into_iter().for_each(|before| slopes[before] += 1.0 - progress);
        if progress > 0.0 && progress < 1.0 {
            let speed = swing / self.values[ramp];
            slopes[DATA_START] = -speed;
            slopes[BIT_LEN] = -speed * number / 2.0;
            slopes[ASYMMETRY] = speed.abs() * self.values[BIT_LEN] / 4.0;
            slopes[ramp] = -speed * since_s / self.values[ramp];
        }
        (carrier + from + swing * progress, slopes)
    }

    /// The samples of a span with the model's phase taken away, each with its time.
    pub fn unwound(&self, cut: &Cut, span_s: Range<f64>) -> impl Iterator<Item = (f64, Complex)> {
        cut.indices(span_s).map(|index| {
            let time_s = cut.time_s(index as f64);
            (time_s, cut.samples[index] * phasor(-self.phase(time_s).0 / TAU))
        })
    }

    /// A phase a bit.
    pub fn phases(&self, cut: &Cut, span_s: Range<f64>) -> Phases {
        let unwound: Vec<_> = self.unwound(cut, span_s).collect();
        let mean = |run: &[(f64, Complex)]| {
            (run[0].0.midpoint(run[run.len() - 1].0), run.iter().map(|it| it.1).sum())
        };
        Phases::new(unwound.chunks_exact((BIT_S * cut.rate_hz) as usize).map(mean))
    }

    pub fn fit(mut self, cut: &Cut, span_s: Range<f64>) -> Option<Fit> {
        let carrier = self.phases(cut, span_s.clone()).parabola(self.middle_s)?;
        self.values.iter_mut().zip(carrier.values).for_each(|(value, change)| *value += change);
        let mut fitted = None;
        for round in 0..ROUNDS {
            let (mut regression, mut errors, mut sum) = (Regression::new(), Vec::new(), 0.0);
            for index in cut.indices(span_s.clone()) {
                let (phase, slopes) = self.phase(cut.time_s(index as f64));
                let unwound = cut.samples[index] * phasor(-phase / TAU);
                regression.add(slopes, unwound.im.into());
                errors.push(unwound.im);
                sum += f64::from(unwound.re);
            }
            // A slow recording may hold no trace of the ramps' length, which must not spoil the rest.
            for ramp in [RAMP, RAMP + 1] {
                regression
                    .add(std::array::from_fn(|at| if at == ramp { 0.5 / BIT_S } else { 0.0 }), 0.0);
            }
            let (amplitude, solution) = (sum / errors.len() as f64, regression.solve()?);
            // In noise the steps would go to and fro for good.
            let share = if round < ROUNDS / 2 { 1.0 } else { 0.5 } / amplitude;
            let ramps = [self.values[RAMP], self.values[RAMP + 1]];
            self.values
                .iter_mut()
                .zip(solution.values)
                .for_each(|(value, step)| *value += share * step);
            for (ramp, before) in self.values[RAMP..].iter_mut().zip(ramps) {
                *ramp =
                    ramp.clamp(before / 2.0, before * 2.0).max(1.5 / cut.rate_hz).min(BIT_S / 2.0);
            }
            // Sums of samples see the noise where the cut's filter is flat.
            let run = (cut.rate_hz / 10e3).ceil() as usize;
            let sums: f64 =
                errors.chunks(run).map(|run| f64::from(run.iter().sum::<f32>()).powi(2)).sum();
            fitted = Some((
                amplitude,
                sums / errors.len() as f64 / cut.rate_hz / amplitude.powi(2),
                solution,
            ));
        }
        let (amplitude, noise_density, solution) = fitted?;
        let is_sound = amplitude > 0.0 && (self.values[BIT_LEN] / BIT_S - 1.0).abs() < 0.1;
        is_sound.then_some(Fit {
            model: self,
            amplitude,
            noise_density,
            solution,
            rate_hz: cut.rate_hz,
        })
    }
}

impl Fit {
    pub fn estimate(&self, unknown: usize) -> Estimate {
        let variance =
            self.noise_density * self.rate_hz * self.solution.covariance[unknown][unknown];
        Estimate::normal(self.model.values[unknown], variance)
    }
}
