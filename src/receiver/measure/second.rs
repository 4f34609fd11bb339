//! A second-generation burst (T.018 2.2 and 2.3). The errors come from the scatter of its parts.

use super::carrier::{Phases, parabola};
use super::envelope::Envelope;
use super::spectrum::{self, View};
use super::{Cut, Estimate, Examination};
use crate::dsp::{Complex, Regression};
use crate::message::spreading::{CHIPS, CHIPS_A_BIT, sent_levels};
use crate::receiver::burst::Waveform;
use crate::receiver::second::Band;
use crate::receiver::stats::{mean, vertex};

/// The phase is followed over so many chips, and the timing over so many.
const PHASE_CHIPS: usize = 64;
const PART_CHIPS: usize = 1280;
const MIDDLE_S: f64 = 0.5;
/// T.018 2.3.1.1.
const AVERAGE_S: f64 = 1.0 / 6.0;
/// What the matched filter's interpolation may add to a delay, in chips.
const DELAY_FLOOR: f64 = 0.001;

/// One arm's chips as they were sent, and when.
struct Arm {
    levels: Vec<f32>,
    /// Turns it onto the real axis.
    turn: Complex,
    first_s: f64,
    chip_s: f64,
}

impl Arm {
    /// The matched filter at each chip, or `late` chips after, times that chip.
    fn despread(&self, band: &Band, late: f64) -> Vec<Complex> {
        let outputs = band.sampled(0.0, self.first_s + late * self.chip_s, self.chip_s, CHIPS);
        outputs.iter().zip(&self.levels).map(|(output, level)| output * self.turn * level).collect()
    }

    /// Moves the arm onto its chips. Returns their delay at the burst's middle, in chips from where
    /// it was, and their stretch.
    fn align(&mut self, band: &Band) -> Option<[Estimate; 2]> {
        const REACH: f64 = 0.25;
        let [early, middle, late] =
            [-REACH, 0.0, REACH].map(|late| parts(&self.despread(band, late)));
        let curve = mean((0..middle.len()).map(|at| 2.0 * middle[at] - early[at] - late[at]));
        let delays = (0..middle.len()).map(|at| {
            let chips = (at as f64 + 0.5) * PART_CHIPS as f64 - CHIPS as f64 / 2.0;
            (
                [1.0, chips],
                REACH * vertex(early[at], (curve + early[at] + late[at]) / 2.0, late[at]),
            )
        });
        let line = Regression::of(delays)?;
        self.first_s += line.at([1.0, -(CHIPS as f64) / 2.0]) * self.chip_s;
        self.chip_s *= 1.0 + line.values[1];
        Some([0, 1].map(|at| {
            Estimate::normal(line.values[at], 1.1 * line.variance * line.covariance[at][at])
        }))
    }

    fn middle_s(&self) -> f64 {
        self.first_s + self.chip_s * CHIPS as f64 / 2.0
    }
}

fn parts(despread: &[Complex]) -> Vec<f32> {
    despread.chunks_exact(PART_CHIPS).map(|part| mean(part.iter().map(|it| it.re))).collect()
}

fn mean_of(values: impl Iterator<Item = f32>) -> Option<Estimate> {
    let fit = Regression::of(values.map(|value| ([1.0], value.into())))?;
    Some(Estimate::normal(fit.values[0], 1.1 * fit.variance * fit.covariance[0][0]))
}

fn phases(band: &Band, arms: &[Arm; 2]) -> Phases {
    let [i, q] = arms.each_ref().map(|arm| arm.despread(band, 0.0));
    let sums =
        i.chunks(PHASE_CHIPS).zip(q.chunks(PHASE_CHIPS)).map(|(i, q)| i.iter().chain(q).sum());
    let time_s =
        |at: usize| arms[0].first_s + (at as f64 + 0.5) * PHASE_CHIPS as f64 * arms[0].chip_s;
    Phases::new(sums.enumerate().map(|(at, sum)| (time_s(at), sum)))
}

pub fn examine(mut cut: Cut, waveform: &Waveform, view: &View) -> Option<Examination> {
    let [i, q] = sent_levels(&waveform.bits, waveform.self_test);
    let chip_s = waveform.symbol_s;
    let mut arms = [(i, Complex::ONE, 0.5), (q, Complex::new(0.0, -waveform.sense), 1.0)]
        .map(|(levels, turn, late)| Arm { levels, turn, first_s: late * chip_s, chip_s });
    let carrier = phases(&Band::as_it_is(cut.clone()), &arms).parabola(MIDDLE_S)?;
    let turns = |time_s: f64| carrier.at(parabola(time_s - MIDDLE_S));
    cut.derotate(turns);
    let band = Band::as_it_is(cut.clone());
    let mut errors = Vec::new();
    for _ in 0..3 {
        errors = arms.iter_mut().map(|arm| arm.align(&band)).collect::<Option<_>>()?;
    }
    let chip_s = arms[0].chip_s.midpoint(arms[1].chip_s);
    let stretch = errors[0][1].widened(errors[1][1].uncertainty).uncertainty / 2.0;
    let q_delay = (arms[1].middle_s() - arms[0].middle_s()) / chip_s;
    let [i, q] = arms.each_ref().map(|arm| parts(&arm.despread(&band, 0.0)));
    let greater = mean(i.iter().copied()).max(mean(q.iter().copied()));
    let residual = phases(&band, &arms);
    let average_hz = |sixth: f64| {
        let span_s = sixth * AVERAGE_S..(sixth + 1.0) * AVERAGE_S;
        Some(
            residual
                .frequency_hz(span_s.clone())?
                .shifted((turns(span_s.end) - turns(span_s.start)) / AVERAGE_S),
        )
    };
    let averages: Vec<Estimate> =
        (0..6).map(|sixth| average_hz(sixth.into())).collect::<Option<_>>()?;
    let changes = averages.windows(2).map(|pair| pair[1].minus(pair[0]).magnitude());
    let mut found = Examination {
        offset_hz: Some(Estimate::normal(
            carrier.values[1],
            residual.wander() * carrier.variance * carrier.covariance[1][1],
        )),
        // The greatest of five is biased upwards.
        short_term_hz: changes
            .max_by(|a, b| a.value.total_cmp(&b.value))
            .map(|it| it.widened(it.uncertainty)),
        symbol_rate_hz: Some(
            Estimate { value: 1.0, uncertainty: stretch }
                .widened(2.0 * DELAY_FLOOR / CHIPS as f64)
                .scaled(1.0 / chip_s),
        ),
        q_delay_chips: Some(
            Estimate { value: q_delay, ..errors[0][0] }
                .widened(errors[1][0].uncertainty)
                .widened(DELAY_FLOOR),
        ),
        imbalance: mean_of(i.iter().zip(&q).map(|(i, q)| (i - q) / greater))
            .map(|it| it.magnitude().widened(0.001)),
        error_vector: Some(error_vector(&band, &arms)),
        ..Examination::default()
    };
    found.traces.phase = residual.trace(4);
    time_the_power(&cut, &band, view, &mut found);
    Some(found)
}

