//! Publishes the log's bursts and swept tones in order, and a courier's notices. An outage only
//! delays them.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use crossbeam_channel::{Receiver, Sender};
use rumqttc::{LastWill, QoS};

use super::confirm::{Confirming, Denied};
use super::messages::{
    self, BEAT, BURST, Beat, Cursor, RESEND, Resend, STATUS, SWEEP, Sequenced, Status,
};
use super::session::{BATCH, Session};
use crate::backoff::Backoff;
use crate::limits::DELIVERY_TIME;
use crate::record::Sweep;
use crate::station::broker::Broker;
use crate::station::clock::now;
use crate::station::desk::Entry;
use crate::station::hub::Hub;
use crate::station::settings::SinkSettings;

/// The mark that tells this log from every other.
const IDENTITY: &str = "identity";
const POLL: Duration = Duration::from_millis(200);
const BEAT_EVERY: Duration = Duration::from_secs(30);
/// A swept tone that goes on is published this often.
const SWEEP_EVERY: Duration = Duration::from_secs(5);
const DENIED_WAITS: Backoff = Backoff::new(Duration::from_secs(1), Duration::from_secs(30));

/// A courier's notice, and where to say how it went.
pub struct Request {
    pub kind: &'static str,
    pub json: String,
    pub made: Instant,
    pub reply: Sender<Result<()>>,
}

/// Ends only when the station does.
pub fn publish(
    hub: &Hub,
    broker: &Broker,
    sink: &SinkSettings,
    requests: Receiver<Request>,
) -> Result<()> {
    let (name, place) = (&hub.settings.name, hub.settings.place);
    let status = |online: bool| messages::json(STATUS, Status { online, place });
    let mut options = broker.options("station", name);
    options.set_last_will(LastWill::new(
        broker.topic(name, STATUS),
        status(false),
        QoS::AtLeastOnce,
        true,
    ));
    let mut publisher = Publisher::resume(hub, broker, sink, requests)?;
    let part = format!("broker{}", publisher.suffix);
    let set_fault = |fault| hub.set_fault(&part, fault);
    Session::keep(
        "station",
        (broker, options),
        set_fault,
        || false,
        |session| {
            let mut out = Confirming::new(session, broker, name)?;
            session.client.subscribe(broker.topic("+", RESEND), QoS::AtLeastOnce)?;
            session.client.publish(
                broker.topic(name, STATUS),
                QoS::AtLeastOnce,
                true,
                status(true),
            )?;
            out.receive(1, None)?;
            publisher.last_beat = None;
            let mut version = 0;
            loop {
                publisher.send_what_is_due(&mut out)?;
                if !publisher.is_behind() {
                    version = hub.wait_for_change(version, POLL);
                }
            }
        },
    );
    Ok(())
}

struct Publisher<'a> {
    hub: &'a Hub,
    broker: &'a Broker,
    sink: &'a SinkSettings,
    /// It tells this sink's marks and faults from another broker's.
    suffix: String,
    requests: Receiver<Request>,
    /// The last burst that has been dealt with, and the last of those that was published.
    last_burst: i64,
    published: Cursor,
    last_sweep: i64,
    /// When the last beat went, and whether it told of deafness.
    last_beat: Option<(Instant, bool)>,
    last_ongoing_sweep: Option<Instant>,
    denied: Backoff,
    denied_until: Option<Instant>,
}

impl<'a> Publisher<'a> {
    fn resume(
        hub: &'a Hub,
        broker: &'a Broker,
        sink: &'a SinkSettings,
        requests: Receiver<Request>,
    ) -> Result<Self> {
        let suffix = if sink.name == "mqtt" { String::new() } else { format!(" of {}", sink.name) };
        let own = suffix.clone();
        let (log, [last_burst, last_sweep]) = hub.ask(move |books| {
            let log =
                books.log.mark(IDENTITY).unwrap_or_else(|| format!("{:016x}", fastrand::u64(..)));
            books.desk.entries.push(Entry::mark(IDENTITY, &log));
            (log, marks(&own).map(|mark| books.log.mark(&mark).unwrap_or(0)))
        })?;
        let mut publisher = Self {
            hub,
            broker,
            sink,
            suffix,
            requests,
            last_burst,
            published: Cursor { log, burst: 0 },
            last_sweep,
            last_beat: None,
            last_ongoing_sweep: None,
            denied: DENIED_WAITS,
            denied_until: None,
        };
        publisher.go_back_to(last_burst)?;
        Ok(publisher)
    }

    fn is_behind(&self) -> bool {
        let board = self.hub.board();
        (self.last_burst < board.last_burst || self.last_sweep < board.last_sweep)
            && self.denied_until.is_none_or(|until| Instant::now() >= until)
    }

    fn send_what_is_due(&mut self, out: &mut Confirming) -> Result<()> {
        out.receive(0, None)?;
        for message in std::mem::take(&mut out.inbox) {
            if self.broker.parts(&message.topic).is_some_and(|it| it.1 == RESEND) {
                self.rewind(serde_json::from_slice(&message.payload).unwrap_or_default())?;
            }
        }
        for Request { kind, json, made, reply } in self.requests.try_iter() {
            // A courier that has given up on a request sends another.
            if made.elapsed() >= DELIVERY_TIME {
                continue;
            }
            let sent = out.publish(kind, &[json]);
            let is_broken = sent.as_ref().is_err_and(|error| !error.is::<Denied>());
            let told = sent.as_ref().copied().map_err(|error| anyhow!("{error:#}"));
            drop(reply.send(told));
            if is_broken {
                return sent;
            }
        }
        let is_behind = self.is_behind();
        self.beat(out.session, is_behind)?;
        self.send_ongoing_sweep(out.session)?;
        if !is_behind {
            return Ok(());
        }
        let fault = match self.send_from_log(out) {
            Err(error) if !error.is::<Denied>() => return Err(error),
            sent => sent.err().map(|error| format!("{}: {error}", self.broker)),
        };
        self.denied_until = fault.is_some().then(|| Instant::now() + self.denied.fail());
        self.hub.set_fault(&format!("broker{}", self.suffix), fault);
        Ok(())
    }

