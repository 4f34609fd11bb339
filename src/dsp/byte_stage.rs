//! The tuner's first stage for unsigned bytes, where the processor can multiply bytes in fours.
//!
//! It is a band-pass filter that decimates, so nothing is widened or mixed at the input's rate. A
//! tap is cut into a high byte and a low one. As in `IntegerStage`, a sample adds to four outputs,
//! and each keeps its slot in one vector until it is complete.

use std::array::from_fn;

use fearless_simd::Level;

use super::Complex;

const SLOTS: usize = 4;
/// A chunk is cut into this many parts, which are filtered at once so that no sum waits for the last.
const STREAMS: usize = 8;
/// The greatest that a signed high byte and a signed low byte can make.
const LARGEST_TAP: f32 = 32_639.0;

/// What multiplies two samples, as I, Q, I, Q: for the real and the imaginary part of each slot, the
/// high bytes and then the low ones.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([i8; 64]);

#[derive(Clone)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "no other has the instruction"))]
pub struct ByteStage {
    level: Level,
    factor: usize,
    /// For each two samples in a turn of the slots.
    rows: Vec<Row>,
    /// It takes the sums to a full scale of 1.
    scale: f32,
    /// What is added to them, because zero lies at 127.5.
    offset: Complex,
}

impl ByteStage {
    /// `taps` are fewer than four times the factor. `None` if the level lacks the instruction, or the
    /// chunk, in outputs, cannot be cut into parts.
    pub fn new(level: Level, taps: &[Complex], factor: usize, chunk: usize) -> Option<Self> {
        (x86::is_available(level) && chunk.is_multiple_of(STREAMS * SLOTS)).then_some(())?;
        let gain = LARGEST_TAP / taps.iter().map(|tap| tap.norm()).fold(0.0, f32::max);
        let taps: Vec<Complex> = taps
            .iter()
            .map(|tap| Complex::new((tap.re * gain).round(), (tap.im * gain).round()))
            .collect();
        let turn = SLOTS * factor;
        let byte = |pair: usize, at: usize| {
            let (is_low, slot, sample) = (at >= 32, at % 32 / 8, 2 * pair + at % 4 / 2);
            let tap = taps.get((turn + (slot + 1) * factor - 1 - sample) % turn).copied();
            let weight = tap.unwrap_or_default() * [Complex::ONE, Complex::I][at % 2];
            let weight = [weight.re, weight.im][at / 4 % 2] as i32;
            if is_low { weight as i8 } else { ((weight + 128) >> 8) as i8 }
        };
        let scale = (128.0 * gain).recip();
        Some(Self {
            level,
            factor,
            rows: (0..turn / 2).map(|pair| Row(from_fn(|at| byte(pair, at)))).collect(),
            scale,
            offset: taps.iter().sum::<Complex>() * Complex::new(-127.5, -127.5) * scale,
        })
    }

    /// Makes a chunk from the end of `window`, which must hold four outputs' samples more.
    pub fn run(&self, window: &[u8], out: &mut [Complex]) {
        x86::run(self, &window[window.len() - 2 * self.factor * (SLOTS + out.len())..], out);
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{
        __m512i, _mm512_dpbusd_epi32, _mm512_mask_mov_epi32, _mm512_set1_epi32,
        _mm512_setzero_si512, _mm512_sub_epi32,
    };

    use bytemuck::cast_slice_mut;
    use fearless_simd::{Level, f32x8, i8x64, i32x16, prelude::*};

    use super::{ByteStage, Complex, SLOTS, STREAMS};

    pub fn is_available(level: Level) -> bool {
        level.as_avx512().is_some()
    }

    pub fn run(stage: &ByteStage, window: &[u8], out: &mut [Complex]) {
        let Some(simd) = stage.level.as_avx512() else { return };
        // A short loop is faster when its length is known.
        macro_rules! knowing {
            ($($known:literal)*) => {
                match stage.factor {
                    $($known => filter::<$known>(simd, stage, window.as_chunks().0, out),)*
                    _ => filter::<0>(simd, stage, window.as_chunks().0, out),
                }
            };
        }
        knowing!(4 8 10);
    }

    fearless_simd::kernel!(
        /// `KNOWN` is the factor, or zero.
        fn filter<const KNOWN: usize>(
            simd: Avx512,
            stage: &ByteStage,
            pairs: &[[u8; 4]],
            out: &mut [Complex],
        ) {
            let factor = if KNOWN > 0 { KNOWN } else { stage.factor };
            let (rows, part_len) = (&stage.rows[..2 * factor], out.len() / STREAMS);
            let offset = f32x8::from_fn(simd, |at| [stage.offset.re, stage.offset.im][at % 2]);
            // The sums run on and wrap. An output is what its slot has gained since the turn before.
            let [mut sums, mut ends] = [[_mm512_setzero_si512(); STREAMS]; 2];
            for turn in 0..=part_len / SLOTS {
                let (mut own, mut at, starts) = ([pairs; STREAMS], 0, ends);
                for (stream, own) in own.iter_mut().enumerate() {
                    *own = &pairs[(stream * part_len / SLOTS + turn) * rows.len()..][..rows.len()];
                }
                for slot in 0..SLOTS {
                    while at < ((slot + 1) * factor).div_ceil(2).min(rows.len()) {
                        let taps: __m512i = i8x64::from_slice(simd, &rows[at].0).into();
                        for stream in 0..STREAMS {
                            let samples = _mm512_set1_epi32(i32::from_le_bytes(own[stream][at]));
                            sums[stream] = _mm512_dpbusd_epi32(sums[stream], samples, taps);
                        }
                        at += 1;
                    }
                    for stream in 0..STREAMS {
                        let lanes = 0x0303 << (2 * slot);
                        ends[stream] = _mm512_mask_mov_epi32(ends[stream], lanes, sums[stream]);
                    }
                }
                // The first turn only fills the slots.
                let Some(first) = (turn * SLOTS).checked_sub(SLOTS) else { continue };
                for stream in 0..STREAMS {
                    let gained: i32x16<_> =
                        _mm512_sub_epi32(ends[stream], starts[stream]).simd_into(simd);
                    let (high, low) = simd.cvt_f32_i32x16(gained).split();
                    let out = cast_slice_mut(&mut out[stream * part_len + first..][..SLOTS]);
                    high.mul_add(256.0, low).mul_add(stage.scale, offset).store_slice(out);
                }
            }
        }
    );
}

#[cfg(not(target_arch = "x86_64"))]
mod x86 {
    use super::{ByteStage, Complex, Level};

    pub fn is_available(_: Level) -> bool {
        false
    }

    pub fn run(_: &ByteStage, _: &[u8], _: &mut [Complex]) {
        unreachable!("no byte stage is made on this processor")
    }
}
