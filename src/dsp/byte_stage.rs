//! The tuner's first stage for 8-bit input, where the processor can multiply bytes in fours.
//!
//! It is a band-pass filter that decimates, so nothing is widened or mixed at the input's rate. As in
//! `IntegerStage`, a sample adds to four outputs, and each keeps its slot in one vector until it is
//! complete. A tap is cut into a high byte and a low one.

use std::array::from_fn;

use bytemuck::cast_slice_mut;
use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*};
use fearless_simd_macros::simd;

use super::kernels::picked_wide;
use super::{Complex, phasor};

/// In outputs. A length that is known makes every address in the loop a constant.
pub const CHUNK: usize = 512;
const SLOTS: usize = 4;
/// A chunk is cut into this many parts, which are filtered at once so that no sum waits for the last.
const STREAMS: usize = 8;
/// The turns of the slots that make a part. One more comes first, to fill them.
const TURNS: usize = CHUNK / STREAMS / SLOTS;
/// The greatest that a signed high byte and a signed low byte can make.
const LARGEST_TAP: f32 = 32_639.0;

/// What multiplies two samples, as I, Q, I, Q: for the real and the imaginary part of each slot, the
/// high bytes and then the low ones.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([i8; 64]);

/// For each slot, its sums of either byte when it was completed in one turn.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Ends([i32; 16]);

/// What mixes eight outputs, and what mixes them with their parts exchanged.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Phasors([[f32; 16]; 2]);

#[derive(Clone)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "no other has the instruction"))]
pub struct ByteStage {
    level: Level,
    factor: usize,
    /// For each two samples in a turn of the slots.
    rows: Vec<Row>,
    ends: Box<[[Ends; 1 + TURNS]; STREAMS]>,
    phasors: Vec<Phasors>,
    /// It takes the sums to a full scale of 1.
    scale: f32,
    /// The sum of the taps, as they were rounded.
    taps_total: Complex,
}

impl ByteStage {
    /// `taps` are fewer than four times the factor, and `center` is a share of the input rate. `None`
    /// if the level lacks the instruction.
    pub fn new(level: Level, taps: &[Complex], factor: usize, center: f64) -> Option<Self> {
        x86::is_available(level).then_some(())?;
        let gain = LARGEST_TAP / taps.iter().map(|tap| tap.norm()).fold(0.0, f32::max);
        let taps: Vec<Complex> = taps
            .iter()
            .map(|tap| Complex::new((tap.re * gain).round(), (tap.im * gain).round()))
            .collect();
        let turn = SLOTS * factor;
        let byte = |pair: usize, at: usize| {
            let (slot, sample) = (at % 32 / 8, 2 * pair + at % 4 / 2);
            let tap = taps.get((turn + (slot + 1) * factor - 1 - sample) % turn).copied();
            let weight = tap.unwrap_or_default() * [Complex::ONE, Complex::I][at % 2];
            let weight = [weight.re, weight.im][at / 4 % 2] as i32;
            if at < 32 { ((weight + 128) >> 8) as i8 } else { weight as i8 }
        };
        let phasors = |first: usize| {
            let of = |lane: usize| phasor(-center * (factor * (first + lane / 2)) as f64);
            Phasors([from_fn(|at| of(at).re), from_fn(|at| of(at).im * [-1.0, 1.0][at % 2])])
        };
        Some(Self {
            level,
            factor,
            rows: (0..turn / 2).map(|pair| Row(from_fn(|at| byte(pair, at)))).collect(),
            ends: Box::new([[Ends([0; 16]); 1 + TURNS]; STREAMS]),
            phasors: (0..CHUNK).step_by(8).map(phasors).collect(),
            scale: (128.0 * gain).recip(),
            taps_total: taps.iter().sum(),
        })
    }

    /// Makes a chunk from the end of `window`, which must hold four outputs' samples more. `zero` is
    /// the byte that stands for no signal. The first output is multiplied by `common`.
    pub fn run(&mut self, window: &[u8], zero: f32, common: Complex, out: &mut [Complex]) {
        x86::sum(self, &window[window.len() - 2 * self.factor * (SLOTS + CHUNK)..]);
        let gain = common * self.scale;
        let offset = self.taps_total * Complex::new(-zero, -zero) * gain;
        dispatch!(self.level, simd => finish(simd, self, gain, offset, cast_slice_mut(out)));
    }
}

