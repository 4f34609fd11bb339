//! The receiver against synthesised scenes.

mod streaming;
mod trial;
