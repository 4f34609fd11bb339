//! How one value is stored, and how stored bytes become a block.

use bytemuck::{Pod, cast_slice_mut};

use crate::dsp::Values;
use crate::stream::{Block, zero_unusable};

const _: () = assert!(cfg!(target_endian = "little"), "samples are read in place");

const I32_FULL_SCALE: f32 = 2_147_483_648.0;

/// All are little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    U8,
    I8,
    I16,
    I24,
    I32,
    F32,
    F64,
}

impl Encoding {
    pub fn width_bytes(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::I16 => 2,
            Self::I24 => 3,
            Self::I32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// Sizes `block` for `count` values and returns the bytes to read them into. What the block
    /// already holds is kept.
    pub fn bytes_of(self, block: &mut Block, count: usize) -> &mut [u8] {
        match (self, &*block) {
            (Self::U8, Block::U8(_)) | (Self::I8, Block::I8(_)) | (Self::I16, Block::I16(_)) => {}
            (Self::U8, _) => *block = Block::U8(Values::default()),
            (Self::I8, _) => *block = Block::I8(Values::default()),
            (Self::I16, _) => *block = Block::I16(Values::default()),
            (_, Block::F32(_)) => {}
            _ => *block = Block::F32(Values::default()),
        }
        let bytes = count * self.width_bytes();
        match block {
            Block::U8(values) => resized(values, count),
            Block::I8(values) => resized(values, count),
            Block::I16(values) => resized(values, count),
            Block::F32(values) => &mut resized(values, count.max(bytes.div_ceil(4)))[..bytes],
        }
    }

    /// Turns the first `count` stored values of `block` into its samples, in place. Returns
    /// whether any was unusable and became zero.
    pub fn settle(self, block: &mut Block, count: usize) -> bool {
        match block {
            Block::U8(values) => values.truncate(count),
            Block::I8(values) => values.truncate(count),
            Block::I16(values) => values.truncate(count),
            Block::F32(values) => {
                self.convert_to_f32(values, count);
                values.truncate(count);
                return zero_unusable(values);
            }
        }
        false
    }

    fn convert_to_f32(self, values: &mut [f32], count: usize) {
        let scaled = |bytes| i32::from_le_bytes(bytes) as f32 / I32_FULL_SCALE;
        match self {
            // Values grow, so the last goes first.
            Self::I24 => (0..count).rev().for_each(|index| {
                let [low, middle, high] = stored(values, index);
                values[index] = scaled([0, low, middle, high]);
            }),
            Self::I32 => values.iter_mut().for_each(|value| *value = scaled(value.to_le_bytes())),
            Self::F64 => (0..count)
                .for_each(|index| values[index] = f64::from_le_bytes(stored(values, index)) as f32),
            Self::U8 | Self::I8 | Self::I16 | Self::F32 => {}
        }
    }
}

fn resized<T: Pod>(values: &mut Values<T>, count: usize) -> &mut [u8] {
    values.resize_page_aligned(count);
    cast_slice_mut(values)
}

fn stored<const WIDTH: usize>(values: &[f32], index: usize) -> [u8; WIDTH] {
    bytemuck::cast_slice::<f32, u8>(values).as_chunks().0[index]
}
