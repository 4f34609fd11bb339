//! Reads a setting with its option's own parser, so that the two cannot differ. These are named in
//! `#[serde(deserialize_with)]`.

use std::fmt::Display;
use std::str::FromStr;

use serde::de::Error;
use serde::{Deserialize, Deserializer};

pub fn parsed<'de, D: Deserializer<'de>, T, E: Display>(
    deserializer: D,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<Option<T>, D::Error> {
    parse(&String::deserialize(deserializer)?).map(Some).map_err(Error::custom)
}

pub fn from_str<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    parsed(deserializer, str::parse)
}

pub fn each_from_str<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    let texts = Vec::<String>::deserialize(deserializer)?;
    texts.iter().map(|text| text.parse().map_err(Error::custom)).collect()
}

pub fn choice<'de, D: Deserializer<'de>, T: clap::ValueEnum>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    parsed(deserializer, chosen)
}

/// Each text may list several, with commas.
pub fn choices<'de, D: Deserializer<'de>, T: clap::ValueEnum>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    let texts = Vec::<String>::deserialize(deserializer)?;
    texts.iter().flat_map(|it| it.split(',')).map(|it| chosen(it).map_err(Error::custom)).collect()
}

fn chosen<T: clap::ValueEnum>(text: &str) -> Result<T, String> {
    T::from_str(text, true).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = values.map(|it| it.get_name().to_owned()).collect();
        format!("give one of {}", names.join(", "))
    })
}

/// Declares `read::NAME` for each parser and the type that it gives.
macro_rules! readers {
    ($($name:ident: $type:ty = $parser:path;)*) => {
        mod read {
            #[allow(unused_imports, reason = "a list may name nothing but the parent's parsers")]
            use super::*;
            $(pub fn $name<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<$type>, D::Error> {
                crate::cli::setting::parsed(from, $parser)
            })*
        }
    };
}

pub(super) use readers;
