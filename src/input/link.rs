//! Keeps a radio, a server or a sound card going through overflows, stalls and unplugging.

use std::collections::VecDeque;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::live::POLL;
use super::timeline::Timeline;
use super::{Block, Read, Source, StreamInfo};
use crate::backoff::Backoff;

/// Doubles with each attempt to reopen, until samples come.
const FIRST_WAIT: Duration = Duration::from_millis(500);
const LEAST_IDLE: Duration = Duration::from_millis(10);

/// What one read of a link gave.
#[cfg_attr(not(feature = "soapy"), allow(dead_code, reason = "only a driver needs them all"))]
pub enum Flow {
    Samples,
    /// Samples that waited for a fault, so that their arrival does not tell when they were taken.
    LateSamples,
    Nothing,
    /// Samples were lost for this reason, and more will come.
    Skipped(&'static str),
    /// The same where the link knows how much.
    Lost {
        cause: &'static str,
        lost_s: f64,
    },
    /// No samples, but the link is sound.
    Alive,
    /// The samples that follow have this rate and centre.
    Tuned {
        rate_hz: f64,
        center_hz: f64,
    },
    Warning(String),
}

/// One opening of a device or a connection. Dropping it closes it.
pub trait Link: Send + 'static {
    /// What messages call it, such as "the radio".
    const NAME: &str;
    /// After this it counts as lost: some links report their end only by timing out for ever.
    const LONGEST_SILENCE: Duration;
    /// Between attempts to reopen it.
    const LONGEST_WAIT: Duration;
    /// For samples that come too slowly or too fast.
    const PACE_REMEDY: &str;

    /// Waits about `POLL` for samples. An error means that the link is lost.
    fn read(&mut self, block: &mut Block) -> Result<Flow>;

    /// As `Source::spare_time`.
    fn spare_time(&self) -> Option<Duration> {
        None
    }
}

pub struct Reopening<L> {
    info: StreamInfo,
    /// `None` while it is away.
    link: Option<L>,
    open: Box<dyn FnMut() -> Result<L> + Send>,
    /// Given before any samples.
    pub warnings: VecDeque<String>,
    pub device: Option<String>,
    /// Why the last attempt to reopen failed, so that each reason is given once.
    refusal: String,
    /// When samples last came, or opening was last tried.
    last_activity: Instant,
    backoff: Backoff,
    timeline: Timeline,
}

impl<L: Link> Reopening<L> {
    /// `open` must give a link that `info` describes too.
    pub fn new(
        info: StreamInfo,
        link: L,
        open: impl FnMut() -> Result<L> + Send + 'static,
    ) -> Self {
        Self {
            info,
            link: Some(link),
            open: Box::new(open),
            warnings: VecDeque::new(),
            device: None,
            refusal: String::new(),
            last_activity: Instant::now(),
            backoff: Backoff::new(FIRST_WAIT, L::LONGEST_WAIT),
            timeline: Timeline::start(),
        }
    }

    fn lose(&mut self, why: &str) -> Read {
        self.link = None;
        self.last_activity = Instant::now();
        self.timeline.gap(format!("{} was lost ({why}); trying to reopen it", L::NAME), 0.0)
    }

    fn reopen(&mut self) -> Read {
        if self.last_activity.elapsed() < self.backoff.current() {
            thread::sleep(POLL);
            return Read::Idle;
        }
        let opened = (self.open)();
        self.last_activity = Instant::now();
        self.backoff.fail();
        match opened.map_err(|error| format!("{error:#}")) {
            Ok(link) => {
                self.link = Some(link);
                self.refusal.clear();
                self.timeline.gap(format!("{} was reopened", L::NAME), 0.0)
            }
            Err(refusal) if refusal == self.refusal => Read::Idle,
            Err(refusal) => {
                self.refusal.clone_from(&refusal);
                Read::Warning(refusal)
            }
        }
    }

    fn count(&mut self, block: &Block, count: fn(&mut Timeline, f64)) -> Read {
        count(&mut self.timeline, self.info.duration_s(block));
        self.last_activity = Instant::now();
        self.backoff.reset();
        self.warnings.extend(self.timeline.wrong_pace().map(|pace| {
            format!(
                "{} sends {:.0} % of the samples due; {}",
                L::NAME,
                100.0 * pace,
                L::PACE_REMEDY
            )
        }));
        Read::Samples
    }

