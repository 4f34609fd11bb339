//! The first stage: an input to parcels.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{io, mem, thread};

use crossbeam_channel::{Receiver, Sender, bounded};
use jiff::Timestamp;

use crate::decoder::Tuned;
use crate::input::{Block, Read, Source};
use crate::receiver::Front;

/// A decoder that is stuck for days must not fill the memory with warnings.
const MOST_WAITING_WARNINGS: usize = 16;

/// With this many parcels waiting, the reader has time to take work off the decoder.
const BACKLOG: usize = 3;

/// A block, and all that happened since the last. News rides with the blocks so that their fixed
/// number bounds the channel, and a live reader never finds it full.
#[derive(Default)]
pub struct Parcel {
    pub warnings: Vec<String>,
    /// Gaps that the input reported.
    pub gaps: u64,
    pub lost_s: f64,
    /// Signal that the decoder had no room for.
    pub dropped_s: f64,
    /// The receiver's first stage as the parcels before left it, if the reader tuned the last.
    pub front: Option<Box<Front>>,
    pub block: Block,
    /// In place of the block, if it has any frames.
    pub tuned: Tuned,
    /// When the block's samples arrived, if it holds any.
    pub arrived: Option<Timestamp>,
    pub end: Option<End>,
}

#[derive(Debug, Default)]
pub struct End {
    pub failure: Option<anyhow::Error>,
    pub doubt: Option<String>,
}

impl Parcel {
    pub fn last(failure: Option<anyhow::Error>) -> Self {
        Self { end: Some(End { failure, doubt: None }), ..Self::default() }
    }

    /// Adds the outcome of one read.
    pub fn fill(&mut self, source: &mut dyn Source, stop: &AtomicBool) {
        let read = if stop.load(Relaxed) { Ok(Read::End) } else { source.read(&mut self.block) };
        match read {
            Ok(Read::Samples) => self.arrived = Some(Timestamp::now()),
            Ok(Read::Idle) => {}
            Ok(Read::Gap { lost_s, cause }) => {
                self.gaps += 1;
                self.lost_s += lost_s;
                self.warn(format!("{cause}; {lost_s:.3} s of signal lost"));
            }
            Ok(Read::Warning(text)) => self.warn(text),
            Ok(Read::End) | Err(_) => {
                self.end = Some(End { failure: read.err(), doubt: source.doubt() });
            }
        }
    }

    fn warn(&mut self, text: String) {
        if self.warnings.len() < MOST_WAITING_WARNINGS {
            self.warnings.push(text);
        }
    }
}

/// The reader's share of the tuning.
struct Tuning {
    fresh: Front,
    front: Front,
    /// Whether the decoder's front has missed blocks.
    is_ahead: bool,
}

impl Tuning {
    /// Tunes the parcel's block if `wanted`, and otherwise lets the decoder do it.
    fn share(&mut self, parcel: &mut Parcel, wanted: bool) {
        let (samples, tuned) = (parcel.block.samples(), &mut parcel.tuned);
        if wanted && parcel.arrived.is_some() {
            self.is_ahead = true;
            tuned.fill(&mut self.front, samples);
            return;
        }
        parcel.front = mem::take(&mut self.is_ahead).then(|| self.front.clone().into());
        if parcel.gaps > 0 {
            self.front.clone_from(&self.fresh);
        }
        if parcel.arrived.is_some() {
            self.front.skip(samples);
        }
    }
}

/// Empty parcels. Each is made only when none is free, and the last in is the first out, because
/// fresh memory is slow to touch.
struct Stock {
    returned: Receiver<Parcel>,
    unmade: usize,
    parcels: Vec<Parcel>,
    /// Apart from the parcels, of which a tuned one needs none.
    blocks: Vec<Block>,
}

