//! Random lives of a station, held against the rule that a distress which is heard reaches a person.
//!
//! The model knows the true time, which the station does not. It says when a page is a must and when
//! one would be a nuisance, and leaves the rest to the desk.

use std::collections::BTreeMap;

use fastrand::Rng;
use jiff::Timestamp;

use super::fixture::{SINK, at, open, relayed, sent, with_sink};
use crate::record::Class;
use crate::registry::Registry;
use crate::station::Settings;
use crate::station::books::Books;
use crate::station::clock::Moment;
use crate::station::desk::{Action, Alert, Announcement, Cause, Heard, Withdrawal};

const SEEDS: u64 = 150;
const STEPS: usize = 120;
const SILENCE_S: f64 = 900.0;
const HOUR_S: f64 = 3600.0;
const DAY_S: f64 = 24.0 * HOUR_S;
const AIRCRAFT: [(&str, &str); 2] = [("4A8443", "SE-ABC"), ("4A8444", "SE-ABD")];

/// What the model knows of one beacon.
#[derive(Default)]
struct Beacon {
    /// The true time of its last distress.
    last_distress_s: Option<f64>,
    /// Whether it has cancelled since then, or has been heard in an announced test.
    has_stopped: bool,
    /// Whether anything has happened since then that leaves a station in doubt.
    is_doubtful: bool,
    /// Whether the sink has yet to take a page for it.
    awaits_page: bool,
    /// Each announcement's number, start and end.
    tests: Vec<(i64, Timestamp, Timestamp)>,
}

struct World {
    random: Rng,
    settings: Settings,
    books: Books,
    true_s: f64,
    /// How far this computer's clock and another station's are ahead.
    clock_error_s: f64,
    peer_error_s: f64,
    boot: (u32, f64),
    beacons: [Beacon; 2],
    /// What the sink is being sent: an alert, its revision, and its beacon if it is a page.
    under_way: Vec<(i64, u32, Option<usize>)>,
    /// The `uid` and the beacon that each number has stood for.
    numbers: BTreeMap<i64, (String, usize)>,
    story: Vec<String>,
    pages: usize,
}

impl World {
    fn now(&self) -> Moment {
        let (boot, booted_s) = self.boot;
        Moment {
            time: at(self.true_s + self.clock_error_s),
            boot,
            uptime_s: self.true_s - booted_s,
        }
    }

    fn pick<T: Copy, const N: usize>(&mut self, choices: [T; N]) -> T {
        choices[self.random.usize(..N)]
    }

    #[track_caller]
    fn require(&self, holds: bool, rule: &str) {
        assert!(holds, "{rule}, after:\n{}", self.story.join("\n"));
    }

    fn doubt_all(&mut self) {
        self.beacons.iter_mut().for_each(|beacon| beacon.is_doubtful = true);
    }

    fn beacon_of(&self, alert: &Alert) -> usize {
        let registration = self.books.desk.activations[&alert.id].record.registration.as_deref();
        AIRCRAFT.iter().position(|it| Some(it.1) == registration).unwrap()
    }

    fn alerts_of(&self, which: usize) -> impl Iterator<Item = &Alert> {
        self.books.desk.alerts.values().filter(move |alert| self.beacon_of(alert) == which)
    }

    fn step(&mut self) {
        self.true_s += 5.0 + 50.0 * self.random.f64();
        let which = self.random.usize(..AIRCRAFT.len());
        let what = match self.random.u32(..100) {
            0..45 => self.burst(which),
            45..52 => {
                let seconds = self.pick([300.0, 850.0, 901.0, 2.0 * HOUR_S, 9.0 * DAY_S]);
                self.true_s += seconds;
                format!("{seconds} s pass")
            }
            52..62 => self.act(which),
            62..67 => self.announce(which),
            67..70 => self.withdraw(which),
            70..76 => self.set_a_clock(),
            76..79 => self.restart(),
            _ => self.deliver(),
        };
        self.story.push(format!("{:.0} s, {:.0}: {what}", self.true_s, self.now().time));
        self.check_numbers();
    }

