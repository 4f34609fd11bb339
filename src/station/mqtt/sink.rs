//! A broker as a sink: through a running station's publishing thread, or by a connection of its own.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use crossbeam_channel::{Sender, bounded};

use super::confirm::Confirming;
use super::messages::{ALERT, FAULT, HEARTBEAT};
use super::publish::{Request, publish};
use super::session::{BATCH, Session};
use crate::limits::DELIVERY_TIME;
use crate::station::broker::Broker;
use crate::station::hub::Hub;
use crate::station::notice::{Notice, Sink, Topic};
use crate::station::settings::SinkSettings;

fn topic_of(notice: &Notice) -> &'static str {
    match notice.topic {
        Topic::Alert => ALERT,
        Topic::Fault => FAULT,
        Topic::Heartbeat => HEARTBEAT,
    }
}

/// The sink's end of the publishing thread.
pub struct Publishing {
    hub: Arc<Hub>,
    requests: Sender<Request>,
}

impl Sink for Publishing {
    /// The publishing thread connects at once, and has a fault of its own.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn send(&self, notice: &Notice) -> Result<()> {
        let (reply, answer) = bounded(1);
        let request = Request {
            kind: topic_of(notice),
            json: notice.json.clone(),
            made: Instant::now(),
            reply,
        };
        let unreached = || anyhow!("the broker is not reached");
        self.requests.try_send(request).map_err(|_| unreached())?;
        self.hub.announce_change();
        answer.recv_timeout(DELIVERY_TIME).map_err(|_| unreached())?
    }
}

pub fn start_publishing(
    hub: &Arc<Hub>,
    broker: &Broker,
    sink: &SinkSettings,
) -> Result<Publishing> {
    let (requests, waiting) = bounded(BATCH);
    let (broker, sink) = (broker.clone(), sink.clone());
    hub.board().published.insert(sink.name.clone(), 0);
    hub.spawn("mqtt", move |hub| drop(publish(hub, &broker, &sink, waiting)))?;
    Ok(Publishing { hub: hub.clone(), requests })
}

/// A sink that connects for each notice, and so can be used beside a running station.
pub struct Visit {
    pub broker: Broker,
    pub station: String,
}

impl Visit {
    fn connect(&self) -> Result<Session> {
        Session::open("test", self.broker.options("test", &self.station))
            .with_context(|| self.broker.to_string())
    }
}

impl Sink for Visit {
    fn check(&self) -> Result<()> {
        self.connect().map(drop)
    }

    fn send(&self, notice: &Notice) -> Result<()> {
        let session = self.connect()?;
        let mut confirming = Confirming::new(&session, &self.broker, &self.station)?;
        confirming.publish(topic_of(notice), std::slice::from_ref(&notice.json))?;
        ensure!(session.client.disconnect().is_ok(), "the connection closed");
        Ok(())
    }
}
