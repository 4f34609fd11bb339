//! The shape of a protocol's bit table.

use super::position::Grid;
use crate::message::Purpose;
use crate::message::field::{Field, Mark};

#[derive(Debug)]
pub struct Protocol {
    /// The record's `protocol`.
    pub name: &'static str,
    pub title: &'static str,
    pub beacon_type: Option<&'static str>,
    pub purpose: Purpose,
    /// The bits that select it.
    pub marks: &'static [Mark],
    /// In the first protected field.
    pub identity: &'static [Field],
    pub family: &'static Family,
}

/// What several protocols share.
#[derive(Debug)]
pub struct Family {
    /// Bits 107 to 112 of a short message.
    pub unprotected: &'static [Field],
    /// The second protected field of a long message, apart from the position.
    pub second: &'static [Field],
    pub grid: Option<Grid>,
    /// The marks of a cancellation in the first and second protected field.
    pub cancellation: Option<[Mark; 2]>,
}

pub const PROTOCOL_FLAG: usize = 26;

impl Protocol {
    /// Each once, in the order of the bits.
    pub fn field_names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for field in self.identity.iter().chain(self.family.unprotected).chain(self.family.second) {
            if !names.contains(&field.name) {
                names.push(field.name);
            }
        }
        names
    }

    pub const fn new(name: &'static str, title: &'static str, family: &'static Family) -> Self {
        let purpose = Purpose::Distress;
        Self { name, title, beacon_type: None, purpose, marks: &[], identity: &[], family }
    }

    pub const fn beacon(mut self, beacon_type: &'static str) -> Self {
        self.beacon_type = Some(beacon_type);
        self
    }

    pub const fn purpose(mut self, purpose: Purpose) -> Self {
        self.purpose = purpose;
        self
    }

    pub const fn bits(mut self, marks: &'static [Mark], identity: &'static [Field]) -> Self {
        (self.marks, self.identity) = (marks, identity);
        self
    }
}
