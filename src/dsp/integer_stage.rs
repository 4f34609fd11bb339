//! The tuner's first stage for 8-bit and 16-bit input: mixes in 16 bits, then decimates with real taps.
//!
//! With four taps a phase, a sample adds to four complex outputs, which fill one vector. Each
//! output keeps its slot there until it is complete, so the sums need no shuffling.

use std::array::from_fn;
use std::hint::black_box;

use bytemuck::cast_slice_mut;
use fearless_simd::{
    Level, dispatch, f32x8, i8x16, i16x16, i32x8, prelude::*, u8x16, u8x32, u64x4,
};
use fearless_simd_macros::simd;

use super::kernels::picked;
use super::{Complex, Values, phasor};

/// Past this factor the taps would be too coarse for 70 dB.
pub const MAX_FACTOR: usize = 128;
const SLOTS: usize = 4;
/// A chunk is cut into parts, and this many are filtered at once to share each load of taps.
const STREAMS: usize = 4;
/// In outputs. The tables and the mixed samples then stay in the first-level cache.
const LONGEST_PART: usize = 64;
/// This many vectors are mixed in each round of the loop, whose own counting would otherwise show.
const UNROLLED: usize = 2;

/// Eight samples, two at a time: I, I, Q, Q.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Lanes([i16; 16]);

impl Lanes {
    fn of(value: impl Fn(usize) -> f32) -> Self {
        Self(from_fn(|lane| value(lane).round() as i16))
    }
}

#[derive(Clone)]
pub struct IntegerStage {
    factor: usize,
    part_len: usize,
    /// What multiplies each sample of a part and its lead, and what multiplies it with I and Q
    /// exchanged.
    phasors: Vec<[Lanes; 2]>,
    /// For each two samples in a turn of the slots.
    taps: Vec<Lanes>,
    /// For each part, its phase and the scale of its sums.
    gains: Vec<Complex>,
    /// As `Lanes`.
    mixed: [Values<u64>; STREAMS],
}

impl IntegerStage {
    /// `taps` are fewer than four times the factor, and `center` is a share of the input rate.
    /// `chunk` is a power of two from 16 up, in outputs.
    pub fn new(taps: &[f32], factor: usize, center: f64, chunk: usize) -> Self {
        let (part_len, turn) = (LONGEST_PART.min(chunk / STREAMS), SLOTS * factor);
        let vectors = (turn + part_len * factor).div_ceil(8).next_multiple_of(UNROLLED);
        // Samples and taps share 31 bits, and a long filter needs finer taps. A mixed sample
        // reaches 0.71 of the phasors' amplitude.
        let amplitude: f32 = if factor > 40 { 16_383.0 } else { 32_767.0 };
        let sizes = || taps.iter().map(|tap| tap.abs());
        let gain = (f32::from(i16::MAX) / sizes().fold(0.0, f32::max))
            .min(i32::MAX as f32 / (0.72 * amplitude) / sizes().sum::<f32>());
        // The phase is zero at the newest sample of a part's first output.
        let origin = (8 * vectors - part_len * factor + factor - 1) as f64;
        let phasors = (0..vectors).map(|vector| {
            let turns: [Complex; 8] =
                from_fn(|at| phasor(center * (origin - (8 * vector + at) as f64)) * amplitude);
            let of = |lane: usize| turns[lane / 4 * 2 + lane % 2];
            [Lanes::of(|at| of(at).re), Lanes::of(|at| of(at).im * [1.0, -1.0][at / 2 % 2])]
        });
        let pair = |pair: usize| {
            Lanes::of(|lane| {
                let delay = (turn + (lane / 4 + 1) * factor - 1 - 2 * pair - lane % 2) % turn;
                taps.get(delay).map_or(0.0, |tap| tap * gain)
            })
        };
        let part_gain = |part: usize| {
            phasor(-center * (part * part_len * factor) as f64) / (gain * amplitude / 65_536.0)
        };
        Self {
            factor,
            part_len,
            phasors: phasors.collect(),
            taps: (0..turn / 2).map(pair).collect(),
            gains: (0..chunk / part_len).map(part_gain).collect(),
            mixed: from_fn(|_| Values::lined_up(4 * vectors, 0)),
        }
    }

