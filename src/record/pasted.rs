//! The record of a message or an ID that was given as hex.

use serde::Serialize;

use super::fields::{Kind, Record, SCHEMA};
use crate::message::first_generation::{self, Extent};
use crate::message::{Generation, HexError, Pasted, Status, second_generation};
use crate::registry::Registry;

/// The record of a line that is no message.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Unreadable {
    #[serde(rename = "type")]
    kind: &'static str,
    schema: u8,
    /// The line's number, from 1.
    pub line: u64,
    /// The line's start.
    pub input: String,
    pub error: String,
}

impl Unreadable {
    pub(super) const KIND: &str = "error";

    pub fn new(line: u64, input: String, error: String) -> Self {
        Self { kind: Self::KIND, schema: SCHEMA, line, input, error }
    }
}

impl Record {
    pub fn from_hex(text: &str, registry: &Registry, bit_table: bool) -> Result<Self, HexError> {
        Self::from_pasted(text.parse()?, registry, bit_table)
    }

    pub(super) fn from_pasted(
        pasted: Pasted,
        registry: &Registry,
        bit_table: bool,
    ) -> Result<Self, HexError> {
        let mut record = Self::unread(Kind::Message, Generation::First);
        let (bits, extent) = match pasted {
            Pasted::Spread(pasted) => return Ok(Self::from_spread(pasted, registry, bit_table)),
            Pasted::Id(bits) => {
                record.status = None;
                (bits, Extent::Id)
            }
            Pasted::Message { bits, self_test } => {
                let checked = first_generation::check(bits, self_test == Some(true))?;
                record.self_test = self_test;
                record.status = Some(checked.status);
                record.findings = checked.findings;
                if checked.status == Status::Unverified {
                    (checked.bits, Extent::Id)
                } else {
                    record.corrected_bits = Some(checked.corrected_bits);
                    (checked.bits, Extent::of(&checked.bits, true))
                }
            }
        };
        record.interpret(&bits, extent, registry);
        if bit_table {
            record.bit_table = first_generation::bit_table(&bits, extent);
        }
        Ok(record)
    }

    fn from_spread(
        pasted: second_generation::Pasted,
        registry: &Registry,
        bit_table: bool,
    ) -> Self {
        let mut record = Self {
            status: pasted.status,
            self_test: pasted.self_test,
            corrected_bits: pasted.corrected_bits,
            findings: pasted.findings,
            ..Self::unread(Kind::Message, Generation::Second)
        };
        record.interpret_spread(&pasted.bits, pasted.extent, registry);
        if bit_table {
            record.bit_table = second_generation::bit_table(&pasted.bits, pasted.extent);
        }
        record
    }
}
