//! Sound cards, through cpal.

use std::mem;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{Data, Device, DeviceId, ErrorKind, SampleFormat, Stream, SupportedStreamConfig};
use crossbeam_channel::{Receiver, Sender, bounded};

use super::encoding::Encoding;
use super::link::{Flow, Link, Reopening};
use super::live::{AUDIO_RATE_HZ, LIVE_BLOCK_S, POLL, describe};
use super::source::check_rate;
use super::{Block, Content, Overrides, Source};

/// Best first.
const FORMATS: [(SampleFormat, Encoding); 4] = [
    (SampleFormat::I16, Encoding::I16),
    (SampleFormat::F32, Encoding::F32),
    (SampleFormat::I32, Encoding::I32),
    (SampleFormat::U8, Encoding::U8),
];
/// The reading thread never waits, so these only cover its not being scheduled.
const QUEUED_PERIODS: usize = 256;

enum Event {
    /// The card's bytes, and whether some were lost before them.
    Period(Vec<u8>, bool),
    Failure(cpal::Error),
}

struct Capture {
    _stream: Stream,
    encoding: Encoding,
    events: Receiver<Event>,
    empties: Sender<Vec<u8>>,
    /// A period that came after a loss, which is reported first.
    held: Option<Event>,
}

/// The name for `audio:NAME` and the description of each card that can record.
pub fn list_cards() -> Result<Vec<(String, String)>> {
    let cards = cpal::default_host().input_devices().context("cannot list sound cards")?;
    let named = |card: Device| {
        let label = card.description().map(|description| description.name().to_owned());
        Some((card.id().ok()?.id().to_owned(), label.unwrap_or_default()))
    };
    Ok(cards.filter_map(named).collect())
}

/// An empty name is the system's default input.
pub fn open_card(name: &str, overrides: &Overrides) -> Result<Box<dyn Source>> {
    ensure!(overrides.format.is_none(), "a sound card states its own format; leave out --format");
    let card = find(name)?;
    let (config, encoding) = choose(&card, overrides.rate_hz)?;
    let (channels, rate_hz) = (config.channels().into(), config.sample_rate().into());
    check_rate(rate_hz)?;
    let content = match (overrides.content, channels) {
        (Some(Content::Iq), 1) => bail!("it has one channel and IQ needs two; leave out --content"),
        (None, 2) => Content::IqOrAudio,
        (content, _) => content.unwrap_or(Content::Audio),
    };
    let info = describe(format!("audio:{name}"), content, channels, rate_hz, overrides.center_hz);
    let capture = start(&card, &config, encoding)?;
    let name = name.to_owned();
    Ok(Box::new(Reopening::new(info, capture, move || start(&find(&name)?, &config, encoding))))
}

fn find(name: &str) -> Result<Device> {
    let host = cpal::default_host();
    let card = match name {
        "" | "default" => host.default_input_device(),
        _ => host.device_by_id(&DeviceId::new(host.id(), name)),
    };
    card.context("there is no such sound card; plug it in, and name it as `rx406 devices` does")
}

/// Stereo where there is a choice, because a receiver may be wired to either channel.
fn choose(card: &Device, rate_hz: Option<f64>) -> Result<(SupportedStreamConfig, Encoding)> {
    let wanted_hz = rate_hz.unwrap_or(AUDIO_RATE_HZ).round() as u32;
    let offered = card.supported_input_configs().context(
        "cannot open the sound card; check with `rx406 devices` that it can record, and that no \
         other program is using it",
    )?;
    let usable = offered.filter(|range| range.channels() <= 2).filter_map(|range| {
        let format = FORMATS.iter().position(|(format, _)| *format == range.sample_format())?;
        let nearest_hz = wanted_hz.clamp(range.min_sample_rate(), range.max_sample_rate());
        Some((range.with_sample_rate(nearest_hz), format))
    });
    let (config, format) = usable
        .min_by_key(|(config, format)| {
            (config.sample_rate().abs_diff(wanted_hz), config.channels() != 2, *format)
        })
        .context("it offers no usable mono or stereo format; on Linux, name its plughw: device")?;
    ensure!(
        rate_hz.is_none() || config.sample_rate() == wanted_hz,
        "the sound card cannot sample at {wanted_hz} S/s; the nearest is --rate {}",
        config.sample_rate()
    );
    Ok((config, FORMATS[format].1))
}

fn start(card: &Device, config: &SupportedStreamConfig, encoding: Encoding) -> Result<Capture> {
    let (periods, events) = bounded(QUEUED_PERIODS);
    let (empties, reusable) = bounded::<Vec<u8>>(QUEUED_PERIODS);
    let lost = Arc::new(AtomicBool::new(false));
    let (failures, overran) = (periods.clone(), lost.clone());
    // A card's periods may be a few frames long, which would make every queue short.
    let values_per_s = f64::from(config.sample_rate()) * f64::from(config.channels());
    let least_bytes = (LIVE_BLOCK_S * values_per_s) as usize * encoding.width_bytes();
    let mut gathered = Vec::new();
    let on_data = move |data: &Data, _: &_| {
        gathered.extend_from_slice(data.bytes());
        if gathered.len() < least_bytes {
            return;
        }
        let bytes = mem::replace(&mut gathered, reusable.try_recv().unwrap_or_default());
        gathered.clear();
        if periods.try_send(Event::Period(bytes, lost.swap(false, Relaxed))).is_err() {
            lost.store(true, Relaxed);
        }
    };
    let on_error = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun => overran.store(true, Relaxed),
        ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
        _ => drop(failures.try_send(Event::Failure(error))),
    };
    let stream = card
        .build_input_stream_raw(config.config(), config.sample_format(), on_data, on_error, None)
        .and_then(|stream| stream.play().map(|()| stream))
        .context("cannot record from the sound card; check that no other program is using it")?;
    Ok(Capture { _stream: stream, encoding, events, empties, held: None })
}

impl Link for Capture {
    const NAME: &str = "the sound card";
    const LONGEST_SILENCE: Duration = Duration::from_secs(3);
    const LONGEST_WAIT: Duration = Duration::from_secs(2);
    const PACE_REMEDY: &str = "try another --rate";

    fn read(&mut self, block: &mut Block) -> Result<Flow> {
        match self.held.take().or_else(|| self.events.recv_timeout(POLL).ok()) {
            None => Ok(Flow::Nothing),
            Some(Event::Failure(error)) => Err(error.into()),
            Some(Event::Period(bytes, true)) => {
                self.held = Some(Event::Period(bytes, false));
                Ok(Flow::Skipped("overflow in the sound card"))
            }
            Some(Event::Period(bytes, false)) => {
                let count = bytes.len() / self.encoding.width_bytes();
                self.encoding.bytes_of(block, count).copy_from_slice(&bytes);
                self.encoding.settle(block, count);
                drop(self.empties.try_send(bytes));
                Ok(Flow::Samples)
            }
        }
    }
}
