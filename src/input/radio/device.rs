//! Finds a radio and sets it up to receive.

use anyhow::{Context, Result, ensure};
use num_complex::Complex32;
use soapysdr::{Args, Device, Direction::Rx, RxStream};

use super::tuning::{self, Tuned};
use super::{Description, RadioSettings};
use crate::input::source::check_rate;

pub fn list_radios(args: &str) -> Result<Vec<Description>> {
    let found = soapysdr::enumerate(parse(args)?).context("SoapySDR cannot list radios")?;
    let describe = |radio: &Args| radio.iter().map(|(k, v)| (k.into(), v.into())).collect();
    Ok(found.iter().map(describe).collect())
}

/// The crate drops a part with no `=`, which would open some other radio.
fn parse(args: &str) -> Result<Args> {
    ensure!(
        args.split(',').all(|part| part.trim().is_empty() || part.contains('=')),
        "write a radio's arguments as key=value, such as driver=rtlsdr,serial=1"
    );
    Ok(args.into())
}

/// Opens the radio and starts its stream, which keeps the device open.
pub fn start(settings: &RadioSettings) -> Result<(RxStream<Complex32>, Tuned)> {
    let device = Device::new(parse(&settings.args)?).context(
        "cannot open the radio; check with `rx406 devices` that it is plugged in and its SoapySDR \
         module is installed, and that no other program is using it",
    )?;
    let (channels, offered): (Vec<usize>, _) =
        ((0..settings.elements).collect(), device.num_channels(Rx)?);
    ensure!(
        settings.elements <= offered.max(1),
        "the radio has {offered} channels, and --array {}; correct --array",
        settings.elements
    );
    let tuned = set_up(&device, 0, settings)?;
    for &channel in &channels[1..] {
        ensure!(
            set_up(&device, channel, settings)? == tuned,
            "the radio's channels tune differently, so they are no array"
        );
    }
    // Every driver offers floats, and scales them to 1 whatever its converter's width.
    let mut stream = device.rx_stream(&channels).context("cannot set up the radio's stream")?;
    let mut started = stream.activate(None);
    // A USRP starts several channels together only at a stated time.
    if started.is_err()
        && channels.len() > 1
        && let Ok(now_ns) = device.get_hardware_time(None)
    {
        started = stream.activate(Some(now_ns + 100_000_000));
    }
    started.context("cannot start the radio's stream")?;
    Ok((stream, tuned))
}

fn set_up(device: &Device, channel: usize, settings: &RadioSettings) -> Result<Tuned> {
    if let Some(antenna) = &settings.antenna {
        let offered = device.antennas(Rx, channel)?;
        ensure!(
            offered.contains(antenna),
            "the radio has no antenna {antenna}; give --antenna one of: {}",
            offered.join(", ")
        );
        device.set_antenna(Rx, channel, antenna.as_str()).context("the radio refused --antenna")?;
    }
    let tuned = tune(device, channel, settings)?;
    set_gain(device, channel, settings.gain_db)?;
    Ok(tuned)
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

fn set_gain(device: &Device, channel: usize, gain_db: Option<f64>) -> Result<()> {
    if device.has_gain_mode(Rx, channel)? {
        device.set_gain_mode(Rx, channel, gain_db.is_none())?;
    }
    let Some(gain_db) = gain_db else { return Ok(()) };
    let soapysdr::Range { minimum, maximum, .. } = device.gain_range(Rx, channel)?;
    // A driver that states no range gives an empty one.
    ensure!(
        minimum >= maximum || (minimum..=maximum).contains(&gain_db),
        "the radio has no gain of {gain_db} dB; give --gain from {minimum} to {maximum}"
    );
    device.set_gain(Rx, channel, gain_db).context("the radio refused --gain")
}
