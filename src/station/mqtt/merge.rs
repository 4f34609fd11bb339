//! Takes all stations' bursts and swept tones from the broker into one log.

use std::collections::BTreeMap;
use std::sync::PoisonError;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use jiff::{SignedDuration, Timestamp};
use rumqttc::{Packet, Publish, QoS, SubscribeFilter, SubscribeReasonCode};

use super::messages::{
    self, BEAT, BURST, Beat, Cursor, RESEND, Resend, STATUS, SWEEP, Sequence, Status,
};
use super::peers::{Kept, Peers};
use super::session::{BATCH, Session};
use crate::decoder::SharedRegistry;
use crate::limits;
use crate::record::{Record, Relayed, Sweep};
use crate::station::broker::Broker;
use crate::station::clock::now;
use crate::station::desk::{Entry, Heard};
use crate::station::health::{self, Peer};
use crate::station::hub::Hub;
use crate::station::printer::Printer;
use crate::station::settings::is_station_name;

/// The mark that holds the last time at which the broker was known to be delivering.
const MERGED: &str = "merged";
const MARK_EVERY: Duration = Duration::from_secs(60);
/// For a connection that broke unnoticed.
const OVERLAP: SignedDuration = SignedDuration::from_mins(5);
/// A record that was older than this came from a backlog, and says nothing of its station's clock.
const LONGEST_LAG_S: i64 = 86_400;
/// A new connection is given the stations' statuses within this time.
const STATUSES_WITHIN: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(100);

/// A burst from another station, with when it was sent by this one's clock.
struct Arrived {
    station: String,
    record: Record,
    time: Timestamp,
    sequence: Option<i64>,
}

struct Merger<'a> {
    hub: &'a Hub,
    printer: &'a Printer,
    broker: &'a Broker,
    registry: &'a SharedRegistry,
    peers: Peers,
    merged: Timestamp,
    marked: Instant,
    connected: Instant,
}

/// Runs until `stop`, and has each burst printed once.
pub fn merge(
    hub: &Hub,
    printer: &Printer,
    broker: &Broker,
    registry: &SharedRegistry,
    stop: &AtomicBool,
) {
    let mut options = broker.options("console", &hub.settings.name);
    // The broker keeps what comes while this console is away, and what it has not yet logged.
    options.set_clean_session(false).set_manual_acks(true);
    let mark = peers_mark(broker);
    let resumed = hub.ask(move |books| (books.log.mark(MERGED), books.log.mark::<Kept>(&mark)));
    let (merged, kept) = resumed.unwrap_or_default();
    let (peers, merged) = (Peers::new(kept.unwrap_or_default()), merged.unwrap_or_else(now));
    let (marked, connected) = (Instant::now(), Instant::now());
    let mut merger = Merger { hub, printer, broker, registry, peers, merged, marked, connected };
    let set_fault = |fault| hub.set_deafness("network", fault);
    Session::keep(
        "console",
        (broker, options),
        set_fault,
        || stop.load(Relaxed),
        |session| {
            merger.greet(session)?;
            while !stop.load(Relaxed) {
                merger.take_batch(session)?;
            }
            Ok(())
        },
    );
    drop(merger.save());
}

fn peers_mark(broker: &Broker) -> String {
    format!("peers on {broker}")
}

