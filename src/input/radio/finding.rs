//! Finds the SoapySDR radio that is meant, and says why if there is none.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use soapysdr::{Args, Device, Direction::Rx};

use super::claim::Claim;
use super::drivers::{self, Driver, SOUND_CARD};
use super::settings::{Description, RadioSettings, shared_serial};
use super::usb;

const BLOG_V4: &str = "Blog V4";
const PERMISSION: &str =
    "add yourself to the group plugdev and log in again, or install the radio's udev rule";

pub struct Found {
    pub device: Device,
    pub claim: Claim,
    pub driver: &'static Driver,
    /// What its driver calls it.
    pub label: String,
    pub warnings: Vec<String>,
}

/// A sound card is listed only if its driver is asked for.
pub fn list_radios(args: &str) -> Result<Vec<Description>> {
    let wanted = parse(args)?;
    let is_named = wanted.get("driver").is_some();
    let found = soapysdr::enumerate(wanted).context("SoapySDR cannot list radios")?;
    let radios = found.iter().filter(|it| is_named || it.get("driver") != Some(SOUND_CARD));
    Ok(radios
        .map(|radio| radio.iter().map(|(key, value)| (key.into(), value.into())).collect())
        .collect())
}

/// The cause and the remedy, for when no radio is listed.
pub fn why_no_radio() -> String {
    let plugged = usb::plugged_in(Path::new("/"));
    match (plugged.iter().find(|it| it.is_denied), plugged.first()) {
        (Some(radio), _) => format!("no permission to open {}; {PERMISSION}", radio.name),
        (None, Some(radio)) => format!(
            "no radio found, though {} is plugged in; install {}, and name it as `rx406 devices` does",
            radio.name, radio.package
        ),
        (None, None) => format!(
            "no radio found; check with `rx406 devices` that it is plugged in and that its SoapySDR \
             module is installed. If you have no permission to open it, {PERMISSION}"
        ),
    }
}

/// The crate drops a part with no `=`, which would open some other radio.
fn parse(args: &str) -> Result<Args> {
    ensure!(
        !args.contains('\0')
            && args.split(',').all(|part| part.trim().is_empty() || part.contains('=')),
        "write a radio's arguments as key=value, such as driver=rtlsdr,serial=1"
    );
    Ok(args.into())
}

/// The first radio that fits the arguments, can be opened, and can tune to the band.
pub fn find(settings: &RadioSettings) -> Result<Found> {
    let (listed, mut refusals) = (list_radios(&settings.args)?, Vec::new());
    let twins = shared_serial(&listed);
    for radio in &listed {
        match open(radio, settings) {
            Ok(mut found) => {
                found
                    .warnings
                    .extend(refusals.iter().map(|it| format!("passed over {it}")).chain(twins));
                return Ok(found);
            }
            Err(error) => refusals.push(format!("{error:#}")),
        }
    }
    refusals.dedup();
    refusals.extend(twins);
    Err(anyhow!(if refusals.is_empty() { why_no_radio() } else { refusals.join("; and ") }))
}

fn open(radio: &Description, settings: &RadioSettings) -> Result<Found> {
    let value = |key: &str| radio.get(key).unwrap_or_default();
    let label = radio.get("label").unwrap_or(value("driver")).to_owned();
    let claim = Claim::new(radio).with_context(|| {
        format!(
            "{label}: another source of this station has it; give each a radio of its own, named as \
             `rx406 devices` does"
        )
    })?;
    let mut args = parse(&settings.args)?;
    for (key, value) in &radio.0 {
        if args.get(key).is_none() {
            args.set(&**key, &**value);
        }
    }
    let device = Device::new(args).map_err(|error| {
        let denied = usb::plugged_in(Path::new("/")).iter().any(|it| it.is_denied);
        let cause = if denied {
            format!("there is no permission to open it; {PERMISSION}")
        } else {
            "it is probably in use; stop rtl_tcp, another rx406 or any other program that has it, and \
             check that you have permission to open it".into()
        };
        anyhow!("{label}: cannot open it ({}): {cause}", error.message.trim())
    })?;
    check_range(&device, settings).context(label.clone())?;
    let warnings = check_library(value("product")).context(label.clone())?.into_iter().collect();
    Ok(Found { device, claim, driver: drivers::driver(value("driver")), label, warnings })
}

/// Some drivers report back any frequency that they are asked for.
fn check_range(device: &Device, settings: &RadioSettings) -> Result<()> {
    let wanted_hz = settings.center_hz.unwrap_or(*settings.band_hz.start());
    let ranges = device.frequency_range(Rx, 0).unwrap_or_default();
    let spans: Vec<_> =
        ranges.iter().map(|it| format!("{} to {}", it.minimum / 1e6, it.maximum / 1e6)).collect();
    ensure!(
        ranges.is_empty() || ranges.iter().any(|it| (it.minimum..=it.maximum).contains(&wanted_hz)),
        "it tunes from {} MHz, and not to {} MHz; use another radio, or give a converter's output as --band",
        spans.join(" and "),
        wanted_hz / 1e6
    );
    Ok(())
}

/// An old librtlsdr takes the V4's crystal for another, and tunes elsewhere with no error.
fn check_library(product: &str) -> Result<Option<String>> {
    const REMEDY: &str = "install librtlsdr 2.0 or later, or the RTL-SDR Blog's own driver";
    if !product.contains(BLOG_V4) {
        return Ok(None);
    }
    let is_known = usb::library_knows(BLOG_V4);
    ensure!(
        is_known != Some(false),
        "this librtlsdr is older than the {BLOG_V4}, and would tune it elsewhere; {REMEDY}"
    );
    Ok(is_known.is_none().then(|| {
        format!("an old librtlsdr tunes a {BLOG_V4} elsewhere; if nothing is heard, {REMEDY}")
    }))
}
