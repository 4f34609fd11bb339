//! Finds where the message starts by comparing each bit with the one before it, which needs
//! neither the carrier's phase nor its level.

use std::ops::Range;

use crate::dsp::Complex;
use crate::receiver::first::format::{SHORT_BITS, SYNC_BITS, sync_signs};
use crate::receiver::stats::{best_by, moving_sum};

/// Each start costs an estimate of the channel.
const MOST_STARTS: usize = 3;
/// A whole sync scores 23. Random bits reach this at the best of a cut's few hundred starts.
const LEAST_SYNC: f32 = 9.0;
/// What it is worth that data fills the message's length and none comes before it.
const SPAN_WEIGHT: f32 = 12.0;
/// A start that scores this much less than the best is not worth a try.
const MARGIN: f32 = 7.0;

/// The likeliest of `starts`, best first. They count the half-bits in `halves`.
pub fn likely_starts(halves: &[Complex], starts: Range<usize>) -> Vec<usize> {
    let data: Vec<Complex> = halves.windows(2).map(|pair| pair[0] - pair[1]).collect();
    let powers: Vec<f32> = data.iter().map(Complex::norm_sqr).collect();
    // Near 1 where a bit is as the one before it, and near -1 where it is not. Both halves' powers
    // scale it, so that a clock half a bit out gains nothing by its small values.
    let nearby = moving_sum(&powers, 3);
    let sameness = |at: usize| {
        let product = (data.get(at)? * data.get(at.checked_sub(2)?)?.conj()).re;
        Some((5.5 * product / nearby[at - 1].max(f32::MIN_POSITIVE)).clamp(-1.0, 1.0))
    };
    let sameness: Vec<f32> = (0..data.len()).map(|at| sameness(at).unwrap_or(0.0)).collect();
    let patterns = [false, true].map(sync_signs);
    // A bit at a time for all starts, so that the loops vectorise.
    let [normal, self_test] = patterns.map(|signs| {
        let mut scores = vec![0.0f32; starts.end];
        for (bit, pair) in signs.windows(2).enumerate() {
            let (heard, sign) =
                (sameness.get(2 + 2 * bit..).unwrap_or_default(), pair[0] * pair[1]);
            scores.iter_mut().zip(heard).for_each(|(score, heard)| *score += sign * heard);
        }
        scores
    });
    let sync = |start: usize| normal[start].max(self_test[start]);
    let levels: Vec<f32> = powers.iter().map(|power| power.sqrt()).collect();
    // Each is the sum of its level and those of all earlier bits.
    let mut sums = levels;
    (2..sums.len()).for_each(|at| sums[at] += sums[at - 2]);
    let level = |first: usize, bits: usize| {
        let held = bits.min(sums.len().saturating_sub(first).div_ceil(2));
        let before = |count: usize| (first + 2 * count).checked_sub(2).and_then(|at| sums.get(at));
        (before(held).unwrap_or(&0.0) - before(0).unwrap_or(&0.0)) / bits as f32
    };
    let loudest = best_by(starts.clone(), |&start| level(start, SHORT_BITS)).map_or(0.0, |it| it.1);
    let score = |start: usize| {
        let before = start.checked_sub(2 * SYNC_BITS).map_or(0.0, |first| level(first, SYNC_BITS));
        sync(start) + SPAN_WEIGHT * (level(start, SHORT_BITS) - before) / loudest
    };
    let mut scored: Vec<(usize, f32)> =
        starts.filter(|&start| sync(start) > LEAST_SYNC).map(|it| (it, score(it))).collect();
    scored.sort_by(|a, b| b.1.total_cmp(&a.1));
    let least = scored.first().map_or(0.0, |best| best.1 - MARGIN);
    let mut kept: Vec<usize> = Vec::new();
    for (start, _) in scored.into_iter().filter(|it| it.1 > least) {
        // Reading a start weighs those that are a few whole bits away.
        let covers = |other: &usize| {
            other.abs_diff(start).is_multiple_of(2) && other.abs_diff(start) <= 2 * MOST_SLIP
        };
        if kept.len() < MOST_STARTS && !kept.iter().any(covers) {
            kept.push(start);
        }
    }
    kept
}

/// By how many whole bits a start may be out.
pub const MOST_SLIP: usize = 3;
