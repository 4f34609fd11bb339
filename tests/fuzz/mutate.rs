//! Damage to bytes, to text and to JSON.

use fastrand::Rng;
use serde_json::{Value, json};

const NUMBERS: &str = "0 -0 1 -1 2 3 0.5 -0.5 16 17 60 64 90 -90 180 -180 255 256 360 999 8000 8001 \
    65535 65536 1048576 20000000 2147483647 2147483648 -2147483648 4294967295 4294967296 \
    253402207200 253402207200000 -377705023201000 9223372036854775807 -9223372036854775808 \
    18446744073709551615 99999999999999999999999 1e-9 1e-40 5e-324 1e12 1e19 3e38 1e300 -1e300 \
    1.7e308 -1.7e308 1e999 NaN inf -inf";
const TIMES: &str = "9999-12-30T22:00:00Z 9999-12-30T21:59:59.9999Z -009999-01-02T01:59:59Z \
    9999-12-31 -009999-01-01 0000-01-01T00:00:00Z 1969-12-31T23:59:59.999Z 2016-12-31T23:59:60Z \
    2025-01-31T12:00+25:59 2262-04-12T00:00Z";
const WORDS: [&str; 24] = [
    "", " ", "é", "ß", "İ", "ﬃ", "€", "😀", "٣", "\u{301}", "\u{FEFF}", "\u{202E}", "\0", "\r\n",
    "\x1b[2J", "\"", "\\", ",", ":", "-", ".", "%", "<&", "[{",
];

pub fn pick<T: Clone>(rng: &mut Rng, all: &[T]) -> T {
    rng.choice(all).unwrap().clone()
}

/// One of the words in `all`.
pub fn word<'a>(rng: &mut Rng, all: &'a str) -> &'a str {
    pick(rng, &all.split_whitespace().collect::<Vec<_>>())
}

pub fn noise(rng: &mut Rng, count: usize) -> Vec<u8> {
    (0..count).map(|_| rng.u8(..)).collect()
}

/// Up to three edits, half of them where a header would be.
pub fn bytes(rng: &mut Rng, valid: &[u8]) -> Vec<u8> {
    let mut bytes = valid.to_vec();
    for _ in 0..rng.usize(1..=3) {
        let reach = pick(rng, &[128, usize::MAX]).min(bytes.len());
        let (at, width) = (rng.usize(..=reach), pick(rng, &[1, 2, 4, 4, 8]));
        let aligned = at - at % width.min(4);
        let number = word(rng, NUMBERS).parse::<f64>().unwrap() as i128;
        let (at, removed, new) = match rng.u8(..10) {
            0 => (at, bytes.len(), Vec::new()),
            1 => (at, rng.usize(..20), Vec::new()),
            2 => (at, 0, bytes[at..].iter().take(rng.usize(..64)).copied().collect()),
            3 | 4 => (at, width, noise(rng, width)),
            5 => (aligned, width, number.to_be_bytes()[16 - width..].into()),
            _ => (aligned, width, number.to_le_bytes()[..width].into()),
        };
        bytes.splice(at..bytes.len().min(at + removed), new);
    }
    bytes
}

/// One edit or more, mostly of a whole number or word.
pub fn text(rng: &mut Rng, valid: &str) -> String {
    if valid.parse::<jiff::Timestamp>().is_ok() && rng.bool() {
        return word(rng, TIMES).into();
    }
    let mut text: Vec<char> = valid.chars().collect();
    let is_numeric = |it: &char| it.is_ascii_digit() || *it == '.';
    let digits: Vec<_> = (0..text.len()).filter(|&at| is_numeric(&text[at])).collect();
    let (at, digit) = (rng.usize(..=text.len()), rng.choice(digits));
    let around = |at: usize, is_part: fn(&char) -> bool| {
        at - text[..at].iter().rev().take_while(|it| is_part(it)).count()
            ..at + text[at..].iter().take_while(|it| is_part(it)).count()
    };
    let (token, one) = (around(at, |it| it.is_alphanumeric()), at..text.len().min(at + 1));
    let (range, new): (_, String) = match (rng.u8(..12), digit) {
        (0..5, Some(digit)) => (around(digit, is_numeric), word(rng, NUMBERS).into()),
        (5, Some(digit)) => (digit..digit + 1, rng.digit(10).into()),
        (6, _) => (at..text.len(), String::new()),
        (7, _) => (at..at, text[token].iter().collect::<String>().repeat(pick(rng, &[1, 40]))),
        (8, _) => (token, pick(rng, &WORDS).into()),
        (9, _) => (one, rng.alphanumeric().into()),
        _ => (pick(rng, &[at..at, one]), pick(rng, &WORDS).into()),
    };
    text.splice(range, new.chars());
    let text = String::from_iter(text);
    if rng.u8(..4) == 0 { self::text(rng, &text) } else { text }
}

/// A text file, which may cease to be UTF-8.
pub fn file(rng: &mut Rng, valid: &str) -> Vec<u8> {
    if rng.u8(..5) == 0 { bytes(rng, valid.as_bytes()) } else { text(rng, valid).into() }
}

/// Mostly still JSON, and with values of the right type, so that it gets past the parser.
pub fn json(rng: &mut Rng, valid: &Value) -> Vec<u8> {
    if rng.u8(..10) == 0 {
        return file(rng, &valid.to_string());
    }
    let mut value = valid.clone();
    for _ in 0..rng.usize(1..=3) {
        edit(rng, &mut value);
    }
    value.to_string().into()
}

fn edit(rng: &mut Rng, value: &mut Value) {
    let number = serde_json::from_str(word(rng, NUMBERS)).unwrap_or_default();
    match (rng.u8(..16), value) {
        (0, value) => *value = pick(rng, &[json!(null), json!([]), json!({}), json!(""), number]),
        (1, Value::Object(fields)) => fields.retain(|_, _| rng.u8(..8) > 0),
        (1..4, Value::Array(items)) => items.extend(items.clone()),
        (_, Value::Object(fields)) => {
            rng.choice(fields.values_mut()).into_iter().for_each(|it| edit(rng, it));
        }
        (_, Value::Array(items)) => rng.choice(items).into_iter().for_each(|it| edit(rng, it)),
        (_, Value::String(valid)) => *valid = text(rng, valid),
        (_, Value::Bool(flag)) => *flag = !*flag,
        (_, value) => *value = number,
    }
}
