//! Finds a protocol in the tables of user and of location protocols.

use super::protocol::{PROTOCOL_FLAG, Protocol};
use super::{location, user};
use crate::message::Bits;

impl Protocol {
    /// The first whose marks fit. The tables cover every code.
    pub fn of(bits: &Bits) -> &'static Self {
        let table = if bits.bit(PROTOCOL_FLAG) { user::PROTOCOLS } else { location::PROTOCOLS };
        let fits = |protocol: &&Self| protocol.marks.iter().all(|mark| mark.is_in(bits));
        table.iter().find(fits).unwrap_or(&table[table.len() - 1])
    }
}
