//! A call-out: the beacon that it names, and the position in a rescue centre's pasted message.

use std::ops::Range;
use std::str::FromStr;

use regex_lite::Regex;

use crate::geo::Place;
use crate::record::{BeaconName, NameError};

/// The labels of a SIT 185 message's positions, the surest first. A Doppler position has a mirror
/// image, and is never taken while that is given too.
const LABELS: [&str; 6] = ["GNSS", "ENCODED", "CONFIRMED", "RESOLVED", "REFERENCE", "DOA"];
/// A label does not reach past one of these.
const LABEL_ENDS: [&str; 4] = ["NIL", "UNKNOWN", "NONE", "DOPPLER"];
const SIGNS: &str = r#"°º'"′″’”"#;
const SEVERAL: &str = "The message has several positions and none is confirmed, so none is taken.";
const UNCLEAR: &str = "The message seems to hold a position that is not clear, so none is taken.";

#[derive(Clone, Debug)]
pub struct CallOut {
    pub beacon: BeaconName,
    pub reported: Option<Place>,
    /// Why no position is taken, where the message has some.
    pub caution: Option<&'static str>,
}

impl FromStr for CallOut {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let (beacon, found) = (text.parse()?, position_in(text));
        Ok(Self { beacon, reported: found.unwrap_or(None), caution: found.err() })
    }
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

fn position_in(message: &str) -> Result<Option<Place>, &'static str> {
    let message = message.to_uppercase().replace(['−', '–'], "-").replace(['Ö', 'Ø'], "E ");
    let message = pattern(r"\b(?:LAT|LATITUDE|LONG?|LONGITUDE)\b:?").replace_all(&message, " ");
    let all = places_in(&message);
    let starts = [0].into_iter().chain(all.iter().map(|it| it.0.end));
    let ranked: Vec<_> =
        starts.zip(&all).map(|(from, it)| (rank(&message[from..it.0.start]), it.1)).collect();
    let latitude = pattern(&format!(
        r"\d[{SIGNS} ]*[NS]\b|\b[NS] ?\d\d|\b\d\d?[.,]\d\d+[, ]+-?\d\d?\d?[.,]\d\d"
    ));
    let is_known = |at| all.iter().any(|it| it.0.contains(&at));
    let has_unread = latitude.find_iter(&message).any(|it| !is_known(it.start()));
    let Some(&(rank, best)) = ranked.iter().min_by_key(|it| it.0) else {
        return if has_unread { Err(UNCLEAR) } else { Ok(None) };
    };
    if ranked.iter().any(|it| it.0 == rank && it.1 != best) {
        Err(SEVERAL)
    } else if best.is_none() || has_unread && rank == LABELS.len() {
        Err(UNCLEAR)
    } else {
        Ok(best)
    }
}

/// Where each stands, in order, and the place if it is clear.
fn places_in(message: &str) -> Vec<(Range<usize>, Option<Place>)> {
    let (part, gap) = (r"\d+(?:[.,]\d+)?", format!(r"[ \t:{SIGNS}-]+"));
    let mut forms = vec![
        r"\b(?:HTTPS?://\S*MAP|GEO:)\S+".into(),
        r"\b\d\d?[C-X] ?[A-Z]{2} ?(?:\d{3,5} \d{3,5}|\d{6,10})\b".into(),
    ];
    // The two angles have as many parts, which tells them from the numbers before and after.
    for more in 0..3 {
        let angle = format!(r"{part}(?:{gap}{part}){{{more}}}[{SIGNS}]*");
        forms.push(format!(
            r"\b{angle}\s*(?:NORTH|SOUTH|[NS])[\s,/-]*{angle}\s*(?:EAST|WEST|[EW])\b"
        ));
        forms.push(format!(r"\b[NS] ?{angle}[\s,/]*[EW] ?{angle}"));
    }
    forms.push(r"-?\b\d\d?[.,]\d{3,}(?:,\s*|\s+)-?\d{1,3}[.,]\d{3,}\b".into());
    // Such a neighbour may be a part of the place.
    let (degrees_before, side_before, side_after) = (
        pattern(r"(?:^|\s)[0-8]\d[ °º]+$|\d[.,]$"),
        pattern(r"\b[NS] *$"),
        pattern(r"^[ °º]*[EW]\b"),
    );
    let mut all = Vec::<(Range<usize>, _)>::new();
    for form in &forms {
        for found in pattern(form).find_iter(message) {
            if all.iter().any(|it| it.0.start < found.end() && found.start() < it.0.end) {
                continue;
            }
            let (before, text, after) =
                (&message[..found.start()], found.as_str(), &message[found.end()..]);
            let is_unclear = if text.contains(char::is_alphabetic) {
                text.starts_with(|it: char| it.is_ascii_digit())
                    && text.split(['N', 'S']).next().is_some_and(|it| it.trim().contains(' '))
                    && degrees_before.is_match(before)
            } else {
                side_before.is_match(before) || side_after.is_match(after)
            };
            let text = text.split_whitespace().filter(|it| *it != "-").collect::<Vec<_>>();
            all.push((found.range(), text.join(" ").parse().ok().filter(|_| !is_unclear)));
        }
    }
    all.sort_by_key(|it| it.0.start);
    all
}

