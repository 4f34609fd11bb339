//! How a run ended.

use crate::decoder::{Config, Evidence, Reporter};

#[derive(Debug, Default)]
pub struct Outcome {
    pub received_s: f64,
    pub bursts_read: u64,
    pub gaps: u64,
    pub lost_s: f64,
    /// Why no burst was read, if none was.
    pub diagnosis: Option<String>,
    /// What ended the input early. All that came before it has been reported.
    pub failure: Option<anyhow::Error>,
}

impl Outcome {
    /// Adds what the reporter knows. `doubt` is the source's own, which outweighs the evidence.
    pub(super) fn explained(
        self,
        config: &Config,
        reporter: &Reporter,
        evidence: &Evidence,
        doubt: Option<String>,
    ) -> Self {
        let bursts_read = reporter.bursts_read();
        let diagnose = || match config.watches_sweeps() {
            true => evidence.no_sweep.clone(),
            false => Some(doubt.unwrap_or_else(|| reporter.diagnose(evidence, self.received_s))),
        };
        let is_unexplained = bursts_read == 0 && self.failure.is_none();
        Self { bursts_read, diagnosis: is_unexplained.then(diagnose).flatten(), ..self }
    }
}
