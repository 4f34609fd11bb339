//! Keeps up with one chosen beacon: when it is next due, how strong it was, and where it says it is.

use std::collections::VecDeque;

use jiff::Timestamp;
use serde::Serialize;

use crate::geo::{Course, Place, Position, notation};
use crate::identity::plain;
use crate::message::schedule;
use crate::record::{Direction, Record, rounded};

const KEPT_LEVELS: usize = 12;
/// A burst that was not read may be the beacon's within this of its frequency and its schedule.
const SAME_FREQUENCY_HZ: f64 = 150.0;
const SLACK_S: f64 = 0.5;
/// From a burst's start until its record has surely come.
const DELAY_S: f64 = 1.5;
const CUE_S: f64 = 3.0;
const OVERLOAD_DBFS: f64 = -3.0;

pub struct Follower {
    wanted: String,
    /// The last burst that was read. Its beacon is followed from then on.
    beacon: Option<Record>,
    position: Option<Position>,
    levels: VecDeque<Level>,
    last_clipping: Option<Timestamp>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Level {
    pub time: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level_dbfs: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cn0_dbhz: Option<f64>,
    /// False for a burst that only had the beacon's frequency and schedule.
    pub confirmed: bool,
    pub overloaded: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Whereabouts {
    #[serde(flatten)]
    pub position: Position,
    pub age_s: f64,
    pub dms: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub utm: Option<String>,
    pub link: String,
    #[serde(flatten)]
    pub course: Option<Course>,
}

/// What a team is shown. Serialised, it is a record of the type `homing`.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Homing {
    #[serde(rename = "type")]
    kind: &'static str,
    schema: u8,
    pub follow: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hex_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration: Option<String>,
    /// Seconds until the next burst may start, and until it must have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub due_s: Option<[f64; 2]>,
    pub cue: bool,
    /// Oldest first.
    pub levels: Vec<Level>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trend_db: Option<f64>,
    pub overloaded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub here: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<Whereabouts>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub array: Option<Direction>,
}

fn seconds(from: Timestamp, to: Timestamp) -> f64 {
    to.duration_since(from).as_secs_f64()
}

impl Follower {
    /// `wanted` is the start of a Hex ID, or a registration.
    pub fn new(wanted: &str) -> Self {
        Self {
            wanted: wanted.trim().into(),
            beacon: None,
            position: None,
            levels: VecDeque::new(),
            last_clipping: None,
        }
    }

    pub fn note_clipping(&mut self, time: Timestamp) {
        self.last_clipping = Some(time);
        // The news of it may come just after the burst.
        if let Some(last) = self.levels.back_mut().filter(|it| seconds(it.time, time) < DELAY_S) {
            last.overloaded = true;
        }
    }

    fn is_wanted(&self, record: &Record) -> bool {
        let (Some(hex_id), wanted) = (&record.hex_id, plain(&self.wanted)) else { return false };
        match &self.beacon {
            Some(followed) => followed.hex_id == record.hex_id,
            None => {
                hex_id.starts_with(&wanted)
                    || record.registration.as_deref().map(plain) == Some(wanted)
            }
        }
    }

    fn may_be_its(&self, record: &Record, time: Timestamp) -> Option<bool> {
        let (beacon, since_s) = (self.beacon.as_ref()?, seconds(self.levels.back()?.time, time));
        let is_near = (record.offset_hz? - beacon.offset_hz?).abs() < SAME_FREQUENCY_HZ;
        let [earliest_s, _] = self.window_s(since_s - SLACK_S)?;
        Some(
            record.hex_id.is_none()
                && record.generation == beacon.generation
                && is_near
                && since_s > earliest_s - SLACK_S,
        )
    }

    /// Returns whether the burst is the followed beacon's, or may be.
    pub fn observe(&mut self, record: &Record) -> bool {
        let Some(time) = record.time else { return false };
        let confirmed = self.is_wanted(record);
        if confirmed {
            self.beacon = Some(record.clone());
            self.position = Position::newer(self.position, record.position(time));
        } else if self.may_be_its(record, time) != Some(true) {
            return false;
        }
        let overloaded =
            record.level_dbfs > Some(OVERLOAD_DBFS) || self.last_clipping >= Some(time);
        let level = Level {
            time,
            level_dbfs: record.level_dbfs,
            cn0_dbhz: record.cn0_dbhz,
            confirmed,
            overloaded,
        };
        // Other stations' bursts may come late.
        self.levels.insert(self.levels.partition_point(|it| it.time < time), level);
        self.levels.drain(..self.levels.len().saturating_sub(KEPT_LEVELS));
        true
    }

