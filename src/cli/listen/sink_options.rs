//! Where a station sends its alerts: the options for one sink of each kind, and the settings' list.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Deserialize;

use crate::cli::setting::readers;
use crate::cli::{quantity, status};
use crate::limits;
use crate::record::Owners;
use crate::station::{self, Body, Destination, Outlet, SinkSettings};

const USUAL_FAULT_DELAY: Duration = Duration::from_secs(60);
const USUAL_HEARTBEAT: Duration = Duration::from_secs(60);
/// The station's other parts, whose faults a sink of the same name would hide.
const RESERVED_NAMES: [&str; 7] =
    ["broker", "clock", "log", "navigation", "network", "output", "receiver"];

#[derive(clap::Args, Default, Deserialize)]
#[command(next_help_heading = "Sinks")]
#[serde(default)]
pub struct SinkOptions {
    /// Publish bursts and alerts to mqtt[s]://[USER:PASSWORD@]HOST[:PORT][/PREFIX]
    #[arg(long, value_name = "URL")]
    // It is text, because clap would print a faulty URL with its password.
    mqtt: Option<String>,
    /// Post alerts to this URL as JSON, which Slack, Discord, Teams and Telegram take too
    #[arg(long, value_name = "URL")]
    webhook: Option<String>,
    /// Run this program with each alert on its standard input. Repeat the option for each argument
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    alert_command: Vec<String>,
    /// Tell those three of each fault that lasts, and of its end
    #[arg(long)]
    faults: bool,
    /// How long a fault lasts before any sink is told [default: 1m]
    #[arg(long, value_name = "TIME", value_parser = quantity::duration)]
    #[serde(deserialize_with = "read::duration")]
    fault_delay: Option<Duration>,
    /// Post to this URL every minute while the station can hear, for a service that watches for silence
    #[arg(long, value_name = "URL")]
    heartbeat: Option<String>,
}

/// A `[[sink]]` of the settings.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SinkEntry {
    name: Option<String>,
    webhook: Option<String>,
    body: Option<Body>,
    headers: BTreeMap<String, String>,
    #[serde(deserialize_with = "one_or_more")]
    command: Vec<String>,
    smtp: Option<String>,
    from: Option<String>,
    #[serde(deserialize_with = "one_or_more")]
    to: Vec<String>,
    mqtt: Option<String>,
    owners: Option<bool>,
    alerts: Option<bool>,
    faults: bool,
    #[serde(deserialize_with = "read::duration")]
    heartbeat: Option<Duration>,
}

readers! {
    duration: Duration = quantity::duration;
}

fn one_or_more<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "give a text in quotation marks, or a list of them")]
    enum Texts {
        One(String),
        More(Vec<String>),
    }
    Ok(match Texts::deserialize(from)? {
        Texts::One(text) => vec![text],
        Texts::More(texts) => texts,
    })
}

/// A program with a relative path counts from the settings' folder. A bare name is sought there
/// only if no such program is installed, and a path that is not there may still be meant from the
/// working folder, as it once was.
pub fn find_program(words: &mut [String], folder: &Path) {
    let Some(program) = words.first_mut() else { return };
    let (given, beside) = (Path::new(&*program), Path::new(".").join(folder).join(&*program));
    let paths = std::env::var_os("PATH").unwrap_or_default();
    let is_beside = match given.components().count() {
        1 => beside.is_file() && !std::env::split_paths(&paths).any(|it| it.join(given).is_file()),
        _ => beside.is_file() || !given.is_file(),
    };
    if is_beside {
        *program = beside.display().to_string();
    }
}

impl SinkOptions {
    pub fn fault_delay(&self) -> Duration {
        self.fault_delay.unwrap_or(USUAL_FAULT_DELAY)
    }

