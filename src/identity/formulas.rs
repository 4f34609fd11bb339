//! 24-bit address to registration and back, for the States that derive one from the other.

use std::sync::LazyLock;

use super::{compact, table_address, table_lines};

static FORMULAS: LazyLock<Vec<Formula>> =
    LazyLock::new(|| table_lines(include_str!("formulas.txt")).map(Formula::parse).collect());

/// A series of marks: a fixed prefix, then characters that each add to the address.
struct Formula {
    prefix: &'static str,
    first_address: u32,
    places: Vec<Place>,
}

struct Place {
    alphabet: Vec<char>,
    stride: u32,
}

impl Formula {
    fn parse(line: &'static str) -> Self {
        let mut words = line.split_whitespace();
        let mut parts = words.next().expect("marks").split('[');
        let prefix = parts.next().expect("a prefix");
        let first_address = table_address(words.next().expect("an address"));
        let places = parts.zip(words).map(|(ranges, stride)| Place {
            // Ranges are written as "A-H", one after another.
            alphabet: (ranges.as_bytes().chunks_exact(3))
                .flat_map(|range| char::from(range[0])..=char::from(range[2]))
                .collect(),
            stride: stride.parse().expect("a stride"),
        });
        Self { prefix, first_address, places: places.collect() }
    }

    fn address(&self, registration: &str) -> Option<u32> {
        let mut characters = compact(registration);
        if !compact(self.prefix).all(|expected| characters.next() == Some(expected)) {
            return None;
        }
        let mut address = self.first_address;
        for place in &self.places {
            let character = characters.next()?;
            address += place.alphabet.iter().position(|&c| c == character)? as u32 * place.stride;
        }
        characters.next().is_none().then_some(address)
    }

    fn registration(&self, address: u32) -> Option<String> {
        let mut rest = address.checked_sub(self.first_address)?;
        let mut tail = String::new();
        for place in &self.places {
            tail.push(*place.alphabet.get((rest / place.stride) as usize)?);
            rest %= place.stride;
        }
        (rest == 0).then(|| format!("{}{tail}", self.prefix))
    }
}

/// The registration as painted, or `None` where no formula covers the address.
pub fn registration_of(address: u32) -> Option<String> {
    FORMULAS.iter().find_map(|formula| formula.registration(address))
}

/// The address of a registration written in any case, with or without its hyphen.
pub fn address_of(registration: &str) -> Option<u32> {
    FORMULAS.iter().find_map(|formula| formula.address(registration))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::identity::state_of_registry;

    #[test]
    fn known_aircraft_convert_both_ways() {
        for (registration, address) in [
            ("SE-ABC", 0x4A8443),
            ("CS-TNP", 0x4951D0),
            ("D-AIBD", 0x3C6444),
            ("D-APAA", 0x3C0001),
            ("C-FIUF", 0xC0172E),
            ("VH-OQA", 0x7C4920),
            ("HL7623", 0x71BE23),
            ("N1", 0xA00001),
            ("N99999", 0xA00000 + 915_399),
        ] {
            assert_eq!(address_of(registration), Some(address));
            assert_eq!(registration_of(address).as_deref(), Some(registration));
        }
        assert_eq!(address_of("seabc"), Some(0x4A8443));
        assert_eq!(address_of("CF-IUF"), Some(0xC0172E));
    }

    #[test]
    fn what_no_formula_covers_gets_no_answer() {
        // Serial Swedish and Portuguese, Austrian, British, Russian, South African, US military.
        for address in [0x4A80CE, 0x497C00, 0x440123, 0x406A9F, 0x141CAA, 0x008011, 0xAE01CE, 0] {
            assert_eq!(registration_of(address), None, "{address:06X}");
        }
        for registration in ["SE-AB", "SE-ABCD", "SE-A1C", "SE-ÅBC", "OE-LBA", "N0", "N1I", ""] {
            assert_eq!(address_of(registration), None, "{registration}");
        }
    }

    #[test]
    fn every_address_in_the_american_list_has_exactly_one_n_number() {
        let american: Vec<_> = FORMULAS.iter().filter(|formula| formula.prefix == "N").collect();
        for address in (0xA00001..=0xA00000 + 915_399).step_by(37) {
            let marks: Vec<_> = american.iter().filter_map(|f| f.registration(address)).collect();
            assert_eq!(marks.len(), 1, "{address:06X}");
            assert_eq!(address_of(&marks[0]), Some(address));
        }
    }

    #[test]
    fn a_series_stays_in_one_block_and_shares_no_address() {
        for formula in FORMULAS.iter().filter(|formula| formula.prefix != "LQ-") {
            let span: u32 =
                formula.places.iter().map(|p| (p.alphabet.len() as u32 - 1) * p.stride).sum();
            let ends = [formula.first_address, formula.first_address + span];
            assert_eq!(state_of_registry(ends[0]).unwrap(), state_of_registry(ends[1]).unwrap());
            for address in ends {
                assert_eq!(registration_of(address), Some(formula.registration(address).unwrap()));
            }
        }
    }
}