impl Stock {
    fn take(&mut self, waits: bool) -> Option<Parcel> {
        let waits = waits && self.parcels.is_empty() && self.unmade == 0;
        let awaited = waits.then(|| self.returned.recv().ok()).flatten();
        for mut parcel in awaited.into_iter().chain(self.returned.try_iter()) {
            self.blocks
                .extend(Some(mem::take(&mut parcel.block)).filter(|it| it.value_count() > 0));
            self.parcels.push(parcel);
        }
        let parcel = self.parcels.pop().or_else(|| {
            self.unmade = self.unmade.checked_sub(1)?;
            Some(Parcel::default())
        })?;
        Some(Parcel { block: self.blocks.pop().unwrap_or_default(), ..parcel })
    }
}

/// Starts the reading thread. Returns its parcels, and where to send them once they are empty.
///
/// With a `front`, it shares the tuning with the decoder, so that neither waits for the other.
///
/// Nothing joins the thread, because a read from a silent pipe cannot be interrupted.
pub fn spawn(
    mut source: Box<dyn Source>,
    count: usize,
    front: Option<Front>,
    stop: Arc<AtomicBool>,
) -> io::Result<(Receiver<Parcel>, Sender<Parcel>)> {
    let (filled, parcels) = bounded(count);
    let (emptied, returned) = bounded(count);
    thread::Builder::new().name("reader".into()).spawn(move || {
        let mut stock =
            Stock { returned, unmade: count - 1, parcels: Vec::new(), blocks: Vec::new() };
        let mut tuning = front.map(|front| Tuning { fresh: front.clone(), front, is_ahead: false });
        let mut parcel = Parcel::default();
        loop {
            parcel.fill(source.as_mut(), &stop);
            if let Some(tuning) = &mut tuning {
                tuning.share(&mut parcel, filled.len() >= BACKLOG);
            }
            if parcel.tuned.frames > 0 {
                stock.blocks.push(mem::take(&mut parcel.block));
            }
            if parcel.end.is_some() {
                // The program may exit as soon as the last parcel is in, so the radio closes first.
                drop(source);
                return drop(filled.send(parcel));
            }
            let next = match stock.take(!source.is_live()) {
                None if source.is_live() => {
                    if parcel.arrived.take().is_some() {
                        parcel.dropped_s += source.info().duration_s(&parcel.block);
                    }
                    continue;
                }
                next => next,
            };
            if next.is_none_or(|next| filled.send(mem::replace(&mut parcel, next)).is_err()) {
                return;
            }
        }
    })?;
    Ok((parcels, emptied))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::input::{Content, StreamInfo};

    /// A hundred blocks of a second each. It says when it has given the last.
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

    fn start(live: bool) -> (Receiver<Parcel>, Sender<Parcel>, Receiver<()>) {
        let (name, content) = (String::new(), Content::Audio);
        let info = StreamInfo {
            name,
            content,
            channels: 1,
            rate_hz: 1.0,
            center_hz: None,
            start_time: None,
        };
        let (done, finished) = bounded(1);
        let source = Box::new(Hundred { info, live, given: 0, done });
        let (parcels, empties) = spawn(source, 4, None, Arc::default()).unwrap();
        (parcels, empties, finished)
    }

    #[test]
    fn a_live_reader_never_waits_and_accounts_for_what_it_drops() {
        let (parcels, _empties, finished) = start(true);
        finished.recv_timeout(Duration::from_secs(30)).expect("the reader waited");
        let parcels: Vec<Parcel> = parcels.iter().collect();
        assert_eq!(parcels.iter().filter(|parcel| parcel.arrived.is_some()).count(), 3);
        assert_eq!(parcels.iter().map(|parcel| parcel.dropped_s).sum::<f64>(), 97.0);
    }

    #[test]
    fn a_recording_loses_nothing() {
        let (parcels, empties, _finished) = start(false);
        let mut seen = Vec::new();
        for mut parcel in parcels {
            if let (Some(_), Block::U8(values)) = (parcel.arrived.take(), &parcel.block) {
                seen.push(values[0]);
            }
            drop(empties.send(parcel));
        }
        assert_eq!(seen, (1..=100).collect::<Vec<u8>>());
    }
}
