//! Sends alerts to a webhook and to a command, again and again until they are taken.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use ureq::http::Uri;

use super::hub::Hub;
use super::settings::Outlet;
use crate::limits::DELIVERY_TIME;
use crate::record::Owners;

const FIRST_WAIT: Duration = Duration::from_millis(500);
const LONGEST_WAIT: Duration = Duration::from_secs(30);

pub fn check_webhook(url: &str) -> Result<String, &'static str> {
    let is_web =
        |uri: Uri| matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some();
    url.parse()
        .is_ok_and(is_web)
        .then(|| url.into())
        .ok_or("give a URL that starts with http:// or https://")
}

pub(super) fn start(hub: &Arc<Hub>) -> Result<()> {
    if let Some(url) = hub.settings.webhook.clone() {
        #[allow(deprecated, reason = "the alternative takes minutes to build on a small computer")]
        drop(rustls::crypto::ring::default_provider().install_default());
        // A redirect could take the alert where no setting says, and so could a proxy.
        let config = ureq::Agent::config_builder().max_redirects(0).proxy(None);
        let agent = config.timeout_global(Some(DELIVERY_TIME)).build().new_agent();
        let post = move |json: &str| {
            let status = agent.post(&url).content_type("application/json").send(json)?.status();
            ensure!(status.is_success(), "it answered {status}");
            Ok(())
        };
        super::spawn("webhook", hub, move |hub| {
            deliver(hub, "webhook", hub.settings.owners(Outlet::Webhook), post)
        })?;
    }
    if !hub.settings.command.is_empty() {
        super::spawn("command", hub, |hub| {
            deliver(hub, "command", Owners::Shown, |json| run(&hub.settings.command, json));
        })?;
    }
    Ok(())
}

fn deliver(hub: &Hub, sink: &'static str, owners: Owners, send: impl Fn(&str) -> Result<()>) {
    let mut wait = FIRST_WAIT;
    loop {
        let owed = |desk: &_| Some(hub.deliveries(desk, sink, owners)).filter(|it| !it.is_empty());
        let Some(deliveries) = hub.look_for(LONGEST_WAIT, owed) else { continue };
        let mut fault = None;
        // One alert that is refused does not keep back the others.
        for it in deliveries {
            match send(&it.json) {
                Ok(()) => hub.change(|state| state.desk.delivered(it.id, sink, it.revision)).0,
                Err(error) => {
                    fault = Some(format!("alert {} was not taken: {error:#}; trying again", it.id))
                }
            }
        }
        let failed = fault.is_some();
        hub.set_fault(sink, fault);
        if failed {
            thread::sleep(wait);
        }
        wait = if failed { LONGEST_WAIT.min(2 * wait) } else { FIRST_WAIT };
    }
}

/// No shell is involved, and nothing of the alert is in the arguments.
fn run(command: &[String], json: &str) -> Result<()> {
    let mut child = (Command::new(&command[0]).args(&command[1..]))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .with_context(|| format!("cannot run {}", command[0]))?;
    let (mut input, line) = (child.stdin.take().context("it has no input")?, format!("{json}\n"));
    // A command need not read its input, and one that does not must not hang this thread.
    let writer = thread::Builder::new().spawn(move || input.write_all(line.as_bytes()));
    let started = Instant::now();
    while writer.is_ok() && started.elapsed() < DELIVERY_TIME {
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "it ended with {status}");
            return Ok(());
        }
        thread::sleep(Duration::from_millis(10));
    }
    child.kill().and_then(|()| child.wait())?;
    bail!("it did not end within {} s", DELIVERY_TIME.as_secs())
}
