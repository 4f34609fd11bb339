//! Samples to bursts.

mod burst;