    /// For each schedule that the beacon may be keeping, the stages from its present one on.
    fn schedules_s(&self) -> Option<Vec<Vec<[f64; 2]>>> {
        let beacon = self.beacon.as_ref()?;
        let all = schedule::schedules(beacon.generation, beacon.beacon_type);
        let times: Vec<_> = self.levels.iter().rev().take(4).map(|it| it.time).collect();
        let intervals_s: Vec<f64> = times.windows(2).map(|it| seconds(it[1], it[0])).collect();
        let fitting = |&interval_s: &f64| {
            let holds =
                |[least, most]: &[f64; 2]| (least - SLACK_S..=most + SLACK_S).contains(&interval_s);
            let rests = all.iter().filter_map(|it| Some(it[it.iter().position(holds)?..].to_vec()));
            Some(rests.collect::<Vec<_>>()).filter(|it| !it.is_empty())
        };
        let longest_s = all.iter().map(|it| it[it.len() - 1][0]).fold(0.0, f64::max);
        Some(match (intervals_s.iter().find_map(fitting), &intervals_s[..]) {
            (Some(fitting), _) => fitting,
            // A training beacon keeps a time of its own.
            (None, &[a, b, ..])
                if a.max(b) < 1.15 * a.min(b) && a.min(b) > 1.0 && a < 1.9 * longest_s =>
            {
                vec![vec![[a.min(b) - SLACK_S, a.max(b) + SLACK_S]]]
            }
            _ => all.iter().map(|it| it.to_vec()).collect(),
        })
    }

    /// The first time after the last burst, still open at `since_s`, in which another may start.
    fn window_s(&self, since_s: f64) -> Option<[f64; 2]> {
        // After a miss or two the beacon has more likely gone on to its next stage.
        let repeats = |stage: [f64; 2], is_last: bool| {
            let times = (since_s / stage[1]).ceil().max(1.0);
            // After so many misses the windows run together, and foretell nothing.
            let is_distinct = times * (stage[1] - stage[0]) < stage[0];
            (times <= 2.0 || is_last && is_distinct).then(|| stage.map(|it| it * times))
        };
        let schedules = self.schedules_s()?;
        let stages = schedules
            .iter()
            .flat_map(|it| it.iter().zip(1..).map(|(stage, at)| (*stage, at == it.len())));
        let mut windows: Vec<_> =
            stages.filter_map(|(stage, is_last)| repeats(stage, is_last)).collect();
        windows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        // Windows that overlap are one.
        windows.into_iter().reduce(|first, next| {
            [first[0], if next[0] <= first[1] { first[1].max(next[1]) } else { first[1] }]
        })
    }

