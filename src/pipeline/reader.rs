//! The first stage: an input to buffers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;
use std::{io, mem, thread};

use crossbeam_channel::{Receiver, Sender, bounded};
use jiff::Timestamp;

use super::rest::{Rest, Waker, have_gathered};
use crate::input::{Block, RawFormat, Read, Source, StreamInfo};

/// A decoder that is stuck for days must not fill the memory with warnings.
const MOST_WAITING_WARNINGS: usize = 16;

/// A block, and all that happened since the last. News rides with the blocks so that their fixed
/// number bounds the channel, and a live reader never finds it full.
#[derive(Default)]
pub struct Buffer {
    pub warnings: Vec<String>,
    /// Gaps that the input reported.
    pub gaps: u64,
    pub lost_s: f64,
    /// Signal that the decoder had no buffer for.
    pub dropped_s: f64,
    /// What the stream is like from this block on, if that has changed.
    pub retuned: Option<StreamInfo>,
    pub block: Block,
    /// `None` if the block holds no samples.
    pub arrival: Option<Arrival>,
    pub end: Option<End>,
}

/// When and how a block's samples came.
pub struct Arrival {
    pub time: Timestamp,
    /// The same on a clock that is never set.
    pub instant: Instant,
    pub is_pause: bool,
    /// Whether the input could not have been made to wait then.
    pub is_live: bool,
    /// Whether the reader rests for this input, so that the decoder must not.
    pub reader_rests: bool,
}

#[derive(Debug, Default)]
pub struct End {
    pub failure: Option<anyhow::Error>,
    pub other_format: Option<RawFormat>,
}

impl Buffer {
    pub fn last(failure: Option<anyhow::Error>) -> Self {
        Self { end: Some(End { failure, other_format: None }), ..Self::default() }
    }

    /// Adds the outcome of one read.
    pub fn fill(&mut self, source: &mut dyn Source, stop: &AtomicBool) {
        let read = if stop.load(Relaxed) { Ok(Read::End) } else { source.read(&mut self.block) };
        match read {
            Ok(read @ (Read::Samples | Read::Pause)) => {
                let (time, instant, is_live) = (Timestamp::now(), Instant::now(), source.is_live());
                let (is_pause, reader_rests) = (read == Read::Pause, source.spare_time().is_some());
                self.arrival = Some(Arrival { time, instant, is_pause, is_live, reader_rests });
            }
            Ok(Read::Idle) => {}
            Ok(Read::Retuned) => self.retuned = Some(source.info().clone()),
            Ok(Read::Gap { lost_s, cause }) => {
                self.gaps += 1;
                self.lost_s += lost_s;
                self.warn(format!("{cause}; {lost_s:.3} s of signal lost"));
            }
            Ok(Read::Warning(text)) => self.warn(text),
            Ok(Read::End) | Err(_) => {
                self.end = Some(End { failure: read.err(), other_format: source.other_format() });
            }
        }
    }

    fn warn(&mut self, text: String) {
        if self.warnings.len() < MOST_WAITING_WARNINGS {
            self.warnings.push(text);
        }
    }
}

/// The decoder's ends of the channels to the reading thread.
pub struct Reader {
    pub buffers: Receiver<Buffer>,
    /// Where to send the buffers once they are empty.
    pub empties: Sender<Buffer>,
    /// It ends the reader's rest.
    pub waker: Waker,
    /// The decoder's own, which the reader ends when enough has gathered.
    pub rest: Rest,
}

/// Starts the reading thread.
///
/// Nothing joins the thread, because a read from a silent pipe cannot be interrupted.
pub fn spawn(
    mut source: Box<dyn Source>,
    count: usize,
    stop: Arc<AtomicBool>,
) -> io::Result<Reader> {
    let (filled, buffers) = bounded(count);
    let (empties, returned) = bounded(count);
    let ((own_rest, waker), (rest, decoder)) = (Rest::new(), Rest::new());
    // A buffer is made only when none is free, because fresh memory is slow to touch.
    let mut unmade = std::iter::repeat_with(Buffer::default).take(count - 1);
    thread::Builder::new().name("reader".into()).spawn(move || {
        let mut buffer = Buffer::default();
        loop {
            buffer.fill(source.as_mut(), &stop);
            if buffer.end.is_some() {
                // The program may exit as soon as the last buffer is in, so the radio closes first.
                drop(source);
                return drop(filled.send(buffer));
            }
            let block_s = source.info().duration_s(&buffer.block);
            let next = match returned.try_recv().ok().or_else(|| unmade.next()) {
                None if source.is_live() => {
                    if buffer.arrival.take().is_some() {
                        buffer.dropped_s += block_s;
                    }
                    continue;
                }
                next => next.or_else(|| returned.recv().ok()),
            };
            if next.is_none_or(|next| filled.send(mem::replace(&mut buffer, next)).is_err()) {
                return;
            }
            if have_gathered(filled.len(), block_s) {
                decoder.wake();
            }
            own_rest.take(source.spare_time().unwrap_or_default());
        }
    })?;
    Ok(Reader { buffers, empties, waker, rest })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::input::Content;

    /// A hundred blocks of one sample each. It says when it has given the last.
    struct Hundred {
        info: StreamInfo,
        live: bool,
        given: u8,
        done: Sender<()>,
    }

    impl Source for Hundred {
        fn info(&self) -> &StreamInfo {
            &self.info
        }

        fn is_live(&self) -> bool {
            self.live
        }

        fn read(&mut self, block: &mut Block) -> anyhow::Result<Read> {
            if self.given == 100 {
                self.done.send(())?;
                return Ok(Read::End);
            }
            self.given += 1;
            *block = Block::U8(vec![self.given].into());
            Ok(Read::Samples)
        }
    }

    fn start(live: bool, buffers: usize, rate_hz: f64) -> (Reader, Receiver<()>) {
        let info = StreamInfo::new("", Content::Audio, 1, rate_hz);
        let (done, finished) = bounded(1);
        let source = Box::new(Hundred { info, live, given: 0, done });
        (spawn(source, buffers, Arc::default()).unwrap(), finished)
    }

    #[test]
    fn the_decoder_is_woken_only_by_many_blocks_or_much_signal() {
        for (buffers, rate_hz, is_woken) in
            [(32, 1e3, false), (40, 1e3, true), (8, 25.0, false), (9, 25.0, true)]
        {
            let (reader, finished) = start(true, buffers, rate_hz);
            finished.recv_timeout(Duration::from_secs(30)).expect("the reader waited");
            assert_eq!(reader.rest.is_called_off(), is_woken, "{buffers} at {rate_hz} Hz");
        }
    }

    #[test]
    fn a_live_reader_never_waits_and_accounts_for_what_it_drops() {
        let (reader, finished) = start(true, 4, 1.0);
        finished.recv_timeout(Duration::from_secs(30)).expect("the reader waited");
        let buffers: Vec<Buffer> = reader.buffers.iter().collect();
        assert_eq!(buffers.iter().filter(|buffer| buffer.arrival.is_some()).count(), 3);
        assert_eq!(buffers.iter().map(|buffer| buffer.dropped_s).sum::<f64>(), 97.0);
    }

    #[test]
    fn a_recording_loses_nothing() {
        let (Reader { buffers, empties, .. }, _finished) = start(false, 4, 1.0);
        let mut seen = Vec::new();
        for mut buffer in buffers {
            if let (Some(_), Block::U8(values)) = (buffer.arrival.take(), &buffer.block) {
                seen.push(values[0]);
            }
            drop(empties.send(buffer));
        }
        assert_eq!(seen, (1..=100).collect::<Vec<u8>>());
    }
}
