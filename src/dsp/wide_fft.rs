//! A forward transform of a power of two, eight samples at a time.
//!
//! It is for processors with 512-bit vectors, of which RustFFT uses half. The first pass turns the
//! input into eight transforms of an eighth of its length, one in each lane. The rest is decimation
//! in frequency on whole vectors, and needs no shuffle between them.

use std::array::from_fn;
use std::f32::consts::FRAC_1_SQRT_2;

use bytemuck::{cast, cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x16, f64x8, prelude::*, u64x8};
use fearless_simd_macros::simd;

use super::kernels::{self, picked_wide};
use super::{Complex, phasor};

const LANES: usize = 8;
const SHORTEST: usize = 256;

/// Eight samples.
type Vector = [f32; 2 * LANES];

/// A phasor in the form that multiplies quickest.
#[derive(Clone, Copy)]
struct Twiddle {
    real: f32,
    /// What multiplies a sample whose parts have been exchanged.
    crossed: [f32; 2],
}

impl Twiddle {
    fn of(turns: f64) -> Self {
        let Complex { re, im } = phasor(turns);
        Self { real: re, crossed: [-im, im] }
    }
}

/// Splits each block of vectors into `radix` shorter ones.
struct Pass {
    radix: usize,
    /// For each vector of a shorter block, those of all blocks but the first.
    twiddles: Vec<Twiddle>,
}

impl Pass {
    fn new(radix: usize, block_len: usize) -> Self {
        let row = |at: usize| (1..radix).map(move |part| -((at * part) as f64) / block_len as f64);
        Self { radix, twiddles: (0..block_len / radix).flat_map(row).map(Twiddle::of).collect() }
    }
}

pub struct WideFft {
    /// A twiddle of the first pass is the product of one for its vector and one for its lane.
    first: Pass,
    lane_twiddles: [[Vector; 2]; LANES - 1],
    middle: Vec<Pass>,
    last_radix: usize,
    /// Where the last pass finds the block for each of its first outputs.
    blocks: Vec<u32>,
}

impl WideFft {
    /// Whether it beats RustFFT.
    pub fn is_faster(level: Level, len: usize) -> bool {
        #[simd]
        fn is_wide<S: Simd>(_: S) -> bool {
            kernels::is_wide::<S>()
        }
        len.is_power_of_two() && len >= SHORTEST && dispatch!(level, simd => is_wide(simd))
    }

    /// The length is a power of two from 256 up.
    pub fn new(len: usize) -> Self {
        let (mut middle, mut blocks, mut block_len) = (Vec::new(), vec![0], len / LANES);
        while block_len > 8 {
            let radix = if block_len == 16 { 4 } else { 8 };
            middle.push(Pass::new(radix, block_len));
            block_len /= radix;
            let part = |part: usize| blocks.iter().map(move |it| it + (part * block_len) as u32);
            blocks = (0..radix).flat_map(part).collect();
        }
        let lane_twiddles = from_fn(|part| {
            let of = |at: usize| Twiddle::of(-((at / 2 * (part + 1)) as f64) / len as f64);
            [from_fn(|at| of(at).real), from_fn(|at| of(at).crossed[at % 2])]
        });
        let first = Pass::new(LANES, len / LANES);
        Self { first, lane_twiddles, middle, last_radix: block_len, blocks }
    }

    /// The first half of a transform. All slices have its length.
    pub fn begin(&self, level: Level, samples: &[Complex], scratch: &mut [Complex]) {
        let (samples, scratch) = (cast_slice(samples), cast_slice_mut(scratch));
        dispatch!(level, simd => first_pass(simd, self, samples, scratch));
        split(level, &self.middle, scratch);
    }

    /// The second half, which may write over the samples.
    pub fn finish(&self, level: Level, scratch: &[Complex], bins: &mut [Complex]) {
        let (scratch, bins) = (cast_slice(scratch), cast_slice_mut(bins));
        dispatch!(level, simd => match self.last_radix {
            4 => last_pass::<_, 4>(simd, &self.blocks, scratch, bins),
            _ => last_pass::<_, 8>(simd, &self.blocks, scratch, bins),
        });
    }
}

/// A block that fits the first-level cache goes through all its passes before the next is begun.
fn split(level: Level, passes: &[Pass], vectors: &mut [Vector]) {
    const CACHED_VECTORS: usize = 256;
    let Some((pass, later)) = passes.split_first() else { return };
    dispatch!(level, simd => match pass.radix {
        4 => middle_pass::<_, 4, 3>(simd, pass.twiddles.as_chunks().0, vectors),
        _ => middle_pass::<_, 8, 7>(simd, pass.twiddles.as_chunks().0, vectors),
    });
    let part_len = CACHED_VECTORS.max(vectors.len() / pass.radix);
    vectors.chunks_mut(part_len).for_each(|part| split(level, later, part));
}