    /// How many values it needs before those of a chunk.
    pub fn memory(&self) -> usize {
        2 * (8 * self.phasors.len() - self.part_len * self.factor)
    }

    /// Makes a chunk from the end of `window`, and multiplies it by `common`.
    pub fn run(
        &mut self,
        level: Level,
        window: &[impl Stored],
        common: Complex,
        out: &mut [Complex],
    ) {
        let stride = 2 * self.part_len * self.factor;
        let window = &window[window.len() - self.memory() - stride * self.gains.len()..];
        for (round, out) in out.chunks_exact_mut(STREAMS * self.part_len).enumerate() {
            dispatch!(level, simd => {
                for (mixed, part) in self.mixed.iter_mut().zip(STREAMS * round..) {
                    mix(simd, &window[part * stride..], &self.phasors, mixed.as_chunks_mut().0);
                }
            });
            self.decimate(level, from_fn(|at| self.gains[STREAMS * round + at] * common), out);
        }
    }

    fn decimate(&self, level: Level, gains: [Complex; STREAMS], out: &mut [Complex]) {
        // A short loop is a fifth faster when its length is known.
        macro_rules! knowing {
            ($($known:literal)*) => {
                match self.factor {
                    $($known => dispatch!(level, simd => decimate::<_, $known>(simd, self, gains, out)),)*
                    _ => dispatch!(level, simd => decimate::<_, 0>(simd, self, gains, out)),
                }
            };
        }
        knowing!(4 5 6 7 8 9 10 11 12 13);
    }
}

/// Interleaved I and Q.
pub trait Stored: Sized {
    /// Where a byte of `Lanes` comes from, within 16 bytes of the input.
    fn source(byte: usize) -> usize;

    /// As `Lanes`, widened.
    fn load<S: Simd>(simd: S, values: &[Self; 16], sources: u8x32<S>) -> i16x16<S>;
}

impl Stored for i16 {
    fn source(byte: usize) -> usize {
        2 * u8::source(byte % 16) + byte % 2
    }

    #[inline(always)]
    fn load<S: Simd>(simd: S, values: &[Self; 16], sources: u8x32<S>) -> i16x16<S> {
        i16x16::from_slice(simd, values).swizzle_dyn_within_blocks(sources)
    }
}

impl Stored for u8 {
    fn source(byte: usize) -> usize {
        byte / 8 * 4 + [0, 2, 1, 3][byte / 2 % 4]
    }

    #[inline(always)]
    fn load<S: Simd>(simd: S, values: &[Self; 16], sources: u8x32<S>) -> i16x16<S> {
        let bytes = u8x32::block_splat(u8x16::from_slice(simd, values));
        let doubled: i16x16<S> = bytes.swizzle_dyn_within_blocks(sources).bitcast();
        doubled ^ i16::MIN
    }
}

impl Stored for i8 {
    fn source(byte: usize) -> usize {
        u8::source(byte)
    }

    #[inline(always)]
    fn load<S: Simd>(simd: S, values: &[Self; 16], sources: u8x32<S>) -> i16x16<S> {
        let bytes = u8x32::block_splat(i8x16::from_slice(simd, values).bitcast());
        bytes.swizzle_dyn_within_blocks(sources).bitcast::<i16x16<S>>() & !0xff
    }
}

