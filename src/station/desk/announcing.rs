//! Makes and withdraws announcements. None is ever taken out of the log.

use jiff::Timestamp;

use super::alert::Signed;
use super::announcement::{Announcement, LONGEST, SETTINGS};
use super::entry::Entry;
use super::state::Desk;
use crate::identity::plain;
use crate::limits;
use crate::record::BeaconName;

/// Which announcements to withdraw.
pub enum Withdrawal {
    One(i64),
    /// All for a Hex ID, a registration or an address.
    Beacon(String),
}

impl Desk {
    pub fn announce(&mut self, announcement: Announcement, now: Timestamp) -> Result<(), String> {
        let announcement = announcement.checked()?;
        // Another station may yet catch up with bursts of a test that is over.
        self.announcements.retain(|_, it| now.duration_since(it.to) < LONGEST);
        if announcement.to < now {
            return Err(format!(
                "that test is already over: it ends at {:.0}, and it is now {now:.0}; times are in UTC",
                announcement.to
            ));
        }
        if self.standing().count() >= limits::ANNOUNCEMENTS {
            let most = limits::ANNOUNCEMENTS;
            return Err(format!("{most} tests are announced already; withdraw some"));
        }
        self.add_announcement(announcement, now);
        Ok(())
    }

    /// Makes the settings' announcements those that are given. One that a person has withdrawn stays
    /// so, or a restart would silence the beacon again.
    pub fn announce_from_settings(&mut self, wanted: &[Announcement], now: Timestamp) {
        let standing: Vec<_> =
            self.standing().filter(|it| it.is_from_settings()).cloned().collect();
        for old in standing.iter().filter(|old| old.to >= now) {
            if !wanted.iter().any(|it| it.is_same_test(old)) {
                self.withdraw(&Withdrawal::One(old.id), SETTINGS, now);
            }
        }
        let may_matter = |it: &&Announcement| now.duration_since(it.to) < LONGEST;
        for new in wanted.iter().filter(may_matter) {
            let is_made = |it: &Announcement| {
                let is_taken_out = it.withdrawn.as_ref().is_some_and(|by| by.name == SETTINGS);
                it.is_from_settings() && it.is_same_test(new) && !is_taken_out
            };
            if !self.announcements.values().any(is_made) {
                self.add_announcement(new.clone(), now);
            }
        }
    }

    /// Returns whether there were any.
    pub fn withdraw(&mut self, which: &Withdrawal, name: &str, now: Timestamp) -> bool {
        let is_meant = |it: &Announcement| match which {
            Withdrawal::One(id) => it.id == *id,
            Withdrawal::Beacon(beacon) => {
                beacon.parse().is_ok_and(|name: BeaconName| name.bare() == plain(it.beacon()))
            }
        };
        let before = self.entries.len();
        for it in self.announcements.values_mut().filter(|it| it.withdrawn.is_none()) {
            if is_meant(it) {
                it.withdrawn = Some(Signed::new(name, now, "Withdrawn"));
                self.entries.push(Entry::Announcement(it.clone()));
            }
        }
        self.entries.len() > before
    }

    /// Those that have not been withdrawn.
    pub fn standing(&self) -> impl Iterator<Item = &Announcement> {
        self.announcements.values().filter(|it| it.withdrawn.is_none())
    }

    fn add_announcement(&mut self, announcement: Announcement, now: Timestamp) {
        self.ids.announcement += 1;
        let announcement =
            Announcement { id: self.ids.announcement, made: Some(now), ..announcement };
        self.announcements.insert(announcement.id, announcement.clone());
        self.entries.push(Entry::Announcement(announcement));
    }
}
