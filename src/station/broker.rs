//! Where the broker is, and the topics on it.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use rumqttc::MqttOptions;
use ureq::http::Uri;

use crate::limits;

const KEEP_ALIVE: Duration = Duration::from_secs(15);

#[derive(Clone, Debug)]
pub struct Broker {
    host: String,
    port: u16,
    login: Option<(String, String)>,
    prefix: String,
}

impl FromStr for Broker {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write mqtt://[USER:PASSWORD@]HOST[:PORT][/PREFIX]; for TLS, bridge a \
                            broker on this machine to the other";
        let uri =
            text.parse::<Uri>().ok().filter(|it| it.scheme_str() == Some("mqtt")).ok_or(FORM)?;
        let authority = uri.authority().ok_or(FORM)?.as_str();
        let (login, place) =
            authority.rsplit_once('@').map_or((None, authority), |it| (Some(it.0), it.1));
        let host = uri.host().filter(|it| !it.is_empty()).ok_or(FORM)?;
        let port =
            place[host.len()..].strip_prefix(':').map_or(Ok(1883), str::parse).or(Err(FORM))?;
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let prefix = decoded(uri.path().trim_matches('/'));
        if text.contains(['#', '?']) || prefix.contains(['#', '+']) {
            return Err(
                "a prefix holds no #, + or ?; in a password, write them as %23, %2B and %3F",
            );
        }
        let login = login.map(|it| it.split_once(':').unwrap_or((it, "")));
        Ok(Self {
            host: host.into(),
            port,
            login: login.map(|(user, password)| (decoded(user), decoded(password))),
            prefix: if prefix.is_empty() { "rx406".into() } else { prefix },
        })
    }
}

/// Without the password.
impl fmt::Display for Broker {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "mqtt://{}:{}/{}", self.host, self.port, self.prefix)
    }
}

impl Broker {
    pub(super) fn options(&self, role: &str, name: &str) -> MqttOptions {
        let mut options =
            MqttOptions::new(format!("{role}:{}:{name}", self.prefix), &self.host, self.port);
        options.set_keep_alive(KEEP_ALIVE);
        options.set_max_packet_size(limits::MQTT_MESSAGE_BYTES, limits::MQTT_MESSAGE_BYTES);
        if let Some((user, password)) = &self.login {
            options.set_credentials(user, password);
        }
        options
    }

    pub(super) fn topic(&self, station: &str, kind: &str) -> String {
        format!("{}/{station}/{kind}", self.prefix)
    }

    /// The station and the kind.
    pub(super) fn parts<'a>(&self, topic: &'a str) -> Option<(&'a str, &'a str)> {
        topic.strip_prefix(&self.prefix)?.strip_prefix('/')?.split_once('/')
    }
}
