//! What the tables of both generations hold, by name.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::field::ValueType;
use super::{first_generation, second_generation};

/// The fields that the decoders work out, and that are no row of a table.
const DERIVED: [(&str, ValueType); 3] = [
    ("cancellation", ValueType::Flag),
    ("hex_id_15", ValueType::Text),
    ("position_absent", ValueType::Text),
];

/// Every field that some protocol has.
pub static PROTOCOL_FIELDS: LazyLock<BTreeMap<&str, ValueType>> = LazyLock::new(|| {
    let of_first = first_generation::protocols().flat_map(|protocol| protocol.rows());
    let rows = of_first.chain(second_generation::rows());
    rows.map(|row| (row.name, row.coding.value_type())).chain(DERIVED).collect()
});

/// A protocol in words. One that is not known keeps its name.
pub fn protocol_title(name: &str) -> &str {
    if name == second_generation::PROTOCOL {
        return "Second generation";
    }
    first_generation::protocols().find(|it| it.name == name).map_or(name, |it| it.title)
}
