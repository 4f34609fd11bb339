//! An aircraft marking as a beacon carries it, turned into the registration as painted.

use std::ops::RangeInclusive;

use super::countries::COUNTRIES;

/// Marks whose State numbers life rafts by a digit after a slash, and the digits, first raft first.
/// Sweden: TSFS 2022:77, annex 2, section 1.
const LIFE_RAFT_DIGITS: &[(&str, RangeInclusive<u8>)] = &[("SE-", 5..=9)];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Marking {
    /// As painted. Text that fits no State's marks stays as it was coded.
    pub registration: String,
    /// The digit after the mark, which tells an aircraft's beacons apart.
    pub suffix: Option<u8>,
    /// 1 for the aircraft's first life raft.
    pub life_raft: Option<u8>,
}

impl Marking {
    /// The beacon's country code settles a marking that two States could have issued.
    pub fn read(coded: &str, country_code: u16) -> Self {
        let (mark, suffix) = without_suffix(coded.trim());
        let registration = painted(mark, country_code).unwrap_or_else(|| mark.trim().to_owned());
        let life_raft = LIFE_RAFT_DIGITS.iter().find_map(|(prefix, digits)| {
            let digit = suffix.filter(|digit| digits.contains(digit))?;
            registration.starts_with(prefix).then(|| digit - digits.start() + 1)
        });
        Self { registration, suffix, life_raft }
    }
}

/// The mark, and the digit that tells an aircraft's beacons apart.
pub fn without_suffix(text: &str) -> (&str, Option<u8>) {
    let [before @ .., digit @ b'0'..=b'9'] = text.as_bytes() else { return (text, None) };
    let mark = &text[..before.len()];
    // Austria appends it to three letters or four digits (Austro Control's LTH, 4.2.2).
    let is_austrian = || {
        let own: Vec<_> = super::compact(mark).skip(2).collect();
        let is_all = |is_it: fn(&char) -> bool, len| own.len() == len && own.iter().all(is_it);
        is_all(char::is_ascii_alphabetic, 3) || is_all(char::is_ascii_digit, 4)
    };
    match before {
        [_, .., b'/'] => (&mark[..mark.len() - 1], Some(digit - b'0')),
        [b'O' | b'o', b'E' | b'e', ..] if is_austrian() => {
            (mark.trim_end_matches([' ', '-']), Some(digit - b'0'))
        }
        _ => (text, None),
    }
}

/// A State that issues such marks, if there is one.
pub fn state_of_marking(mark: &str) -> Option<&'static str> {
    issuer(mark, 0).map(|it| it.0)
}

fn painted(mark: &str, country_code: u16) -> Option<String> {
    let bare = mark.replace([' ', '-'], "");
    Some(match issuer(mark, country_code)?.1 {
        Some(at) => format!("{}-{}", &bare[..at], &bare[at..]),
        None => bare,
    })
}

/// The State, and where its marks have their hyphen.
fn issuer(mark: &str, country_code: u16) -> Option<(&'static str, Option<usize>)> {
    let bare = mark.replace([' ', '-'], "");
    if !bare.bytes().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit()) {
        return None;
    }
    let (_, hyphen_at, state) = COUNTRIES
        .iter()
        .flat_map(|country| country.marks.iter().map(move |template| (country, template)))
        .filter(|(_, template)| fits(template.as_bytes(), bare.as_bytes()))
        .map(|(country, template)| {
            (country.codes.contains(&country_code), template.find('-'), country.name)
        })
        // A hyphen that was coded is not moved.
        .filter(|&(_, at, _)| at.is_none() || mark.find('-').is_none_or(|coded| Some(coded) == at))
        .max()?;
    Some((state, hyphen_at))
}

pub(super) fn fits(template: &[u8], mark: &[u8]) -> bool {
    match (template, mark) {
        ([], _) => mark.is_empty(),
        ([b'-', template @ ..], _) => fits(template, mark),
        // Longer tails are numbers. Without this, any word would pass for some State's mark.
        ([b'*'], _) => match mark.len() {
            2..=3 => true,
            4..=5 => mark.iter().filter(|c| c.is_ascii_digit()).count() + 2 >= mark.len(),
            _ => false,
        },
        ([class, template @ ..], [character, mark @ ..]) => {
            let allowed = match class {
                b'a' => character.is_ascii_uppercase(),
                b'd' => character.is_ascii_digit(),
                b'x' => true,
                literal => literal == character,
            };
            allowed && fits(template, mark)
        }
        (_, []) => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markings_are_shown_as_painted() {
        for painted in [
            "SE-ABC", "CS-TNP", "C-FIUF", "CC-ABC", "D-EABC", "D-1234", "G-ZBJH", "9V-SKA",
            "A9C-AB", "B-1234", "B-HNR", "RA-07338", "RP-C1234", "CN-ABC", "N1", "N123AB",
            "JA01XJ", "HL7623",
        ] {
            for coded in [painted.to_owned(), format!("  {}", painted.replace('-', ""))] {
                assert_eq!(Marking::read(&coded, 265).registration, painted);
            }
        }
        assert_eq!(Marking::read("LY SAO", 277).registration, "LY-SAO");
    }

    #[test]
    fn text_that_is_no_known_mark_is_left_alone() {
        for coded in ["SERIAL1", "P4ABC", "123456", "SE?BC", "S-EABC", "SEABC/X", "/5", ""] {
            let marking = Marking::read(coded, 265);
            assert_eq!((marking.registration.as_str(), marking.suffix), (coded, None));
        }
    }

    #[test]
    fn the_country_code_settles_an_ambiguous_mark() {
        assert_eq!(Marking::read("ZKAB", 679).registration, "Z-KAB");
        assert_eq!(Marking::read("ZKAB", 512).registration, "ZK-AB");
    }

    #[test]
    fn austria_numbers_a_second_elt_after_its_marking() {
        for (coded, painted) in
            [("OE-AAA2", "OE-AAA"), ("OEAAA-2", "OE-AAA"), ("OE12342", "OE-1234")]
        {
            let marking = Marking::read(coded, 203);
            assert_eq!((marking.registration.as_str(), marking.suffix), (painted, Some(2)));
        }
        assert_eq!(Marking::read("OE-1232", 203).suffix, None);
    }

    #[test]
    fn swedish_life_rafts_count_from_five() {
        let raft = |coded| Marking::read(coded, 265).life_raft;
        assert_eq!(Marking::read("SEABC/5", 265).registration, "SE-ABC");
        assert_eq!(["SEABC/5", "SEABC/9"].map(raft), [Some(1), Some(5)]);
        assert_eq!(["SEABC/4", "SEABC", "LNABC/5"].map(raft), [None; 3]);
    }
}
