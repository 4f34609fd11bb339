//! Samples in the number formats that the kernels read directly.

/// What an input's channels hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Iq,
    Audio,
    /// Two channels that may be either. Both are tried, and each burst is reported once.
    IqOrAudio,
}

/// Whole frames of interleaved channels, borrowed from the caller.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Samples<'a> {
    /// Zero is 127.5.
    U8(&'a [u8]),
    I8(&'a [i8]),
    I16(&'a [i16]),
    /// Full scale is 1.
    F32(&'a [f32]),
}

impl Samples<'_> {
    /// The count of values, over all channels.
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::U8(values) => values.len(),
            Self::I8(values) => values.len(),
            Self::I16(values) => values.len(),
            Self::F32(values) => values.len(),
        }
    }

    pub(crate) fn slice(&self, range: std::ops::Range<usize>) -> Self {
        match self {
            Self::U8(values) => Self::U8(&values[range]),
            Self::I8(values) => Self::I8(&values[range]),
            Self::I16(values) => Self::I16(&values[range]),
            Self::F32(values) => Self::F32(&values[range]),
        }
    }
}
