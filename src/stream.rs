//! A stream of samples: what is known of it, and its blocks.

pub use crate::dsp::Content;
use crate::dsp::{Level, Samples, Values, kernels};

/// Far above any recording's scale, and low enough that sums of squares stay finite.
const LARGEST_VALUE: f32 = 1e10;

/// Those of sound cards and common radios.
pub const USUAL_RATES_HZ: [f64; 29] = [
    8e3, 11_025.0, 12e3, 16e3, 22_050.0, 24e3, 32e3, 44_100.0, 48e3, 96e3, 192e3, 240e3, 250e3,
    1e6, 1.024e6, 1.2e6, 1.8e6, 1.92e6, 2e6, 2.048e6, 2.4e6, 2.5e6, 2.56e6, 2.88e6, 3.2e6, 6e6,
    8e6, 10e6, 20e6,
];

#[derive(Clone, Debug)]
pub struct StreamInfo {
    /// The record's `source`.
    pub name: String,
    pub content: Content,
    /// Interleaved: two for IQ or stereo, and otherwise one.
    pub channels: usize,
    /// An array has more than one, each with its own channels.
    pub elements: usize,
    pub rate_hz: f64,
    pub center_hz: Option<f64>,
    pub start_time: Option<jiff::Timestamp>,
}

impl StreamInfo {
    /// One element, of which neither the centre nor the start is known.
    pub fn new(name: impl Into<String>, content: Content, channels: usize, rate_hz: f64) -> Self {
        let name = name.into();
        Self { name, content, channels, elements: 1, rate_hz, center_hz: None, start_time: None }
    }

    pub fn duration_s(&self, block: &Block) -> f64 {
        (block.value_count() / self.channels / self.elements) as f64 / self.rate_hz
    }
}

/// A buffer of whole frames, reused from one read to the next. An array's is planar: it holds all
/// of one element's samples, and then all of the next one's.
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

    pub fn element(&self, index: usize, elements: usize) -> Samples<'_> {
        let len = self.value_count() / elements;
        self.samples().slice(index * len..(index + 1) * len)
    }

    /// Makes a block planar in which the IQ of several elements is interleaved.
    pub fn deinterleave(&mut self, elements: usize) {
        fn planar<T: Copy>(values: &mut [T], elements: usize) {
            let interleaved = values.as_chunks::<2>().0.to_vec();
            let plane = |element| interleaved.iter().skip(element).step_by(elements);
            let pairs = values.as_chunks_mut::<2>().0.iter_mut();
            pairs.zip((0..elements).flat_map(plane)).for_each(|(to, from)| *to = *from);
        }
        match self {
            _ if elements == 1 => {}
            Self::U8(values) => planar(values, elements),
            Self::I8(values) => planar(values, elements),
            Self::I16(values) => planar(values, elements),
            Self::F32(values) => planar(values, elements),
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
