//! One connection to the broker, from when it is made until it breaks.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};
use rumqttc::{Client, ConnectionError, Event, MqttOptions, Packet, StateError, mqttbytes};

use crate::backoff::Backoff;
use crate::station::broker::Broker;
use crate::station::tls;

/// Neither side sends more than this before it hears from the other.
pub const BATCH: usize = 256;
pub const ANSWER_TIME: Duration = Duration::from_secs(30);
const WAITS: Backoff = Backoff::new(Duration::from_millis(250), Duration::from_secs(8));

#[derive(Debug, thiserror::Error)]
#[error("it sent a message that is too large; if that is retained, clear it there")]
struct Oversized;

pub struct Session {
    /// What the client is to the network: a station, a console or a test.
    pub role: &'static str,
    pub client: Client,
    packets: Receiver<Result<Packet, ConnectionError>>,
}

impl Session {
    pub fn open(role: &'static str, options: MqttOptions) -> Result<Self> {
        let (client, mut connection) = Client::new(options, 4 * BATCH);
        let (sender, packets) = bounded(BATCH);
        thread::Builder::new().name("broker".into()).spawn(move || {
            for event in connection.iter() {
                let packet = match event {
                    Ok(Event::Outgoing(_)) => continue,
                    Ok(Event::Incoming(packet)) => Ok(packet),
                    Err(error) => Err(error),
                };
                let broke = packet.is_err();
                if sender.send(packet).is_err() || broke {
                    return;
                }
            }
        })?;
        let session = Self { role, client, packets };
        let Some(Packet::ConnAck(_)) = session.next(ANSWER_TIME)? else {
            bail!("it does not answer")
        };
        Ok(session)
    }

    pub fn next(&self, patience: Duration) -> Result<Option<Packet>> {
        match self.packets.recv_timeout(patience) {
            Ok(packet) => packet.map(Some).map_err(|error| match error {
                ConnectionError::MqttState(StateError::Deserialization(
                    mqttbytes::Error::PayloadSizeLimitExceeded(_),
                )) => Oversized.into(),
                error => tls::explained(&error),
            }),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => bail!("the connection closed"),
        }
    }

    /// Runs `work` on one connection after another, until it succeeds or `is_over`.
    pub fn keep(
        role: &'static str,
        (broker, options): (&Broker, MqttOptions),
        set_fault: impl Fn(Option<String>),
        is_over: impl Fn() -> bool,
        mut work: impl FnMut(&Self) -> Result<()>,
    ) {
        let mut backoff = WAITS;
        while !is_over() {
            let worked = Self::open(role, options.clone()).and_then(|session| {
                set_fault(None);
                let began = Instant::now();
                let worked = work(&session);
                if began.elapsed() > backoff.current() {
                    backoff.reset();
                }
                worked
            });
            let Err(error) = worked else { return };
            if error.is::<Oversized>() {
                // A kept session would be sent that message for ever. This discards the session.
                drop(Self::open(role, options.clone().set_clean_session(true).clone()));
            }
            set_fault(Some(format!("{broker}: {error:#}; trying again")));
            // In steps, so that a stop is seen, and unevenly, so that stations do not come back at once.
            let step = backoff.fail().mul_f64(0.5 + fastrand::f64()) / 16;
            (0..16).take_while(|_| !is_over()).for_each(|_| thread::sleep(step));
        }
    }
}
