//! The position in a rescue centre's pasted message.

use regex_lite::Regex;

use crate::geo::Place;

/// The labels of a SIT 185 message's positions, the surest first. A Doppler position has a mirror
/// image, and is never taken while that is given too.
const LABELS: [&str; 6] = ["GNSS", "ENCODED", "CONFIRMED", "RESOLVED", "REFERENCE", "DOA"];
/// Two angles with their hemispheres' letters after them or before them, or two decimal numbers.
const PLACE: &str = r#"(?x)
    \b\d [\d\x20.,°º'"′″’”-]{1,18} [NS] [\s,/-]* \d [\d\x20.,°º'"′″’”-]{1,19} [EW]\b
  | \b[NS] \x20? \d [\d\x20.,°º'"′″’”]{1,18} [\s,/]* [EW] \x20? \d{1,7} (?:[\x20°º'′’]{1,2}\d\d?\b){0,2} (?:[.,]\d+)? [°º'"′″’”]?
  | -?\b\d\d?\.\d{3,} ,\x20? -?\d{1,3}\.\d{3,}\b"#;

/// The error is why none is taken, where the message has some.
pub fn position_in(message: &str) -> Result<Option<Place>, &'static str> {
    let (message, pattern) =
        (message.to_uppercase(), Regex::new(PLACE).expect("the pattern is valid"));
    let with_rank = |found: regex_lite::Match| {
        let before = message[..found.start()].rsplit('\n').next().unwrap_or_default();
        // A message that was pasted as one line has many labels before a position.
        let mut words =
            before.rsplit(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty()).take(2);
        let rank = words.find_map(|word| LABELS.iter().position(|it| *it == word));
        Some((
            rank.unwrap_or(LABELS.len()),
            found.as_str().replace('\n', " ").replace(" - ", " ").parse::<Place>().ok()?,
        ))
    };
    let all: Vec<_> = pattern.find_iter(&message).filter_map(with_rank).collect();
    let Some(&(rank, best)) = all.iter().min_by_key(|it| it.0) else { return Ok(None) };
    if all.iter().any(|it| it.0 == rank && it.1 != best) {
        return Err("The message has several positions and none is confirmed, so none is taken.");
    }
    Ok(Some(best))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_surest_position_is_taken_and_an_unresolved_pair_is_not() {
        let found = |text: &str| {
            position_in(text)
                .map(|it| it.map(|it| format!("{:.2} {:.2}", it.latitude, it.longitude)))
        };
        let pair = "4. FREQUENCY 406.0251 MHZ\n8. POSITIONS\n CONFIRMED - NIL\n \
                    DOPPLER A - 59 43.2 N 017 48.0 E PROB 60 PERCENT\n DOPPLER B - 57 10.0 N 030 02.5 E\n";
        assert!(found(pair).is_err());
        for text in [
            &format!(
                "{pair} DOA - 59 00.0 N 017 00.0 E\n ENCODED - 59 39.00 N\n   - 017 55.20 E\n9. NIL"
            ),
            &pair.replace("NIL", "59 39.0N 017 55.2E").replace('\n', " "),
            "ELT heard near N59°39.0' E17°55.2' at 1402, call 010 123",
            "pos 59.6500, 17.9200.",
        ] {
            assert_eq!(found(text), Ok(Some("59.65 17.92".into())), "{text}");
        }
        assert_eq!(found("HEX ID ADCD00800440401, 406.025 MHZ, 121.500"), Ok(None));
    }
}
