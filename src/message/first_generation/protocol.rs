//! The shape of a protocol's bit table.

use super::position::Grid;
use crate::message::field::{Field, Mark};
use crate::message::{BeaconType, ProtocolFamily, Purpose};

#[derive(Debug)]
pub struct Protocol {
    /// The record's `protocol`.
    pub name: &'static str,
    pub title: &'static str,
    pub beacon_type: Option<BeaconType>,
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
    pub kind: ProtocolFamily,
    /// Whether the State gives out the identities.
    pub has_national_identity: bool,
    /// Bits 107 to 112 of a short message.
    pub unprotected: &'static [Field],
    /// The second protected field of a long message, apart from the position.
    pub second: &'static [Field],
    pub grid: Option<Grid>,
    /// The marks of a cancellation in the first and second protected field.
    pub cancellation: Option<[Mark; 2]>,
}

pub const PROTOCOL_FLAG: usize = 26;

impl Family {
    /// One with nothing after the identity.
    pub const fn bare(kind: ProtocolFamily) -> Self {
        let (unprotected, second, has_national_identity) = (&[], &[], false);
        Self { kind, has_national_identity, unprotected, second, grid: None, cancellation: None }
    }
}

impl Protocol {
    pub fn is_user(&self) -> bool {
        self.family.kind == ProtocolFamily::User
    }

    pub fn rows(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.identity.iter().chain(self.family.unprotected).chain(self.family.second)
    }

    /// Each once, in the order of the bits.
    pub fn field_names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for field in self.rows() {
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

    pub const fn beacon(mut self, beacon_type: BeaconType) -> Self {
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
