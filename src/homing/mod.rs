//! Direction finding: bearings from an array, fixes from bearings, and a view of one beacon.

mod array;
mod bearing;
mod fix;
mod follower;
mod search;

pub use array::{Array, Geometry};
pub use bearing::Bearing;
pub use fix::{Fix, fix, is_new_place};
pub use follower::{Follower, Homing};
pub use search::Search;