    /// One goes before each batch of bursts, so that a console knows the clock that stamped them.
    fn beat(&mut self, session: &Session, is_wanted: bool) -> Result<()> {
        let deaf = self.hub.board().health.deafness();
        let is_news = |(at, was_deaf): (Instant, bool)| {
            at.elapsed() >= BEAT_EVERY || was_deaf != deaf.is_some()
        };
        if is_wanted || self.last_beat.is_none_or(is_news) {
            self.last_beat = Some((Instant::now(), deaf.is_some()));
            let beat =
                messages::json(BEAT, Beat { time: now(), published: self.published.clone(), deaf });
            session.client.publish(self.topic(BEAT), QoS::AtMostOnce, false, beat)?;
        }
        Ok(())
    }

    fn send_ongoing_sweep(&mut self, session: &Session) -> Result<()> {
        let is_due = self.last_ongoing_sweep.is_none_or(|at| at.elapsed() >= SWEEP_EVERY);
        let sweep = self.hub.board().ongoing_sweep.clone().filter(|_| is_due);
        if let Some(sweep) = sweep {
            self.last_ongoing_sweep = Some(Instant::now());
            session.client.publish(
                self.topic(SWEEP),
                QoS::AtMostOnce,
                false,
                self.sweep_json(sweep)?,
            )?;
        }
        Ok(())
    }

    fn send_from_log(&mut self, out: &mut Confirming) -> Result<()> {
        let (last_burst, last_sweep, station) =
            (self.last_burst, self.last_sweep, &self.hub.settings);
        let (bursts, sweeps, ids) = self.hub.ask(move |books| {
            let log = &books.log;
            (
                log.bursts_after(last_burst, BATCH / 4),
                log.sweeps_after(last_sweep, BATCH / 4),
                books.desk.ids,
            )
        })?;
        let last_burst = bursts.last().map_or(ids.burst, |it| it.id);
        let last_sweep = sweeps.last().map_or(ids.sweep, |it| it.0);
        let (mut follows, mut records) = (self.published.clone(), Vec::new());
        // What other stations heard is theirs to publish.
        let is_own = |name: &Option<String>| {
            !station.merges || station.receives && name.as_ref() == Some(&station.name)
        };
        for burst in
            bursts.into_iter().filter(|it| it.record.hex_id.is_some() && is_own(&it.record.station))
        {
            let record = burst.record.shown(self.sink.owners);
            records.push(serde_json::to_string(&Sequenced { record, follows: follows.clone() })?);
            follows.burst = burst.id;
        }
        out.publish(BURST, &records)?;
        (self.last_burst, self.published) = (last_burst, follows);
        self.save()?;
        let own = sweeps.into_iter().filter(|it| it.1.station.is_none());
        out.publish(SWEEP, &own.map(|it| self.sweep_json(it.1)).collect::<Result<Vec<_>>>()?)?;
        if std::mem::replace(&mut self.last_sweep, last_sweep) != last_sweep {
            self.save()?;
        }
        self.denied.reset();
        Ok(())
    }

    /// Goes back to where a console says that its knowledge ends.
    fn rewind(&mut self, Resend { since, time, after }: Resend) -> Result<()> {
        let own_clock = |since| now().checked_sub(time?.duration_since(since)).ok();
        let since = since.map(|since| own_clock(since).unwrap_or(since));
        let (first_burst, first_sweep) = self.hub.ask(move |books| {
            let first = |table| books.log.reader.first_since(table, since?);
            (first("bursts"), first("sweeps"))
        })?;
        let known = after.get(&self.hub.settings.name);
        let known = known.map(|it| if it.log == self.published.log { it.burst } else { 0 });
        self.last_sweep = first_sweep.map_or(self.last_sweep, |id| self.last_sweep.min(id - 1));
        self.last_beat = None;
        match known.or(first_burst.map(|id| id - 1)).filter(|&id| id < self.last_burst) {
            Some(id) => self.go_back_to(id.max(0)),
            None => Ok(()),
        }
    }

    fn go_back_to(&mut self, burst: i64) -> Result<()> {
        let (merges, name) = (self.hub.settings.merges, self.hub.settings.name.clone());
        let station = merges.then_some(name);
        self.published.burst =
            self.hub.ask(move |books| books.log.last_read_burst(burst, station.as_deref()))?;
        self.last_burst = burst;
        self.hub.board().published.insert(self.sink.name.clone(), burst);
        Ok(())
    }

    fn save(&self) -> Result<()> {
        let [bursts, sweeps] = marks(&self.suffix);
        let entries =
            [Entry::mark(&bursts, &self.last_burst), Entry::mark(&sweeps, &self.last_sweep)];
        self.hub.ask(|books| books.desk.entries.extend(entries))?;
        self.hub.board().published.insert(self.sink.name.clone(), self.last_burst);
        Ok(())
    }

    fn sweep_json(&self, mut sweep: Sweep) -> Result<String> {
        sweep.station = Some(self.hub.settings.name.clone());
        Ok(serde_json::to_string(&sweep)?)
    }

    fn topic(&self, kind: &str) -> String {
        self.broker.topic(&self.hub.settings.name, kind)
    }
}

/// The marks that hold the last burst and the last swept tone that a broker has taken.
fn marks(suffix: &str) -> [String; 2] {
    [format!("published{suffix}"), format!("published sweeps{suffix}")]
}
