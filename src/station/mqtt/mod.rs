//! Stations that meet on an MQTT broker. docs/network.md lists the topics.

mod confirm;
mod merge;
mod messages;
mod peers;
mod publish;
mod session;

pub use confirm::Visit;
pub use merge::merge;
pub use publish::start_publishing;
