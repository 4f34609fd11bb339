//! Whether each bit of a burst in audio was sent at all.
//!
//! An equaliser makes something like a bit of any noise. So the audio of each bit is compared with
//! the mean shapes that each three bits have earlier in the burst, and its hiss with theirs.

use std::array::from_fn;
use std::ops::Range;

use crate::receiver::first::format::{LEADING_ONES, LONG_BITS, SHORT_BITS, SYNC_BITS};
use crate::receiver::first::timing::Timing;
use crate::receiver::stats::{Integral, mean, median};

const POINTS_A_BIT: usize = 8;
/// The audio is taken from one bit before each bit's start to its end.
const SPAN: usize = 2 * POINTS_A_BIT;
/// Half a bit is compared, from just before the audio first answers to the bit. The squelch tail
/// cannot reach that part of the last bit.
const COMPARED: usize = 5;
/// An equaliser bears a timing that is a tenth of a bit out, and a discriminator's narrow pulses do
/// not. So each bit is also tried up to a point early and late, in this many steps a point.
const STEPS: usize = 3;
/// These bits give the shapes. A short message that lost a few bits still has them all.
const LEARNED: Range<usize> = LEADING_ONES..SHORT_BITS - 8;
/// The points are not independent, and count as this many.
const FREEDOM: f32 = 3.0;
/// An FM receiver hisses as soon as the carrier goes. Each further multiple of a loud bit's hiss,
/// beyond this many, counts this many nats against a bit.
const HISS_RISE: f32 = 2.0;
const HISS_WEIGHT: f32 = 6.0;
/// No bit counts for more than this, in nats.
const LIMIT: f32 = 12.0;

/// In nats, for the bits from the sync's end up to `covered`. `values` are positive for a 1.
pub fn evidence(
    audio: &Integral<f32>,
    timing: &Timing,
    values: &[f32],
    covered: usize,
) -> [f32; LONG_BITS] {
    let step = timing.bit_len / POINTS_A_BIT as f64;
    // Each begins a point early, and each lies a step after the last.
    let grids: [Vec<f32>; STEPS] = from_fn(|late| {
        let first = timing.start - timing.bit_len + (late as f64 / STEPS as f64 - 1.0) * step;
        audio.means(first, step, ((LONG_BITS + 2) * POINTS_A_BIT) as i32).collect()
    });
    let points = &grids[0][1..];
    let is_one = |bit: usize| usize::from(values[bit] > 0.0);
    let context = |bit: usize| 4 * is_one(bit - 2) + 2 * is_one(bit - 1) + is_one(bit);
    let alike = |wanted: usize| LEARNED.filter(move |&bit| context(bit) == wanted);
    let shapes: [[f32; SPAN]; 8] = from_fn(|wanted| {
        let bits: Vec<usize> = alike(wanted).collect();
        from_fn(|at| mean(bits.iter().map(|bit| points[bit * POINTS_A_BIT + at])))
    });
    let first =
        onset(&shapes, from_fn(|it| alike(it).count())).saturating_sub(1).min(SPAN - COMPARED);
    let centred = |values: &[f32]| -> [f32; COMPARED] {
        let middle = mean(values[first..][..COMPARED].iter().copied());
        from_fn(|at| values[first + at] - middle)
    };
    let own = |bit: usize| centred(&points[bit * POINTS_A_BIT..]);
    let usual_shapes = shapes.each_ref().map(|shape| centred(shape));
    // By point and then by shape, so that all shapes are compared at once.
    let usual_points: [[f32; 8]; COMPARED] = from_fn(|at| usual_shapes.map(|shape| shape[at]));
    // The squelch tail may have misled the equaliser about the last bits, so any shape will do.
    let error = |bit: usize| {
        let mut least = [f32::MAX; 8];
        for shift in 0..=2 * STEPS {
            let (own, mut sums) =
                (centred(&grids[shift % STEPS][bit * POINTS_A_BIT + shift / STEPS..]), [0.0; 8]);
            for (own, usual) in own.iter().zip(&usual_points) {
                sums = from_fn(|shape| sums[shape] + (own - usual[shape]).powi(2));
            }
            least = from_fn(
                |shape| if sums[shape] < least[shape] { sums[shape] } else { least[shape] },
            );
        }
        least.into_iter().fold(f32::MAX, f32::min) / COMPARED as f32
    };
    let errors: [f32; LONG_BITS] = from_fn(error);
    let power = |bit: usize| mean(own(bit).map(|point| point * point));
    // A gain control or a fade changes a bit's level without removing it.
    let usual = mean(errors[LEARNED].iter().copied()) + 0.08 * mean(LEARNED.map(power));
    let hisses: [f32; LONG_BITS] = from_fn(|bit| {
        let start = timing.bit_start(bit) - timing.bit_len + first as f64 * step;
        audio.step_power(start.round() as i64, (COMPARED as f64 * step) as usize)
    });
    let mut learned_hisses = hisses[LEARNED].to_vec();
    learned_hisses.sort_by(f32::total_cmp);
    // A splice makes up to three bits hiss. A fade makes more, and then excuses the last bits too.
    let loud_hiss = learned_hisses[LEARNED.len() - 4].max(f32::MIN_POSITIVE);
    let sent: [f32; LONG_BITS] = from_fn(|bit| {
        if bit < LEADING_ONES {
            return 0.0;
        }
        // A small error of the bit rate grows towards the end, and does so slowly.
        let recent = median(&errors[bit - LEADING_ONES..bit]).min(4.0 * usual);
        let expected = (usual + recent).max(f32::MIN_POSITIVE);
        let absent = (power(bit) / expected).max(1.0).ln() + 1.0;
        let by_shape = FREEDOM / 2.0 * (absent - errors[bit] / expected);
        // A shape may also be wrong because the timing is, so a bad fit counts for half.
        let by_hiss = HISS_WEIGHT * (hisses[bit] / loud_hiss - HISS_RISE);
        if by_hiss > 0.0 { by_shape.min(0.0) - by_hiss } else { by_shape.max(by_shape / 2.0) }
    });
    // A click looks like a missing bit, so where there are clicks one such bit proves little.
    let clicks = LEARNED.filter(|&bit| sent[bit] < -LIMIT / 2.0).count();
    let limit = if clicks > 0 { (LEARNED.len() as f32 / clicks as f32).ln() + 1.0 } else { LIMIT };
    from_fn(
        |bit| {
            if (SYNC_BITS..covered).contains(&bit) { sent[bit].clamp(-limit, LIMIT) } else { 0.0 }
        },
    )
}

/// The first point at which the shapes differ by the value of their own bit. The receiver's filter
/// puts it anywhere within half a bit of the timing's start.
fn onset(shapes: &[[f32; SPAN]; 8], counts: [usize; 8]) -> usize {
    /// The edge at a bit's start gives half of what the one in its middle does, and may be shared
    /// between two points.
    const SHARE_OF_PEAK: f32 = 0.15;
    let response = |at: usize| -> f32 {
        let pairs = shapes.chunks(2).zip(counts.chunks(2));
        pairs.map(|(it, counts)| (it[1][at] - it[0][at]) * counts[0].min(counts[1]) as f32).sum()
    };
    let responses: [f32; SPAN] = from_fn(|at| response(at).abs());
    let peak = responses.into_iter().fold(0.0, f32::max);
    responses.iter().position(|&it| it >= SHARE_OF_PEAK * peak).unwrap_or(POINTS_A_BIT)
}
