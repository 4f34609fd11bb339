//! First-generation bursts (C/S T.001).

mod cancel;
mod carrier;
mod coherent;
mod cut;
mod detector;
pub mod format;
pub mod reading;
mod repeats;
pub mod timing;
mod watch;

pub use watch::Watch;
