//! Samples that another program writes when it pleases: through a pipe, or as datagrams.

use std::time::{Duration, Instant};
use std::{mem, thread};

use anyhow::{Result, bail};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::live::POLL;
use super::timeline::Timeline;
use super::{Block, Content, RawFormat, Read, Source, StreamInfo};

/// Audio that is this late is taken to be squelched.
pub const SQUELCH_AFTER: Duration = Duration::from_secs(1);
/// IQ has no squelch, so late samples are likely still to come.
const STALL_AFTER: Duration = Duration::from_secs(5);
/// Sooner than this, a sender may just be starting.
const FIRST_SAMPLES_WITHIN: Duration = Duration::from_secs(5);
/// A longer pause is filled with several blocks.
const LONGEST_SILENT_BLOCK_S: f64 = 1.0;

type Delivery = (Result<Read>, Block);

/// Keeps time through the pauses of a source whose reads block. A pause in audio becomes silence,
/// as it would be from a loudspeaker, and a pause in IQ becomes a gap. Either ends the last burst.
pub struct Feed {
    info: StreamInfo,
    provenance: Vec<String>,
    other_format: Option<RawFormat>,
    deliveries: Receiver<Delivery>,
    empties: Sender<Block>,
    /// What ended a pause. The pause is accounted for first.
    held: Option<Delivery>,
    timeline: Timeline,
    last_arrival: Instant,
    /// A writer of long blocks is silent for as long between them. `None` before the first.
    last_block: Option<Duration>,
    paused: bool,
    told_of_squelch: bool,
    /// Given if no samples come at all.
    pub silence_advice: Option<String>,
    /// Given if they come too slowly or too fast.
    pub pace_remedy: Option<&'static str>,
}

impl Feed {
    /// A pipe from a program that reads a radio. The pipe is its own buffer.
    pub fn pipe(source: impl Source + 'static) -> Result<Self> {
        Self::start(source, 2)
    }

    /// Reads up to `ahead` blocks ahead, on a thread that nothing joins: its read may never return.
    pub fn start(mut source: impl Source + 'static, ahead: usize) -> Result<Self> {
        let (info, other_format) = (source.info().clone(), source.other_format());
        let provenance = source.provenance().to_vec();
        let (deliver, deliveries) = bounded(ahead);
        let (empties, reusable) = bounded(ahead);
        thread::Builder::new().name("feed".into()).spawn(move || {
            loop {
                let mut block = reusable.try_recv().unwrap_or_default();
                let read = source.read(&mut block);
                let last = matches!(read, Ok(Read::End) | Err(_));
                if deliver.send((read, block)).is_err() || last {
                    return;
                }
            }
        })?;
        Ok(Self {
            info,
            provenance,
            other_format,
            deliveries,
            empties,
            held: None,
            timeline: Timeline::start(),
            last_arrival: Instant::now(),
            last_block: None,
            paused: false,
            told_of_squelch: false,
            silence_advice: None,
            pace_remedy: None,
        })
    }

    fn is_audio(&self) -> bool {
        self.info.content == Content::Audio
    }

    fn wait(&mut self, block: &mut Block) -> Read {
        let silent = self.last_arrival.elapsed();
        let Some(last_block) = self.last_block else {
            let advice = self.silence_advice.take_if(|_| silent > FIRST_SAMPLES_WITHIN);
            return advice.map_or(Read::Idle, Read::Warning);
        };
        if self.paused {
            let silence = if self.is_audio() { self.silence(block, 0.0) } else { None };
            return silence.unwrap_or(Read::Idle);
        }
        let patience = if self.is_audio() { SQUELCH_AFTER } else { STALL_AFTER };
        self.paused = self.is_live() && silent > patience + last_block;
        if self.paused && !self.is_audio() {
            self.timeline.gap("the samples stopped; waiting for more".into(), 0.0)
        } else if self.paused && !mem::replace(&mut self.told_of_squelch, true) {
            Read::Warning("the audio paused, as under a squelch; pauses count as silence".into())
        } else {
            Read::Idle
        }
    }

    /// Fills `block` with what is overdue, but for `in_hand_s`, unless that is next to nothing.
    fn silence(&mut self, block: &mut Block, in_hand_s: f64) -> Option<Read> {
        let length_s = (self.timeline.overdue_s() - in_hand_s).min(LONGEST_SILENT_BLOCK_S);
        (length_s > POLL.as_secs_f64() / 10.0).then(|| {
            let frames = (length_s * self.info.rate_hz) as usize;
            *block = Block::I16(vec![0; frames * self.info.channels].into());
            self.timeline.pass(self.info.duration_s(block));
            Read::Pause
        })
    }

    /// What is still to be said of a pause, now that `in_hand_s` of samples have ended it.
    fn resume(&mut self, block: &mut Block, in_hand_s: f64) -> Read {
        if self.is_audio() {
            let silence = self.silence(block, in_hand_s);
            self.paused = silence.is_some();
            return silence.unwrap_or(Read::Idle);
        }
        self.paused = false;
        self.timeline.gap("the samples resumed".into(), in_hand_s)
    }
}

impl Source for Feed {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    /// A writer that outruns the clock is no radio, and loses nothing by waiting.
    fn is_live(&self) -> bool {
        !self.timeline.outruns_the_clock()
    }

    fn read(&mut self, block: &mut Block) -> Result<Read> {
        if let Some((remedy, pace)) = self.pace_remedy.zip(self.timeline.wrong_pace()) {
            let rate_hz = pace * self.info.rate_hz;
            return Ok(Read::Warning(format!("samples come at about {rate_hz:.0} S/s; {remedy}")));
        }
        let next = self.held.take().map_or_else(|| self.deliveries.recv_timeout(POLL), Ok);
        let delivered = match next {
            Ok((Ok(Read::Samples), delivered)) => delivered,
            Ok((other, _)) => return other,
            Err(RecvTimeoutError::Timeout) => return Ok(self.wait(block)),
            Err(RecvTimeoutError::Disconnected) => bail!("the reading thread failed"),
        };
        let duration_s = self.info.duration_s(&delivered);
        if self.paused {
            self.held = Some((Ok(Read::Samples), delivered));
            return Ok(self.resume(block, duration_s));
        }
        drop(self.empties.try_send(mem::replace(block, delivered)));
        self.timeline.arrive(duration_s);
        self.last_arrival = Instant::now();
        self.last_block = Some(Duration::from_secs_f64(duration_s));
        Ok(Read::Samples)
    }

    fn provenance(&self) -> &[String] {
        &self.provenance
    }

    fn other_format(&self) -> Option<RawFormat> {
        self.other_format
    }
}
