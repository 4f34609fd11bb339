//! The library's whole interface. It wraps the inner types, so that they stay free to change.

mod error;
mod options;
mod receiver;
mod record;
mod registry;

pub use error::Error;
pub use options::Options;
pub use receiver::Receiver;
pub use record::{Record, Status, explain};
pub use registry::Registry;
