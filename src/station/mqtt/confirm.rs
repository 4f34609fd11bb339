//! Publishes, and makes sure that the broker passed the messages on.
//!
//! An MQTT 3.1.1 broker acknowledges a message that its access list denies, and drops it. So the
//! station subscribes to its own topics, and waits for the echo. Where none comes, it may just not
//! be allowed to read, and publishes once more in MQTT 5, which says when a message is refused.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use rumqttc::v5::mqttbytes::v5::PubAckReason;
use rumqttc::{Packet, Publish, QoS, SubscribeReasonCode, v5};

use super::messages::{ALERT, BURST, FAULT, HEARTBEAT, SWEEP};
use super::session::{ANSWER_TIME, Session};
use crate::limits::DELIVERY_TIME;
use crate::station::broker::Broker;

const ECHO_TIME: Duration = Duration::from_secs(1);

/// The connection is sound, but the messages did not get through.
#[derive(Debug, thiserror::Error)]
#[error("it drops what is published on {0}; let this station write there in its access list")]
pub struct Denied(String);

/// What is known of how a broker treats this station's own topics.
#[derive(Clone, Copy, PartialEq)]
enum Echoes {
    /// It has not answered the subscription, so it is no broker that could pass anything on.
    Unanswered,
    Promised,
    Refused,
}

pub struct Confirming<'a> {
    pub session: &'a Session,
    broker: &'a Broker,
    station: &'a str,
    echoes: Echoes,
    /// Whether a message has got through without an echo.
    is_write_only: bool,
    /// What others have published.
    pub inbox: Vec<Publish>,
}

impl<'a> Confirming<'a> {
    pub fn new(session: &'a Session, broker: &'a Broker, station: &'a str) -> Result<Self> {
        let own = [ALERT, BURST, FAULT, HEARTBEAT, SWEEP].map(|kind| broker.topic(station, kind));
        session
            .client
            .subscribe_many(own.map(|it| rumqttc::SubscribeFilter::new(it, QoS::AtMostOnce)))?;
        Ok(Self {
            session,
            broker,
            station,
            echoes: Echoes::Unanswered,
            is_write_only: false,
            inbox: vec![],
        })
    }

    pub fn publish(&mut self, kind: &str, payloads: &[String]) -> Result<()> {
        let (topic, Some(last)) = (self.broker.topic(self.station, kind), payloads.last()) else {
            return Ok(());
        };
        if self.is_write_only {
            return self.publish_in_5(&topic, payloads)?.map_err(Into::into);
        }
        for payload in payloads {
            self.session.client.publish(&topic, QoS::AtLeastOnce, false, payload.clone())?;
        }
        if self.receive(payloads.len(), Some(last))? || self.echoes == Echoes::Unanswered {
            return Ok(());
        }
        match self.publish_in_5(&topic, payloads) {
            Ok(verdict) => self.is_write_only = verdict.map(|()| true)?,
            // A broker that speaks no MQTT 5 and gives no echoes must be taken at its word.
            Err(_) if self.echoes == Echoes::Refused => {}
            Err(_) => return Err(Denied(topic).into()),
        }
        Ok(())
    }

    /// Takes what has come, and waits for so many acknowledgements and for an echo. Returns whether
    /// the echo came.
    pub fn receive(&mut self, mut unanswered: usize, mut echo: Option<&str>) -> Result<bool> {
        let mut answered = Instant::now();
        loop {
            let awaits_echo = echo.is_some() && self.echoes == Echoes::Promised;
            let patience = match unanswered {
                0 if awaits_echo => ECHO_TIME.saturating_sub(answered.elapsed()),
                0 => Duration::ZERO,
                _ => ANSWER_TIME,
            };
            let packet = self.session.next(patience)?;
            if packet.is_none() && unanswered == 0 {
                return Ok(echo.is_none());
            }
            match packet.context("it does not answer")? {
                Packet::PubAck(_) => {
                    (unanswered, answered) = (unanswered.saturating_sub(1), Instant::now())
                }
                // The first subscription is to the station's own topics.
                Packet::SubAck(answer) if self.echoes == Echoes::Unanswered => {
                    let is_refused = answer.return_codes.contains(&SubscribeReasonCode::Failure);
                    self.echoes = if is_refused { Echoes::Refused } else { Echoes::Promised };
                }
                Packet::Publish(message)
                    if echo.is_some_and(|it| it.as_bytes() == message.payload) =>
                {
                    echo = None
                }
                Packet::Publish(message) => self.inbox.push(message),
                _ => {}
            }
        }
    }

    /// The outer error is that of a broker that gave no verdict.
    fn publish_in_5(&self, topic: &str, payloads: &[String]) -> Result<Result<(), Denied>> {
        let options = self.broker.options_5(&format!("{}-5", self.session.role), self.station);
        let (client, mut connection) = v5::Client::new(options, payloads.len() + 1);
        for payload in payloads {
            client.publish(topic, v5::mqttbytes::QoS::AtLeastOnce, false, payload.clone())?;
        }
        let mut unanswered = payloads.len();
        while unanswered > 0 {
            let event = connection
                .recv_timeout(DELIVERY_TIME / 2)
                .map_err(|_| anyhow!("it does not answer"))?;
            if let v5::Event::Incoming(v5::Incoming::PubAck(answer)) = event? {
                if !matches!(
                    answer.reason,
                    PubAckReason::Success | PubAckReason::NoMatchingSubscribers
                ) {
                    return Ok(Err(Denied(topic.into())));
                }
                unanswered -= 1;
            }
        }
        // A farewell only keeps an error out of the broker's own log.
        drop(client.disconnect());
        drop(connection.recv_timeout(ECHO_TIME));
        Ok(Ok(()))
    }
}
