//! Stations that meet on an MQTT 3.1.1 broker. docs/network.md lists the topics.

mod merge;
mod publish;
mod session;

pub use merge::merge;
pub(super) use publish::{is_caught_up, publish};
