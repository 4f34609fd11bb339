//! Starts and closes searches, and gives them their activations and bearings.

use jiff::{SignedDuration, Timestamp};

use super::activation::{Activation, SILENCE};
use super::alert::Signed;
use super::entry::Entry;
use super::search::{Reported, Search, Start};
use super::state::Desk;
use crate::direction_finding::Bearing;
use crate::geo::Place;
use crate::limits;
use crate::record::{Class, NameError};

/// The least that a beacon's battery lasts. A distress that is older is another event.
const ONE_EVENT: SignedDuration = SignedDuration::from_hours(24);

impl Desk {
    /// `latest` is the last activation that the log has of the beacon. Returns the search's number.
    pub fn start_search(
        &mut self,
        start: Start,
        latest: Option<&Activation>,
        by: Signed,
    ) -> Result<i64, String> {
        let open = self.searches.values().rfind(|it| it.is_for(&start.beacon)).map(|it| it.id);
        let (id, time) = (open.unwrap_or(self.ids.search + 1), by.time);
        if open.is_none() {
            if self.searches.len() >= limits::SEARCHES {
                return Err(format!(
                    "{} searches are open already; close some with rx406 search close",
                    limits::SEARCHES
                ));
            }
            let mut search = Search {
                id,
                beacon: start.beacon,
                hex_id: None,
                registration: None,
                opened: by,
                closed: None,
                reported: None,
                activations: Vec::new(),
                followed: false,
            };
            // Yesterday's self-test must not lead a team to the home airfield.
            let is_current = |it: &&Activation| {
                let longest = if it.class == Class::Distress { ONE_EVENT } else { SILENCE };
                start.looks_back || time.duration_since(it.last) < longest
            };
            latest.filter(is_current).into_iter().for_each(|it| search.take_in(it));
            self.ids.search = id;
            self.entries.push(Entry::Search(search.clone().into()));
            self.searches.insert(id, search);
        } else if start.beacon.whole_hex_id().is_some() {
            // An aircraft may carry several beacons, and now it is known which one is sought.
            self.change_search(id, |it| {
                if it.hex_id.is_none() {
                    it.beacon = start.beacon;
                }
            })?;
        }
        start.reported.into_iter().try_for_each(|place| self.report(id, place, time))?;
        if start.follows {
            self.follow(id)?;
        }
        Ok(id)
    }

    /// The open search for an activation's beacon, which is started if there is none.
    pub fn search_for(&mut self, activation: &Activation, by: Signed) -> Result<i64, String> {
        let beacon = activation.hex_id.parse().map_err(|it: NameError| it.to_string())?;
        let start = Start { beacon, reported: None, follows: false, looks_back: true };
        let id = self.start_search(start, Some(activation), by)?;
        self.change_search(id, |search| {
            if !search.activations.contains(&activation.id) {
                search.take_in(activation);
            }
        })?;
        Ok(id)
    }

    pub fn report(&mut self, id: i64, place: Place, time: Timestamp) -> Result<(), String> {
        self.change_search(id, |it| it.reported = Some(Reported { place, time }))
    }

    /// A station follows one beacon at a time.
    pub fn follow(&mut self, id: i64) -> Result<(), String> {
        self.change_search(id, |it| it.followed = true)?;
        let others: Vec<_> = self.searches.keys().copied().filter(|it| *it != id).collect();
        others.into_iter().try_for_each(|other| self.change_search(other, |it| it.followed = false))
    }

    pub fn close_search(&mut self, id: i64, by: Signed) -> Result<(), String> {
        self.change_search(id, |it| (it.closed, it.followed) = (Some(by), false))?;
        self.searches.remove(&id);
        Ok(())
    }

    /// The open one that an activation belongs to.
    pub fn search_of(&self, activation: i64) -> Option<&Search> {
        self.searches.values().rfind(|it| it.activations.contains(&activation))
    }

    /// An array's, which needs no search.
    pub fn add_bearing(&mut self, activation: i64, bearing: Bearing) {
        let search = self.search_of(activation).map(|it| it.id);
        self.entries.push(Entry::Bearing { activation, search, bearing });
    }

    pub fn add_to_search(&mut self, id: i64, bearings: Vec<Bearing>) -> Result<(), String> {
        let activation = self.open_search(id)?.activations.last().copied().unwrap_or(0);
        let entry = |bearing| Entry::Bearing { activation, search: Some(id), bearing };
        self.entries.extend(bearings.into_iter().map(entry));
        Ok(())
    }

    /// Gives an activation that has just been heard to each search that is for its beacon.
    pub(super) fn offer_to_searches(&mut self, id: i64) {
        let Some(heard) = self.activations.get(&id) else { return };
        for search in self.searches.values_mut().filter(|it| !it.activations.contains(&id)) {
            // An aircraft may get a new beacon while a search for its registration is left open.
            let last = search.activations.last().and_then(|it| self.activations.get(it));
            let gives_way = |it: &Activation| {
                it.class == Class::SelfTest || heard.last.duration_since(it.last) > ONE_EVENT
            };
            // A test of the life raft's beacon must not cost a team the last position of the wreck.
            let is_free = search.hex_id.is_none()
                || heard.class == Class::Distress && last.is_some_and(gives_way);
            if search.hex_id.as_ref() == Some(&heard.hex_id)
                || is_free && search.beacon.fits(&heard.record)
            {
                search.take_in(heard);
                self.entries.push(Entry::Search(search.clone().into()));
            }
        }
    }

    fn open_search(&mut self, id: i64) -> Result<&mut Search, String> {
        self.searches.get_mut(&id).ok_or_else(|| format!("search {id} is closed; start another"))
    }

    fn change_search(&mut self, id: i64, change: impl FnOnce(&mut Search)) -> Result<(), String> {
        let search = self.open_search(id)?;
        let before = search.clone();
        change(search);
        if *search != before {
            let entry = Entry::Search(search.clone().into());
            self.entries.push(entry);
        }
        Ok(())
    }
}
