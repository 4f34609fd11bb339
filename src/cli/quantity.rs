//! Frequencies, rates and times as people write them: `2.4M`, `406.05MHz`, `250 kS/s`, `5m`.

use std::ops::RangeInclusive;
use std::time::Duration;

const UNITS: [&str; 3] = ["hz", "s/s", "sps"];
/// Nothing here is measured in thousandths, so `m` is mega too.
const PREFIXES: [(char, u8); 3] = [('k', 3), ('m', 6), ('g', 9)];

/// A frequency or an offset, which may be zero or negative.
pub fn signed_hertz(text: &str) -> Result<f64, String> {
    let lower = text.trim().to_lowercase();
    let number = UNITS.iter().find_map(|unit| lower.strip_suffix(unit)).unwrap_or(&lower);
    // Scaling the text keeps 406.025M exact, which a multiplication would not.
    let scaled = PREFIXES.iter().find_map(|&(prefix, exponent)| {
        Some(format!("{}e{exponent}", number.strip_suffix(prefix)?.trim_end()))
    });
    let value = scaled.as_deref().unwrap_or(number.trim_end()).parse::<f64>().ok();
    value
        .filter(|hertz| hertz.is_finite())
        .ok_or_else(|| "write a number such as 2400000, 2.4M or 406.05MHz".into())
}

/// A frequency or a sample rate.
pub fn hertz(text: &str) -> Result<f64, String> {
    Some(signed_hertz(text)?).filter(|&hertz| hertz > 0.0).ok_or("it must be above zero".into())
}

/// Two frequencies, `433.9M-434.0M`. A colon or `..` may part them too.
pub fn band(text: &str) -> Result<RangeInclusive<f64>, String> {
    let advice = "write the lower and upper edge, each with its unit, such as 433.9M-434.0M";
    let (low, high) = ["..", ":", "-"].iter().find_map(|s| text.split_once(s)).ok_or(advice)?;
    let (low, high) = (hertz(low)?, hertz(high)?);
    // 433.9-434M would otherwise be read as a band from 433.9 Hz.
    if low < high && high < 2.0 * low { Ok(low..=high) } else { Err(advice.into()) }
}

/// A bare number is seconds.
pub fn duration(text: &str) -> Result<Duration, &'static str> {
    /// Ten years. No clock overflows when this is added to it.
    const LONGEST_S: f64 = 3.2e8;
    let days = jiff::SpanRelativeTo::days_are_24_hours();
    let of_span = || text.trim().parse::<jiff::Span>().ok()?.total((jiff::Unit::Second, days)).ok();
    let seconds =
        text.trim().parse().ok().or_else(of_span).filter(|it| (0.0..=LONGEST_S).contains(it));
    seconds.map(Duration::from_secs_f64).ok_or("write a length of time, such as 30s, 5m, 12h or 7d")
}

/// From a recording's start. Players show it as `1:30` or `1:02:03.5`.
pub fn position_s(text: &str) -> Result<f64, &'static str> {
    let part = |text: &str| text.trim().parse::<f64>().ok().filter(|it| (0.0..1e6).contains(it));
    let by_colons = || text.split(':').try_fold(0.0, |sum, it| Some(60.0 * sum + part(it)?));
    (duration(text).ok().map(|it| it.as_secs_f64()))
        .or_else(|| by_colons().filter(|_| text.matches(':').count() <= 2))
        .ok_or("write the time from the recording's start, such as 90, 1:30 or 1m30s")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_lengths_of_time() {
        let seconds =
            ["90", "1.5m", "1h 30m", "7d", "-5s", "1 month", "soon"].map(|it| duration(it).ok());
        assert_eq!(
            seconds.map(|it| it.map_or(0, |it| it.as_secs())),
            [90, 90, 5400, 604_800, 0, 0, 0]
        );
    }

    #[test]
    fn reads_the_usual_spellings() {
        for text in ["2400000", "2.4M", "2.4e6", "2400k", "2.4 MS/s", "2.4msps", "0.0024GHz"] {
            assert_eq!(hertz(text), Ok(2_400_000.0), "{text}");
        }
        assert_eq!(hertz("406.025MHz"), Ok(406_025_000.0));
        assert_eq!(signed_hertz("-12.5kHz"), Ok(-12_500.0));
        assert_eq!(band("433.9M-434MHz"), Ok(433.9e6..=434e6));
    }

    #[test]
    fn refuses_what_is_no_quantity() {
        for text in ["", "M", "fast", "nan", "inf", "0", "-1k", "2,4M", "1e999"] {
            assert!(hertz(text).is_err(), "{text}");
        }
        for text in ["434M", "434M-433M", "433.9-434M"] {
            assert!(band(text).is_err(), "{text}");
        }
    }
}
