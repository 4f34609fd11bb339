//! Second-generation bursts (C/S T.018).
//!
//! `gate` notices a strong burst for almost nothing. `search` then finds its preamble, or with more
//! work that of a weak burst, and `despread` and `demodulator` read it: as `steady` if it is, and
//! otherwise `tracked` through its fading.

mod band;
mod demodulator;
mod despread;
mod excision;
mod gate;
mod reading;
mod search;
mod steady;
mod tracked;
mod watch;

pub use band::Band;
pub use watch::Watch;
