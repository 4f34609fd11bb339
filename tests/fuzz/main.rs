//! Seeded mutation tests of the `rx406` binary. Whatever it is given, no thread may panic, and it
//! must end in time, within its memory, with an exit status from 0 to 3.
//!
//! `RX406_FUZZ_SEED` chooses the first round's seed, and `RX406_FUZZ_ROUNDS` the number of rounds:
//!
//!     RX406_FUZZ_SEED=1000 RX406_FUZZ_ROUNDS=50 cargo test --test fuzz -- --nocapture
//!
//! A failure names its seed and keeps its folder, which holds the input and the commands.
//! Every server here is on loopback, and started by its test. No host, source or command is mutated.
#![cfg(unix)]

mod case;
mod console;
mod containers;
mod feeds;
mod found;
mod heimdall;
mod hex;
mod log;
mod mqtt;
mod mutate;
mod options;
mod pending;
mod program;
mod registries;
mod samples;
mod searches;
mod seeds;
mod settings;
mod tiles;
