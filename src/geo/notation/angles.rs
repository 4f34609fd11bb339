//! Latitude and longitude in degrees, minutes and seconds, with any of the usual signs.
//!
//! A comma between digits may be a decimal comma or may part the two angles. Each way is tried, and
//! a text is read only if one alone makes sense.

use super::{PlaceError, faulty};
use crate::geo::Place;

/// Four would be one too many, and this bounds the ways to try.
const MOST_COMMAS: usize = 3;
/// The signs for degrees, minutes and seconds, as they are typed and as word processors change them.
const UNIT_SIGNS: [&str; 3] = ["°º˚⁰*", "'′’‘´`ʼ", "\"″”“"];
const UNIT_WORDS: [&[&str]; 3] = [&["D", "DEG", "DEGREES"], &["M", "MIN"], &["SEC"]];
/// V, Ö and Ø are the Nordic letters. O is east in some languages and west in others.
const SIDES: [(&[&str], Side); 4] = [
    (&["N", "NORTH"], Side(Axis::Latitude, 1.0)),
    (&["S", "SOUTH"], Side(Axis::Latitude, -1.0)),
    (&["E", "EAST", "Ö", "Ø"], Side(Axis::Longitude, 1.0)),
    (&["W", "WEST", "V"], Side(Axis::Longitude, -1.0)),
];
const LABELS: [(&[&str], Axis); 2] = [
    (&["LAT", "LATITUDE"], Axis::Latitude),
    (&["LON", "LONG", "LNG", "LONGITUDE"], Axis::Longitude),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Latitude,
    Longitude,
}

/// A hemisphere, and the sign that it gives.
#[derive(Clone, Copy, PartialEq)]
struct Side(Axis, f64);

#[derive(Clone, Copy, PartialEq)]
struct Number {
    value: f64,
    is_negative: bool,
    whole_digits: usize,
    has_fraction: bool,
    /// 0 for degrees, 1 for minutes and 2 for seconds.
    unit: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Number(Number),
    Side(Side),
    Label(Axis),
    Separator,
}

pub fn read_place(text: &str) -> Result<Place, PlaceError> {
    let whole_degrees = text.split_once(',').and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
    if let Some((first, second)) = whole_degrees.filter(|_| !text.contains(",+")) {
        return Err(PlaceError::LoneComma(first, second));
    }
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let commas = text.match_indices(',').map(|it| it.0);
    let commas: Vec<_> =
        commas.filter(|&at| at > 0 && is_digit(at - 1) && is_digit(at + 1)).collect();
    // Nobody mixes decimal points and decimal commas.
    let choices = if text.contains('.') || commas.len() > MOST_COMMAS { 0 } else { commas.len() };
    let reading = |decimals: u32| {
        let mut text = text.to_owned();
        for (_, &at) in
            commas.iter().enumerate().filter(|it| it.0 < choices && decimals >> it.0 & 1 == 1)
        {
            text.replace_range(at..=at, ".");
        }
        place(&tokens(&text)?)
    };
    let readings: Vec<_> = (0..1 << choices).rev().map(reading).collect();
    match readings.iter().flatten().collect::<Vec<_>>()[..] {
        [] => {
            let telling = readings.iter().find(|it| **it != Err(PlaceError::Unknown));
            telling.cloned().unwrap_or(Err(PlaceError::Unknown))
        }
        [one] => Ok(*one),
        [one, other, ..] => faulty(format!(
            "that may be {}, {} or {}, {}; write decimal points, or a space between the two",
            one.latitude, one.longitude, other.latitude, other.longitude
        )),
    }
}

/// One of the two alone, in degrees.
pub fn read_angle(text: &str, axis: Axis) -> Result<f64, PlaceError> {
    let (degrees, stated) = angle(&tokens(&text.replace(',', "."))?)?;
    if stated.is_some_and(|it| it != axis) {
        return faulty("a latitude is N or S, and a longitude E or W");
    }
    within_range(degrees, axis)
}

fn within_range(degrees: f64, axis: Axis) -> Result<f64, PlaceError> {
    match axis {
        Axis::Latitude if degrees.abs() > 90.0 => {
            faulty("a latitude is 90 degrees at most; it comes before the longitude")
        }
        Axis::Longitude if degrees.abs() > 180.0 => faulty("a longitude is 180 degrees at most"),
        _ => Ok(degrees),
    }
}

