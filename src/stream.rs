//! A stream of samples: what is known of it, and its blocks.

pub use crate::dsp::Content;
use crate::dsp::{Level, Samples, Values, kernels};

/// Far above any recording's scale, and low enough that sums of squares stay finite.
const LARGEST_VALUE: f32 = 1e10;

#[derive(Clone, Debug)]
pub struct StreamInfo {
    /// The record's `source`.
    pub name: String,
    pub content: Content,
    /// An array has two for each element.
    pub channels: usize,
    pub rate_hz: f64,
    pub center_hz: Option<f64>,
    pub start_time: Option<jiff::Timestamp>,
}

impl StreamInfo {
    pub fn duration_s(&self, block: &Block) -> f64 {
        (block.value_count() / self.channels) as f64 / self.rate_hz
    }
}

/// A buffer of whole frames, reused from one read to the next.
#[derive(Clone, Debug)]
pub enum Block {
    U8(Values<u8>),
    I8(Values<i8>),
    I16(Values<i16>),
    F32(Values<f32>),
}

impl Default for Block {
    fn default() -> Self {
        Self::U8(Values::default())
    }
}

impl Block {
    /// Values that are unusable become zero.
    pub fn of_floats(mut values: Vec<f32>) -> Self {
        zero_unusable(&mut values);
        Self::F32(values.into())
    }

    pub fn value_count(&self) -> usize {
        match self {
            Self::U8(values) => values.len(),
            Self::I8(values) => values.len(),
            Self::I16(values) => values.len(),
            Self::F32(values) => values.len(),
        }
    }

    /// One of the `count` IQ channels that are interleaved here.
    pub fn element(&self, index: usize, count: usize) -> Self {
        fn pairs<T: Copy>(values: &[T], index: usize, count: usize) -> Values<T> {
            values
                .as_chunks::<2>()
                .0
                .iter()
                .skip(index)
                .step_by(count)
                .copied()
                .collect::<Vec<_>>()
                .into_flattened()
                .into()
        }
        match self {
            Self::U8(values) => Self::U8(pairs(values, index, count)),
            Self::I8(values) => Self::I8(pairs(values, index, count)),
            Self::I16(values) => Self::I16(pairs(values, index, count)),
            Self::F32(values) => Self::F32(pairs(values, index, count)),
        }
    }

    pub fn samples(&self) -> Samples<'_> {
        match self {
            Self::U8(values) => Samples::U8(values),
            Self::I8(values) => Samples::I8(values),
            Self::I16(values) => Samples::I16(values),
            Self::F32(values) => Samples::F32(values),
        }
    }
}

/// Zeroes what is not finite or is absurdly large, and says whether there was any.
pub fn zero_unusable(values: &mut [f32]) -> bool {
    let usable = |value: f32| value.abs() <= LARGEST_VALUE;
    let clean = usable(kernels::largest(Level::new(), values));
    if !clean {
        values.iter_mut().filter(|value| !usable(**value)).for_each(|value| *value = 0.0);
    }
    !clean
}
