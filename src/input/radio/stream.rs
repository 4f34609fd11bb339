//! Reads a SoapySDR stream.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use num_complex::Complex32;
use soapysdr::{ErrorCode, RxStream};

use super::tuning::Tuned;
use super::{RadioSettings, device};
use crate::input::encoding::Encoding;
use crate::input::link::{Flow, Link};
use crate::input::live::{LIVE_BLOCK_S, POLL};
use crate::input::{Block, Source};

/// Bounds the memory that a backlog takes at high rates.
const MOST_BLOCK_FRAMES: usize = 1 << 16;

struct Radio {
    stream: RxStream<Complex32>,
    /// One for each channel.
    buffers: Vec<Vec<Complex32>>,
    /// A fault that came after some samples, which go first.
    fault: Option<soapysdr::Error>,
    warning: Option<String>,
    warned_of_values: bool,
}

pub fn open_radio(settings: RadioSettings) -> Result<Box<dyn Source>> {
    let (radio, tuned) = Radio::open(&settings)?;
    Ok(settings.clone().source("soapy:", tuned, radio, move || {
        let (radio, now) = Radio::open(&settings)?;
        ensure!(now == tuned, "the radio came back with another rate or centre; restart rx406");
        Ok(radio)
    }))
}

impl Radio {
    fn open(settings: &RadioSettings) -> Result<(Self, Tuned)> {
        let (stream, tuned) = device::start(settings)?;
        let block_frames = MOST_BLOCK_FRAMES.min((LIVE_BLOCK_S * tuned.rate_hz) as usize);
        Ok((
            Self {
                stream,
                buffers: vec![vec![Complex32::ZERO; block_frames]; settings.elements],
                fault: None,
                warning: None,
                warned_of_values: false,
            },
            tuned,
        ))
    }
}

fn recover(fault: &soapysdr::Error) -> Result<Flow> {
    match fault.code {
        ErrorCode::Overflow => Ok(Flow::Skipped("overflow in the radio's driver")),
        ErrorCode::Corruption => Ok(Flow::Skipped("the radio sent corrupt data")),
        ErrorCode::Timeout => Ok(Flow::Nothing),
        _ => bail!("{}", fault.to_string().trim_end_matches([':', ' '])),
    }
}

/// Gathers the driver's packets, however small, until the buffer is full or a read fails.
fn fill(
    stream: &mut RxStream<Complex32>,
    buffers: &mut [Vec<Complex32>],
) -> (usize, Option<soapysdr::Error>) {
    let mut filled = 0;
    while filled < buffers[0].len() {
        let mut rests: Vec<_> = buffers.iter_mut().map(|buffer| &mut buffer[filled..]).collect();
        match stream.read(&mut rests, POLL.as_micros() as i64) {
            Ok(0) => {
                let nothing = soapysdr::Error { code: ErrorCode::Timeout, message: String::new() };
                return (filled, Some(nothing));
            }
            Ok(count) => filled += count,
            Err(fault) => return (filled, Some(fault)),
        }
    }
    (filled, None)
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
        let (frames, fault) = fill(&mut self.stream, &mut self.buffers);
        if let (0, Some(fault)) = (frames, &fault) {
            return recover(fault);
        }
        let elements = self.buffers.len();
        let samples: &mut [Complex32] =
            bytemuck::cast_slice_mut(Encoding::F32.bytes_of(block, 2 * elements * frames));
        for (plane, buffer) in samples.chunks_exact_mut(frames).zip(&self.buffers) {
            plane.copy_from_slice(&buffer[..frames]);
        }
        if Encoding::F32.settle(block, 2 * elements * frames) && !self.warned_of_values {
            self.warned_of_values = true;
            self.warning = Some("the driver sends unusable values, which are read as zero".into());
        }
        self.fault = fault;
        Ok(if self.fault.is_some() { Flow::LateSamples } else { Flow::Samples })
    }
}