fn tokens(text: &str) -> Result<Vec<Token>, PlaceError> {
    let text =
        text.replace("''", "\"").replace("′′", "\"").replace("’’", "\"").replace(['−', '–'], "-");
    let has_sides = text.contains(['N', 'S', 'n', 's']) && !text.to_lowercase().contains("lat");
    let (mut rest, mut all) = (&text[..], Vec::new());
    while let Some(next) = rest.chars().next() {
        let run = |is_part: fn(char) -> bool, from: usize| {
            rest[from..].find(|it| !is_part(it)).map_or(rest.len(), |at| from + at)
        };
        let follows_digit =
            text[..text.len() - rest.len()].ends_with(|it: char| it.is_ascii_digit());
        let mut len = next.len_utf8();
        if let Some(unit) = UNIT_SIGNS.iter().position(|signs| signs.contains(next)) {
            set_unit(&mut all, unit)?;
        } else if next == '-' && follows_digit && has_sides {
            // As in 59-39.2N.
        } else if next == '-' && follows_digit && !text.starts_with(['+', '-']) {
            return faulty("that hyphen may be a minus; part the two with a space or a comma");
        } else if next.is_ascii_digit() || "+-.".contains(next) {
            len = run(|it| it.is_ascii_digit() || it == '.', 1);
            let number = number(&rest[..len])?;
            match all.last_mut() {
                // Charts put the sign before the fraction, as in 39'.5.
                Some(Token::Number(last @ Number { unit: Some(_), has_fraction: false, .. }))
                    if next == '.' =>
                {
                    (last.value, last.has_fraction) = (last.value + number.value, true);
                }
                _ => all.push(Token::Number(number)),
            }
        } else if next.is_alphabetic() {
            len = word(&rest[..run(char::is_alphabetic, 0)], &mut all)?;
        } else if ",;/".contains(next) {
            all.push(Token::Separator);
        } else if !next.is_whitespace() && !":=".contains(next) {
            return Err(PlaceError::Unknown);
        }
        rest = &rest[len..];
    }
    Ok(all)
}

fn number(text: &str) -> Result<Number, PlaceError> {
    let digits = text.trim_start_matches(['+', '-']);
    Ok(Number {
        value: digits.parse().or(Err(PlaceError::Unknown))?,
        is_negative: text.starts_with('-'),
        whole_digits: digits.find('.').unwrap_or(digits.len()),
        has_fraction: digits.contains('.'),
        unit: None,
    })
}

fn set_unit(all: &mut [Token], unit: usize) -> Result<(), PlaceError> {
    let Some(Token::Number(last @ Number { unit: None, .. })) = all.last_mut() else {
        return Err(PlaceError::Unknown);
    };
    last.unit = Some(unit);
    Ok(())
}

/// Takes the longest known word that `letters` start with, as in `21sN`. Returns its length.
fn word(letters: &str, all: &mut Vec<Token>) -> Result<usize, PlaceError> {
    let is_third = matches!(
        all[..],
        [.., Token::Number(Number { unit: Some(1), .. }), Token::Number(Number { unit: None, .. })]
    );
    for len in (1..=letters.len()).rev().filter(|&len| letters.is_char_boundary(len)) {
        let (typed, upper) = (&letters[..len], &*letters[..len].to_uppercase());
        let unit = UNIT_WORDS.iter().position(|words| words.contains(&upper));
        if let Some(unit) = unit.or((typed == "s" && is_third).then_some(2)) {
            set_unit(all, unit)?;
        } else if let Some(&(_, side)) = SIDES.iter().find(|it| it.0.contains(&upper)) {
            all.push(Token::Side(side));
        } else if let Some(&(_, axis)) = LABELS.iter().find(|it| it.0.contains(&upper)) {
            all.push(Token::Label(axis));
        } else {
            continue;
        }
        return Ok(len);
    }
    if letters.eq_ignore_ascii_case("O") {
        return faulty("O is east in some languages and west in others; write E or W");
    }
    Err(PlaceError::Unknown)
}

fn place(tokens: &[Token]) -> Result<Place, PlaceError> {
    let (first, second) = tokens.split_at(middle(tokens)?);
    if let Some(cause) = unclear(first, second) {
        return faulty(cause);
    }
    let ((one, its_axis), (other, other_axis)) = (angle(first)?, angle(second)?);
    let (latitude, longitude) = match (its_axis, other_axis) {
        (None, None) | (Some(Axis::Latitude), Some(Axis::Longitude)) => (one, other),
        (Some(Axis::Longitude), Some(Axis::Latitude)) => (other, one),
        _ => return faulty("give N or S for one of the two, and E or W for the other"),
    };
    Ok(Place {
        latitude: within_range(latitude, Axis::Latitude)?,
        longitude: within_range(longitude, Axis::Longitude)?,
    })
}

