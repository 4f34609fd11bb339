//! Once a second: finds which sources are deaf and whether the clock was set or the computer slept,
//! and logs the gaps.

use std::time::{Duration, Instant};

use jiff::SignedDuration;

use super::books::Books;
use super::clock::{LEAST_STEP, Moment, in_words};
use super::desk::Gap;
use super::health::SourceHealth;
use super::hub::Hub;

/// A gap that goes on is written anew this often, so that a kill loses little of it.
const GAP_UPDATE: Duration = Duration::from_secs(10);
/// A clock that was set counts as a fault for this long, so that the sinks are told.
const CLOCK_FAULT: Duration = Duration::from_secs(300);

/// A gap in the log that is still growing.
struct Outage {
    since: Instant,
    cause: String,
    /// Its number, and its length and the time when it was last written.
    written: Option<(i64, f64, Instant)>,
}

#[derive(Default)]
struct Watched {
    outage: Option<Outage>,
    /// When its last outage ended. The next cannot have begun before.
    logged_until: Option<Instant>,
    lost_since: Option<Instant>,
}

pub struct Watchdog {
    sources: Vec<Watched>,
    last_tick: (Instant, Moment),
    clock_fault_since: Option<Instant>,
}

impl Watchdog {
    pub fn new(hub: &Hub, books: &Books, clock_fault: Option<String>) -> Self {
        let sources = hub.board().health.sources.iter().map(|_| Watched::default()).collect();
        let mut watchdog = Self {
            sources,
            last_tick: (Instant::now(), books.clock.read()),
            clock_fault_since: None,
        };
        clock_fault.into_iter().for_each(|cause| watchdog.doubt_clock(hub, &cause));
        watchdog
    }

    pub fn tick(&mut self, hub: &Hub, books: &mut Books) {
        let (now, moment) = (Instant::now(), books.clock.read());
        let (then, last_moment) = std::mem::replace(&mut self.last_tick, (now, moment));
        let awake = SignedDuration::try_from(now - then).unwrap_or_default();
        let asleep = moment.since(&last_moment).map(|passed| passed - awake);
        if let Some(asleep) = asleep.filter(|it| *it >= LEAST_STEP) {
            let (lost_s, cause) = (asleep.as_millis() as f64 / 1e3, "the computer was asleep");
            hub.note(format!("warning: {cause} for {}, and heard nothing", in_words(asleep)));
            books.desk.add_gap(None, Gap { time: moment.time, lost_s, cause: cause.into() });
        }
        if let Some(step) = moment.step_since(&last_moment) {
            let way = if step > SignedDuration::ZERO { "forward" } else { "back" };
            self.doubt_clock(hub, &format!("it was set {way} by {}", in_words(step)));
        } else if self.clock_fault_since.take_if(|since| now - *since > CLOCK_FAULT).is_some() {
            hub.set_fault("clock", None);
        }
        let is_alone = self.sources.len() == 1 && !hub.settings.merges;
        for (index, watched) in self.sources.iter_mut().enumerate() {
            let mut board = hub.board();
            let source = &mut board.health.sources[index];
            let (part, deafness) = (source.part(), source.deafness(now));
            // A restart for a source that has never worked would only interrupt the others.
            let is_lost =
                deafness.as_ref().is_some_and(|it| it.is_lost) && (source.has_worked || is_alone);
            watched.lost_since = watched.lost_since.or(Some(now)).filter(|_| is_lost);
            match deafness.as_ref().and_then(|it| Some((it.unreported_since?, &it.cause))) {
                Some((since, cause)) => watched.extend_outage(since, cause, source, books),
                None => watched.end_outage(source, books),
            }
            drop(board);
            hub.set_deafness(&part, deafness.map(|it| it.cause));
        }
    }

