//! Sets a SoapySDR radio up to receive.

use anyhow::{Context, Result, ensure};
use soapysdr::{Device, Direction::Rx};

use super::claim::Claim;
use super::finding::{self, Found};
use super::gain;
use super::opened::Opened;
use super::settings::{RadioSettings, Setting};
use super::tuning::{self, Tuned};
use crate::input::source::check_rate;

pub struct Ready {
    pub device: Device,
    pub claim: Claim,
    pub opened: Opened,
}

pub fn set_up(settings: &RadioSettings) -> Result<Ready> {
    let Found { device, claim, driver, label, mut warnings } = finding::find(settings)?;
    let offered = device.num_channels(Rx)?;
    ensure!(
        settings.elements <= offered.max(1),
        "the radio has {offered} channels, and --array {}; correct --array, or for a KrakenSDR give heimdall://HOST",
        settings.elements
    );
    let bias_tee = settings.bias_tee.then(|| {
        let key = driver
            .bias_tee
            .context("no bias tee is known for this radio; give its driver's own --setting")?;
        anyhow::Ok(Setting { key: key.into(), value: "true".into() })
    });
    for setting in bias_tee.transpose()?.iter().chain(&settings.settings) {
        warnings.extend(write_setting(&device, setting)?);
    }
    let set_up = |channel| {
        choose_antenna(&device, channel, settings)?;
        anyhow::Ok((
            tune(&device, channel, settings)?,
            gain::set(&device, channel, driver, settings.gain.as_ref())?,
        ))
    };
    let (tuned, gain) = set_up(0)?;
    for channel in 1..settings.elements {
        ensure!(
            set_up(channel)?.0 == tuned,
            "the radio's channels tune differently, so they are no array"
        );
    }
    Ok(Ready { device, claim, opened: Opened { label, tuned, gain, warnings } })
}

/// A driver ignores a key that it does not know. Returns a warning if it seems to have.
fn write_setting(device: &Device, Setting { key, value }: &Setting) -> Result<Option<String>> {
    device
        .write_setting(&**key, &**value)
        .with_context(|| format!("the radio refused the setting {key}"))?;
    let is_known = device.read_setting(&**key).is_ok_and(|it| !it.is_empty());
    Ok((!is_known).then(|| {
        format!(
            "the radio does not report the setting {key}; `SoapySDRUtil --probe` lists those it has"
        )
    }))
}

fn choose_antenna(device: &Device, channel: usize, settings: &RadioSettings) -> Result<()> {
    let Some(antenna) = &settings.antenna else { return Ok(()) };
    let offered = device.antennas(Rx, channel)?;
    ensure!(
        offered.contains(antenna),
        "the radio has no antenna {antenna}; give --antenna one of: {}",
        offered.join(", ")
    );
    device.set_antenna(Rx, channel, antenna.as_str()).context("the radio refused --antenna")
}

fn tune(device: &Device, channel: usize, settings: &RadioSettings) -> Result<Tuned> {
    let wanted_hz = settings.rate_hz.unwrap_or_else(|| {
        tuning::rate_hz(&device.get_sample_rate_range(Rx, channel).unwrap_or_default())
    });
    check_rate(wanted_hz)?;
    device
        .set_sample_rate(Rx, channel, wanted_hz)
        .with_context(|| format!("the radio refused {wanted_hz} S/s; give another --rate"))?;
    let rate_hz = device.sample_rate(Rx, channel)?;
    check_rate(rate_hz)?;

    let dial_hz = settings.dial_hz(rate_hz);
    device
        .set_frequency(Rx, channel, dial_hz, ())
        .with_context(|| format!("the radio cannot tune to {dial_hz} Hz; check --band"))?;
    Ok(Tuned::corrected(rate_hz, device.frequency(Rx, channel)?, settings))
}
