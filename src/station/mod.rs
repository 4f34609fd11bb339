//! The ground station: a log, alerts, a console, and other stations.
//!
//! ```text
//! sources ──(source, event)──> office ──> desk ──> log ──> board ──> sinks, web
//!                                 ^────────────── tasks ───────────────┘
//! ```
//!
//! `desk` decides and `log` keeps. `office` is the one thread that holds them, as the `books`. All
//! other threads read the board in `hub`, so that none can hold up another.

mod asking;
mod books;
mod broker;
mod clock;
mod desk;
mod following;
mod gpsd;
mod health;
mod hub;
mod line;
pub mod log;
mod map_feed;
mod map_link;
mod mqtt;
mod notice;
mod office;
mod posting;
mod printer;
mod retention;
mod server_url;
mod settings;
mod simulation;
mod sinks;
mod sources;
mod spool;
pub mod summary;
#[cfg(test)]
mod tests;
mod tiles;
mod tls;
pub mod view;
mod watchdog;
mod web;

use std::io::Stdout;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};

use crate::direction_finding::TargetKind;
use crate::output::Writer;
use crate::pipeline::Outcome;
pub use asking::ask;
use books::Books;
pub use broker::Broker;
pub use desk::{
    Action, Activation, Alert, Announcement, Gap, Search, SearchAction, Start, Subject,
};
use health::SourceHealth;
pub use health::{DEAF_AFTER, Traits};
use hub::Hub;
pub use map_link::{MapAddress, MapLink};
use office::{Office, Policy};
use printer::Printer;
pub use settings::{Age, Body, Destination, Outlet, Settings, SinkSettings, Web, is_station_name};
pub use simulation::Simulation;
pub use sinks::{check_email, check_headers, check_webhook, send_test};
pub use sources::{Opening, Receiving, Sources};
use spool::Spool;
pub use tiles::Tiles;
use watchdog::Watchdog;

/// So many events may wait for the office before a source has to.
const QUEUED_EVENTS: usize = 256;

/// Runs until `stop` is set or every source has ended. Returns how each receiver did.
///
/// `note` is for standard error, and is given `greetings` once all has started.
pub fn run(
    settings: Settings,
    sources: Sources,
    stop: &AtomicBool,
    writer: Writer<Stdout>,
    (note, greetings): (fn(&str), Vec<String>),
) -> Result<Vec<Outcome>> {
    // A limit on a file's size is then an error like a full disk, and does not end the program.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    let log_name =
        settings.log.as_ref().map_or("the temporary log".into(), |it| it.display().to_string());
    let (mut books, opening) = Books::open(&settings).context(log_name)?;
    let notes = Arc::new(Spool::start(move |text: String| note(&text))?);
    let noting = notes.clone();
    let (hub, tasks) = Hub::new(settings, move |text| _ = noting.offer(text));
    let health = |it: &Receiving| SourceHealth::new(it.traits.clone(), Instant::now());
    hub.board().health.sources = sources.receivers.iter().map(health).collect();
    opening.warnings.into_iter().for_each(|text| hub.note(text));
    posting::open(&hub, &books);
    posting::commit(&hub, &mut books);
    let open = books.desk.alerts.values().filter(|alert| alert.is_open()).count();
    if open > 0 {
        hub.note(format!(
            "open alerts from before this start: {open}; rx406 alert list shows them"
        ));
    }

    let started = start_parts(&hub, writer);
    let ran = started.and_then(|printer| {
        greetings.into_iter().for_each(|text| hub.note(text));
        if hub.settings.has_no_source {
            let text = "there is none, so this station hears nothing";
            // It was asked for, and so is not announced as a failure.
            hub.board().health.set_fault("source", Some(text.into()), true);
            hub.set_deafness("source", Some(text.into()));
            hub.note("with no source, this station hears nothing".into());
        }
        // A team that resumes a search has somewhere to go before the next burst.
        if hub
            .homing()
            .is_some_and(|it| it.targets.iter().any(|it| it.kind != TargetKind::Position))
        {
            printer.show_homing();
        }
        let watchdog = Watchdog::new(&hub, &books, opening.clock_fault);
        let policy =
            |it: &Receiving| Policy { files_unread: it.files_unread, exit_after: it.exit_after };
        let policies = sources.receivers.iter().map(policy).collect();
        let mut office = Office {
            hub: &hub,
            printer: &printer,
            books,
            watchdog,
            tasks,
            policies,
            have_sources_ended: false,
        };
        let outcomes = receive(&mut office, sources, stop);
        printer.flush();
        office.close();
        outcomes
    });
    notes.flush();
    ran
}

/// Their threads run until the program ends.
fn start_parts(hub: &Arc<Hub>, writer: Writer<Stdout>) -> Result<Printer> {
    web::start(hub)?;
    sinks::start(hub)?;
    if let Some(address) = hub.settings.gpsd.clone() {
        hub.spawn("gpsd", move |hub| gpsd::locate(hub, &address))?;
    }
    if let Some(path) = hub
        .settings
        .log
        .clone()
        .filter(|_| hub.settings.keep.or(hub.settings.keep_owners).is_some())
    {
        hub.spawn("pruning", move |hub| retention::run(hub, &path))?;
    }
    for address in hub.settings.maps.clone() {
        hub.spawn("map", move |hub| map_feed::run(hub, &address))?;
    }
    Ok(Printer::start(hub, writer)?)
}

fn receive(office: &mut Office, sources: Sources, stop: &AtomicBool) -> Result<Vec<Outcome>> {
    let (hub, printer, registry) = (office.hub, office.printer, &sources.registry);
    let (tell, events) = crossbeam_channel::bounded(QUEUED_EVENTS);
    thread::scope(|scope| {
        let named = |name: &str| thread::Builder::new().name(name.into());
        let start = || {
            for broker in &sources.networks {
                let tell = tell.clone();
                named("merge").spawn_scoped(scope, move || {
                    mqtt::merge(hub, printer, broker, registry, stop);
                    // The office runs for as long as any source holds its channel.
                    drop(tell);
                })?;
            }
            let start = |(index, receiver): (usize, _)| {
                let tell = tell.clone();
                named("source")
                    .spawn_scoped(scope, move || Receiving::run(receiver, hub, index, &tell))
            };
            sources.receivers.into_iter().enumerate().map(start).collect::<Result<Vec<_>, _>>()
        };
        let threads =
            start().inspect_err(|_| stop.store(true, std::sync::atomic::Ordering::Relaxed));
        // With no source, only a stop ends the office.
        let held = hub.settings.has_no_source.then_some(tell);
        let lost = office.run(&events, stop);
        drop(held);
        let join = |thread: thread::ScopedJoinHandle<Outcome>| {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        let outcomes = threads?.into_iter().map(join).collect();
        lost.map_or(Ok(outcomes), |cause| Err(anyhow!(cause)))
    })
}