#[simd]
fn mix<S: Simd, T: Stored>(simd: S, values: &[T], phasors: &[[Lanes; 2]], out: &mut [[u64; 4]]) {
    #[inline(always)]
    fn high_products<S: Simd>(simd: S, one: i16x16<S>, other: &Lanes) -> i16x16<S> {
        let mut products = [0; 16];
        for (lane, product) in products.iter_mut().enumerate() {
            *product = ((i32::from(one[lane]) * i32::from(other.0[lane])) >> 16) as i16;
        }
        i16x16::from_slice(simd, &products)
    }
    // Seen as constants, these become slower shuffles across the vector's halves.
    let sources = u8x32::from_fn(simd, |at| T::source(at) as u8) + black_box(0);
    let (values, out) = (values.as_chunks().0.as_chunks().0, out.as_chunks_mut().0);
    for ((values, phasors), out) in values.iter().zip(phasors.as_chunks().0).zip(out) {
        let all: (&[_; UNROLLED], &[_; UNROLLED], &mut [_; UNROLLED]) = (values, phasors, out);
        for ((values, [own, crossed]), out) in all.0.iter().zip(all.1).zip(all.2) {
            let samples = T::load(simd, values, sources);
            let exchanged = picked(simd, samples.bitcast(), [1, 0]).bitcast();
            // Both products round down, so their difference has no bias.
            (high_products(simd, samples, own) - high_products(simd, exchanged, crossed))
                .store_slice(cast_slice_mut(out));
        }
    }
}

/// `KNOWN` is the factor, or zero.
#[simd]
fn decimate<S: Simd, const KNOWN: usize>(
    simd: S,
    stage: &IntegerStage,
    gains: [Complex; STREAMS],
    out: &mut [Complex],
) {
    let factor = if KNOWN > 0 { KNOWN } else { stage.factor };
    let (taps, part_len) = (&stage.taps[..2 * factor], stage.part_len);
    let mut pairs: [&[u64]; STREAMS] = [&[]; STREAMS];
    let mut turns = [[f32x8::splat(simd, 0.0); 2]; STREAMS];
    for stream in 0..STREAMS {
        let (mixed, gain) = (&*stage.mixed[stream], gains[stream]);
        pairs[stream] = &mixed[mixed.len() - (part_len / SLOTS + 1) * taps.len()..];
        let crossed = f32x8::from_fn(simd, |lane| [-gain.im, gain.im][lane % 2]);
        turns[stream] = [f32x8::splat(simd, gain.re), crossed];
    }
    // The sums run on and wrap. An output is what its slot has gained since the turn before.
    let [mut sums, mut ends] = [[i32x8::splat(simd, 0); STREAMS]; 2];
    for turn in 0..=part_len / SLOTS {
        let (mut own, mut at, starts) = (pairs, 0, ends);
        own.iter_mut().for_each(|pairs| *pairs = &pairs[turn * taps.len()..][..taps.len()]);
        for slot in 0..SLOTS {
            // With an odd factor a pair reaches the slot's next output, whose tap there is zero.
            while at < ((slot + 1) * factor).div_ceil(2).min(taps.len()) {
                let taps = i16x16::from_slice(simd, &taps[at].0);
                for (sum, pairs) in sums.iter_mut().zip(own) {
                    let samples = u64x4::splat(simd, pairs[at]).bitcast();
                    *sum += simd.pairwise_dot_product_i16x16(samples, taps);
                }
                at += 1;
            }
            let is_complete = i32x8::from_fn(simd, |lane| lane as i32 / 2).simd_eq(slot as i32);
            for (&sum, end) in sums.iter().zip(&mut ends) {
                *end = is_complete.select(sum, *end);
            }
        }
        // The first turn only fills the slots.
        let Some(first) = (turn * SLOTS).checked_sub(SLOTS) else { continue };
        for (stream, [straight, crossed]) in turns.into_iter().enumerate() {
            let sums = simd.cvt_f32_i32x8(ends[stream] - starts[stream]);
            let out = cast_slice_mut(&mut out[stream * part_len + first..][..SLOTS]);
            sums.mul_add(straight, picked(simd, sums, [1, 0]) * crossed).store_slice(out);
        }
    }
}