/// At symbol level (2.3.3), less the noise, and less what the chips' overlap adds in any beacon.
fn error_vector(band: &Band, arms: &[Arm; 2]) -> Estimate {
    let (mut symbols, mut noise) = (Vec::new(), 0.0);
    for (own, other) in [(&arms[0], &arms[1]), (&arms[1], &arms[0])] {
        let mut errors = own.despread(band, 0.0);
        let gain = errors.iter().sum::<Complex>() / CHIPS as f32;
        errors.iter_mut().for_each(|error| *error = *error / gain - 1.0);
        let neighbours = (-2..=2).flat_map(|away| [(own, away), (other, away)]);
        for (arm, away) in neighbours.filter(|&(arm, away)| away != 0 || !std::ptr::eq(arm, own)) {
            let pattern = |chip: usize| {
                own.levels[chip] * arm.levels.get(chip.wrapping_add_signed(away)).unwrap_or(&0.0)
            };
            let share = errors
                .iter()
                .enumerate()
                .map(|(chip, error)| error * pattern(chip))
                .sum::<Complex>()
                / CHIPS as f32;
            errors.iter_mut().enumerate().for_each(|(chip, error)| *error -= share * pattern(chip));
        }
        for chips in errors.chunks_exact(CHIPS_A_BIT) {
            let symbol = chips.iter().sum::<Complex>() / CHIPS_A_BIT as f32;
            noise += mean(chips.iter().map(|it| (it - symbol).norm_sqr())) / CHIPS_A_BIT as f32;
            symbols.push(symbol.norm_sqr());
        }
    }
    let (all, count) = (f64::from(mean(symbols.iter().copied())), symbols.len() as f64);
    let square = Estimate::normal(all - f64::from(noise) / count, all * all / count);
    Estimate::between(square.low().max(0.0).sqrt(), square.high().max(0.0).sqrt())
}

/// Chips outside the burst are not known, so this goes by the power alone.
fn time_the_power(cut: &Cut, band: &Band, view: &View, found: &mut Examination) {
    const STEP_S: f64 = 50e-6;
    const A_STEP: usize = 4;
    let first_s = cut.covered_s.start.max(-0.05) + 0.001;
    let count = ((cut.covered_s.end.min(1.05) - 0.001 - first_s) / STEP_S) as usize * A_STEP;
    let outputs = band.sampled(0.0, first_s, STEP_S / A_STEP as f64, count);
    let powers: Vec<f32> =
        outputs.chunks_exact(A_STEP).map(|it| mean(it.iter().map(Complex::norm_sqr))).collect();
    let at = |time_s: f64| (((time_s - first_s) / STEP_S) as usize).min(powers.len());
    let (noise, whole) = (
        mean(powers[..at(-0.005)].iter().copied()),
        mean(powers[at(0.1)..at(0.9)].iter().copied()),
    );
    let envelope = |from_s: f64, to_s: f64| Envelope {
        start_s: first_s + (at(from_s) as f64 + 0.375) * STEP_S,
        step_s: STEP_S,
        levels: powers[at(from_s)..at(to_s)]
            .iter()
            .map(|power| (power - noise) / (whole - noise))
            .collect(),
        degree: 2.0,
    };
    let (onset, ending) = (envelope(-1.0, 0.2).onset(), envelope(0.8, 2.0).reversed().onset());
    found.duration_s = onset
        .as_ref()
        .zip(ending)
        .map(|(start, end)| end.time_s.scaled(-1.0).minus(start.time_s).widened(1.5 * STEP_S));
    found.power_rise_s = onset.map(|it| it.rise_s);
    found.traces.power = envelope(-1.0, 2.0).trace(0.0, -0.05..1.05);
    let power =
        |span_s| f64::from(mean(cut.samples[cut.indices(span_s)].iter().map(Complex::norm_sqr)));
    let own = power(0.01..0.99) - power(f64::MIN..-0.005);
    if own > 0.0 {
        spectrum::examine(cut, [f64::MIN..-0.005, 0.0..1.0], own, spectrum::SECOND, view, found);
    }
}
