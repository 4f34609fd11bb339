//! Sets a SoapySDR radio's gain.

use anyhow::{Context, Result, ensure};
use soapysdr::{Device, Direction::Rx, Range};

use super::drivers::{Driver, Overall};
use super::settings::Gain;

/// An unknown radio with no automatic gain gets this share of its range, and not its driver's zero.
const USUAL_SHARE: f64 = 0.6;

/// Returns the gain that was set, or `None` if the radio has none to set.
pub fn set(
    device: &Device,
    channel: usize,
    driver: &Driver,
    wanted: Option<&Gain>,
) -> Result<Option<Gain>> {
    let radio = Amplifiers { device, channel, names: device.list_gains(Rx, channel)? };
    let has_automatic = device.has_gain_mode(Rx, channel)?;
    let usual: Vec<_> = driver
        .usual_gains
        .iter()
        .filter(|it| radio.has(it.0))
        .map(|&(name, value)| (name.into(), value))
        .collect();
    let range = device.gain_range(Rx, channel)?;
    let gain = match wanted {
        Some(gain) => gain.clone(),
        None if !usual.is_empty() => Gain::Elements(usual.clone()),
        None if has_automatic => Gain::Automatic,
        None if range.minimum < range.maximum => {
            Gain::Overall(between(&range, USUAL_SHARE).round())
        }
        None => return Ok(None),
    };
    ensure!(
        has_automatic || gain != Gain::Automatic,
        "the radio has no automatic gain; give --gain a number"
    );
    if has_automatic {
        device.set_gain_mode(Rx, channel, gain == Gain::Automatic)?;
    }
    match &gain {
        // Automatic gain may leave some amplifiers alone, and those that are not named need a gain too.
        Gain::Automatic => radio.set_each(usual.last())?,
        Gain::Elements(named) => {
            radio.set_each(usual.iter().filter(|it| !named.contains(it)).chain(named))?
        }
        Gain::Overall(db) => radio.set_overall(*db, driver.overall, &range)?,
    }
    Ok(Some(gain))
}

fn between(range: &Range, share: f64) -> f64 {
    range.minimum + share * (range.maximum - range.minimum)
}

/// A driver that states no range gives an empty one.
fn check(what: &str, value: f64, Range { minimum, maximum, .. }: &Range) -> Result<()> {
    ensure!(
        minimum >= maximum || (*minimum..=*maximum).contains(&value),
        "the radio has no {what} of {value}; give --gain from {minimum} to {maximum}"
    );
    Ok(())
}

struct Amplifiers<'a> {
    device: &'a Device,
    channel: usize,
    names: Vec<String>,
}

impl Amplifiers<'_> {
    fn has(&self, name: &str) -> bool {
        self.names.iter().any(|it| it == name)
    }

    fn set_each<'a>(&self, gains: impl IntoIterator<Item = &'a (String, f64)>) -> Result<()> {
        for (given, value) in gains {
            let name =
                self.names.iter().find(|it| it.eq_ignore_ascii_case(given)).with_context(|| {
                    format!(
                        "the radio has no amplifier {given}; give --gain for any of: {}",
                        self.names.join(", ")
                    )
                })?;
            check(
                &format!("{name} gain"),
                *value,
                &self.device.gain_element_range(Rx, self.channel, &**name)?,
            )?;
            self.device
                .set_gain_element(Rx, self.channel, &**name, *value)
                .context("the radio refused --gain")?;
        }
        Ok(())
    }

    fn set_overall(&self, db: f64, overall: Overall, range: &Range) -> Result<()> {
        check("gain", db, range)?;
        let db = match overall {
            Overall::Evenly(names) if names.iter().all(|name| self.has(name)) => {
                return self.share_out(db, names);
            }
            Overall::Reversed => range.minimum + range.maximum - db,
            _ => db,
        };
        self.device.set_gain(Rx, self.channel, db).context("the radio refused --gain")
    }

    /// Each amplifier gets the same share of its range. What is beyond their sum is left out.
    fn share_out(&self, db: f64, names: &[&str]) -> Result<()> {
        let range = |name: &&str| self.device.gain_element_range(Rx, self.channel, *name);
        let ranges = names.iter().map(range).collect::<Result<Vec<_>, _>>()?;
        let [least, most] =
            [0.0, 1.0].map(|share| ranges.iter().map(|it| between(it, share)).sum::<f64>());
        let share = ((db - least) / (most - least).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        for (name, range) in names.iter().zip(&ranges) {
            let value = (1e3 * between(range, share)).round() / 1e3;
            self.device
                .set_gain_element(Rx, self.channel, *name, value)
                .context("the radio refused --gain")?;
        }
        Ok(())
    }
}
