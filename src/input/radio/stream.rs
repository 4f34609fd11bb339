//! Reads a radio through overflows, stalls and unplugging.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use num_complex::Complex32;
use soapysdr::{ErrorCode, RxStream};

use super::RadioSettings;
use super::device::{self, Tuned};
use crate::input::encoding::Encoding;
use crate::input::live::LIVE_BLOCK_S;
use crate::input::{ArrivalClock, Block, Content, Read, Source, StreamInfo};

const READ_TIMEOUT: Duration = Duration::from_millis(100);
/// Some drivers report an unplugged radio only by timing out for ever.
const LONGEST_SILENCE: Duration = Duration::from_secs(2);
const REOPEN_EVERY: Duration = Duration::from_millis(500);
/// Bounds the memory that a backlog takes at high rates.
const MOST_BLOCK_FRAMES: usize = 1 << 16;

struct Radio {
    settings: RadioSettings,
    tuned: Tuned,
    info: StreamInfo,
    /// `None` while the radio is away.
    stream: Option<RxStream<Complex32>>,
    /// A fault that came after some samples, which go first.
    fault: Option<soapysdr::Error>,
    warning: Option<String>,
    warned_of_values: bool,
    /// Why the last attempt to reopen failed, so that each reason is given once.
    refusal: String,
    opened: Instant,
    /// When samples last came, or opening was last tried.
    last_activity: Instant,
    clock: ArrivalClock,
    position_s: f64,
}

pub fn open_radio(settings: RadioSettings) -> Result<Box<dyn Source>> {
    let (stream, tuned) = device::start(&settings)?;
    let info = StreamInfo {
        name: format!("soapy:{}", settings.args),
        content: Content::Iq,
        channels: 2,
        rate_hz: tuned.rate_hz,
        center_hz: Some(tuned.center_hz),
        start_time: None,
    };
    let warning = settings.band_hz.contains(&tuned.center_hz).then(|| {
        "the radio's DC spike lies in the band; a higher --rate with no --center moves it out"
            .into()
    });
    Ok(Box::new(Radio {
        settings,
        tuned,
        info,
        stream: Some(stream),
        fault: None,
        warning,
        warned_of_values: false,
        refusal: String::new(),
        opened: Instant::now(),
        last_activity: Instant::now(),
        clock: ArrivalClock::default(),
        position_s: 0.0,
    }))
}

impl Radio {
    /// SoapySDR does not count lost samples, so the clock must.
    fn gap(&mut self, cause: String) -> Read {
        let due_s = self.opened.elapsed().as_secs_f64() - self.clock.origin_s().unwrap_or(0.0);
        let lost_s = (due_s - self.position_s).max(0.0);
        self.position_s += lost_s;
        Read::Gap { lost_s, cause }
    }

    fn lose(&mut self, why: &str) -> Read {
        self.stream = None;
        self.last_activity = Instant::now();
        self.gap(format!("the radio was lost ({why}); trying to reopen it"))
    }

    fn reopen(&mut self) -> Read {
        if self.last_activity.elapsed() < REOPEN_EVERY {
            thread::sleep(READ_TIMEOUT);
            return Read::Idle;
        }
        let started = device::start(&self.settings);
        self.last_activity = Instant::now();
        let refusal = match started {
            Ok((stream, tuned)) if tuned == self.tuned => {
                self.stream = Some(stream);
                self.refusal.clear();
                return self.gap("the radio was reopened".into());
            }
            Ok(_) => "the radio came back with another rate or centre; restart rx406".into(),
            Err(error) => format!("{error:#}"),
        };
        if refusal == self.refusal {
            return Read::Idle;
        }
        self.refusal.clone_from(&refusal);
        Read::Warning(refusal)
    }

    fn recover(&mut self, fault: &soapysdr::Error) -> Read {
        let silent = self.last_activity.elapsed() > LONGEST_SILENCE;
        match fault.code {
            ErrorCode::Overflow if !silent => self.gap("overflow in the radio's driver".into()),
            ErrorCode::Corruption if !silent => self.gap("the radio sent corrupt data".into()),
            ErrorCode::Timeout if !silent => Read::Idle,
            ErrorCode::Timeout => self.lose("it sends no samples"),
            _ => self.lose(fault.to_string().trim_end_matches([':', ' '])),
        }
    }
}

/// Gathers the driver's packets, however small, until the buffer is full or a read fails.
fn fill(
    stream: &mut RxStream<Complex32>,
    buffer: &mut [Complex32],
) -> (usize, Option<soapysdr::Error>) {
    let mut filled = 0;
    while filled < buffer.len() {
        match stream.read(&mut [&mut buffer[filled..]], READ_TIMEOUT.as_micros() as i64) {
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

impl Source for Radio {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn is_live(&self) -> bool {
        true
    }

    fn read(&mut self, block: &mut Block) -> Result<Read> {
        if let Some(warning) = self.warning.take() {
            return Ok(Read::Warning(warning));
        }
        if let Some(fault) = self.fault.take() {
            return Ok(self.recover(&fault));
        }
        let Some(stream) = &mut self.stream else { return Ok(self.reopen()) };
        let room = MOST_BLOCK_FRAMES.min((LIVE_BLOCK_S * self.info.rate_hz) as usize);
        let frames;
        (frames, self.fault) =
            fill(stream, bytemuck::cast_slice_mut(Encoding::F32.bytes_of(block, 2 * room)));
        if frames == 0 {
            return Ok(Read::Idle);
        }
        if Encoding::F32.settle(block, 2 * frames) && !self.warned_of_values {
            self.warned_of_values = true;
            self.warning = Some("the driver sends unusable values, which are read as zero".into());
        }
        self.last_activity = Instant::now();
        self.position_s += self.info.duration_s(block);
        // Samples that came before a fault may have waited for it.
        if self.fault.is_none() {
            self.clock.observe(self.opened.elapsed().as_secs_f64(), self.position_s);
        }
        Ok(Read::Samples)
    }
}