    fn burst(&mut self, which: usize) -> String {
        let (station, error_s) = self.pick([
            ("here", self.clock_error_s),
            ("here", self.clock_error_s),
            ("peer", self.peer_error_s),
        ]);
        let latitude = 59.0 + f64::from(self.random.u8(..100)) / 100.0;
        let kind = self.pick(["", "", "", "", "", "", "self_test=yes", "cancellation=yes"]);
        let more = match kind {
            "" => format!("latitude={latitude} longitude=17.9"),
            other => other.into(),
        };
        let stamp = at(self.true_s + error_s);
        let record = relayed(&sent(AIRCRAFT[which].0, &more, stamp), &Registry::default()).unwrap();
        let what = format!("{station} hears {which} at {stamp:.0}: {more}");
        self.story.push(format!("({what})"));
        let raisings = |world: &Self| -> Vec<_> {
            world.alerts_of(which).map(|it| (it.id, it.renewed)).collect()
        };
        let (before, now) = (raisings(self), self.now());
        // Another station's beat tells how its clock differs from this one's.
        let heard = Heard { time: now.time, ..Heard::new(record, station, now) };
        let filed = self.books.hear(heard, station == "peer");
        self.require(filed.is_some(), "a new burst is filed");
        let (filed, has_paged) = (filed.unwrap(), raisings(self) != before);

        let is_announced =
            self.beacons[which].tests.iter().any(|it| (it.1..=it.2).contains(&now.time));
        if kind == "self_test=yes" || is_announced {
            self.require(!has_paged && !filed.alert, "a test pages nobody");
            self.beacons[which].has_stopped |= filed.class == Class::AnnouncedTest;
        } else if kind == "cancellation=yes" {
            // One that seems older than the distress may be of an earlier one.
            let beacon = &mut self.beacons[which];
            beacon.has_stopped |= !beacon.is_doubtful;
            beacon.is_doubtful = true;
        } else {
            self.distress(which, has_paged);
            let position = self.books.desk.activations[&filed.activation_id.unwrap()].position;
            let is_current = position.is_some_and(|it| (it.place.latitude - latitude).abs() < 2e-3);
            self.require(is_current, "the position is that of the latest burst");
        }
        self.story.pop();
        what
    }

    fn distress(&mut self, which: usize, has_paged: bool) {
        let beacon = &self.beacons[which];
        let was_silent = beacon.last_distress_s.is_none_or(|last| self.true_s - last > SILENCE_S);
        if was_silent && !beacon.is_doubtful || beacon.has_stopped {
            self.require(has_paged, "a new distress pages");
        } else if !beacon.is_doubtful && beacon.tests.is_empty() {
            self.require(!has_paged, "a distress that goes on does not page again");
        }
        if was_silent {
            let is_owed = |it: &Alert| it.is_open() && it.owed.get(SINK) == Some(&Cause::Raised);
            let wants_a_person =
                self.alerts_of(which).any(|it| is_owed(it) && it.acknowledged.is_none());
            self.require(wants_a_person, "after a silence a distress needs a new acknowledgement");
        }
        let is_doubtful = self.clock_error_s != 0.0 || self.peer_error_s != 0.0;
        let beacon = &mut self.beacons[which];
        (beacon.last_distress_s, beacon.has_stopped) = (Some(self.true_s), false);
        beacon.is_doubtful = is_doubtful;
        beacon.awaits_page |= has_paged;
        if has_paged {
            // What is under way was sent before this distress, and does not tell of it.
            self.under_way.iter_mut().filter(|it| it.2 == Some(which)).for_each(|it| it.2 = None);
            self.pages += 1;
        }
    }

    fn act(&mut self, which: usize) -> String {
        let open = self.alerts_of(which).filter(|it| it.is_open()).last().map(|it| it.id);
        let close = Action::Close { decision: "Found".into() };
        let action = if self.random.bool() { Action::Acknowledge } else { close };
        let (what, now) = (format!("{action:?} {open:?}"), self.now().time);
        open.into_iter()
            .for_each(|id| self.books.desk.act(id, "Operator", action.clone(), now).unwrap());
        what
    }

    fn announce(&mut self, which: usize) -> String {
        let from_s = self.true_s + self.clock_error_s + self.pick([-30.0, 0.0, 200.0]);
        let (from, to) = (at(from_s), at(from_s + self.pick([120.0, HOUR_S])));
        let test: Announcement = format!("{},{from},{to}", AIRCRAFT[which].1).parse().unwrap();
        let now = self.now().time;
        self.books.desk.announce(Announcement { name: "Operator".into(), ..test }, now).unwrap();
        // A test that was over a week ago by the station's clock is forgotten.
        for beacon in &mut self.beacons {
            beacon.tests.retain(|it| self.books.desk.announcements.contains_key(&it.0));
        }
        self.beacons[which].tests.push((self.books.desk.ids.announcement, from, to));
        format!("{which} is announced from {from:.0} to {to:.0}")
    }

