//! Keeps a team's map up to date with the open searches and the beacons that are on the air.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::Result;
use jiff::SignedDuration;

use super::clock::now;
use super::desk::{Activation, SILENCE};
use super::hub::Hub;
use super::log::Filter;
use super::map_link::{MapAddress, MapLink};
use crate::direction_finding::Plot;
use crate::output::export::cot::{self, Mark};

/// Everything is sent again this often, for a map that has just joined or has missed a packet.
const REPEAT: Duration = Duration::from_secs(30);
/// A map drops what has not been sent for this long.
const STALE: SignedDuration = SignedDuration::from_mins(10);
/// Changes that come together are sent together.
const LEAST_PAUSE: Duration = Duration::from_millis(500);
const RETRY: Duration = Duration::from_secs(2);
const MOST_BEACONS: usize = 100;

/// Runs until the program ends.
pub fn run(hub: &Hub, address: &MapAddress) {
    let (part, mut shown) = (format!("map at {address}"), BTreeMap::new());
    loop {
        // A map that closes each connection has not failed, as long as it takes the next.
        let (mut has_sent, mut all_sent) = (false, None::<Instant>);
        let ended = MapLink::open(address).and_then(|mut link| -> Result<()> {
            loop {
                let (version, repeats) =
                    (hub.board().version, all_sent.is_none_or(|it| it.elapsed() >= REPEAT));
                shown = update(hub, &mut link, &shown, repeats)?;
                (has_sent, all_sent) =
                    (true, if repeats { Some(Instant::now()) } else { all_sent });
                hub.set_fault(&part, None);
                std::thread::sleep(LEAST_PAUSE);
                hub.wait_for_change(version, REPEAT);
            }
        });
        if !has_sent {
            hub.set_fault(&part, ended.err().map(|error| format!("{error:#}")));
            std::thread::sleep(RETRY);
        }
    }
}

/// Sends what differs from `shown`, or with `repeats` all. Returns what the map then shows.
fn update(
    hub: &Hub,
    link: &mut MapLink,
    shown: &BTreeMap<String, Mark>,
    repeats: bool,
) -> Result<BTreeMap<String, Mark>> {
    let (plots, now) = (plots(hub)?, now());
    let marks = plots.iter().flat_map(|plot| cot::marks(plot, hub.settings.simulated));
    let marks: BTreeMap<_, _> =
        marks.filter(|it| it.is_shown).map(|it| (it.uid.clone(), it)).collect();
    let gone = shown.values().filter(|it| !marks.contains_key(&it.uid)).map(|it| it.removal(now));
    let changed = marks.values().filter(|it| repeats || shown.get(&it.uid) != Some(it));
    link.send(&gone.chain(changed.map(|it| it.event(now, STALE))).collect::<Vec<_>>())?;
    Ok(marks)
}

fn plots(hub: &Hub) -> Result<Vec<Plot>> {
    let (board, now) = (hub.board(), now());
    let is_alerted = |it: &Activation| board.alerts.get(&it.id).is_some_and(|it| it.is_open());
    let is_current =
        |it: &&Activation| is_alerted(it) || now.duration_since(it.last).abs() < SILENCE;
    let mut current: Vec<_> = board.activations.values().rev().filter(is_current).collect();
    current.sort_by_key(|it| !is_alerted(it));
    let current: Vec<_> = current.into_iter().take(MOST_BEACONS).cloned().collect();
    drop(board);
    hub.read_log(move |reader| {
        let (searches, all) = (reader.searches(true)?, Filter::default());
        let is_alone =
            |it: &&Activation| searches.iter().all(|search| !search.activations.contains(&it.id));
        let alone = current.iter().filter(is_alone).map(|it| reader.plot_of_activation(it, &all));
        alone.chain(searches.iter().map(|it| reader.plot_of_search(it, &all))).collect()
    })
}
