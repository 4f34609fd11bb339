//! What only repeated bursts show: their period, and the medium-term stability (T.001 2.3.1).

use std::collections::{HashMap, VecDeque};

use super::frequency::{PPB_A_HERTZ, stability};
use super::instrument::Instrument;
use super::measurement::{Measurement, Measurements, NONE, Verdict};
use super::specimen::Specimen;
use crate::dsp::Regression;
use crate::message::Generation;
use crate::message::schedule;
use crate::receiver::measure::{Estimate, Examination};

const BURSTS: usize = 18;
/// After this a burst starts a new series.
const SILENCE_S: f64 = 400.0;
/// The receiver's `start_s` is good to this, from one burst to the next.
const TIMING_S: f64 = 0.002;
/// The medium-term limits hold only after this.
const WARM_UP_S: f64 = 900.0;

/// By Hex ID.
#[derive(Default)]
pub struct Series(HashMap<String, Heard>);

struct Heard {
    first_s: f64,
    /// The last ones' starts and frequencies.
    bursts: VecDeque<(f64, Option<Estimate>)>,
}

impl Series {
    pub fn judge(
        &mut self,
        instrument: &Instrument,
        specimen: &Specimen,
        found: &Examination,
        all: &mut Measurements,
    ) {
        let Specimen { burst, meaning, .. } = specimen;
        if burst.reading.as_ref().is_none_or(|it| it.self_test)
            || meaning.fields.get("cancellation").is_some()
        {
            return;
        }
        self.0.retain(|_, Heard { bursts, .. }| {
            bursts.back().is_some_and(|last| burst.start_s - last.0 < SILENCE_S)
        });
        let Heard { first_s, bursts } = (self.0.entry(meaning.hex_id.clone()))
            .or_insert(Heard { first_s: burst.start_s, bursts: VecDeque::new() });
        if let Some(&(last_s, _)) = bursts.back() {
            all.add(
                "repetition_period_s",
                period(instrument, specimen, (burst.start_s - last_s) / instrument.speed()),
            );
        }
        bursts.push_back((burst.start_s, found.data_offset_hz));
        bursts.drain(..bursts.len().saturating_sub(BURSTS));
        let points: Vec<_> = bursts
            .iter()
            .filter_map(|&(time_s, hz)| {
                Some(((time_s - burst.start_s) / 60.0, hz?.scaled(PPB_A_HERTZ)))
            })
            .collect();
        if points.len() < BURSTS || specimen.is_distress_tracking() {
            return;
        }
        let Some(line) = Regression::of(
            points.iter().map(|(minutes, ppb)| ([1.0, *minutes], ppb.value - points[0].1.value)),
        ) else {
            return;
        };
        let may_be_cold = bursts[0].0 - *first_s < WARM_UP_S;
        let mut add = |key, measurement: Measurement| {
            let is_excused = |verdict| verdict == Verdict::Fail && may_be_cold;
            all.add(key, measurement.unless(is_excused, "the beacon may be warming up"));
        };
        let count = BURSTS as f64;
        let noise = points.iter().map(|it| (it.1.uncertainty / 2.0).powi(2)).sum::<f64>() / count;
        let slope = Estimate::normal(line.values[1], noise * line.covariance[1][1]);
        // The clock's wander is spread over half the series at least.
        let over_minutes = instrument.wander_ppb().map(|ppb| ppb / (-points[0].0 / 2.0));
        let spread = Instrument { stability_ppb: over_minutes, ..Instrument::default() };
        add("medium_term_slope_ppb_per_min", stability(&spread, Some(slope), [-1.0, 1.0]));
        let share = (count - 2.0) / count;
        let (square, noise) = (share * line.variance, share * noise);
        let own = Estimate::normal(
            square - noise,
            2.0 * noise * (2.0 * square - noise).max(noise) / (count - 2.0),
        );
        let residual = Estimate::between(own.low().max(0.0).sqrt(), own.high().max(0.0).sqrt());
        add("medium_term_residual_ppb", stability(instrument, Some(residual), [NONE, 3.0]));
    }
}

fn period(instrument: &Instrument, specimen: &Specimen, interval_s: f64) -> Measurement {
    let (generation, is_tracking) = (specimen.burst.generation, specimen.is_distress_tracking());
    let stages = schedule::schedules(generation, specimen.meaning.beacon_type).concat();
    let further = schedule::OPERATOR_BURST_S
        .iter()
        .filter(|_| is_tracking && generation == Generation::First);
    let limits =
        schedule::nearest(stages.iter().chain(further).copied(), interval_s).unwrap_or_default();
    let estimate = Estimate { value: interval_s, uncertainty: TIMING_S }
        .widened(interval_s * instrument.error_share());
    let spans_several = stages
        .iter()
        .any(|[least, most]| (interval_s / least).floor() >= (interval_s / most).ceil().max(2.0));
    Measurement::new(Some(estimate), limits).unless(
        |verdict| verdict == Verdict::Fail && spans_several,
        "a burst between them may have been missed",
    )
}