/// By the last words before a position, on its own line or else on the one above.
fn rank(before: &str) -> usize {
    const REACH_WORDS: usize = 4;
    let line = before.lines().rev().take(2).find(|it| it.contains(char::is_alphabetic));
    let words = line.unwrap_or_default().rsplit(|it: char| !it.is_alphanumeric());
    let words: Vec<_> = words.filter(|it| !it.is_empty()).take(REACH_WORDS).collect();
    let label = words.iter().take_while(|it| !LABEL_ENDS.contains(it)).enumerate().find_map(
        |(at, word)| {
            LABELS.iter().position(|it| it == word).filter(|_| words.get(at + 1) != Some(&"NOT"))
        },
    );
    label.unwrap_or(LABELS.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAIR: &str = "4. FREQUENCY 406.0251 MHZ\n8. POSITIONS\n CONFIRMED - NIL\n \
        DOPPLER A - 59 43.2 N 017 48.0 E PROB 60 PERCENT\n DOPPLER B - 57 10.0 N 030 02.5 E\n";

    fn found(text: &str) -> Result<Option<String>, &'static str> {
        position_in(text).map(|it| it.map(|it| format!("{:.2} {:.2}", it.latitude, it.longitude)))
    }

    #[test]
    fn the_surest_position_is_taken_however_it_is_set_out() {
        for text in [
            &format!(
                "{PAIR} DOA - 59 00.0 N 017 00.0 E\n ENCODED - 59 39.00 N\n   - 017 55.20 E\n9. NIL"
            ),
            &PAIR.replace("NIL", "59 39.0N 017 55.2E").replace('\n', " "),
            "ELT heard near N59°39.0' E17°55.2' at 1402, call 010 123",
            "pos 59.6500, 17.9200.",
            "pos 59,6500 17,9200",
            "POSITION 1 59 39.0N 017 55.2E",
            "AT 1402 5939N 01755E",
            "8. 5939N/01755E",
            "POS N59 39 E017 55 25 DEC",
            "LAT 59 39.0N LONG 017 55.2E",
            "LATITUDE: 59.6500\nLONGITUDE: 17.9200",
            "pos 59°39,0'N 17°55,2'Ö",
            "grid 33V XG 64553 16053",
            "see https://maps.google.com/?q=59.65,17.92",
            "CONFIRMED POSITION IS 59 39N 017 55E\nDOA - 59 00N 017 00E",
            "GNSS POSITION:\n 59 39N 017 55E\nDOA - 59 00N 017 00E",
        ] {
            assert_eq!(found(text), Ok(Some("59.65 17.92".into())), "{text}");
        }
        assert_eq!(found("pos −33.9000, 18.4000"), Ok(Some("-33.90 18.40".into())));
        assert_eq!(found("HEX ID ADCD00800440401, 406.025 MHZ, 121.500"), Ok(None));
    }

    #[test]
    fn an_unresolved_pair_or_an_unclear_position_is_not_taken_and_that_is_said() {
        for text in [
            PAIR,
            "NOT CONFIRMED: 57 10N 030 02E\nDOPPLER A 59 43N 017 48E",
            "DOPPLER A - 59 43.2 N 017 48.0 E\nDOPPLER B - 57 10.0 N 030",
            "POS 59 43 12N 017 48E",
            "POS 59.7200, 17.8000 W",
            "POS S 33.9000, 18.4000",
            "pos 59.72, 17.80",
        ] {
            assert!(found(text).is_err(), "{text}");
        }
    }
}
