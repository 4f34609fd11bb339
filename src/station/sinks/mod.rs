//! The ways by which a station reaches people and programs. Each is a `Sink`, and has a `courier`.

mod command;
mod courier;
mod email;
mod faults;
mod webhook;

use std::sync::Arc;

use anyhow::Result;

use super::clock::now;
use super::hub::Hub;
use super::mqtt;
use super::notice::{Notice, Sender, Sink};
use super::settings::{Destination, Settings, SinkSettings};
pub use email::check_email;
pub use webhook::{check_headers, check_webhook};

/// A running station's `hub` lets a broker have its bursts too.
fn open(sink: &SinkSettings, station: &str, hub: Option<&Arc<Hub>>) -> Result<Arc<dyn Sink>> {
    Ok(match &sink.destination {
        Destination::Webhook { url, body, headers } => {
            Arc::new(webhook::Webhook::new(url, *body, headers))
        }
        Destination::Command(words) => Arc::new(command::Command(words.clone())),
        Destination::Email { url, from, to } => Arc::new(email::Email::new(url, from, to)?),
        Destination::Mqtt(broker) => match hub {
            Some(hub) => Arc::new(mqtt::start_publishing(hub, broker, sink)?),
            None => Arc::new(mqtt::Visit { broker: broker.clone(), station: station.into() }),
        },
    })
}

pub(super) fn start(hub: &Arc<Hub>) -> Result<()> {
    for settings in hub.settings.sinks.clone() {
        let sink = open(&settings, &hub.settings.name, Some(hub))?;
        hub.spawn("courier", move |hub| courier::run(hub, &settings, &sink))?;
    }
    Ok(())
}

/// Sends a marked test through a sink, with no station running or beside one.
pub fn send_test(settings: &Settings, sink: &SinkSettings) -> Result<()> {
    let sender = Sender { station: &settings.name, simulated: settings.simulated, time: now() };
    open(sink, &settings.name, None)?.send(&Notice::test(sender))
}
