//! How a run ended.

use crate::decoder::{Config, Evidence, Reporter};
use crate::input::{RawFormat, Remedy};

#[derive(Debug, Default)]
pub struct Outcome {
    pub received_s: f64,
    pub bursts_read: u64,
    pub gaps: u64,
    pub lost_s: f64,
    /// Why no burst was read, if none was.
    pub diagnosis: Option<String>,
    /// What else might explain that, with what was seen. A run has tried and emptied these.
    pub suspicions: Vec<(Remedy, String)>,
    /// What ended the input early. All that came before it has been reported.
    pub failure: Option<anyhow::Error>,
}

impl Outcome {
    /// Adds what the reporter knows. `other_format` is the source's own doubt.
    pub(super) fn explained(
        self,
        config: &Config,
        reporter: &Reporter,
        evidence: &Evidence,
        other_format: Option<RawFormat>,
    ) -> Self {
        let bursts_read = reporter.bursts_read();
        if bursts_read > 0 || self.failure.is_some() {
            return Self { bursts_read, ..self };
        } else if config.watches_sweeps() {
            return Self { diagnosis: evidence.no_sweep.clone(), ..self };
        }
        let of_format =
            other_format.map(|it| (Remedy::Format(it), format!("its bytes look like {it}")));
        let of_rate = evidence.other_rate(config.info.rate_hz).map(|(bps, hz)| {
            let seen = format!("a pattern like a beacon's sync came at {bps:.0} bit/s and not 400");
            (Remedy::Rate { hz }, seen)
        });
        Self {
            diagnosis: Some(reporter.diagnose(evidence, self.received_s)),
            suspicions: of_format.into_iter().chain(of_rate).collect(),
            ..self
        }
    }

    /// Gives a remedy only if it reads a burst. `reads` is `None` where nothing can be tried, and
    /// then what was seen is told.
    pub(super) fn tried(mut self, reads: Option<impl Fn(Remedy) -> bool>) -> Self {
        for (remedy, seen) in std::mem::take(&mut self.suspicions) {
            let option = match remedy {
                Remedy::Rate { hz } => format!("--rate {hz:.0}"),
                Remedy::Format(format) => format!("--format {format}"),
            };
            match &reads {
                Some(reads) if reads(remedy) => {
                    self.diagnosis =
                        Some(format!("{seen}, and a burst reads that way; try {option}"));
                    break;
                }
                Some(_) => {}
                None => self.diagnosis.iter_mut().for_each(|it| {
                    *it += &format!("; also, {seen}, which can be checked only in a file");
                }),
            }
        }
        self
    }
}
