//! A receiver for 406 MHz Cospas-Sarsat distress beacons.

mod dsp;
mod input;
mod message;
mod receiver;