/// Why two angles that can be read may not be what was meant.
fn unclear(first: &[Token], second: &[Token]) -> Option<&'static str> {
    let packed_digits = |tokens: &[Token]| {
        tokens.iter().find_map(|token| match token {
            Token::Number(it) => Some(it.whole_digits).filter(|it| *it >= 4),
            _ => None,
        })
    };
    if let ([Token::Number(one)], [Token::Number(other)]) = (first, second)
        && (one.unit, one.has_fraction, other.is_negative) == (None, false, false)
        && other.value < 60.0
    {
        Some(
            "that may be the degrees and minutes of a latitude alone; give both, with a comma between",
        )
    } else if packed_digits(first).zip(packed_digits(second)).is_some_and(|(a, b)| a / 2 != b / 2) {
        Some("a digit is missing or extra; write such as 5939N 01755E or 593900N 0175512E")
    } else {
        None
    }
}

/// Where the second angle starts.
fn middle(tokens: &[Token]) -> Result<usize, PlaceError> {
    let all = |is_it: fn(&Token) -> bool| -> Vec<usize> {
        (0..tokens.len()).filter(|&at| is_it(&tokens[at])).collect()
    };
    let (labels, sides) =
        (all(|it| matches!(it, Token::Label(_))), all(|it| matches!(it, Token::Side(_))));
    let degrees = all(|it| matches!(it, Token::Number(Number { unit: Some(0), .. })));
    let (separators, numbers) =
        (all(|it| *it == Token::Separator), all(|it| matches!(it, Token::Number(_))));
    // With nothing else to go by, the two have as many parts.
    let even = numbers.get(numbers.len() / 2).copied().filter(|_| numbers.len() % 2 == 0);
    match (&labels[..], &sides[..], &degrees[..], &separators[..]) {
        (&[0, second], ..) | ([], &[0, second], ..) => Ok(second),
        ([], &[first, last], ..) if last == tokens.len() - 1 => Ok(first + 1),
        ([], [_], ..) if numbers.len() > 1 => {
            faulty("give N or S for one of the two, and E or W for the other")
        }
        ([], [], &[0, second], _) => Ok(second),
        ([], [], _, &[at]) => even.filter(|&it| it == at + 1).ok_or(PlaceError::Unknown),
        ([], [], _, []) => even.ok_or(PlaceError::Unknown),
        _ => Err(PlaceError::Unknown),
    }
}

/// In degrees, and which of the two it says that it is.
fn angle(tokens: &[Token]) -> Result<(f64, Option<Axis>), PlaceError> {
    let (mut parts, mut side, mut label, mut is_over) = (Vec::new(), None, None, false);
    for token in tokens {
        match *token {
            Token::Number(_) if is_over => return Err(PlaceError::Unknown),
            Token::Number(part) => parts.push(part),
            Token::Side(_) if side.is_some() => return Err(PlaceError::Unknown),
            Token::Side(it) => (side, is_over) = (Some(it), !parts.is_empty()),
            Token::Label(axis) => label = Some(axis),
            Token::Separator => is_over = !parts.is_empty(),
        }
    }
    let values = match parts[..] {
        [only @ Number { whole_digits: 4..=7, unit: None, .. }] if side.is_some() => unpacked(only),
        [_] | [_, _] | [_, _, _] => parts.iter().map(|it| it.value).collect(),
        _ => return Err(PlaceError::Unknown),
    };
    let is_in_place = |(at, part): (usize, &Number)| {
        // Seconds are often given the minutes' sign.
        part.unit.is_none_or(|unit| unit == at || (unit, at) == (1, 2))
            && (!part.has_fraction || at == parts.len() - 1)
            && (!part.is_negative || at == 0)
    };
    if !parts.iter().enumerate().all(is_in_place) {
        return Err(PlaceError::Unknown);
    } else if values[1..].iter().any(|&it| it >= 60.0) {
        return faulty(
            "minutes and seconds are less than 60; for a part of a degree, write such as 59.65",
        );
    } else if parts[0].is_negative && side.is_some() {
        return faulty("give a minus or a letter for the hemisphere, and not both");
    }
    let degrees: f64 =
        values.iter().zip([1.0, 60.0, 3600.0]).map(|(value, steps)| value / steps).sum();
    let sign = side.map_or(if parts[0].is_negative { -1.0 } else { 1.0 }, |it| it.1);
    Ok((sign * degrees, side.map(|it| it.0).or(label)))
}

/// Aviation and NMEA run the parts together, as in 01755 or 593921.
fn unpacked(Number { value, whole_digits, .. }: Number) -> Vec<f64> {
    let (rest, last) = ((value / 100.0).floor(), value % 100.0);
    if whole_digits < 6 {
        vec![rest, last]
    } else {
        vec![(rest / 100.0).floor(), rest % 100.0, last]
    }
}