    /// Those of the options, and then those that are `listed`.
    pub fn all(&self, listed: &[SinkEntry], shared: &[Outlet]) -> Result<Vec<SinkSettings>> {
        let plain = SinkEntry { faults: self.faults, ..SinkEntry::default() };
        let heartbeat = SinkEntry {
            name: Some("heartbeat".into()),
            webhook: self.heartbeat.clone(),
            alerts: Some(false),
            heartbeat: Some(USUAL_HEARTBEAT),
            ..SinkEntry::default()
        };
        let of_options = [
            ("--webhook".into(), SinkEntry { webhook: self.webhook.clone(), ..plain.clone() }),
            (
                "--alert-command".into(),
                SinkEntry { command: self.alert_command.clone(), ..plain.clone() },
            ),
            ("--mqtt".into(), SinkEntry { mqtt: self.mqtt.clone(), ..plain }),
            ("--heartbeat".into(), heartbeat),
        ];
        let of_options = of_options.into_iter().filter(|(_, entry)| entry.kinds() > 0);
        let listed = (1..).map(|number| format!("sink {number}")).zip(listed.iter().cloned());
        let mut sinks: Vec<SinkSettings> = Vec::new();
        for (place, entry) in of_options.chain(listed) {
            entry.add_to(&mut sinks, shared).context(place)?;
        }
        ensure!(sinks.len() <= limits::SINKS, "give at most {} sinks and addresses", limits::SINKS);
        if self.faults && !sinks.iter().any(|it| it.takes_faults) {
            status::warn(
                "no sink is told of faults; --faults is for --webhook, --alert-command and --mqtt, \
                 and a [[sink]] needs its own faults = true",
            );
        }
        Ok(sinks)
    }
}

impl SinkEntry {
    pub fn beside(mut self, folder: &Path) -> Self {
        find_program(&mut self.command, folder);
        self
    }

    fn kinds(&self) -> usize {
        let urls = [&self.webhook, &self.smtp, &self.mqtt];
        urls.into_iter().flatten().count() + usize::from(!self.command.is_empty())
    }

    fn add_to(&self, sinks: &mut Vec<SinkSettings>, shared: &[Outlet]) -> Result<()> {
        let destinations = self.destinations()?;
        let has_several = destinations.len() > 1;
        ensure!(
            self.heartbeat.is_none_or(|it| it.as_secs() >= 1),
            "give a heartbeat of a second or more"
        );
        ensure!(
            self.alerts != Some(false)
                || self.faults
                || self.heartbeat.is_some()
                || self.mqtt.is_some(),
            "it would be sent nothing; take out alerts = false, or add faults or a heartbeat"
        );
        for destination in destinations {
            let (kind, outlet) = destination.kind();
            let name = match (&destination, self.name.as_deref().unwrap_or(kind)) {
                (Destination::Email { to, .. }, name) if has_several => format!("{name} to {to}"),
                (_, name) => name.into(),
            };
            let is_free = |name: &String| sinks.iter().all(|it| it.name != *name);
            ensure!(
                self.name.is_none()
                    || is_free(&name) && !name.is_empty() && !RESERVED_NAMES.contains(&&*name),
                "the name {name:?} is taken; give it another"
            );
            let numbered = (2..).map(|number| format!("{name} {number}"));
            let name =
                std::iter::once(name.clone()).chain(numbered).find(is_free).unwrap_or_default();
            let shows_owners = self.owners.unwrap_or(outlet.is_none_or(|it| shared.contains(&it)));
            sinks.push(SinkSettings {
                name,
                destination,
                owners: if shows_owners { Owners::Shown } else { Owners::Withheld },
                takes_alerts: self.alerts != Some(false),
                takes_faults: self.faults,
                heartbeat: self.heartbeat,
            });
        }
        Ok(())
    }

    fn destinations(&self) -> Result<Vec<Destination>> {
        ensure!(self.kinds() == 1, "give exactly one of webhook, command, smtp and mqtt");
        let is_for_webhook = self.body.is_some() || !self.headers.is_empty();
        ensure!(!is_for_webhook || self.webhook.is_some(), "body and headers are for a webhook");
        ensure!(
            self.from.is_none() && self.to.is_empty() || self.smtp.is_some(),
            "from and to are for smtp"
        );
        if let Some(url) = &self.webhook {
            let url = station::check_webhook(url).map_err(|cause| anyhow!(cause))?;
            station::check_headers(&self.headers)?;
            let (body, headers) = (self.body.unwrap_or_default(), self.headers.clone());
            return Ok(vec![Destination::Webhook { url, body, headers }]);
        }
        if let Some(url) = &self.mqtt {
            return Ok(vec![Destination::Mqtt(
                url.parse().map_err(|cause: &str| anyhow!("{cause}"))?,
            )]);
        }
        if !self.command.is_empty() {
            return Ok(vec![Destination::Command(self.command.clone())]);
        }
        let url = self.smtp.as_ref().context("it names no destination")?;
        let Some(from) = self.from.as_ref().filter(|_| !self.to.is_empty()) else {
            bail!("give the sender's address as from, and the recipients' as to");
        };
        let email = |to: &String| {
            station::check_email(url, from, to)?;
            Ok(Destination::Email { url: url.clone(), from: from.clone(), to: to.clone() })
        };
        self.to.iter().map(email).collect()
    }
}
