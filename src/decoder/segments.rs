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

/// An even number of equal segments, or else one.
pub fn plan(frames: u64, rate_hz: f64) -> impl ExactSizeIterator<Item = Segment> + Send {
    let duration_s = frames as f64 / rate_hz;
    let pairs = (duration_s / SEGMENT_S / 2.0).round().max(1.0) as usize;
    let count = if duration_s < SHORTEST_CUT_S { 1 } else { 2 * pairs };
    let cut_s = move |index: usize| duration_s * index as f64 / count as f64;
    let frame = move |time_s: f64| (time_s * rate_hz) as u64;
    (0..count).map(move |index| {
        let start_s = if index == 0 { f64::NEG_INFINITY } else { cut_s(index) };
        let end_s = (index + 1 < count).then(|| cut_s(index + 1));
        Segment {
            first_frame: frame(start_s - LEAD_IN_S),
            end_frame: end_s.map(|end_s| frame(end_s + RUN_OUT_S)),
            own_s: start_s..end_s.unwrap_or(f64::INFINITY),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_own_all_time_once_and_overlap_their_neighbours() {
        for (duration_s, count) in [(0, 1), (29, 1), (30, 2), (170, 2), (600, 10), (86_400, 1440)] {
            let segments: Vec<_> = plan(duration_s * 8000, 8e3).collect();
            assert_eq!(segments.len(), count);
            assert_eq!((segments[0].first_frame, segments[count - 1].end_frame), (0, None));
            for pair in segments.windows(2) {
                assert_eq!(pair[0].own_s.end, pair[1].own_s.start);
                assert!(pair[0].end_frame.unwrap() - pair[1].first_frame > 3 * 8000);
            }
        }
    }
}