/// The sums run on and wrap. An output is what its slot has gained since the turn before.
#[simd]
fn finish<S: Simd>(simd: S, stage: &ByteStage, gain: Complex, offset: Complex, out: &mut [f32]) {
    #[inline(always)]
    fn weighed<S: Simd>(simd: S, one: &Ends, other: &Ends) -> i32x16<S> {
        let (one, other) = (
            i32x16::load_array_ref(simd, &one.0).split(),
            i32x16::load_array_ref(simd, &other.0).split(),
        );
        (one.0.combine(other.0) << 8) + one.1.combine(other.1)
    }
    let offset = f32x16::from_fn(simd, |at| [offset.re, offset.im][at % 2]);
    let crossed_gain = f32x16::from_fn(simd, |at| [-gain.im, gain.im][at % 2]);
    let outs = out.as_chunks_mut::<16>().0.chunks_exact_mut(TURNS / 2);
    for ((ends, phasors), out) in
        stage.ends.iter().zip(stage.phasors.chunks_exact(TURNS / 2)).zip(outs)
    {
        let mut earlier = weighed(simd, &ends[0], &ends[0]);
        for ((ends, Phasors([own, crossed])), out) in
            ends[1..].chunks_exact(2).zip(phasors).zip(out)
        {
            let latest = weighed(simd, &ends[0], &ends[1]);
            let sums = simd.cvt_f32_i32x16(latest - earlier.slide::<8>(latest));
            let scaled = sums
                .mul_add(gain.re, picked_wide(simd, sums, [1, 0]).mul_add(crossed_gain, offset));
            let crossed = picked_wide(simd, scaled, [1, 0]) * f32x16::load_array_ref(simd, crossed);
            scaled.mul_add(f32x16::load_array_ref(simd, own), crossed).store_array(out);
            earlier = latest;
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{
        __m512i, _mm512_dpbusd_epi32, _mm512_mask_mov_epi32, _mm512_set1_epi32,
        _mm512_setzero_si512,
    };

    use bytemuck::{cast, cast_slice};
    use fearless_simd::{Level, i8x64, i32x16, prelude::*};

    use super::{ByteStage, Ends, Row, SLOTS, STREAMS, TURNS};

    pub fn is_available(level: Level) -> bool {
        level.as_avx512().is_some()
    }

    pub fn sum(ByteStage { level, factor, rows, ends, .. }: &mut ByteStage, window: &[u8]) {
        let Some(simd) = level.as_avx512() else { return };
        // A short loop is faster when its length is known.
        macro_rules! knowing {
            ($($known:literal)*) => {
                match factor {
                    $($known => filter::<$known>(simd, rows, cast_slice(window), ends),)*
                    _ => filter::<0>(simd, rows, cast_slice(window), ends),
                }
            };
        }
        knowing!(4 8 10);
    }

    fearless_simd::kernel!(
        /// `KNOWN` is the factor, or zero.
        fn filter<const KNOWN: usize>(
            simd: Avx512,
            rows: &[Row],
            pairs: &[[u8; 4]],
            out: &mut [[Ends; 1 + TURNS]; STREAMS],
        ) {
            let factor = if KNOWN > 0 { KNOWN } else { rows.len() / 2 };
            let (rows, mut sums) = (&rows[..2 * factor], [_mm512_setzero_si512(); STREAMS]);
            for turn in 0..1 + TURNS {
                let pairs = &pairs[turn * rows.len()..][..((STREAMS - 1) * TURNS + 1) * rows.len()];
                let (mut own, mut at, mut ends) = ([pairs; STREAMS], 0, sums);
                for (stream, own) in own.iter_mut().enumerate() {
                    *own = &pairs[stream * TURNS * rows.len()..][..rows.len()];
                }
                for slot in 0..SLOTS {
                    while at < ((slot + 1) * factor).div_ceil(2).min(rows.len()) {
                        let taps: __m512i = i8x64::from_slice(simd, &rows[at].0).into();
                        for stream in 0..STREAMS {
                            let samples = _mm512_set1_epi32(cast(own[stream][at]));
                            sums[stream] = _mm512_dpbusd_epi32(sums[stream], samples, taps);
                        }
                        at += 1;
                    }
                    for stream in 0..STREAMS {
                        let lanes = 0x0303 << (2 * slot);
                        ends[stream] = _mm512_mask_mov_epi32(ends[stream], lanes, sums[stream]);
                    }
                }
                for (out, ends) in out.iter_mut().zip(ends) {
                    i32x16::simd_from(simd, ends).store_array(&mut out[turn].0);
                }
            }
        }
    );
}

#[cfg(not(target_arch = "x86_64"))]
mod x86 {
    use super::{ByteStage, Level};

    pub fn is_available(_: Level) -> bool {
        false
    }

    pub fn sum(_: &mut ByteStage, _: &[u8]) {
        unreachable!("no byte stage is made on this processor")
    }
}
