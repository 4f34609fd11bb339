//! The station's SQLite log. `Reader` answers questions, and `Log` writes for the one station that
//! holds its lock.

mod connect;
mod lock;
mod reader;
mod recall;
pub mod requests;
mod rescue;
mod schema;
mod search;
mod write;
mod writer;

pub use lock::InUse;
pub use reader::{Filter, Reader};
pub use write::append;
pub use writer::Log;
