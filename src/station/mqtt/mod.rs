//! Stations that meet on an MQTT broker. docs/network.md lists the topics.

mod confirm;
mod merge;
mod messages;
mod peers;
mod publish;
mod session;
mod sink;

pub use merge::merge;
pub use sink::{Visit, start_publishing};
