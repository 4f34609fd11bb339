//! The computer's two clocks. The time of day may be wrong or be set, as on a computer with no
//! clock of its own. The steady clock is never set, but begins anew when the computer does.

use std::fs;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

/// A smaller step is a time service at its usual work, or this program being held up.
pub const LEAST_STEP: SignedDuration = SignedDuration::from_secs(2);

/// Now, to the millisecond that the log keeps.
pub fn now() -> Timestamp {
    Timestamp::from_millisecond(Timestamp::now().as_millisecond()).unwrap_or_default()
}

/// A reading of both clocks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moment {
    pub time: Timestamp,
    /// It tells one run of the steady clock from another.
    pub boot: u32,
    pub uptime_s: f64,
}

impl Moment {
    /// How much time has truly passed, unless the computer was off between the two.
    pub fn since(&self, earlier: &Self) -> Option<SignedDuration> {
        let seconds = (self.boot == earlier.boot).then_some(self.uptime_s - earlier.uptime_s)?;
        SignedDuration::try_from_secs_f64(seconds).ok()
    }

    /// How far the time of day has been set forward since `earlier`, if it has been set.
    pub fn step_since(&self, earlier: &Self) -> Option<SignedDuration> {
        let step = self.time.duration_since(earlier.time) - self.since(earlier)?;
        (step.abs() >= LEAST_STEP).then_some(step)
    }
}

pub struct Clock {
    boot: u32,
    started: Duration,
    uptime_at_start_s: f64,
}

impl Clock {
    /// Only Linux tells of its boot. Elsewhere each start of the program counts as one.
    pub fn start() -> Self {
        let of_system = || {
            let boot = fs::read("/proc/sys/kernel/random/boot_id").ok()?;
            let uptime = fs::read_to_string("/proc/uptime").ok()?;
            Some((crc32fast::hash(&boot), uptime.split(' ').next()?.parse().ok()?))
        };
        let (boot, uptime_at_start_s) = of_system().unwrap_or_else(|| (fastrand::u32(..), 0.0));
        Self { boot, started: steady_time(), uptime_at_start_s }
    }

    pub fn read(&self) -> Moment {
        let uptime_s = self.uptime_at_start_s + (steady_time() - self.started).as_secs_f64();
        Moment { time: now(), boot: self.boot, uptime_s }
    }
}

/// Unlike an `Instant`, it goes on while the computer sleeps.
#[cfg(target_os = "linux")]
fn steady_time() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::Boottime).try_into().unwrap_or_default()
}

#[cfg(not(target_os = "linux"))]
fn steady_time() -> Duration {
    use std::sync::LazyLock;
    use std::time::Instant;
    static FIRST: LazyLock<Instant> = LazyLock::new(Instant::now);
    FIRST.elapsed()
}

/// A length of time in one unit, such as "10 minutes".
pub fn in_words(duration: SignedDuration) -> String {
    let seconds = duration.abs().as_secs_f64();
    let units = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    let (unit_s, name) = units.into_iter().find(|it| seconds >= 2.0 * it.0).unwrap_or((1.0, "s"));
    format!("{:.0} {name}", seconds / unit_s)
}