impl Merger<'_> {
    fn greet(&mut self, session: &Session) -> Result<()> {
        // A broker that has restarted sends no last will for a station that died meanwhile.
        self.hub.board().health.peers.values_mut().for_each(|peer| peer.online = false);
        self.connected = Instant::now();
        let filter = |kind| SubscribeFilter::new(self.broker.topic("+", kind), QoS::AtLeastOnce);
        session.client.subscribe_many([BURST, STATUS, SWEEP, BEAT].map(filter))?;
        // A station of an earlier release goes by time, and by its own clock.
        let lags_s = self.peers.kept.lags_s.values().copied().filter(|it| *it < LONGEST_LAG_S);
        let overlap = OVERLAP + SignedDuration::from_secs(lags_s.fold(0, i64::max));
        // A broker that restarted has lost what it kept, and one that did not keeps only so much.
        let since = self.merged.min(now()).checked_sub(overlap)?;
        self.ask_again(session, Some(since), self.peers.kept.cursors.clone())?;
        self.save()
    }

    fn ask_again(
        &self,
        session: &Session,
        since: Option<Timestamp>,
        after: BTreeMap<String, Cursor>,
    ) -> Result<()> {
        let request = messages::json(RESEND, Resend { since, time: Some(now()), after });
        let topic = self.broker.topic(&self.hub.settings.name, RESEND);
        Ok(session.client.publish(topic, QoS::AtLeastOnce, false, request)?)
    }

    fn take_batch(&mut self, session: &Session) -> Result<()> {
        let (messages, mut bursts) = (next_batch(session)?, Vec::new());
        let known = self.peers.kept.cursors.len() + self.peers.kept.lags_s.len();
        for message in &messages {
            match self.read(message) {
                Ok(burst) => bursts.extend(burst),
                Err(error) => {
                    self.hub.note(format!("{:.100} is ignored: {error:#}", message.topic))
                }
            }
        }
        self.file(bursts)?;
        messages.iter().try_for_each(|message| session.client.ack(message))?;
        let incomplete = self.peers.take_incomplete();
        if !incomplete.is_empty() {
            self.ask_again(session, None, incomplete)?;
        }
        self.judge_peers();
        // A cursor that is saved late only has a few bursts sent twice, but a station that is not
        // saved at all would be asked by time.
        let has_new_station = self.peers.kept.cursors.len() + self.peers.kept.lags_s.len() != known;
        if messages.is_empty() && self.marked.elapsed() > MARK_EVERY {
            (self.merged, self.marked) = (now(), Instant::now());
            self.save()?;
        } else if has_new_station {
            self.save()?;
        }
        Ok(())
    }

    /// In one commit.
    fn file(&self, bursts: Vec<Arrived>) -> Result<()> {
        if bursts.is_empty() {
            return Ok(());
        }
        let filed = self.hub.submit(move |books| {
            let file = |Arrived { station, record, time, sequence }| {
                let mut heard = Heard::new(record, &station, books.clock.read());
                (heard.time, heard.arrival.sequence) = (time, sequence);
                books.hear(heard, true)
            };
            bursts.into_iter().filter_map(file).collect::<Vec<_>>()
        });
        let (new, is_logged) = filed.blocking_recv().context("the station is stopping")?;
        for record in new {
            self.printer.show_relayed(Record { logged: (!is_logged).then_some(false), ..record });
        }
        Ok(())
    }

    fn save(&self) -> Result<()> {
        let entries = [
            Entry::mark(MERGED, &self.merged),
            Entry::mark(&peers_mark(self.broker), &self.peers.kept),
        ];
        self.hub.ask(|books| books.desk.entries.extend(entries))
    }

    /// Returns a burst, and deals with anything else itself.
    fn read(&mut self, message: &Publish) -> Result<Option<Arrived>> {
        let (station, kind) = self.broker.parts(&message.topic).context("no station is named")?;
        let (payload, settings) = (&message.payload, &self.hub.settings);
        ensure!(
            is_station_name(station),
            "the station's name is too long or holds control characters"
        );
        ensure!(payload.len() <= limits::MQTT_RECORD_BYTES, "it is too large for a record");
        // A station that both receives and merges gets back what it publishes.
        if settings.receives && station == settings.name {
            return Ok(None);
        }
        let admitted = self.peers.admits(station);
        match kind {
            STATUS if payload.is_empty() => {
                self.hub.board().health.peers.remove(station);
                self.peers.forget(station);
            }
            STATUS => {
                let Status { online, place } = serde_json::from_slice(payload)?;
                let place = place.filter(|it| it.is_on_earth());
                self.update(station, |it| {
                    (it.has_status, it.online, it.place) = (true, online, place)
                });
            }
            BEAT if admitted => {
                let Beat { time, published, deaf } = serde_json::from_slice(payload)?;
                ensure!(
                    published.log.len() <= limits::STATION_NAME_BYTES,
                    "its log's name is too long"
                );
                self.peers.note_beat(station, time.duration_since(now()), &published);
                self.update(station, |it| it.deaf = deaf.map(|text| format!("{text:.300}")));
            }
            SWEEP => self.take_sweep(station, serde_json::from_slice(payload)?)?,
            BURST => return self.read_burst(station, payload, admitted).map(Some),
            _ => {}
        }
        Ok(None)
    }

    fn read_burst(&mut self, station: &str, payload: &[u8], is_admitted: bool) -> Result<Arrived> {
        let mut sequence: Sequence = serde_json::from_slice(payload).unwrap_or_default();
        sequence.follows.take_if(|it| it.log.len() > limits::STATION_NAME_BYTES);
        let registry = self.registry.read().unwrap_or_else(PoisonError::into_inner).clone();
        let record = serde_json::from_slice::<Relayed>(payload).map_err(|error| error.to_string());
        let record = record.and_then(|it| it.checked(&registry));
        let stamp = record.as_ref().ok().and_then(|it| it.time);
        // Even a record that is ignored has come, and must not be asked for again and again.
        let time = match is_admitted {
            true => self.peers.note_record(station, stamp.unwrap_or_else(now), &sequence, now()),
            false => stamp.map_or_else(now, |it| it.min(now())),
        };
        let record = record.map_err(|cause| anyhow!(cause))?;
        ensure!(stamp.is_some(), "it has no time");
        self.update(station, |peer| peer.last_burst = Some(time));
        Ok(Arrived { station: station.into(), record, time, sequence: sequence.burst_id })
    }

    fn take_sweep(&self, station: &str, sweep: Sweep) -> Result<()> {
        ensure!(sweep.time.is_some(), "it has no time");
        let (sweep, station) = (sweep.relayed_by(station), station.to_owned());
        let (own, longest_test_s) = (sweep.clone(), self.hub.settings.sweep_alert_s);
        if self.hub.ask(move |books| books.hear_sweep(&own, &station, longest_test_s))? {
            self.printer.show_sweep(sweep);
        }
        Ok(())
    }

    fn update(&self, station: &str, change: impl FnOnce(&mut Peer)) {
        if let Some(peer) = self.hub.board().health.peer(station) {
            change(peer);
            peer.clock_ahead_s = self.peers.clock_ahead(station).map(|it| it.as_secs_f64().round());
        }
    }

    fn judge_peers(&self) {
        let board = self.hub.board();
        let wrong_clock = health::peers::wrong_clock(&board.health.peers);
        let deafness = health::peers::deafness(&board.health.peers);
        drop(board);
        self.hub.set_fault("agreement of the stations' clocks", wrong_clock);
        if deafness.is_none() || self.connected.elapsed() > STATUSES_WITHIN {
            self.hub.set_deafness("reception through other stations", deafness.map(Into::into));
        }
    }
}

/// All that has come, so that many bursts share one commit.
fn next_batch(session: &Session) -> Result<Vec<Publish>> {
    let mut messages = Vec::new();
    while messages.len() < BATCH {
        match session.next(if messages.is_empty() { POLL } else { Duration::ZERO })? {
            Some(Packet::Publish(message)) => messages.push(message),
            // An access list that was written for an earlier release allows only the first two.
            Some(Packet::SubAck(answer)) => ensure!(
                answer.return_codes.iter().take(2).all(|it| *it != SubscribeReasonCode::Failure),
                "it refuses the subscription; check its access list"
            ),
            Some(_) => {}
            None => break,
        }
    }
    Ok(messages)
}
