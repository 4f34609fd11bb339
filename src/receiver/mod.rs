//! Samples to bursts.

mod burst;

pub use burst::{Burst, Reading};
