//! Direction finding: fixes from bearings, and a view of one beacon.

mod bearing;
mod fix;
mod follower;
mod heading;
mod search;

pub use bearing::Bearing;
pub use fix::{Fix, fix, is_new_place};
pub use follower::{Follower, Homing};
pub use heading::Tracks;
pub use search::Search;
