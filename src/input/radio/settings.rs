//! What the user asks of a radio.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

#[derive(Clone, Debug)]
pub struct RadioSettings {
    /// Such as `driver=rtlsdr,serial=1`, or a server's `HOST:PORT`.
    pub args: String,
    pub band_hz: RangeInclusive<f64>,
    pub rate_hz: Option<f64>,
    pub center_hz: Option<f64>,
    /// `None` for the radio's usual gain.
    pub gain: Option<Gain>,
    pub antenna: Option<String>,
    /// Whether to power an amplifier through the antenna's cable.
    pub bias_tee: bool,
    /// The driver's own settings.
    pub settings: Vec<Setting>,
    /// How fast the radio's crystal runs.
    pub ppm: f64,
    /// More than 1 for an array.
    pub elements: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Gain {
    Automatic,
    /// Higher is louder on every radio.
    Overall(f64),
    /// Each amplifier by its driver's name, and in its driver's sense.
    Elements(Vec<(String, f64)>),
}

impl FromStr for Gain {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.trim().parse::<f64>().ok().filter(|it| it.is_finite());
        let element = |part: &str| {
            let (name, value) = part.split_once('=')?;
            Some((Some(name.trim()).filter(|it| is_name(it))?.to_owned(), number(value)?))
        };
        let elements = || text.split(',').map(element).collect::<Option<_>>().map(Self::Elements);
        let automatic = text.trim().eq_ignore_ascii_case("auto").then_some(Self::Automatic);
        (automatic.or(number(text).map(Self::Overall)).or_else(elements)).ok_or(
            "give decibels such as 40.2, auto, or each amplifier's gain such as LNA=12,VGA=8",
        )
    }
}

impl fmt::Display for Gain {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Automatic => write!(out, "automatic gain"),
            Self::Overall(db) => write!(out, "gain {db}"),
            Self::Elements(all) => {
                let all: Vec<_> =
                    all.iter().map(|(name, value)| format!("{name}={value}")).collect();
                write!(out, "gain {}", all.join(","))
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "soapy"), allow(dead_code, reason = "only a driver has settings"))]
pub struct Setting {
    pub key: String,
    pub value: String,
}

impl FromStr for Setting {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let pair = text
            .split_once('=')
            .filter(|(key, value)| is_name(key.trim()) && !value.contains('\0'));
        let (key, value) = pair.ok_or("write KEY=VALUE, such as digital_agc=true")?;
        Ok(Self { key: key.trim().into(), value: value.trim().into() })
    }
}

/// A radio's SoapySDR arguments, as keys and values.
pub struct Description(pub Vec<(String, String)>);

impl FromIterator<(String, String)> for Description {
    fn from_iter<T: IntoIterator<Item = (String, String)>>(pairs: T) -> Self {
        Self(pairs.into_iter().collect())
    }
}

impl Description {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|pair| pair.0 == key).map(|pair| pair.1.as_str())
    }
}

/// What to say if two radios have one serial number, as dongles do when they are new.
pub fn shared_serial(radios: &[Description]) -> Option<String> {
    let names: Vec<_> =
        radios.iter().filter_map(|it| it.get("driver").zip(it.get("serial"))).collect();
    let (_, (_, serial)) =
        names.iter().enumerate().find(|(at, name)| names[..*at].contains(name))?;
    Some(format!(
        "two radios have the serial number {serial}, so only the first can be opened; plug in one \
         alone, and give it its own with `rtl_eeprom -s 00000002`"
    ))
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && !text.contains(char::is_control)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_is_a_number_or_automatic_or_a_list_and_a_decimal_comma_is_refused() {
        assert_eq!(" -1.5".parse(), Ok(Gain::Overall(-1.5)));
        assert_eq!("AUTO".parse(), Ok(Gain::Automatic));
        assert_eq!("LNA=12, VGA = 8".parse::<Gain>().unwrap().to_string(), "gain LNA=12,VGA=8");
        for text in ["", "40,2", "nan", "LNA=", "=3", "LNA=1,", "L\0=1"] {
            assert!(text.parse::<Gain>().is_err(), "{text}");
        }
    }
}
