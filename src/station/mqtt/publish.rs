//! Publishes the log's bursts in order, and the alerts. An outage only delays them.

use std::time::Duration;

use anyhow::{Context, Result};
use jiff::Timestamp;
use rumqttc::{LastWill, Packet, QoS};
use serde_json::{Value, json};

use super::session::{ANSWER_TIME, BATCH, Session};
use crate::station::broker::Broker;
use crate::station::desk::Desk;
use crate::station::hub::Hub;
use crate::station::log::Entry;
use crate::station::settings::Outlet;

/// The mark that holds the ID of the last burst that the broker has taken.
const PUBLISHED: &str = "published";
const POLL: Duration = Duration::from_millis(200);

pub fn is_caught_up(desk: &Desk) -> bool {
    desk.log.bursts_after(desk.log.reader.mark(PUBLISHED).unwrap_or(0), 1).is_empty()
}

pub fn publish(hub: &Hub, broker: &Broker) {
    let (name, place) = (&hub.settings.name, hub.settings.place);
    let status = |online: bool| {
        json!({"type": "status", "schema": 1, "online": online, "place": place}).to_string()
    };
    let mut options = broker.options("station", name);
    options.set_last_will(LastWill::new(
        broker.topic(name, "status"),
        status(false),
        QoS::AtLeastOnce,
        true,
    ));
    let last_id = hub.state().desk.log.reader.mark(PUBLISHED).unwrap_or(0);
    let mut publisher = Publisher { hub, broker, last_id, resend_from: None };
    Session::keep(
        (hub, "broker"),
        (broker, options),
        || false,
        |session| {
            session.client.subscribe(broker.topic("+", "resend"), QoS::AtLeastOnce)?;
            session.client.publish(
                broker.topic(name, "status"),
                QoS::AtLeastOnce,
                true,
                status(true),
            )?;
            publisher.receive(session, 1)?;
            loop {
                publisher.send_what_is_due(session)?;
            }
        },
    );
}

struct Publisher<'a> {
    hub: &'a Hub,
    broker: &'a Broker,
    last_id: i64,
    resend_from: Option<Timestamp>,
}

impl Publisher<'_> {
    fn send_what_is_due(&mut self, session: &Session) -> Result<()> {
        let (hub, settings) = (self.hub, &self.hub.settings);
        if let Some(id) =
            self.resend_from.take().and_then(|it| hub.state().desk.log.reader.first_burst_since(it))
        {
            self.last_id = self.last_id.min(id - 1);
        }
        let owners = settings.owners(Outlet::Mqtt);
        let due = hub.look_for(POLL, |desk| {
            let mut alerts = hub.deliveries(desk, "mqtt", owners);
            alerts.truncate(BATCH / 4);
            let bursts = desk.log.bursts_after(self.last_id, BATCH / 4);
            (!alerts.is_empty() || !bursts.is_empty()).then_some((alerts, bursts))
        });
        let Some((alerts, bursts)) = due else { return self.receive(session, 0) };
        let last_id = bursts.last().map_or(self.last_id, |burst| burst.id);
        // What other stations heard is theirs to publish.
        let own = bursts.into_iter().filter(|it| !settings.merges && it.record.hex_id.is_some());
        let messages = (alerts.iter().map(|alert| ("alert", alert.json.clone())))
            .chain(own.map(|burst| ("burst", json!(burst.record.shown(owners)).to_string())));
        let mut count = 0;
        for (kind, json) in messages {
            session.client.publish(
                self.broker.topic(&settings.name, kind),
                QoS::AtLeastOnce,
                false,
                json,
            )?;
            count += 1;
        }
        self.receive(session, count)?;
        self.last_id = last_id;
        hub.change(|state| {
            alerts.iter().for_each(|alert| state.desk.delivered(alert.id, "mqtt", alert.revision));
            state.desk.log.add(Entry::Mark { name: PUBLISHED, value: last_id.into() });
        });
        Ok(())
    }

    /// Takes what has come, and waits for so many acknowledgements.
    fn receive(&mut self, session: &Session, mut unanswered: usize) -> Result<()> {
        loop {
            let packet = session.next(if unanswered > 0 { ANSWER_TIME } else { Duration::ZERO })?;
            if packet.is_none() && unanswered == 0 {
                return Ok(());
            }
            match packet.context("it does not answer")? {
                Packet::PubAck(_) => unanswered = unanswered.saturating_sub(1),
                Packet::Publish(request) => {
                    let request: Value =
                        serde_json::from_slice(&request.payload).unwrap_or_default();
                    let since = request["since"].as_str().and_then(|it| it.parse().ok());
                    self.resend_from = self.resend_from.into_iter().chain(since).min();
                }
                _ => {}
            }
        }
    }
}
