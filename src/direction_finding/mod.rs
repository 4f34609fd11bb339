//! Direction finding: bearings and their fix, the plot of all that is known of one beacon, and the
//! view of one that is followed.

mod bearing;
mod call_out;
mod cautions;
mod fix;
mod follower;
mod heading;
mod plot;
mod way;

pub use bearing::{Aim, Bearing, TypedBearing};
pub use call_out::CallOut;
pub use fix::Fix;
pub use follower::{Follower, Hearer, Homing, OVERLOAD_DBFS};
pub use heading::Tracks;
pub use plot::{BearingState, Plot, PlottedBearing, TrackLevel, is_new_place};
pub use way::{Target, TargetKind, Way};
