//! The charts of one candidate.

use std::ops::Range;

use super::chart::Chart;
use crate::inspection::{Candidate, Series, SoftBits};
use crate::message::Generation;
use crate::output::escaped;

const HEIGHT: f64 = 64.0;
/// A letter of a field's name is about this wide.
const LETTER_WIDTH: f64 = 5.2;

pub fn charts(candidate: &Candidate) -> String {
    let Some(traces) = &candidate.traces else { return String::new() };
    let whole_ms = 1e3 * candidate.span_s().start..1e3 * candidate.span_s().end;
    let on_air_s = match candidate.bits {
        Some(_) => 0.01..candidate.length_s() - 0.01,
        None => candidate.span_s(),
    };
    let plain = |series: &Series, caption: &str, [below, above]: [f64; 2]| {
        let time_s = |at: usize| series.start_s + at as f64 * series.step_s;
        let on_air = series.values.iter().enumerate().filter(|it| on_air_s.contains(&time_s(it.0)));
        let mut values: Vec<f64> = on_air.map(|it| *it.1).collect();
        values.sort_by(f64::total_cmp);
        // A few wild values must not flatten the rest.
        let (least, most) =
            (values.get(values.len() / 50)?, values.iter().nth_back(values.len() / 50)?);
        let mut chart = Chart::new(whole_ms.clone(), least - below..most + above, HEIGHT);
        chart.curve(series);
        Some(chart.figure(caption))
    };
    let loudest = traces.audio.values.iter().fold(1e-4, |top, it| it.abs().max(top));
    let mut all = vec![
        plain(
            &traces.power_dbfs,
            "Power (dBFS), with noise and any other signal, by time (ms)",
            [18.0, 4.0],
        ),
        plain(&traces.frequency_hz, "Frequency (Hz from the centre)", [5.0, 5.0]),
        plain(
            &traces.gain_dbfs,
            "The channel's gain: the level of the burst alone (dBFS)",
            [8.0, 4.0],
        ),
        plain(
            &traces.audio,
            "The audio, which follows the frequency. FM hides the channel's gain",
            [loudest / 5.0; 2],
        ),
    ];
    let phase = |across: Range<f64>, caption: &str| {
        let mut chart = Chart::new(across, -3.5..4.7, 1.5 * HEIGHT);
        candidate.bits.iter().for_each(|bits| lay_fields(&mut chart, bits));
        chart.curve(&traces.phase_rad);
        Some(chart.figure(caption)).filter(|_| !traces.phase_rad.values.is_empty())
    };
    let caption = match (candidate.generation, candidate.offset_hz) {
        (Generation::Second, _) => "Phase of each despread bit (rad): 0 is a zero, and 3.14 a one",
        (_, None) => "Phase, roughly, as the audio's sum, with the bits and fields",
        _ => "Phase against the carrier (rad), with the bits and fields",
    };
    let Some(bits) = &candidate.bits else {
        all.push(phase(whole_ms, "Phase against the carrier (rad). No bits were found"));
        return all.into_iter().flatten().collect();
    };
    let half = bits.llrs.len().div_ceil(2) as f64;
    for (first, caption) in [(0.0, caption), (half, "The second half")] {
        let across = bit_ms(bits, first - 1.0)..bit_ms(bits, first + half + 1.0);
        all.extend([phase(across.clone(), caption), Some(soft_bits(bits, across, first == 0.0))]);
    }
    all.into_iter().flatten().collect()
}

/// When the bit starts that so many come before.
fn bit_ms(bits: &SoftBits, before: f64) -> f64 {
    1e3 * (bits.first_bit_s + before * bits.bit_s)
}

fn lay_fields(chart: &mut Chart, bits: &SoftBits) {
    let (x, height) = (|before: usize| chart.x(bit_ms(bits, before as f64)), chart.height);
    let mut shapes = String::new();
    for (at, field) in bits.fields.iter().enumerate() {
        let (left, right) = (x(field.first - 1), x(field.last));
        let name = match ((right - left) / LETTER_WIDTH) as usize {
            room if room >= field.name.len() => field.name.clone(),
            // A letter or two says nothing, and the whole name shows on pointing at it.
            ..6 => String::new(),
            room => field.name.chars().take(room - 2).chain(['…']).collect(),
        };
        if right > left {
            shapes += &format!(
                "<rect class='field{}' x='{left:.1}' width='{:.1}' height='{height}'><title>{}, bits {} to {}</title></rect>\
                 <text x='{:.1}' y='10'>{}</text>",
                at % 2,
                right - left,
                escaped(&field.name),
                field.first,
                field.last,
                left.midpoint(right),
                escaped(&name),
            );
        }
    }
    let bounds: String = (0..=bits.llrs.len())
        .filter(|it| chart.across.contains(&bit_ms(bits, *it as f64)))
        .map(|it| format!("M{:.1} 14V{height}", x(it)))
        .collect();
    chart.shapes += &format!("{shapes}<path class='grid' d='{bounds}'/>");
}

fn soft_bits(bits: &SoftBits, across: Range<f64>, has_caption: bool) -> String {
    let most = bits.llrs.iter().fold(4.0, |top, it| it.abs().max(top));
    let mut chart = Chart::new(across, -1.1 * most..1.1 * most, HEIGHT);
    let mut bars = String::new();
    for (at, llr) in bits.llrs.iter().enumerate() {
        let [left, right] = [0.15, 0.85].map(|it| chart.x(bit_ms(bits, at as f64 + it)));
        let (zero, top) = (chart.y(0.0), chart.y(*llr));
        if right > left && bits.corrected.contains(&(at + 1)) {
            bars += &format!(
                "<rect class='corrected' x='{left:.1}' width='{:.1}' height='{HEIGHT}'><title>Bit {} was corrected</title></rect>",
                right - left,
                at + 1,
            );
        }
        if right > left {
            bars += &format!(
                "<path class='bar' d='M{left:.1} {zero:.0}V{top:.0}H{right:.1}V{zero:.0}'/>"
            );
        }
    }
    chart.shapes = bars;
    chart.figure(if has_caption {
        "Soft bits (nats): up is a one, and longer is surer. Red ones were corrected"
    } else {
        "Its soft bits"
    })
}
