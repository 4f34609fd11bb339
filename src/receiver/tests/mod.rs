//! The receiver against synthesised scenes.

mod audio;
mod dirty_band;
mod faults;
mod field;
mod repeats;
mod second_generation;
mod sensitivity;
mod side_bands;
mod streaming;
mod trial;