    fn withdraw(&mut self, which: usize) -> String {
        let (test, now) = (self.beacons[which].tests.pop(), self.now().time);
        if let Some((id, ..)) = test {
            assert!(self.books.desk.withdraw(&Withdrawal::One(id), "Operator", now));
            self.beacons[which].is_doubtful = true;
        }
        format!("{test:?} is withdrawn")
    }

    fn set_a_clock(&mut self) -> String {
        let error_s = self.pick([0.0, 0.0, 0.0, -600.0, 2.0 * HOUR_S, -9.0 * DAY_S, 730.0 * DAY_S]);
        let is_own = self.random.bool();
        *if is_own { &mut self.clock_error_s } else { &mut self.peer_error_s } = error_s;
        self.doubt_all();
        format!("{} clock is {error_s} s ahead", if is_own { "this" } else { "the peer's" })
    }

    fn restart(&mut self) -> String {
        let open_alerts = |books: &Books| -> Vec<_> {
            let open = books.desk.alerts.values().filter(|it| it.is_open());
            open.map(|it| (it.uid.clone(), it.acknowledged.clone())).collect()
        };
        let before = open_alerts(&self.books);
        self.books.commit().1.unwrap();
        // The log is let go before it is opened again.
        self.books = open(&Settings::default());
        self.books = open(&self.settings);
        self.require(open_alerts(&self.books) == before, "open alerts outlast a restart");
        self.under_way.clear();
        if self.random.bool() {
            return "the program restarts".into();
        }
        // A computer with no clock of its own goes on from the time at which it stopped.
        let off_s = self.pick([30.0, 9.0 * DAY_S]);
        self.true_s += off_s;
        self.clock_error_s -= self.pick([0.0, off_s]);
        self.boot = (self.boot.0 + 1, self.true_s);
        self.doubt_all();
        format!("the computer was off for {off_s} s")
    }

    /// The sink takes what was under way, and is sent what it is owed now.
    fn deliver(&mut self) -> String {
        let taken = std::mem::take(&mut self.under_way);
        for &(id, revision, page) in &taken {
            self.books.desk.delivered(id, SINK, revision);
            page.into_iter().for_each(|which| self.beacons[which].awaits_page = false);
        }
        let sending = |alert: &Alert| {
            let is_page = *alert.owed.get(SINK)? == Cause::Raised;
            Some((alert.id, alert.revision, is_page.then(|| self.beacon_of(alert))))
        };
        self.under_way = self.books.desk.alerts.values().filter_map(sending).collect();
        self.books.commit().1.unwrap();
        self.books.desk.forget_what_is_over();
        format!("the sink takes {taken:?}")
    }

    fn check_numbers(&mut self) {
        for alert in self.books.desk.alerts.values() {
            let own = (alert.uid.clone().unwrap(), self.beacon_of(alert));
            let first = self.numbers.entry(alert.id).or_insert(own.clone()).clone();
            self.require(first == own, "a number is never given to another alert");
        }
    }
}

#[test]
fn every_distress_that_is_heard_reaches_a_person() {
    let mut pages = 0;
    for seed in 0..SEEDS {
        let folder = tempfile::tempdir().unwrap();
        let settings = Settings { log: Some(folder.path().join("log")), ..with_sink() };
        let mut world = World {
            random: Rng::with_seed(seed),
            books: open(&settings),
            settings,
            true_s: 0.0,
            clock_error_s: 0.0,
            peer_error_s: 0.0,
            boot: (0, 0.0),
            beacons: Default::default(),
            under_way: Vec::new(),
            numbers: BTreeMap::new(),
            story: vec![format!("seed {seed}")],
            pages: 0,
        };
        (0..STEPS).for_each(|_| world.step());
        world.deliver();
        world.deliver();
        world.require(world.beacons.iter().all(|it| !it.awaits_page), "every page is delivered");
        pages += world.pages;
    }
    assert!(pages > 5 * SEEDS as usize, "only {pages} pages");
}
