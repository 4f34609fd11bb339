//! Cuts a long recording into segments that can be decoded apart.
//!
//! The cuts depend on the recording's length alone, so its records are the same on any number of
//! cores.

use std::ops::Range;

/// The overlap is a twentieth of this. Shorter segments would waste more, and longer ones would
/// leave cores idle.
const SEGMENT_S: f64 = 60.0;
/// A shorter recording is not worth a cut.
const SHORTEST_CUT_S: f64 = 30.0;
/// The second generation's gate compares the noise with that of the 1.6 s before.
const LEAD_IN_S: f64 = 1.9;
/// A burst lasts up to a second, and a closer look at it needs 0.15 s more.
const RUN_OUT_S: f64 = 1.2;

#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    /// The frames to decode. The last segment has no end.
    pub first_frame: u64,
    pub end_frame: Option<u64>,
    /// The bursts that start in this time are the segment's own.
    pub own_s: Range<f64>,
}

impl Segment {
    pub fn of(own_s: Range<f64>, rate_hz: f64) -> Self {
        let frame = |time_s: f64| (time_s * rate_hz) as u64;
        Self {
            first_frame: frame(own_s.start - LEAD_IN_S),
            end_frame: own_s.end.is_finite().then(|| frame(own_s.end + RUN_OUT_S)),
            own_s,
        }
    }
}

pub fn is_cut(duration_s: f64) -> bool {
    duration_s >= SHORTEST_CUT_S
}

/// An even number of equal segments, or else one. The stretch may have no bounds.
pub fn plan(
    frames: u64,
    rate_hz: f64,
    stretch_s: Range<f64>,
    may_cut: bool,
) -> impl ExactSizeIterator<Item = Segment> + Send {
    let from_s = stretch_s.start.max(0.0);
    let duration_s = (frames as f64 / rate_hz).min(stretch_s.end) - from_s;
    let pairs = (duration_s / SEGMENT_S / 2.0).round().max(1.0) as usize;
    let count = if may_cut && is_cut(duration_s) { 2 * pairs } else { 1 };
    let cut_s = move |index: usize| match index {
        0 => stretch_s.start,
        _ if index == count => stretch_s.end,
        _ => from_s + duration_s * index as f64 / count as f64,
    };
    (0..count).map(move |index| Segment::of(cut_s(index)..cut_s(index + 1), rate_hz))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_own_all_time_once_and_overlap_their_neighbours() {
        for (duration_s, count) in [(0, 1), (29, 1), (30, 2), (170, 2), (600, 10), (86_400, 1440)] {
            let segments: Vec<_> =
                plan(duration_s * 8000, 8e3, f64::NEG_INFINITY..f64::INFINITY, true).collect();
            assert_eq!(segments.len(), count);
            assert_eq!((segments[0].first_frame, segments[count - 1].end_frame), (0, None));
            for pair in segments.windows(2) {
                assert_eq!(pair[0].own_s.end, pair[1].own_s.start);
                assert!(pair[0].end_frame.unwrap() - pair[1].first_frame > 3 * 8000);
            }
        }
    }
}
