//! `rx406 alert`: lists, acknowledges and closes alerts, and tests the sinks.

use std::io::{self, Write};
use std::path::PathBuf;
use std::{env, thread};

use anyhow::{Context, Result, anyhow, ensure};

use super::listen::Settings;
use super::log::write_alert;
use super::status::{self, Status};
use super::style::StyleOptions;
use crate::output::csv::Table;
use crate::output::printable;
use crate::station::log::requests::Request;
use crate::station::log::{Filter, Reader};
use crate::station::{self, Action};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// List the open alerts
    List {
        #[command(flatten)]
        station: Station,
        /// List the closed ones too
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        style: StyleOptions,
    },
    /// Say that you have taken an alert up
    #[command(visible_alias = "ack")]
    Acknowledge(Chosen),
    /// Close an alert
    Close {
        #[command(flatten)]
        chosen: Chosen,
        /// What was decided, and by whom
        #[arg(long, value_name = "TEXT")]
        decision: String,
    },
    /// Open a closed alert again. The sinks are told
    Reopen {
        #[command(flatten)]
        chosen: Chosen,
        /// Why
        #[arg(long, value_name = "TEXT")]
        reason: String,
    },
    /// Send a marked test through each sink
    Test {
        /// The station's settings
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
    },
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Station {
    /// The station's log. The station may be running
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// The station's settings, which name its log
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(clap::Args)]
struct Chosen {
    /// The alert's number, or its uid
    id: String,
    #[command(flatten)]
    station: Station,
    /// Your name, which is recorded [default: your login's]
    #[arg(long)]
    name: Option<String>,
}

pub fn run(args: Args) -> Result<Status> {
    match args.command {
        Command::List { station, all, style } => list(&station.log()?, all, &style),
        Command::Acknowledge(chosen) => act(chosen, Action::Acknowledge, "acknowledged"),
        Command::Close { chosen, decision } => act(chosen, Action::Close { decision }, "closed"),
        Command::Reopen { chosen, reason } => act(chosen, Action::Reopen { reason }, "open again"),
        Command::Test { config } => test(&Settings::new(Some(&config), &[])?),
    }
}

impl Station {
    fn log(self) -> Result<PathBuf> {
        if let Some(log) = self.log {
            return Ok(log);
        }
        let station = Settings::new(self.config.as_deref(), &[])?.station()?;
        station
            .and_then(|it| it.log)
            .context("the settings name no log; give --log, or use the console")
    }
}

fn list(log: &std::path::Path, all: bool, style: &StyleOptions) -> Result<Status> {
    let name = || log.display().to_string();
    let (reader, mut count) = (Reader::open(log).with_context(name)?, 0);
    let mut writer = style.writer_of(Table::Alerts)?;
    let listed = reader.activations(&Filter::default(), true, |activation, alert| {
        let Some(alert) = alert.filter(|it| all || it.is_open()) else { return Ok(()) };
        count += 1;
        Ok(write_alert(&mut writer, alert, activation)?)
    });
    writer.flush()?;
    listed.with_context(name)?;
    if count == 0 {
        status::note(if all { "it has no alerts" } else { "no alert is open" });
    }
    Ok(Status::Success)
}

fn act(Chosen { id, station, name }: Chosen, action: Action, done: &str) -> Result<Status> {
    let log = station.log()?;
    let name =
        name.or_else(|| ["SUDO_USER", "USER", "USERNAME"].iter().find_map(|it| env::var(it).ok()));
    let name = name.context("give your name with --name; it is recorded with the action")?;
    let alert = Reader::open(&log).and_then(|it| it.find_alert(id.trim()));
    let alert = alert.with_context(|| log.display().to_string())?;
    let alert = alert.with_context(|| {
        format!("there is no alert {id}; rx406 alert list shows those that are open")
    })?;
    let warnings = station::ask(&log, &Request::Alert { alert, name, action });
    warnings.with_context(|| format!("alert {alert}"))?.iter().for_each(|it| status::warn(it));
    status::note(&format!("alert {alert} is {done}"));
    Ok(Status::Success)
}

fn test(settings: &Settings) -> Result<Status> {
    let station = settings.station()?.unwrap_or_default();
    ensure!(
        !station.sinks.is_empty(),
        "the settings have no sink, so no alert reaches anybody; add a [[sink]]"
    );
    let (station, mut worst) = (&station, Status::Success);
    // At once, so that a sink that hangs holds up no other.
    thread::scope(|scope| {
        let sent: Vec<_> = station
            .sinks
            .iter()
            .map(|sink| scope.spawn(move || station::send_test(station, sink)))
            .collect();
        for (sink, sent) in station.sinks.iter().zip(sent) {
            let line = match sent.join().unwrap_or_else(|_| Err(anyhow!("its thread failed"))) {
                Ok(()) => format!("ok      {}", sink.name),
                Err(error) => {
                    worst = Status::CheckFailed;
                    format!("FAILED  {}: {error:#}", sink.name)
                }
            };
            writeln!(io::stdout(), "{}", printable(&line))?;
        }
        Ok(worst)
    })
}
