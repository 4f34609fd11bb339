//! When the power comes up, and how quickly.

use super::{Cut, Estimate};
use crate::receiver::stats::{best_by, mean};

pub const STEP_S: f64 = 25e-6;
/// The ramps that are tried, from zero to full, grow by this factor from one step to 15 ms.
const RAMP_FACTOR: f64 = 1.12;
const RAMPS: i32 = 57;
/// A ramp may be straight in power or in amplitude, or something else again.
const SHAPE_SHARE: f64 = 0.1;

/// A level, from 0 before the burst to 1 within it, at even steps.
pub struct Envelope {
    pub start_s: f64,
    pub step_s: f64,
    pub levels: Vec<f32>,
    /// 1 where the level is an amplitude, 2 where it is a power.
    pub degree: f64,
}

pub struct Onset {
    /// Of 90 % of the power.
    pub time_s: Estimate,
    /// From 10 % to 90 %.
    pub rise_s: Estimate,
}

impl Envelope {
    /// The samples in a step.
    pub fn run(cut: &Cut) -> usize {
        (STEP_S * cut.rate_hz).round().max(1.0) as usize
    }

    /// With time running backwards, so that the burst's end is an onset.
    pub fn reversed(mut self) -> Self {
        self.levels.reverse();
        Self { start_s: -self.time_s(self.levels.len() as f64 - 1.0), ..self }
    }

    fn time_s(&self, position: f64) -> f64 {
        self.start_s + position * self.step_s
    }

    /// The levels must end within the burst. `None` unless they start before it.
    pub fn onset(&self) -> Option<Onset> {
        const LEAST_QUIET_S: f64 = 0.002;
        let mut sum = 0.0;
        let gains = self.levels.iter().enumerate().rev().map(|(index, level)| {
            sum += level - 0.5;
            (index, sum)
        });
        let ((middle, _), _) = best_by(gains, |it| it.1)?;
        let half_width = (0.02 / self.step_s) as usize;
        let first = middle.saturating_sub(half_width);
        let near = &self.levels[first..self.levels.len().min(middle + half_width)];
        // The worse side counts. Differences of means over a few steps are blind to the ramp.
        let noise = |levels: &[f32]| {
            let sums: Vec<f32> = levels.chunks_exact(4).map(|run| run.iter().sum()).collect();
            mean(sums.windows(2).map(|pair| (pair[1] - pair[0]).powi(2) / 8.0))
        };
        let (before, after) = near.split_at(middle - first);
        let variance = f64::from(noise(before).max(noise(after)).max(1e-5));
        let (time, rise) = self.posterior(near, before.len(), variance)?;
        let rise_s = rise.scaled(self.step_s);
        let time_s = time.scaled(self.step_s).shifted(self.time_s(first as f64));
        (time_s.value - 1.25 * rise_s.value > self.start_s + LEAST_QUIET_S).then(|| Onset {
            time_s: time_s.widened(self.step_s.hypot(SHAPE_SHARE / 2.0 * rise_s.value)),
            rise_s: rise_s.widened(self.step_s.hypot(SHAPE_SHARE * rise_s.value)),
        })
    }

    /// Weighs every ramp near `middle` by its likelihood. Both results are in steps.
    fn posterior(
        &self,
        levels: &[f32],
        middle: usize,
        variance: f64,
    ) -> Option<(Estimate, Estimate)> {
        let mut tails = vec![0.0; levels.len() + 1];
        (0..levels.len())
            .rev()
            .for_each(|at| tails[at] = tails[at + 1] + f64::from(levels[at]) - 0.5);
        let mut trials: Vec<[f64; 3]> = Vec::new();
        for (ramp, exponent) in
            (0..RAMPS).flat_map(|it| [1.0, 2.0].map(|exponent| (RAMP_FACTOR.powi(it), exponent)))
        {
            // The power goes as the time since zero to the `exponent`.
            let ramp = ramp * STEP_S / self.step_s;
            let level = |before_full: usize| {
                (1.0 - before_full as f64 / ramp).powf(exponent * self.degree / 2.0)
            };
            let shape: Vec<f32> =
                (1..ramp.ceil() as usize).rev().map(|it| level(it) as f32).collect();
            let cost = shape.iter().map(|it| f64::from(it * it) / 2.0).sum::<f64>();
            let [tenth, most] =
                [0.1f64, 0.9].map(|power| ramp * (1.0 - power.powf(1.0 / exponent)));
            let slack = (12.0 * variance) as usize + 8;
            let fulls = middle.saturating_sub(slack).max(shape.len())
                ..levels.len().min(middle + shape.len() + slack);
            for full in fulls {
                let matched =
                    crate::receiver::stats::dot(&levels[full - shape.len()..full], &shape);
                trials.push([
                    (f64::from(matched) - cost + tails[full]) / variance,
                    full as f64 - most,
                    tenth - most,
                ]);
            }
        }
        let top = trials.iter().map(|it| it[0]).reduce(f64::max)?;
        trials.retain(|it| it[0] > top - 15.0);
        let mut interval = |column: usize| {
            trials.sort_by(|a, b| a[column].total_cmp(&b[column]));
            let weights = || trials.iter().map(|it| (it[0] - top).exp());
            let total: f64 = weights().sum();
            let [low, median, high] = [0.025, 0.5, 0.975].map(|share| {
                let mut sum = 0.0;
                let reached = weights().position(|weight| {
                    sum += weight;
                    sum >= share * total
                });
                trials.get(reached.unwrap_or(0)).map_or(f64::NAN, |it| it[column])
            });
            Estimate { value: median, uncertainty: (median - low).max(high - median) }
        };
        Some((interval(1), interval(2)))
    }

    /// The share of full power against milliseconds from `origin_s`.
    pub fn trace(&self, origin_s: f64, span_s: std::ops::Range<f64>) -> Vec<[f32; 2]> {
        let run = ((span_s.end - span_s.start) / 400.0 / self.step_s).ceil() as usize;
        let points = self.levels.chunks_exact(run).enumerate().map(|(index, levels)| {
            let time_s = self.time_s((index as f64 + 0.5) * run as f64 - 0.5) - origin_s;
            (time_s, mean(levels.iter().copied()).max(0.0).powf(2.0 / self.degree as f32))
        });
        points
            .filter(|it| span_s.contains(&it.0))
            .map(|(time_s, power)| [(time_s * 1e3) as f32, power])
            .collect()
    }
}
