//! All that is known of where one beacon is.

use jiff::Timestamp;

use super::fix::NoFix;
use super::{Bearing, Fix, fix};
use crate::geo::{Place, Position};

#[derive(Debug, Default)]
pub struct Search {
    pub hex_id: Option<String>,
    pub name: String,
    pub position: Option<Position>,
    /// Oldest first, as are the bearings.
    pub track: Vec<(Place, Timestamp)>,
    pub bearings: Vec<Bearing>,
    pub fix: Option<Fix>,
}

impl Search {
    pub fn cross_bearings(&mut self) -> Result<&Fix, NoFix> {
        Ok(self.fix.insert(fix(&self.bearings)?))
    }
}
