//! What goes into the decoder, and what comes out.

use super::excerpt::Excerpt;
use super::monitor::Signal;
use crate::receiver::{Burst, Dropped};
use crate::record::{Record, Sweep};
use crate::stream::Block;

#[derive(Clone, Copy)]
pub enum Input<'a> {
    Samples(&'a Block),
    /// Silence that stands in for audio that was not sent, as under a squelch.
    Pause(&'a Block),
    /// This much signal is missing before the next samples.
    Gap {
        lost_s: f64,
    },
    End,
}

/// All that is told of a stream, from the decoder to the last who wants to know.
#[derive(Debug)]
pub enum Event {
    Record(Box<Record>),
    /// It comes just before its burst's record.
    Excerpt(Box<Excerpt>),
    /// Any burst that got as far as bits. It comes before its record, and why it was dropped.
    Demodulated(Box<Burst>),
    Sweep(Box<Sweep>),
    Dropped(Dropped),
    Signal(Signal),
    /// It comes after each second of signal.
    Progress {
        received_s: f64,
    },
    /// Whoever feeds the decoder knows of this and the next, and adds them.
    Warning(String),
    /// A warning has told of it too.
    Gap {
        lost_s: f64,
        cause: String,
    },
}
