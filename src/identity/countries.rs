//! Country codes, address blocks and nationality marks.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use super::{table_address, table_lines};

/// A State, or a territory with a country code of its own.
pub(super) struct Country {
    pub name: &'static str,
    pub codes: Vec<u16>,
    pub addresses: Option<RangeInclusive<u32>>,
    /// Templates, explained at the head of the table.
    pub marks: Vec<&'static str>,
}

pub(super) static COUNTRIES: LazyLock<Vec<Country>> =
    LazyLock::new(|| table_lines(include_str!("countries.txt")).map(Country::parse).collect());

/// Names by country code, which has ten bits (T.001 A1.2.3).
static NAMES: LazyLock<[Option<&str>; 1024]> = LazyLock::new(|| {
    let mut names = [None; 1024];
    for country in COUNTRIES.iter() {
        for &code in &country.codes {
            names[usize::from(code)] = Some(country.name);
        }
    }
    names
});

impl Country {
    fn parse(line: &'static str) -> Self {
        let mut cells = line.split('|').map(str::trim);
        let mut cell = || cells.next().expect("a country has four cells");
        Self {
            name: cell(),
            codes: cell().split_whitespace().map(|code| code.parse().expect("a code")).collect(),
            addresses: cell()
                .split_once('-')
                .map(|(first, last)| table_address(first)..=table_address(last)),
            marks: cell().split_whitespace().collect(),
        }
    }
}

/// The country's everyday name, or `None` for an unassigned code.
pub fn country(code: u16) -> Option<&'static str> {
    *NAMES.get(usize::from(code))?
}

/// The holder of the block in which a 24-bit aircraft address lies.
pub fn state_of_registry(address: u32) -> Option<&'static str> {
    COUNTRIES
        .iter()
        .find(|country| country.addresses.as_ref().is_some_and(|block| block.contains(&address)))
        .map(|country| country.name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_name_their_country() {
        assert_eq!(country(265), Some("Sweden"));
        assert_eq!(country(266), Some("Sweden"));
        assert_eq!(country(232), Some("United Kingdom"));
        assert_eq!(country(255), Some("Portugal (Madeira)"));
        assert_eq!([0, 217, 1023, 5000].map(country), [None; 4]);
    }

    #[test]
    fn a_block_includes_both_its_ends() {
        assert_eq!(state_of_registry(0x4A7FFF), Some("Romania"));
        assert_eq!(state_of_registry(0x4A8000), Some("Sweden"));
        assert_eq!(state_of_registry(0x4AFFFF), Some("Sweden"));
        assert_eq!([0, 0xFFFFFF].map(state_of_registry), [None; 2]);
    }

    #[test]
    fn no_code_or_address_has_two_holders() {
        let codes: usize = COUNTRIES.iter().map(|country| country.codes.len()).sum();
        assert_eq!(NAMES.iter().flatten().count(), codes);
        let mut blocks: Vec<_> = COUNTRIES.iter().filter_map(|c| c.addresses.clone()).collect();
        blocks.sort_by_key(|block| *block.start());
        assert!(blocks.windows(2).all(|pair| pair[0].end() < pair[1].start()));
    }
}