    pub fn view(&self, now: Timestamp, here: Option<Place>) -> Homing {
        let tenths = |value: f64| rounded(value, 10.0);
        let since_s = self.levels.back().map(|last| seconds(last.time, now));
        let due_s = since_s.and_then(|since_s| {
            Some(self.window_s(since_s - DELAY_S)?.map(|it| tenths(it - since_s)))
        });
        let mut levels = self.levels.iter().rev().filter_map(|it| it.level_dbfs);
        let whereabouts = |position: Position| Whereabouts {
            position,
            age_s: seconds(position.time, now).round(),
            dms: notation::degrees_minutes_seconds(position.place),
            utm: notation::utm(position.place),
            link: notation::geo_link(position.place, position.resolution_m),
            course: here.map(|here| here.course_to(position.place)).map(|it| Course {
                distance_m: it.distance_m.round(),
                bearing_deg: tenths(it.bearing_deg),
            }),
        };
        let beacon = self.beacon.as_ref();
        Homing {
            kind: "homing",
            schema: 1,
            follow: self.wanted.clone(),
            hex_id: beacon.and_then(|it| it.hex_id.clone()),
            registration: beacon.and_then(|it| it.registration.clone()),
            due_s,
            cue: due_s.is_some_and(|[earliest_s, _]| earliest_s <= CUE_S),
            levels: self.levels.iter().cloned().collect(),
            trend_db: levels.next().zip(levels.next()).map(|(last, before)| tenths(last - before)),
            overloaded: self.levels.back().is_some_and(|it| it.overloaded)
                || self.last_clipping.is_some_and(|at| seconds(at, now) < 2.0),
            here,
            position: self.position.map(whereabouts),
            array: beacon.and_then(Record::direction),
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::SignedDuration;

    use super::*;
    use crate::message::first_generation::encode;
    use crate::registry::Registry;

    fn at(seconds: f64) -> Timestamp {
        Timestamp::UNIX_EPOCH + SignedDuration::from_secs_f64(seconds)
    }

    fn burst(protocol: &str, seconds: f64, offset_hz: f64, level_dbfs: f64) -> Record {
        let fields = [
            ("country_code", "265"),
            ("aircraft_address", "4A8443"),
            ("latitude", "59.35444"),
            ("longitude", "17.94222"),
        ];
        let hex = encode(protocol, &fields).unwrap().hex(1..=144);
        Record {
            time: Some(at(seconds)),
            offset_hz: Some(offset_hz),
            level_dbfs: Some(level_dbfs),
            ..Record::from_hex(&hex, &Registry::default(), false).unwrap()
        }
    }

    #[test]
    fn the_countdown_keeps_to_the_beacons_own_schedule() {
        for (protocol, heard_s, now_s, due_s) in [
            ("standard-location-address", &[0.0][..], 10.0, [37.5, 42.5]),
            ("standard-location-address", &[0.0], 60.0, [35.0, 45.0]),
            ("standard-location-address", &[0.0, 100.0, 200.0], 201.0, [46.5, 51.5]),
            ("standard-location-address", &[0.0, 20.0, 40.0], 41.0, [18.5, 19.5]),
            ("elt-dt-address", &[0.0], 1.0, [3.8, 4.0]),
            ("elt-dt-address", &[0.0, 5.0, 15.0], 16.0, [8.8, 9.0]),
            ("elt-dt-address", &[0.0, 10.0], 35.0, [2.0, 5.0]),
            // After a crash, and as the automatic part of a combined ELT.
            ("elt-dt-address", &[0.0, 28.0], 120.0, [16.0, 33.0]),
            ("elt-dt-address", &[0.0, 28.0, 151.0], 152.0, [114.0, 124.0]),
            ("elt-dt-address", &[0.0, 117.0, 238.0], 400.0, [68.0, 88.0]),
            ("elt-dt-address", &[0.0, 51.0], 52.0, [46.5, 51.5]),
        ] {
            let mut follower = Follower::new("se-abc");
            assert!(heard_s.iter().all(|&it| follower.observe(&burst(protocol, it, 0.0, -30.0))));
            let view = follower.view(at(now_s), None);
            assert_eq!(
                (view.due_s, view.cue),
                (Some(due_s), due_s[0] <= 3.0),
                "{heard_s:?} {now_s}"
            );
            assert_eq!(follower.view(at(7200.0), None).due_s, None);
        }
    }

    #[test]
    fn an_unread_burst_gives_a_level_only_on_the_beacons_frequency_and_schedule() {
        let (protocol, mut follower) = ("standard-location-address", Follower::new("21269"));
        assert!(follower.observe(&burst(protocol, 0.0, 1000.0, -30.0)));
        assert!(!follower.observe(&burst("elt-dt-address", 50.0, 1000.0, -30.0)));
        for (seconds, offset_hz, is_its) in [
            (30.0, 1000.0, false),
            (50.0, 4000.0, false),
            (70.0, 1000.0, false),
            (99.0, 1040.0, true),
        ] {
            let mut unread = burst(protocol, seconds, offset_hz, -42.5);
            unread.hex_id = None;
            assert_eq!(follower.observe(&unread), is_its, "{seconds}");
        }
        let view = follower.view(at(100.0), "59.65,17.92".parse().ok());
        assert_eq!(
            (view.trend_db, view.levels[1].confirmed, view.overloaded),
            (Some(-12.5), false, false)
        );
        // The course is PROJ's.
        let position = view.position.unwrap();
        assert_eq!(
            (position.age_s, position.course),
            (100.0, Some(Course { distance_m: 32_950.0, bearing_deg: 177.8 }))
        );
        follower.note_clipping(at(99.8));
        assert!(follower.view(at(120.0), None).overloaded);
    }
}
