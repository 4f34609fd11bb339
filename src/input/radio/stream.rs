//! Reads a SoapySDR stream, in the radio's own sample format.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use bytemuck::{Pod, cast_slice_mut};
use num_complex::Complex;
use soapysdr::{Device, Direction::Rx, ErrorCode, Format, RxStream, StreamSample};

use super::claim::Claim;
use super::device::{self, Ready};
use super::settings::RadioSettings;
use crate::input::encoding::Encoding;
use crate::input::link::{Flow, Link};
use crate::input::live::{POLL, RADIO_BLOCK_S};
use crate::input::{Block, Source};

/// Bounds the memory that a backlog takes at high rates.
const MOST_BLOCK_FRAMES: usize = 1 << 17;

/// A stream of any format. It keeps its device open.
trait Stream: Send {
    /// Gathers the driver's packets, however small, until the planes are full or a read fails.
    fn fill(&mut self, planes: &mut [u8], elements: usize) -> (usize, Option<soapysdr::Error>);
}

impl<E: StreamSample + Pod + Send> Stream for RxStream<E> {
    fn fill(&mut self, planes: &mut [u8], elements: usize) -> (usize, Option<soapysdr::Error>) {
        let samples: &mut [E] = cast_slice_mut(planes);
        let (frames, mut filled) = (samples.len() / elements, 0);
        while filled < frames {
            let mut rests: Vec<_> =
                samples.chunks_mut(frames).map(|plane| &mut plane[filled..]).collect();
            match self.read(&mut rests, POLL.as_micros() as i64) {
                Ok(0) => {
                    return (
                        filled,
                        Some(soapysdr::Error { code: ErrorCode::Timeout, message: String::new() }),
                    );
                }
                Ok(count) => filled += count.min(frames - filled),
                Err(fault) => return (filled, Some(fault)),
            }
        }
        (filled, None)
    }
}

struct Radio {
    stream: Box<dyn Stream>,
    /// It is dropped after the stream, when the radio has been closed.
    _claim: Claim,
    encoding: Encoding,
    /// What brings a converter of fewer than 16 bits to full scale.
    shift_bits: u32,
    elements: usize,
    block_frames: usize,
    /// A fault that came after some samples, which go first.
    fault: Option<soapysdr::Error>,
    warning: Option<String>,
    warned_of_values: bool,
}

pub fn open_radio(settings: RadioSettings) -> Result<Box<dyn Source>> {
    let Ready { device, claim, opened } = device::set_up(&settings)?;
    let (radio, tuned) =
        (Radio::start(&device, claim, settings.elements, opened.tuned.rate_hz)?, opened.tuned);
    Ok(settings.clone().source("soapy:", opened, radio, move || {
        let Ready { device, claim, opened } = device::set_up(&settings)?;
        ensure!(
            opened.tuned == tuned,
            "the radio came back with another rate or centre; restart rx406"
        );
        Radio::start(&device, claim, settings.elements, tuned.rate_hz)
    }))
}

impl Radio {
    fn start(device: &Device, claim: Claim, elements: usize, rate_hz: f64) -> Result<Self> {
        let start = |encoding| match encoding {
            Encoding::U8 => activate::<Complex<u8>>(device, elements),
            Encoding::I8 => activate::<Complex<i8>>(device, elements),
            Encoding::I16 => activate::<Complex<i16>>(device, elements),
            _ => activate::<Complex<f32>>(device, elements),
        };
        let native = native_encoding(device).and_then(|it| Some((start(it.0).ok()?, it)));
        // Every driver offers floats, and scales them to 1 whatever its converter's width.
        let (stream, (encoding, shift_bits)) = match native {
            Some(native) => native,
            None => (start(Encoding::F32)?, (Encoding::F32, 0)),
        };
        let block_frames = MOST_BLOCK_FRAMES.min((RADIO_BLOCK_S * rate_hz) as usize);
        Ok(Self {
            stream,
            _claim: claim,
            encoding,
            shift_bits,
            elements,
            block_frames,
            fault: None,
            warning: None,
            warned_of_values: false,
        })
    }
}

/// With the bits by which its values must be shifted up. `None` if floats are the better choice.
fn native_encoding(device: &Device) -> Option<(Encoding, u32)> {
    let (format, full_scale) = device.native_stream_format(Rx, 0).ok()?;
    let bits = full_scale.log2().round() as u32;
    match format {
        Format::CU8 => Some((Encoding::U8, 0)),
        Format::CS8 if bits == 7 => Some((Encoding::I8, 0)),
        Format::CS16 if (7..=15).contains(&bits) => Some((Encoding::I16, 15 - bits)),
        _ => None,
    }
}

fn activate<E: StreamSample + Pod + Send + 'static>(
    device: &Device,
    elements: usize,
) -> Result<Box<dyn Stream>> {
    let channels: Vec<usize> = (0..elements).collect();
    let mut stream = device.rx_stream::<E>(&channels).context(match elements {
        1 => "cannot set up the radio's stream",
        _ => "the radio gives no stream of several channels at once, so it is no array",
    })?;
    let mut started = stream.activate(None);
    // A USRP starts several channels together only at a stated time.
    if started.is_err()
        && elements > 1
        && let Ok(now_ns) = device.get_hardware_time(None)
    {
        started = stream.activate(Some(now_ns + 100_000_000));
    }
    started.context("cannot start the radio's stream")?;
    Ok(Box::new(stream))
}

fn recover(fault: &soapysdr::Error) -> Result<Flow> {
    match fault.code {
        ErrorCode::Overflow => Ok(Flow::Skipped("overflow in the radio's driver")),
        ErrorCode::Corruption => Ok(Flow::Skipped("the radio sent corrupt data")),
        ErrorCode::Timeout => Ok(Flow::Nothing),
        _ => bail!("{}", fault.to_string().trim_end_matches([':', ' '])),
    }
}

impl Link for Radio {
    const NAME: &str = "the radio";
    const LONGEST_SILENCE: Duration = Duration::from_secs(2);
    const LONGEST_WAIT: Duration = Duration::from_millis(500);
    const PACE_REMEDY: &str = "try a lower --rate";

    fn read(&mut self, block: &mut Block) -> Result<Flow> {
        if let Some(warning) = self.warning.take() {
            return Ok(Flow::Warning(warning));
        }
        if let Some(fault) = self.fault.take() {
            return recover(&fault);
        }
        let planes = self.encoding.bytes_of(block, 2 * self.elements * self.block_frames);
        let (frames, fault) = self.stream.fill(planes, self.elements);
        if let (0, Some(fault)) = (frames, &fault) {
            return recover(fault);
        }
        let [whole, filled] =
            [self.block_frames, frames].map(|it| 2 * it * self.encoding.width_bytes());
        for plane in (1..self.elements).filter(|_| filled < whole) {
            planes.copy_within(plane * whole..plane * whole + filled, plane * filled);
        }
        if self.encoding.settle(block, 2 * self.elements * frames) && !self.warned_of_values {
            self.warned_of_values = true;
            self.warning = Some("the driver sends unusable values, which are read as zero".into());
        }
        if let (Block::I16(values), 1..) = (block, self.shift_bits) {
            let most = i16::MAX >> self.shift_bits;
            values
                .iter_mut()
                .for_each(|value| *value = (*value).clamp(!most, most) << self.shift_bits);
        }
        self.fault = fault;
        Ok(if self.fault.is_some() { Flow::LateSamples } else { Flow::Samples })
    }
}