    fn retune(&mut self, rate_hz: f64, center_hz: f64) -> Read {
        if (self.info.rate_hz, self.info.center_hz) == (rate_hz, Some(center_hz)) {
            return Read::Idle;
        }
        (self.info.rate_hz, self.info.center_hz) = (rate_hz, Some(center_hz));
        self.warnings.push_back(format!(
            "{} now sends {rate_hz:.0} S/s, centred on {:.6} MHz",
            L::NAME,
            center_hz / 1e6
        ));
        Read::Retuned
    }
}

impl<L: Link> Source for Reopening<L> {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn is_live(&self) -> bool {
        true
    }

    fn spare_time(&self) -> Option<Duration> {
        self.link.as_ref()?.spare_time()
    }

    fn device(&self) -> Option<&str> {
        self.device.as_deref()
    }

    fn read(&mut self, block: &mut Block) -> Result<Read> {
        if let Some(warning) = self.warnings.pop_front() {
            return Ok(Read::Warning(warning));
        }
        let Some(link) = &mut self.link else { return Ok(self.reopen()) };
        let (began, flow) = (Instant::now(), link.read(block));
        match flow {
            // An unplugged radio may answer at once, for ever.
            Ok(Flow::Nothing | Flow::Skipped(_)) => {
                thread::sleep(LEAST_IDLE.saturating_sub(began.elapsed()))
            }
            Ok(Flow::Lost { .. } | Flow::Alive | Flow::Tuned { .. }) => {
                self.last_activity = Instant::now()
            }
            _ => {}
        }
        Ok(match flow {
            Ok(Flow::Samples) => self.count(block, Timeline::arrive),
            Ok(Flow::LateSamples) => self.count(block, Timeline::arrive_late),
            Ok(Flow::Warning(text)) => Read::Warning(text),
            Ok(_) if self.last_activity.elapsed() > L::LONGEST_SILENCE => {
                self.lose("it sends no samples")
            }
            Ok(Flow::Nothing | Flow::Alive) => Read::Idle,
            Ok(Flow::Tuned { rate_hz, center_hz }) => self.retune(rate_hz, center_hz),
            Ok(Flow::Lost { cause, lost_s }) => {
                self.timeline.pass(lost_s);
                Read::Gap { lost_s, cause: cause.into() }
            }
            Ok(Flow::Skipped(cause)) => self.timeline.gap(cause.into(), 0.0),
            Err(error) => self.lose(&format!("{error:#}")),
        })
    }
}

#[cfg(test)]
mod tests {
    use anyhow::bail;

    use super::*;
    use crate::input::Content;
    use crate::input::live::describe;

    /// Gives this many blocks, and breaks.
    struct Brittle(u8);

    impl Link for Brittle {
        const NAME: &str = "it";
        const LONGEST_SILENCE: Duration = Duration::MAX;
        const LONGEST_WAIT: Duration = Duration::from_secs(3);
        const PACE_REMEDY: &str = "";

        fn read(&mut self, _: &mut Block) -> Result<Flow> {
            let Some(left) = self.0.checked_sub(1) else { bail!("broken") };
            self.0 = left;
            Ok(Flow::Samples)
        }
    }

    #[test]
    fn the_wait_doubles_up_to_its_limit_until_samples_come() {
        let mut attempts = [None, None, Some(Brittle(0)), Some(Brittle(1))].into_iter();
        let open = move || attempts.next().flatten().ok_or(anyhow::anyhow!("refused"));
        let info = describe(String::new(), Content::Iq, 2, 8e3, None);
        let mut source = Reopening::new(info, Brittle(0), open);
        let mut step = || {
            source.last_activity -= source.backoff.current();
            let read = match source.read(&mut Block::default()).unwrap() {
                Read::Gap { cause, .. } => cause,
                other => format!("{other:?}"),
            };
            format!("{read}, {:?}", source.backoff.current())
        };
        for expected in [
            "it was lost (broken); trying to reopen it, 500ms",
            "Warning(\"refused\"), 1s",
            "Idle, 2s",
            "it was reopened, 3s",
            "it was lost (broken); trying to reopen it, 3s",
            "it was reopened, 3s",
            "Samples, 500ms",
        ] {
            assert_eq!(step(), expected);
        }
    }
}
