//! Where the broker is, and the topics on it.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use rumqttc::{MqttOptions, TlsConfiguration, Transport, v5};

use super::server_url::ServerUrl;
use super::tls;
use crate::limits;

const KEEP_ALIVE: Duration = Duration::from_secs(15);

/// Its URL's path is the prefix of the topics.
#[derive(Clone)]
pub struct Broker(ServerUrl);

impl FromStr for Broker {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write mqtt://[USER:PASSWORD@]HOST[:PORT][/PREFIX], or mqtts:// for TLS";
        const SIGNS: &str =
            "a prefix holds no #, + or ?; in a password, write them as %23, %2B and %3F";
        let url = ServerUrl::parse(text, &[("mqtt", 1883), ("mqtts", 8883)]);
        let mut url = url.ok_or(if text.contains(['#', '?']) { SIGNS } else { FORM })?;
        if url.path.is_empty() {
            url.path = "rx406".into();
        }
        if url.path.contains(['#', '+']) { Err(SIGNS) } else { Ok(Self(url)) }
    }
}

/// Without the password.
impl fmt::Display for Broker {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}://{}:{}/{}", self.0.scheme, self.0.host, self.0.port, self.0.path)
    }
}

impl fmt::Debug for Broker {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Broker {
    pub fn is_named_by(text: &str) -> bool {
        text.starts_with("mqtt://") || text.starts_with("mqtts://")
    }

    /// For MQTT 3.1.1, which every broker speaks.
    pub(super) fn options(&self, role: &str, name: &str) -> MqttOptions {
        let mut options = MqttOptions::new(self.client_id(role, name), &self.0.host, self.0.port);
        options.set_keep_alive(KEEP_ALIVE).set_transport(self.transport());
        options.set_max_packet_size(limits::MQTT_MESSAGE_BYTES, limits::MQTT_MESSAGE_BYTES);
        if let Some((user, password)) = &self.0.login {
            options.set_credentials(user, password);
        }
        options
    }

    /// For MQTT 5, which says when it refuses a message.
    pub(super) fn options_5(&self, role: &str, name: &str) -> v5::MqttOptions {
        let mut options =
            v5::MqttOptions::new(self.client_id(role, name), &self.0.host, self.0.port);
        options.set_transport(self.transport());
        if let Some((user, password)) = &self.0.login {
            options.set_credentials(user, password);
        }
        options
    }

    pub(super) fn topic(&self, station: &str, kind: &str) -> String {
        format!("{}/{station}/{kind}", self.0.path)
    }

    /// The station and the kind.
    pub(super) fn parts<'a>(&self, topic: &'a str) -> Option<(&'a str, &'a str)> {
        topic.strip_prefix(&self.0.path)?.strip_prefix('/')?.split_once('/')
    }

    fn client_id(&self, role: &str, name: &str) -> String {
        format!("{role}:{}:{name}", self.0.path)
    }

    fn transport(&self) -> Transport {
        match self.0.scheme {
            "mqtts" => Transport::Tls(TlsConfiguration::Rustls(tls::client_config())),
            _ => Transport::Tcp,
        }
    }
}
