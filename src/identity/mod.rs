//! Who a beacon belongs to, as far as published allocations and formulas tell.

mod countries;
mod folding;
mod formulas;
mod marking;
pub mod rules;
#[cfg(test)]
mod shared_tests;
pub mod usual_coding;

pub use countries::{country, state_of_registry};
pub use folding::folded;
pub use formulas::{address_of, registration_of};
pub use marking::{Marking, state_of_marking, without_suffix};

/// Letters and digits only, in upper case: the form in which marks and call signs are compared.
pub fn compact(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_uppercase())
}

/// The lines of a built-in table that are neither empty nor comments.
fn table_lines(table: &'static str) -> impl Iterator<Item = &'static str> {
    table.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn table_address(hex: &str) -> u32 {
    u32::from_str_radix(hex, 16).expect("the built-in tables hold hex addresses")
}

/// A registration or an ID in the one spelling that is searched.
pub fn plain(text: &str) -> String {
    text.replace([' ', '-'], "").to_ascii_uppercase()
}