#[simd]
fn first_pass<S: Simd>(simd: S, fft: &WideFft, samples: &[Vector], out: &mut [Vector]) {
    let twiddles = fft.first.twiddles.as_chunks::<{ LANES - 1 }>().0;
    let len = twiddles.len();
    let parts: [&[Vector]; LANES] = from_fn(|part| &samples[part * len..][..len]);
    for (at, (twiddles, out)) in twiddles.iter().zip(out.as_chunks_mut::<LANES>().0).enumerate() {
        let mut all: [_; LANES] = butterfly(simd, |part| &parts[part][at]);
        for ((own, [real, crossed]), &twiddle) in
            all[1..].iter_mut().zip(&fft.lane_twiddles).zip(twiddles)
        {
            let crossed = exchanged(simd, *own) * f32x16::load_array_ref(simd, crossed);
            *own = turned(simd, own.mul_add(f32x16::load_array_ref(simd, real), crossed), twiddle);
        }
        // Three such rounds transpose them.
        for _ in 0..3 {
            let before = all;
            for part in 0..LANES / 2 {
                let one: f64x8<S> = before[part].bitcast();
                let (low, high) = one.interleave(before[part + LANES / 2].bitcast::<f64x8<S>>());
                (all[2 * part], all[2 * part + 1]) = (low.bitcast(), high.bitcast());
            }
        }
        for (own, out) in all.into_iter().zip(out) {
            own.store_array(out);
        }
    }
}

/// `TURNED` is one less than `RADIX`.
#[simd]
fn middle_pass<S: Simd, const RADIX: usize, const TURNED: usize>(
    simd: S,
    twiddles: &[[Twiddle; TURNED]],
    vectors: &mut [Vector],
) {
    for block in vectors.chunks_exact_mut(RADIX * twiddles.len()) {
        let parts: [_; RADIX] = parts_of(block, twiddles.len());
        for (at, twiddles) in twiddles.iter().enumerate() {
            let all: [_; RADIX] = butterfly(simd, |part| &parts[part][at]);
            all[0].store_array(&mut parts[0][at]);
            for part in 1..RADIX {
                turned(simd, all[part], twiddles[part - 1]).store_array(&mut parts[part][at]);
            }
        }
    }
}

#[simd]
fn last_pass<S: Simd, const RADIX: usize>(
    simd: S,
    blocks: &[u32],
    vectors: &[Vector],
    out: &mut [Vector],
) {
    let mut parts: [_; RADIX] = parts_of(out, blocks.len());
    for (at, &first) in blocks.iter().enumerate() {
        let block = &vectors[first as usize..][..RADIX];
        let all: [_; RADIX] = butterfly(simd, |part| &block[part]);
        for (own, part) in all.into_iter().zip(&mut parts) {
            own.store_array(&mut part[at]);
        }
    }
}

#[inline(always)]
fn parts_of<const COUNT: usize>(mut rest: &mut [Vector], len: usize) -> [&mut [Vector]; COUNT] {
    from_fn(|_| {
        let part;
        (part, rest) = std::mem::take(&mut rest).split_at_mut(len);
        part
    })
}

#[inline(always)]
fn exchanged<S: Simd>(simd: S, samples: f32x16<S>) -> f32x16<S> {
    picked_wide(simd, samples, [1, 0])
}

#[inline(always)]
fn pairs<S: Simd>(simd: S, pair: [f32; 2]) -> f32x16<S> {
    u64x8::splat(simd, cast(pair)).bitcast()
}

#[inline(always)]
fn turned<S: Simd>(simd: S, samples: f32x16<S>, by: Twiddle) -> f32x16<S> {
    samples.mul_add(by.real, exchanged(simd, samples) * pairs(simd, by.crossed))
}

/// `one` plus and minus `other` turned back by a quarter.
#[inline(always)]
fn with_quarter<S: Simd>(simd: S, one: f32x16<S>, other: f32x16<S>) -> [f32x16<S>; 2] {
    let (other, signs) = (exchanged(simd, other), pairs(simd, [1.0, -1.0]));
    [other.mul_add(signs, one), other.mul_add(-signs, one)]
}

#[inline(always)]
fn of_four<S: Simd>(simd: S, [a, b, c, d]: [f32x16<S>; 4]) -> [f32x16<S>; 4] {
    let ((even, odd), [second, last]) = ((a + c, b + d), with_quarter(simd, a - c, b - d));
    [even + odd, second, even - odd, last]
}

/// A transform of four or eight in each lane.
#[inline(always)]
fn butterfly<'a, S: Simd, const RADIX: usize>(
    simd: S,
    input: impl Fn(usize) -> &'a Vector,
) -> [f32x16<S>; RADIX] {
    let mut all = [f32x16::splat(simd, 0.0); RADIX];
    for (part, own) in all.iter_mut().enumerate() {
        *own = f32x16::load_array_ref(simd, input(part));
    }
    match *all.as_slice() {
        [a, b, c, d] => all.copy_from_slice(&of_four(simd, [a, b, c, d])),
        [a, b, c, d, e, f, g, h] => {
            let (even, odd) = (of_four(simd, [a, c, e, g]), of_four(simd, [b, d, f, h]));
            let [one, _] = with_quarter(simd, odd[1], odd[1]);
            let [_, three] = with_quarter(simd, odd[3], odd[3]);
            [all[0], all[4]] = [even[0] + odd[0], even[0] - odd[0]];
            [all[1], all[5]] =
                [one.mul_add(FRAC_1_SQRT_2, even[1]), one.mul_add(-FRAC_1_SQRT_2, even[1])];
            [all[2], all[6]] = with_quarter(simd, even[2], odd[2]);
            [all[3], all[7]] =
                [three.mul_add(-FRAC_1_SQRT_2, even[3]), three.mul_add(FRAC_1_SQRT_2, even[3])];
        }
        _ => unreachable!("no other radix is planned"),
    }
    all
}
