//! The station's SQLite log. `Reader` answers questions, and `Log` writes for the one station that
//! holds its lock.

mod connect;
mod filter;
mod lock;
pub mod marks;
mod plots;
mod prune;
mod reader;
mod recall;
pub mod requests;
mod rescue;
mod schema;
mod searches;
mod write;
mod writer;

pub use filter::Filter;
pub use lock::InUse;
pub use prune::{Cutoffs, Pruning, prune};
pub use reader::{Extent, Reader};
pub use writer::Log;
