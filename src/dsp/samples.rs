//! Samples in the number formats that the kernels read directly.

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
