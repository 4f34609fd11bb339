//! A first-generation burst (T.001 2.2 and 2.3).

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::envelope::Envelope;
use super::modulation::{
    ASYMMETRY, BIT_LEN, DATA_START, DEVIATION, FREQUENCY, Fit, Modulation, RAMP,
};
use super::spectrum::{self, View};
use super::{Cut, Estimate, Examination, edges};
use crate::dsp::{Complex, phasor};
use crate::receiver::burst::Waveform;
use crate::receiver::first::format::{BIT_S, CARRIER_S};
use crate::receiver::stats::mean;

/// Keeps the fit clear of the power's rise and fall.
const GUARD_S: f64 = 0.006;
/// How far the burst's middle may be from where the fit takes it to be.
const MIDDLE_S: f64 = 0.0008;
const AVERAGE_S: f64 = 0.1;

pub fn examine(cut: Cut, waveform: &Waveform, view: &View) -> Option<Examination> {
    let nominal = Modulation::nominal(waveform);
    let end_s = nominal.end_s() - BIT_S / 2.0;
    let mut fit = nominal.fit(&cut, GUARD_S..end_s)?;
    let rising = envelope(&cut, &fit, f64::MIN..CARRIER_S + 0.05, true);
    let onset = rising.onset();
    let start_s = onset.as_ref().map_or(0.0, |it| it.time_s.value);
    if start_s > GUARD_S {
        // The carrier is short, so the fit took in some noise.
        fit = fit.model.fit(&cut, start_s + GUARD_S..end_s)?;
    }
    let rising = envelope(&cut, &fit, f64::MIN..CARRIER_S + 0.05, true);
    let onset = rising.onset();
    let ending = envelope(&cut, &fit, end_s - 0.1..f64::MAX, false).reversed().onset();
    let span_s = start_s.max(0.0) + GUARD_S..end_s;

    let (data_start, bit_len) = (fit.estimate(DATA_START), fit.estimate(BIT_LEN));
    let phases = fit.model.phases(&cut, span_s.clone());
    let wander = phases.wander().sqrt();
    let wandering = |it: Estimate| Estimate { uncertainty: it.uncertainty * wander, ..it };
    let average_hz = |from_s: f64| {
        let turns = fit.model.carrier_turns(from_s + AVERAGE_S) - fit.model.carrier_turns(from_s);
        Some(phases.frequency_hz(from_s..from_s + AVERAGE_S)?.shifted(turns / AVERAGE_S))
    };
    let [earlier, later] =
        [0.0, AVERAGE_S].map(|after_s| average_hz(data_start.value + 0.04 + after_s));
    let mean_edges = edges::average(&cut, &fit, span_s.clone());
    let level_dbfs = 20.0 * fit.amplitude.log10();
    let mut found = Examination {
        offset_hz: Some(
            wandering(fit.estimate(FREQUENCY)).widened(fit.model.values[FREQUENCY + 1] * MIDDLE_S),
        ),
        data_offset_hz: earlier,
        // Allan's deviation, from one pair.
        short_term_hz: later
            .zip(earlier)
            .map(|(later, earlier)| later.minus(earlier).scaled(1.0 / SQRT_2).magnitude()),
        symbol_rate_hz: Some(bit_len.scaled(bit_len.value.powi(-2))),
        preamble_s: onset.as_ref().map(|it| data_start.minus(it.time_s)),
        duration_s: onset
            .as_ref()
            .zip(ending)
            .map(|(start, end)| end.time_s.scaled(-1.0).minus(start.time_s)),
        power_rise_s: onset.map(|it| it.rise_s),
        level_dbfs: Some(Estimate::normal(
            level_dbfs,
            8.7f64.powi(2) * fit.noise_density / (span_s.end - span_s.start),
        )),
        // The fit's straight edges take a little from the flat parts of rounded ones.
        deviations_rad: Some(
            [0, 1].map(|side| wandering(fit.estimate(DEVIATION + side)).widened(0.001)),
        ),
        edges_s: Some(
            [0, 1].map(|kind| mean_edges[kind].time_s(&fit, kind, cut.rate_hz, view.range_hz())),
        ),
        asymmetry: Some(asymmetry(&fit)),
        ..Examination::default()
    };
    let spans_s = [f64::MIN..start_s - 2.0 * GUARD_S, data_start.value..end_s];
    spectrum::examine(&cut, spans_s, fit.amplitude.powi(2), spectrum::FIRST, view, &mut found);
    [found.traces.rise, found.traces.fall] = mean_edges.each_ref().map(edges::MeanEdge::trace);
    found.traces.phase = phase_trace(&cut, &fit, start_s);
    found.traces.power = envelope(&cut, &fit, f64::MIN..f64::MAX, true).trace(start_s, -0.04..0.58);
    Some(found)
}

/// Past the last bit the phase is not known, so a strong burst's end goes by its magnitude.
fn envelope(cut: &Cut, fit: &Fit, span_s: Range<f64>, is_phase_known: bool) -> Envelope {
    let (unwound, run): (Vec<_>, _) =
        (fit.model.unwound(cut, span_s).collect(), Envelope::run(cut));
    let step_s = run as f64 / cut.rate_hz;
    let noise = (fit.noise_density / step_s) as f32;
    let level = |samples: &[(f64, Complex)]| {
        let mean =
            samples.iter().map(|it| it.1).sum::<Complex>() / (run as f64 * fit.amplitude) as f32;
        if is_phase_known || noise > 0.03 {
            mean.re
        } else {
            (mean.norm_sqr() - noise).max(0.0).sqrt()
        }
    };
    let start_s = unwound.first().map_or(0.0, |it| it.0) + (step_s - 1.0 / cut.rate_hz) / 2.0;
    Envelope {
        start_s,
        step_s,
        levels: unwound.chunks_exact(run).map(level).collect(),
        degree: 1.0,
    }
}

/// At the middle of the swing. Figure 2.7 reads each half at a tenth of its own peak, and the
/// difference counts as uncertainty.
fn asymmetry(fit: &Fit) -> Estimate {
    let (values, found) = (&fit.model.values, fit.estimate(ASYMMETRY));
    let (half_s, ramps_s) = (values[BIT_LEN] / 2.0, values[RAMP] + values[RAMP + 1]);
    let [positive, negative] = [(0, 1.0), (1, -1.0)].map(|(side, sign)| {
        let (own, other) = (values[DEVIATION + side].abs(), values[DEVIATION + 1 - side].abs());
        half_s * (1.0 + sign * found.value) - ramps_s * ((other + 0.1 * own) / (own + other) - 0.5)
    });
    found.widened((positive - negative) / (positive + negative) - found.value)
}

/// The end of the carrier and the synchronisation.
fn phase_trace(cut: &Cut, fit: &Fit, start_s: f64) -> Vec<[f32; 2]> {
    let data_s = fit.model.values[DATA_START];
    let indices: Vec<usize> = cut.indices(data_s - 2.0 * BIT_S..data_s + 24.0 * BIT_S).collect();
    let point = |run: &[usize]| {
        let turned =
            |&at: &usize| cut.samples[at] * phasor(-fit.model.carrier_turns(cut.time_s(at as f64)));
        let time_ms = mean(run.iter().map(|&at| ((cut.time_s(at as f64) - start_s) * 1e3) as f32));
        [time_ms, run.iter().map(turned).sum::<Complex>().arg()]
    };
    indices.chunks(indices.len().div_ceil(420).max(1)).map(point).collect()
}
