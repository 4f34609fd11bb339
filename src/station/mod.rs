//! The ground station: a log, alerts, a console, and other stations.
//!
//! `desk` decides and `log` keeps. `hub` shares the two among the threads: the receiver's, the
//! console's, and one for each sink, so that none can hold up another.

mod activation;
mod alert;
mod announcement;
mod broker;
mod delivery;
mod desk;
mod gpsd;
mod health;
mod heard;
mod hub;
pub mod log;
pub mod mqtt;
mod settings;
mod simulation;
#[cfg(test)]
mod tests;
pub mod view;
mod web;

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

pub use activation::Activation;
pub use announcement::Announcement;
pub use broker::Broker;
pub use delivery::check_webhook;
use desk::Desk;
pub use heard::now;
pub use hub::Hub;
use log::{Entry, Log};
pub use settings::{Outlet, Settings, Web, is_station_name};
pub use simulation::Simulation;
pub use web::check_tiles;

const TICK: Duration = Duration::from_secs(1);
const TICKS_A_MARK: u64 = 60;
/// How long a station that is stopping waits for its sinks.
const FAREWELL: Duration = Duration::from_secs(2);

/// Starts every part that the settings name. They run until the program ends.
pub fn start(
    settings: Settings,
    warn: impl Fn(String) + Send + Sync + 'static,
) -> Result<Arc<Hub>> {
    let name =
        settings.log.as_ref().map_or("the temporary log".into(), |it| it.display().to_string());
    let (mut log, fault) = match Log::open(settings.log.as_deref()) {
        Err(error) if log::is_disk_failure(&error) => {
            (Log::open(None)?, Some(format!("{name}: {error:#}; nothing is kept until a restart")))
        }
        log => (log.context(name.clone())?, None),
    };
    // Otherwise an invented distress could be published, or resume as a real alert.
    for first in log.bursts_after(0, 1) {
        let [held, wanted] =
            [first.record.source.as_deref() == Some(Simulation::NAME), settings.simulated]
                .map(|simulated| if simulated { "simulated" } else { "real" });
        ensure!(
            held == wanted,
            "{name}: it holds {held} bursts; name another --log for {wanted} ones"
        );
    }
    if let Some(stopped) = log.reader.mark("running") {
        let lost_s = now().duration_since(stopped).as_secs_f64().max(0.0);
        log.add(Entry::Gap { time: now(), lost_s, cause: "the station was not running".into() });
    }
    let desk = Desk::resume(log, &settings).context(name)?;
    let hub = Arc::new(Hub::new(settings, desk, warn));
    hub.set_fault("log file", fault);
    hub.mark_running();
    let open = hub.state().desk.alerts.values().filter(|alert| alert.is_open()).count();
    if open > 0 {
        hub.warn(format!("open alerts from before this start: {open}"));
    }
    web::start(&hub)?;
    delivery::start(&hub)?;
    if let Some(broker) = hub.settings.mqtt.clone() {
        spawn("mqtt", &hub, move |hub| mqtt::publish(hub, &broker))?;
    }
    if let Some(address) = hub.settings.gpsd.clone() {
        spawn("gpsd", &hub, move |hub| locate(hub, &address))?;
    }
    spawn("ticker", &hub, tick)?;
    Ok(hub)
}

/// Gives the sinks a moment to finish. What they miss is sent after the next start.
pub fn stop(hub: &Hub) {
    let deadline = Instant::now() + FAREWELL;
    let is_settled = |desk: &Desk| {
        let is_published = hub.settings.mqtt.is_none() || mqtt::is_caught_up(desk);
        (is_published && desk.alerts.values().all(|alert| alert.owed.is_empty())).then_some(())
    };
    while hub.look_for(FAREWELL / 20, is_settled).is_none() && Instant::now() < deadline {}
    hub.mark_running();
}

fn spawn(name: &str, hub: &Arc<Hub>, work: impl FnOnce(&Hub) + Send + 'static) -> Result<()> {
    let hub = hub.clone();
    thread::Builder::new().name(name.into()).spawn(move || work(&hub))?;
    Ok(())
}

fn locate(hub: &Hub, address: &str) {
    loop {
        let Err(error) = gpsd::watch(address, |place| {
            hub.state().here = Some(place);
            hub.set_fault("navigation", None);
        });
        // A team may have moved far from --station.
        hub.state().here = None;
        hub.set_fault("navigation", Some(format!("gpsd: {error:#}")));
        thread::sleep(TICK);
    }
}

fn tick(hub: &Hub) {
    for count in 1u64.. {
        thread::sleep(TICK);
        let deafness = hub.state().health.deafness();
        hub.set_fault("receiver", deafness);
        if count.is_multiple_of(TICKS_A_MARK) {
            hub.mark_running();
        } else {
            // This tries again what could not be written.
            hub.change(|_| {});
        }
        hub.homing().iter().for_each(|view| hub.emit("homing", || serde_json::json!(view)));
        hub.emit("health", || {
            let state = hub.state();
            let mut view = state.health.view();
            state.here.iter().for_each(|here| view["here"] = serde_json::json!(here));
            view
        });
    }
}