    /// A source has told of a gap itself. That covers the time of any outage that is open.
    pub fn log_gap(
        &mut self,
        hub: &Hub,
        books: &mut Books,
        index: usize,
        lost_s: f64,
        cause: &str,
    ) {
        let source = &mut hub.board().health.sources[index];
        let (now, watched) = (Instant::now(), &mut self.sources[index]);
        let covered = watched.outage.take_if(|it| lost_s + 1.0 >= (now - it.since).as_secs_f64());
        watched.end_outage(source, books);
        source.note_gap(now);
        write(covered.and_then(|it| it.written), lost_s, cause, source, books);
    }

    /// How long a source has given nothing, where a restart might help.
    pub fn lost_for(&self, index: usize) -> Option<Duration> {
        self.sources[index].lost_since.map(|since| since.elapsed())
    }

    /// At the station's stop.
    pub fn finish(&mut self, hub: &Hub, books: &mut Books) {
        for (watched, source) in self.sources.iter_mut().zip(&mut hub.board().health.sources) {
            watched.end_outage(source, books);
        }
    }

    fn doubt_clock(&mut self, hub: &Hub, cause: &str) {
        self.clock_fault_since = Some(Instant::now());
        // Clearing it first has a second step told at once.
        hub.board().health.faults.remove("clock");
        let advice = "times before or after that are wrong; check the time service";
        hub.set_fault("clock", Some(format!("{cause}, so {advice}")));
    }
}

impl Watched {
    fn extend_outage(
        &mut self,
        since: Instant,
        cause: &str,
        source: &mut SourceHealth,
        books: &mut Books,
    ) {
        let since = since.max(self.logged_until.unwrap_or(since));
        let outage =
            self.outage.get_or_insert_with(|| Outage { since, cause: cause.into(), written: None });
        // The samples that end a source's own gap may be a moment in coming.
        let is_due = outage
            .written
            .map_or(since.elapsed() > GAP_UPDATE / 5, |it| it.2.elapsed() > GAP_UPDATE);
        if is_due {
            let lost_s = outage.since.elapsed().as_millis() as f64 / 1e3;
            let id = write(outage.written, lost_s, &outage.cause, source, books);
            outage.written = Some((id, lost_s, Instant::now()));
        }
    }

    fn end_outage(&mut self, source: &mut SourceHealth, books: &mut Books) {
        if let Some(outage) = self.outage.take().filter(|it| it.written.is_some()) {
            let lost_s = outage.since.elapsed().as_millis() as f64 / 1e3;
            write(outage.written, lost_s, &outage.cause, source, books);
            self.logged_until = Some(Instant::now());
        }
    }
}

/// Logs a gap that ends now, in place of what was `written` of it. Returns its number.
fn write(
    written: Option<(i64, f64, Instant)>,
    lost_s: f64,
    cause: &str,
    source: &mut SourceHealth,
    books: &mut Books,
) -> i64 {
    source.gaps += u64::from(written.is_none());
    source.lost_s += lost_s - written.map_or(0.0, |it| it.1);
    let label = source.traits.label.as_ref().map(|label| format!("{label}: "));
    let (time, cause) = (books.clock.read().time, label.unwrap_or_default() + cause);
    books.desk.add_gap(written.map(|it| it.0), Gap { time, lost_s, cause })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::station::Settings;
    use crate::station::desk::Entry;

    #[test]
    fn a_sleep_is_a_gap_and_no_fault_of_the_clock() {
        let (hub, _tasks) = Hub::new(Settings::default(), drop);
        let mut books = Books::open(&hub.settings).unwrap().0;
        let mut watchdog = Watchdog::new(&hub, &books, None);
        watchdog.last_tick.1.time -= SignedDuration::from_hours(2);
        watchdog.last_tick.1.uptime_s -= 7200.0;
        (0..2).for_each(|_| watchdog.tick(&hub, &mut books));
        let gaps_s = books.desk.entries.iter().filter_map(|entry| match entry {
            Entry::Gap { gap, .. } => Some(gap.lost_s.round()),
            _ => None,
        });
        assert_eq!(gaps_s.collect::<Vec<_>>(), [7200.0]);
        assert!(hub.board().health.faults.is_empty());
    }
}
