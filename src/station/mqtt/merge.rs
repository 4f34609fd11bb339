//! Takes all stations' bursts from the broker into one log.

use std::sync::PoisonError;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use jiff::{SignedDuration, Timestamp};
use rumqttc::{Packet, Publish, QoS, SubscribeReasonCode};
use serde::Deserialize;
use serde_json::json;

use super::session::{BATCH, Session};
use crate::decoder::SharedRegistry;
use crate::geo::Place;
use crate::limits;
use crate::record::{Record, Relayed};
use crate::registry::Registry;
use crate::station::broker::Broker;
use crate::station::heard::now;
use crate::station::hub::Hub;
use crate::station::log::Entry;
use crate::station::settings::is_station_name;

/// The mark that holds the last time at which the broker was known to be delivering.
const MERGED: &str = "merged";
const MARK_EVERY: SignedDuration = SignedDuration::from_mins(1);
/// For clocks that differ, and for a connection that broke unnoticed.
const OVERLAP: SignedDuration = SignedDuration::from_mins(5);
const POLL: Duration = Duration::from_millis(100);

#[derive(Deserialize)]
struct Status {
    online: bool,
    place: Option<Place>,
}

/// Runs until `stop`, and gives `show` each burst once.
pub fn merge(
    hub: &Hub,
    broker: &Broker,
    registry: &SharedRegistry,
    stop: &AtomicBool,
    mut show: impl FnMut(Record),
) {
    let mut options = broker.options("console", &hub.settings.name);
    // The broker keeps what comes while this console is away, and what it has not yet logged.
    options.set_clean_session(false).set_manual_acks(true);
    let mut merged: Timestamp = hub.state().desk.log.reader.mark(MERGED).unwrap_or_else(now);
    Session::keep(
        (hub, "network"),
        (broker, options),
        || stop.load(Relaxed),
        |session| {
            for kind in ["burst", "status"] {
                session.client.subscribe(broker.topic("+", kind), QoS::AtLeastOnce)?;
            }
            // A broker that restarted has lost what it kept, and one that did not keeps only so much.
            let request =
                json!({"type": "resend", "schema": 1, "since": merged.checked_sub(OVERLAP)?});
            session.client.publish(
                broker.topic(&hub.settings.name, "resend"),
                QoS::AtLeastOnce,
                false,
                request.to_string(),
            )?;
            let mut marked = now();
            hub.change(|state| {
                state.desk.log.add(Entry::Mark { name: MERGED, value: json!(merged) })
            });
            while !stop.load(Relaxed) {
                let messages = next_batch(session)?;
                let registry = registry.read().unwrap_or_else(PoisonError::into_inner);
                let reports = messages.iter().filter_map(|message| {
                    read(hub, broker, message, &registry)
                        .inspect_err(|error| {
                            hub.warn(format!("{:.100} is ignored: {error:#}", message.topic))
                        })
                        .unwrap_or_default()
                });
                let reports: Vec<_> = reports.collect();
                drop(registry);
                if !reports.is_empty() {
                    hub.hear(reports).into_iter().for_each(&mut show);
                }
                messages.iter().try_for_each(|message| session.client.ack(message))?;
                if messages.is_empty() && now().duration_since(marked) > MARK_EVERY {
                    (merged, marked) = (now(), now());
                    hub.change(|state| {
                        state.desk.log.add(Entry::Mark { name: MERGED, value: json!(merged) })
                    });
                }
            }
            Ok(())
        },
    );
}

/// All that has come, so that many bursts share one commit.
fn next_batch(session: &Session) -> Result<Vec<Publish>> {
    let mut messages = Vec::new();
    while messages.len() < BATCH {
        match session.next(if messages.is_empty() { POLL } else { Duration::ZERO })? {
            Some(Packet::Publish(message)) => messages.push(message),
            Some(Packet::SubAck(answer)) => ensure!(
                !answer.return_codes.contains(&SubscribeReasonCode::Failure),
                "it refuses the subscription; check its access list"
            ),
            Some(_) => {}
            None => break,
        }
    }
    Ok(messages)
}

/// A burst with its station, or nothing for a status.
fn read(
    hub: &Hub,
    broker: &Broker,
    message: &Publish,
    registry: &Registry,
) -> Result<Option<(String, Record)>> {
    let (station, kind) = broker.parts(&message.topic).context("no station is named")?;
    ensure!(is_station_name(station), "the station's name is too long or holds control characters");
    ensure!(message.payload.len() <= limits::MQTT_RECORD_BYTES, "it is too large for a record");
    if kind == "status" {
        if message.payload.is_empty() {
            hub.state().health.peers.remove(station);
            return Ok(None);
        }
        let Status { online, place } = serde_json::from_slice(&message.payload)?;
        if let Some(peer) = hub.state().health.peer(station) {
            (peer.online, peer.place) = (online, place.filter(|it| it.is_on_earth()));
        }
        return Ok(None);
    }
    let record: Relayed = serde_json::from_slice(&message.payload)?;
    let report = record.checked(registry).map_err(|cause| anyhow!(cause))?;
    ensure!(report.time.is_some(), "it has no time");
    Ok(Some((station.into(), report)))
}
