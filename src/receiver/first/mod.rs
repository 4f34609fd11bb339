//! First-generation bursts (C/S T.001).

mod cancel;
mod carrier;
mod cleaning;
mod coherent;
mod detector;
pub mod format;
mod look;
pub mod misfit;
pub mod reading;
mod repeats;
pub mod timing;
mod watch;

#[cfg(test)]
pub use coherent::demodulate;
pub use watch::Watch;
