//! The waterfall, with a mark for each candidate.

use std::io;
use std::ops::Range;

use super::chart::{Chart, WIDTH};
use super::heading::{class, in_words};
use super::png;
use crate::inspection::{Inspection, Waterfall};
use crate::output::escaped;

const WATERFALL_HEIGHT: f64 = 256.0;
/// From the noise to the strongest signal.
const COLOURS: [[f64; 3]; 4] =
    [[8.0, 12.0, 40.0], [30.0, 90.0, 170.0], [110.0, 210.0, 220.0], [255.0, 255.0, 235.0]];
const SHADES: u8 = 48;
/// With more marks than this, those that are no bursts are small, and get no numbers.
const FEW_MARKS: usize = 30;
/// The width and height of a digit on the waterfall.
const DIGIT_SIZE: [f64; 2] = [9.0, 12.0];

pub fn figure(inspection: &Inspection, part: usize) -> io::Result<String> {
    let Waterfall { start_s, end_s, low_hz, high_hz, is_audio, ref levels } = inspection.waterfall;
    let (center_hz, unit_hz, unit) = match inspection.center_hz.filter(|_| !is_audio) {
        Some(center_hz) => (center_hz, 1e6, "MHz"),
        None => (0.0, 1e3, if is_audio { "kHz of audio" } else { "kHz from the centre" }),
    };
    let up = |hz: f64| (center_hz + hz) / unit_hz;
    let mut chart =
        Chart::new(start_s..end_s.max(start_s + 1e-3), up(low_hz)..up(high_hz), WATERFALL_HEIGHT);
    chart.shapes = format!(
        "<image width='{WIDTH}' height='{WATERFALL_HEIGHT}' preserveAspectRatio='none' href='{}'/>",
        picture(levels, is_audio)?
    );
    let mut numbered: Vec<_> = inspection.candidates.iter().zip(1_usize..).collect();
    numbered.sort_by_key(|it| std::cmp::Reverse(it.0.interest()));
    let (is_crowded, mut marks) = (numbered.len() > FEW_MARKS, Vec::new());
    let mut labels = Vec::<(Range<f64>, f64)>::new();
    for (it, number) in numbered {
        let [top, bottom] = [it.half_width_hz(), -it.half_width_hz()]
            .map(|by| chart.y(up(it.offset_hz.map_or(by * 1e9, |hz| hz + by))));
        let [left, right] = [0.0, it.length_s()].map(|by| chart.x(it.start_s + by));
        let shape = match it.is_burst() {
            true => format!(
                "<rect x='{:.1}' y='{:.1}' width='{:.1}' height='{:.1}'/>",
                left - 2.0,
                top - 2.0,
                right - left + 4.0,
                bottom - top + 4.0
            ),
            false => format!(
                "<circle cx='{left:.1}' cy='{:.1}' r='{}'/>",
                top.midpoint(bottom),
                if is_crowded { 0.7 } else { 3.0 }
            ),
        };
        let y = (if it.is_burst() { top } else { top.midpoint(bottom) } - 5.0).max(12.0);
        let half_width = DIGIT_SIZE[0] * f64::from(number.ilog10() + 1) / 2.0 + 1.0;
        let across = left + 6.0 - half_width..left + 6.0 + half_width;
        let is_free = labels.iter().all(|(other, at)| {
            (at - y).abs() > DIGIT_SIZE[1] || other.end < across.start || other.start > across.end
        });
        let label = (is_free && (it.is_burst() || !is_crowded)).then(|| {
            labels.push((across, y));
            format!("<text x='{:.1}' y='{y:.1}'>{number}</text>", left + 6.0)
        });
        marks.push(format!(
            "<a class='mark {}' href='#c{part}-{number}'><title>{}</title>{shape}{}</a>",
            class(it),
            escaped(&in_words(it)),
            label.unwrap_or_default(),
        ));
    }
    // What matters most is drawn last, and so lies on top.
    chart.shapes.extend(marks.into_iter().rev());
    Ok(chart.figure(&format!(
        "The waterfall ({unit}), by time (s). A green box was read, a red one was not, and a ring is no burst of its own"
    )))
}

fn picture(levels: &[Vec<i16>], is_audio: bool) -> io::Result<String> {
    /// Noise stays dark though it is all that there is.
    const LEAST_RANGE_DB: i16 = 20;
    const MOST_RANGE_DB: i16 = 50;
    let mut sorted = levels.concat();
    sorted.sort_unstable();
    let floor = sorted.get(sorted.len() / 3).copied().unwrap_or(0);
    let top = sorted.last().copied().unwrap_or(0);
    let range = (top - floor).clamp(LEAST_RANGE_DB, MOST_RANGE_DB);
    // Above its filter, audio has next to no noise.
    let floor = if is_audio || top - floor > 2 * MOST_RANGE_DB { top - range } else { floor };
    let shade =
        |level: i16| ((level - floor).clamp(0, range) * i16::from(SHADES - 1) / range) as u8;
    let row = |bin: usize| levels.iter().map(|it| shade(it[bin])).collect();
    let rows: Vec<Vec<u8>> = (0..levels.first().map_or(0, Vec::len)).rev().map(row).collect();
    let colour = |shade: u8| {
        let position = f64::from(shade) / f64::from(SHADES) * (COLOURS.len() - 1) as f64;
        let (below, above) = (COLOURS[position as usize], COLOURS[position as usize + 1]);
        [0, 1, 2].map(|at| (below[at] + (above[at] - below[at]) * position.fract()) as u8)
    };
    png::link(&rows, &(0..SHADES).map(colour).collect::<Vec<_>>())
}
