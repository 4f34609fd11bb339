//! The centre and the sample rate in a file's name.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use regex_lite::Regex;

use crate::limits::RATES_HZ;
use crate::stream::USUAL_RATES_HZ;

/// Units, and their powers of ten. The last of each is rtl_433's, and counts only for raw files:
/// `walk_100m.wav` is no frequency.
const FREQUENCY_UNITS: [(&str, u8); 5] = [("hz", 0), ("khz", 3), ("mhz", 6), ("ghz", 9), ("m", 6)];
const RATE_UNITS: [(&str, u8); 5] = [("sps", 0), ("ksps", 3), ("msps", 6), ("gsps", 9), ("k", 3)];
/// Below this, as in `tone_1000Hz.wav`, a name speaks of something else than the tuning.
const LOWEST_CENTER_HZ: f64 = 100e3;
/// Where homers, beacons, trainers and the satellites' downlink are heard.
const LIKELY_CENTERS_HZ: [RangeInclusive<f64>; 4] =
    [120e6..=124e6, 396e6..=416e6, 430e6..=440e6, 1540e6..=1550e6];

/// A number with its unit, after the digits that may be its whole part; or else a word.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?:(\d+)([-_, ]))?(\d+(?:\.\d+)?)([a-z]+)|[a-z][a-z0-9]*|\d+")
        .expect("a constant pattern")
});
/// Other ways to keep a point out of a name, and the same plainly: `406p025MHz`, `406M025` and
/// `406_025_000Hz`.
static RESPELLINGS: LazyLock<[(Regex, &str); 3]> = LazyLock::new(|| {
    [
        (r"(\d)p(\d+[kmg])", "${1}.${2}"),
        (r"(\d)([km])(\d{1,3})(hz|sps|[-_. ])", "${1}.${3}${2}${4}"),
        (r"(\d)[_,. ](\d{3})[_,. ](\d{3}hz)", "${1}${2}${3}"),
    ]
    .map(|(pattern, plain)| (Regex::new(pattern).expect("a constant pattern"), plain))
});
/// URH writes centre, rate and mostly bandwidth, with `_` for the decimal point. Older versions
/// write no time before them.
static URH: LazyLock<Regex> = LazyLock::new(|| {
    let both = r"-[\d_]+[kmg]?hz-[\d_]+[kmg]?sps";
    Regex::new(&format!(r"\d{{8}}_\d{{6}}{both}|{both}-[\d_]+[kmg]?hz"))
        .expect("a constant pattern")
});

#[derive(Debug, Default, PartialEq)]
pub struct Named {
    pub value: Option<f64>,
    /// What is not clear, and how it was taken.
    pub doubt: Option<String>,
}

/// The centre and the rate. `name` is in lower case, and `raw` is whether the file has no header.
pub fn read(name: &str, raw: bool) -> [Named; 2] {
    let respell = |name: String, (pattern, plain): &(Regex, &str)| {
        pattern.replace_all(&name, *plain).into_owned()
    };
    let name = &RESPELLINGS.iter().fold(name.into(), respell);
    let used = if raw { 5 } else { 4 };
    let is_likely_center = |hz: f64| LIKELY_CENTERS_HZ.iter().any(|it| it.contains(&hz));
    let mut centers = all(name, &FREQUENCY_UNITS[..used], LOWEST_CENTER_HZ, is_likely_center);
    // Beside a radio frequency, a low one is a bandwidth or a rate.
    let is_high = |it: &Named| it.value.is_none_or(|hz| hz > *RATES_HZ.end());
    if centers.iter().any(is_high) {
        centers.retain(is_high);
    }
    for low in centers.iter_mut().filter(|it| !is_high(it) && it.doubt.is_none()) {
        low.doubt = low
            .value
            .map(|hz| format!("{hz} Hz in its name is taken as the centre, not as a rate"));
    }
    let rates = all(name, &RATE_UNITS[..used], 0.0, |hz| USUAL_RATES_HZ.contains(&hz));
    [centers, rates].map(|mut all| {
        // As in rtl_433, a later one overrules an earlier one.
        let mut last = all.pop().unwrap_or_default();
        if let Some((value, other)) = last.value.zip(all.iter().find_map(|it| it.value))
            && value != other
        {
            last.doubt =
                Some(format!("its name has both {other} and {value}, and the second is taken"));
        }
        last
    })
}

