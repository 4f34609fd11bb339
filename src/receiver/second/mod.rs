//! Second-generation bursts (C/S T.018).
//!
//! `gate` notices a strong burst for almost nothing. `search` then finds its preamble, or with more
//! work that of a weak burst, and `despread` and `demodulator` read it.

mod band;
mod demodulator;
mod despread;
mod excision;
mod gate;
mod search;
mod watch;

pub use band::Band;
pub use watch::Watch;
