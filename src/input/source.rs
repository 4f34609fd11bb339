//! What every input offers to the pipeline.

pub use crate::dsp::Content;
use crate::dsp::Samples;
use crate::dsp::Values;
use crate::limits::RATES_HZ;

pub fn check_rate(rate_hz: f64) -> anyhow::Result<()> {
    anyhow::ensure!(
        RATES_HZ.contains(&rate_hz),
        "a sample rate of {rate_hz} S/s is outside the supported {} kS/s to {} MS/s; \
         give the right one with --rate, such as --rate 2.4M",
        RATES_HZ.start() / 1e3,
        RATES_HZ.end() / 1e6,
    );
    Ok(())
}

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

/// The outcome of one read.
#[derive(Debug, PartialEq)]
pub enum Read {
    /// The block holds the next samples.
    Samples,
    /// A live input has nothing yet. It says so a few times a second, so that it can be stopped.
    Idle,
    /// About this much signal was lost, and why.
    Gap {
        lost_s: f64,
        cause: String,
    },
    /// Something that the user should know. Reading goes on.
    Warning(String),
    End,
}

pub trait Source: Send {
    fn info(&self) -> &StreamInfo;

    /// A live input cannot be made to wait: when the decoder is behind, its blocks are dropped.
    fn is_live(&self) -> bool;

    /// Reads into `block`, changing its format if need be. An error ends the input.
    fn read(&mut self, block: &mut Block) -> anyhow::Result<Read>;

    /// How long the input is, if that is known before it is read.
    fn duration_s(&self) -> Option<f64> {
        None
    }

    /// Where its format, rate, centre and start time came from, a line each.
    fn provenance(&self) -> &[String] {
        &[]
    }

    /// A reason to think that the samples were misread. It is shown only if nothing decodes.
    fn doubt(&self) -> Option<String> {
        None
    }
}