fn all(
    name: &str,
    units: &[(&str, u8)],
    least: f64,
    is_likely: impl Fn(f64) -> bool,
) -> Vec<Named> {
    let is_urh = URH.is_match(name);
    let named = TOKEN.captures_iter(name).filter_map(|token| {
        let (digits, unit) = (token.get(3)?.as_str(), token.get(4)?.as_str());
        let (_, exponent) = units.iter().find(|row| row.0 == unit)?;
        // Scaling the text keeps 406.025M exact.
        let scaled = |number: &str| format!("{number}e{exponent}").parse::<f64>().ok();
        let alone = scaled(digits)?;
        // A count or a time has leading zeros or many digits, and a whole part has neither.
        let whole = token
            .get(1)
            .map(|it| it.as_str())
            .filter(|it| it.len() <= 4 && (*it == "0" || !it.starts_with('0')));
        let joined =
            whole.filter(|_| *exponent > 0).and_then(|it| scaled(&format!("{it}.{digits}")));
        let Some(joined) = joined.filter(|it| *it >= least.max(*RATES_HZ.start())) else {
            return (alone >= least).then_some(Named { value: Some(alone), doubt: None });
        };
        let (has_comma, parts_words) = (&token[2] == ",", matches!(&token[2], "-" | " "));
        let is_sure = is_urh && !parts_words || digits.starts_with('0');
        Some(match (is_likely(joined), is_likely(alone)) {
            _ if is_sure => Named { value: Some(joined), doubt: None },
            // Before three digits, a comma may as well end a count.
            (false, true) if has_comma && digits.len() == 3 => Named {
                value: Some(alone),
                doubt: Some(format!("{} in its name is taken as {alone}", &token[0])),
            },
            _ if has_comma => Named { value: Some(joined), doubt: None },
            (true, false) => Named {
                value: Some(joined),
                doubt: Some(format!("{} in its name is taken as {joined}", &token[0])),
            },
            (false, true) => Named { value: Some(alone), doubt: None },
            _ if parts_words => Named { value: Some(alone), doubt: None },
            _ => Named {
                value: None,
                doubt: Some(format!("{} in its name may be {joined} or {alone}", &token[0])),
            },
        })
    });
    named.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_underscore_or_a_comma_is_a_decimal_point_only_where_that_is_clear() {
        // Each has its value, and whether it is remarked on.
        for (name, center, rate) in [
            ("a-406_025mhz-48ksps-48khz", (Some(406.025e6), false), (Some(48e3), false)),
            ("406,5mhz 2,4msps", (Some(406.5e6), false), (Some(2.4e6), false)),
            ("x_406_025mhz_2_4msps", (Some(406.025e6), false), (Some(2.4e6), true)),
            ("take_2_406mhz_1_250ksps", (Some(406e6), false), (Some(250e3), false)),
            ("test-3_406mhz-48ksps", (Some(406e6), false), (Some(48e3), false)),
            ("take 1,406mhz 1,2msps", (Some(406e6), true), (Some(1.2e6), false)),
            (
                "a-20240102_030405-868_406mhz-1_2msps",
                (Some(868.406e6), false),
                (Some(1.2e6), false),
            ),
            ("take_3_5msps_7_100mhz", (None, true), (None, true)),
            ("406.025mhz_250khz", (Some(406.025e6), false), (None, false)),
            ("121.5mhz and 406mhz", (Some(406e6), true), (None, false)),
            ("a_406p025mhz_2p4msps", (Some(406.025e6), false), (Some(2.4e6), false)),
            ("a_406m025_2m4sps.cu8", (Some(406.025e6), false), (Some(2.4e6), false)),
            ("406-025mhz 2-4msps", (Some(406.025e6), false), (Some(2.4e6), true)),
            ("take 1 406 025mhz", (Some(406.025e6), false), (None, false)),
            ("take-3-5msps-7-100mhz", (Some(100e6), false), (Some(5e6), false)),
            ("usrp-1-406mhz-1msps-1mhz", (Some(406e6), false), (Some(1e6), false)),
            ("take_1_406_025_000hz", (Some(406.025e6), false), (None, false)),
            ("capture_2.4m", (Some(2.4e6), true), (None, false)),
            ("g001_406m_250k", (Some(406e6), false), (Some(250e3), false)),
        ] {
            let found = read(name, true).map(|it| (it.value, it.doubt.is_some()));
            assert_eq!(found, [center, rate], "{name}");
        }
    }
}
