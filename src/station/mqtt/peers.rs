//! What a console knows of each station's clock, and of how far it has that station's bursts.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::messages::{Cursor, Sequence};
use crate::limits;
use crate::station::desk::SAME_BURST;

/// From a burst's start until its record is here, on a sound network.
const TRANSIT: SignedDuration = SignedDuration::from_secs(1);
/// Records that come this far apart, and as far apart as their stamps are, are no backlog.
const LEAST_PERIOD: Duration = Duration::from_secs(4);
/// Records that come live and are older than this have a slow clock's stamps.
const LONGEST_TRANSIT: SignedDuration = SignedDuration::from_secs(10);
/// A station is asked for what is missing no more often than this.
const ASK_EVERY: Duration = Duration::from_secs(10);

/// The part that outlasts a restart.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Kept {
    /// By station, the last burst up to which none is missing.
    pub cursors: BTreeMap<String, Cursor>,
    /// By station, how old the last record of one that sends no sequence was when it came.
    pub lags_s: BTreeMap<String, i64>,
}

#[derive(Default)]
struct Peer {
    /// How far its clock is ahead, by its own beat.
    stated: Option<SignedDuration>,
    /// The same as its stamps suggest, for a station of an earlier release.
    guessed: Option<SignedDuration>,
    last_record: Option<(Timestamp, Instant)>,
    is_incomplete: bool,
    asked: Option<Instant>,
}

#[derive(Default)]
pub struct Peers {
    pub kept: Kept,
    peers: BTreeMap<String, Peer>,
}

impl Peers {
    pub fn new(kept: Kept) -> Self {
        Self { kept, peers: BTreeMap::new() }
    }

    /// False for a new one when there are too many.
    pub fn admits(&self, station: &str) -> bool {
        self.peers.len() < limits::STATIONS || self.peers.contains_key(station)
    }

    pub fn forget(&mut self, station: &str) {
        self.peers.remove(station);
        self.kept.cursors.remove(station);
        self.kept.lags_s.remove(station);
    }

    pub fn note_beat(&mut self, station: &str, ahead: SignedDuration, published: &Cursor) {
        self.peer(station).stated = Some(ahead);
        self.note_sequence(station, published, published.burst);
    }

    /// Returns when a record was sent by this station's clock, as well as can be told.
    pub fn note_record(
        &mut self,
        station: &str,
        stamp: Timestamp,
        sequence: &Sequence,
        now: Timestamp,
    ) -> Timestamp {
        let ahead = stamp.duration_since(now) + TRANSIT;
        match sequence.follows.as_ref().zip(sequence.burst_id) {
            Some((follows, id)) => self.note_sequence(station, follows, id),
            None => drop(self.kept.lags_s.insert(station.into(), -ahead.as_secs())),
        }
        let peer = self.peer(station);
        let is_live =
            peer.last_record.replace((stamp, Instant::now())).is_some_and(|(last, came)| {
                let apart = stamp.duration_since(last).as_secs_f64() - came.elapsed().as_secs_f64();
                came.elapsed() >= LEAST_PERIOD && apart.abs() < SAME_BURST.as_secs_f64()
            });
        // A slow clock looks like a backlog until its records keep pace, but none comes early.
        if ahead > SAME_BURST + TRANSIT || is_live && ahead < -LONGEST_TRANSIT {
            peer.guessed = Some(ahead);
        } else if peer.guessed.is_some_and(|it| it.is_positive() || ahead > it + LONGEST_TRANSIT) {
            peer.guessed = None;
        }
        let time = stamp.checked_sub(self.clock_ahead(station).unwrap_or_default()).unwrap_or(now);
        if time.duration_since(now) > SAME_BURST { now } else { time }
    }

    /// How far a station's clock is ahead, if that is enough to matter.
    pub fn clock_ahead(&self, station: &str) -> Option<SignedDuration> {
        let peer = self.peers.get(station)?;
        peer.stated.or(peer.guessed).filter(|ahead| ahead.abs() > SAME_BURST)
    }

    /// The stations of which bursts are missing and that may be asked now, each with its cursor.
    pub fn take_incomplete(&mut self) -> BTreeMap<String, Cursor> {
        let is_due = |peer: &Peer| {
            peer.is_incomplete && peer.asked.is_none_or(|at| at.elapsed() >= ASK_EVERY)
        };
        let due = self.peers.iter_mut().filter(|(_, peer)| is_due(peer));
        let ask = |(station, peer): (&String, &mut Peer)| {
            (peer.is_incomplete, peer.asked) = (false, Some(Instant::now()));
            Some((station.clone(), self.kept.cursors.get(station)?.clone()))
        };
        due.filter_map(ask).collect()
    }

    /// A station has published burst `id`, and before it nothing after `follows`.
    fn note_sequence(&mut self, station: &str, follows: &Cursor, id: i64) {
        let cursor = self.kept.cursors.entry(station.into()).or_insert_with(|| follows.clone());
        if cursor.log != follows.log {
            *cursor = Cursor { log: follows.log.clone(), burst: 0 };
        }
        let is_incomplete = follows.burst > cursor.burst;
        if !is_incomplete {
            cursor.burst = cursor.burst.max(id);
        }
        self.peer(station).is_incomplete = is_incomplete;
    }

    fn peer(&mut self, station: &str) -> &mut Peer {
        self.peers.entry(station.into()).or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(seconds: i64) -> Timestamp {
        Timestamp::from_second(1_800_000_000 + seconds).unwrap()
    }

    fn sequence(log: &str, follows: i64, id: i64) -> Sequence {
        Sequence { burst_id: Some(id), follows: Some(Cursor { log: log.into(), burst: follows }) }
    }

    #[test]
    fn a_missing_burst_is_asked_for_until_it_has_come() {
        let mut peers = Peers::default();
        for (log, follows, id, asked_after) in [
            ("a", 3, 4, None),
            ("a", 4, 7, None),
            ("a", 9, 10, Some(7)),
            ("a", 10, 11, Some(7)),
            ("a", 7, 9, None),
            ("a", 9, 10, None),
            ("b", 1, 2, Some(0)),
        ] {
            peers.note_record("north", at(0), &sequence(log, follows, id), at(1));
            peers.peer("north").asked = None;
            assert_eq!(
                peers.take_incomplete().get("north").map(|it| it.burst),
                asked_after,
                "{id}"
            );
        }
    }

    #[test]
    fn a_clock_is_known_from_its_beat_from_stamps_that_lie_ahead_or_from_their_pace() {
        let (mut peers, none) = (Peers::default(), Sequence::default());
        assert_eq!(peers.note_record("fast", at(7200), &none, at(1)), at(0));
        assert_eq!(peers.note_record("fast", at(50), &none, at(51)), at(50), "it was put right");

        assert_eq!(peers.note_record("slow", at(-650), &none, at(1)), at(-650), "a backlog");
        assert_eq!(peers.note_record("slow", at(-600), &none, at(1)), at(-600));
        peers.peer("slow").last_record = Some((at(-600), Instant::now() - Duration::from_secs(5)));
        assert_eq!(peers.note_record("slow", at(-595), &none, at(6)), at(5));

        let published = Cursor { log: "a".into(), burst: 0 };
        peers.note_beat("new", SignedDuration::from_mins(-10), &published);
        assert_eq!(peers.note_record("new", at(-700), &sequence("a", 0, 1), at(1)), at(-100));
    }
}
