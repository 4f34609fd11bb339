//! First-generation bursts (C/S T.001).

mod cancel;
mod carrier;
mod coherent;
mod cut;
mod detector;
pub mod format;
mod look;
pub mod misfit;
pub mod reading;
mod repeats;
pub mod timing;
mod watch;

pub use watch::Watch;
#[cfg(test)]
pub use {coherent::demodulate, cut::Cut};
