//! Which of a burst's curves the report draws, with their axes and limits.

use super::plot::Plot;
use super::verdict::Sheet;
use crate::message::Generation;
use crate::receiver::measure::Traces;

impl Sheet {
    pub(super) fn plots(&self) -> String {
        let Traces { rise, fall, phase, power, spectrum, mask } = &self.traces;
        let limits = |key| {
            self.measurements
                .get(key)
                .into_iter()
                .flat_map(|it| [it.min, it.max])
                .flatten()
                .map(|it| it as f32)
        };
        let (far, is_first) = (1e6, self.record.generation == Generation::First);
        let peaks = || {
            let levels = limits("deviation_positive_rad").chain(limits("deviation_negative_rad"));
            levels.map(|level| vec![[-far, level], [far, level]])
        };
        let upright = |at: f32| vec![[at, -far], [at, far]];
        let [first, last] = [phase.first(), phase.last()].map(|it| it.map_or(0.0, |it| it[0]));
        let phase_axes = if is_first {
            [[first, last, 10.0], [-1.6, 1.6, 0.5]]
        } else {
            [[0.0, 1e3, 200.0], [-0.4, 0.4, 0.2]]
        };
        let power_ms = if is_first { [-40.0, 580.0, 100.0] } else { [-50.0, 1050.0, 200.0] };
        let plots = [
            Plot {
                title: "Phase against the carrier (rad), by time (ms)",
                axes: phase_axes,
                curves: &[phase],
                limits: peaks().collect(),
            },
            Plot {
                title: "Mean edges (rad), by time (µs)",
                axes: [[-400.0, 400.0, 100.0], [-1.6, 1.6, 0.5]],
                curves: &[rise, fall],
                limits: peaks()
                    .chain(
                        limits("rise_us").flat_map(|us| [-0.5, 0.5].map(|side| upright(side * us))),
                    )
                    .collect(),
            },
            Plot {
                title: "Power (share of the mean), by time (ms)",
                axes: [power_ms, [0.0, 1.4, 0.2]],
                curves: &[power],
                limits: limits("duration_ms").map(upright).collect(),
            },
            Plot {
                title: "Spectrum with noise (dBc in 100 Hz), by offset (kHz)",
                axes: [[-52.0, 52.0, 10.0], [-70.0, 5.0, 10.0]],
                curves: &[spectrum],
                limits: vec![mask.clone()],
            },
        ];
        plots.iter().map(Plot::figure).collect()
    }
}
