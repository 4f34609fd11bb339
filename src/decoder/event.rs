//! What goes into the decoder, and what comes out.

use jiff::Timestamp;

use super::examiner::Examined;
use super::excerpt::Excerpt;
use super::monitor::Signal;
use super::tuned::Tuned;
use crate::receiver::{Burst, Dropped};
use crate::record::Sweep;
use crate::stream::Block;

pub enum Input<'a> {
    /// Whole frames. An array's elements are interleaved.
    Samples(&'a Block),
    /// In place of `Samples`, from a copy of the decoder's `front`.
    Tuned(&'a Tuned),
    /// This much signal is missing before the next samples.
    Gap {
        lost_s: f64,
    },
    End,
}

pub enum Found {
    /// Read or not.
    Burst {
        burst: Box<Burst>,
        /// When the stream began, as best known when the burst was heard.
        start_time: Option<Timestamp>,
        examined: Examined,
    },
    /// It comes just before its burst.
    Excerpt(Box<Excerpt>),
    Dropped(Dropped),
    Signal(Signal),
    Sweep(Box<Sweep>),
    /// After each second of signal.
    Progress {
        received_s: f64,
    },
}
