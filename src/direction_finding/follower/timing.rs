//! When a beacon's next burst is due, from the times of its last ones.

use crate::message::schedule;
use crate::record::Record;

/// A burst may come this much before or after its schedule says.
pub const SLACK_S: f64 = 0.5;
/// A schedule's stage is judged by so many intervals, and a trainer's own period by so many.
const STAGE_INTERVALS: usize = 3;
const PERIOD_INTERVALS: usize = 6;
/// The longest of a trainer's periods is at most this many times the shortest.
const PERIOD_SCATTER: f64 = 1.15;

/// The least and the most seconds between bursts.
type Stage = [f64; 2];

/// For each schedule that the beacon may be keeping, the stages from its present one on.
pub struct Timing(Vec<Vec<Stage>>);

impl Timing {
    /// `intervals_s` has the latest first.
    pub fn new(beacon: &Record, intervals_s: &[f64]) -> Self {
        let all = schedule::schedules(beacon.generation, beacon.beacon_type);
        let fitting = |&interval_s: &f64| {
            let holds =
                |[least, most]: &Stage| (least - SLACK_S..=most + SLACK_S).contains(&interval_s);
            let rests = all.iter().filter_map(|it| Some(it[it.iter().position(holds)?..].to_vec()));
            Some(rests.collect::<Vec<_>>()).filter(|it| !it.is_empty())
        };
        // Twice the slowest lawful period is more likely a beacon whose every other burst is missed.
        let longest_s = 1.9 * all.iter().map(|it| it[it.len() - 1][0]).fold(0.0, f64::max);
        let own = (2..=intervals_s.len().min(PERIOD_INTERVALS)).rev().find_map(|count| {
            own_period(&intervals_s[..count], |it| fitting(it).is_some())
                .filter(|it| it[0] < longest_s)
        });
        let lawful = || intervals_s.iter().take(STAGE_INTERVALS).find_map(fitting);
        let any = || all.iter().map(|it| it.to_vec()).collect();
        Self(own.map(|stage| vec![vec![stage]]).or_else(lawful).unwrap_or_else(any))
    }

    /// The first time after the last burst, still open at `since_s`, in which another may start.
    pub fn window_s(&self, since_s: f64) -> Option<Stage> {
        // After a miss or two the beacon has more likely gone on to its next stage.
        let repeats = |stage: Stage, is_last: bool| {
            let times = (since_s / stage[1]).ceil().max(1.0);
            // With each miss the window widens, until it foretells nothing.
            let is_distinct = times * (stage[1] - stage[0]) < stage[0] / 2.0;
            (times <= 2.0 || is_last && is_distinct).then(|| stage.map(|it| it * times))
        };
        let stages = self
            .0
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

    /// How many bursts have been due by `since_s`, at the slowest that the beacon may now be sending.
    pub fn missed(&self, since_s: f64) -> u32 {
        let stages = self.0.iter().flatten();
        let [least_s, most_s] =
            stages.fold([0.0; 2], |slowest, it| if it[1] > slowest[1] { *it } else { slowest });
        // The lateness of one window is waited out, but over many the periods average out.
        ((since_s - (most_s - least_s) / 2.0) / least_s.midpoint(most_s)).max(0.0) as u32
    }
}

/// A training beacon keeps a time of its own. Each interval is then a whole number of its periods.
fn own_period(intervals_s: &[f64], is_lawful: impl Fn(&f64) -> bool) -> Option<Stage> {
    let shortest_s = intervals_s.iter().copied().fold(f64::MAX, f64::min);
    let periods_s = intervals_s.iter().map(|it| it / (it / shortest_s).round());
    let [least_s, most_s] =
        periods_s.fold([f64::MAX, 0.0], |[least, most], it| [least.min(it), most.max(it)]);
    let singles = intervals_s.iter().filter(|it| **it < PERIOD_SCATTER * shortest_s).count();
    let is_own = !is_lawful(&shortest_s) && (singles > 1 || !intervals_s.iter().any(is_lawful));
    (is_own && least_s > 1.0 && most_s < PERIOD_SCATTER * least_s)
        .then_some([least_s - SLACK_S, most_s + SLACK_S])
}
