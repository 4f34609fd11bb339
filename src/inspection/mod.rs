//! A recording as a person needs to see it, to tell why a burst was or was not read.
//!
//! The recording is decoded once, and then read again where there is something to draw.

mod candidate;
mod gathering;
mod reader;
mod series;
mod traces;
mod waterfall;

use std::ops::Range;

use anyhow::{Context, Result};
use serde::Serialize;

use crate::decoder::{Config, Event};
use crate::input::Source;
use crate::limits;
use crate::pipeline::{EventSink, Pipeline};
pub use candidate::{Candidate, SoftBits};
use gathering::Candidates;
use reader::Reader;
pub use series::Series;
pub use waterfall::Waterfall;

#[derive(Serialize)]
pub struct Inspection {
    pub source: String,
    pub rate_hz: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub center_hz: Option<f64>,
    pub provenance: Vec<String>,
    pub warnings: Vec<String>,
    /// Why no burst was read, if none was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diagnosis: Option<String>,
    pub waterfall: Waterfall,
    /// In the order of their times.
    pub candidates: Vec<Candidate>,
    /// How many more there were, which got least far.
    pub left_out: usize,
}

impl Inspection {
    pub fn overview(&self) -> String {
        let read = self.candidates.iter().filter(|it| it.record.is_some()).count();
        let bursts = self.candidates.iter().filter(|it| it.is_burst()).count();
        let unlisted = (self.left_out > 0).then(|| format!(" Not listed: {}.", self.left_out));
        format!(
            "Bursts read: {read}. Heard and not read: {}. Other candidates: {}.{}",
            bursts - read,
            self.candidates.len() - bursts,
            unlisted.unwrap_or_default(),
        )
    }
}

/// `watch` is shown the first pass's warnings and progress.
pub fn inspect(
    pipeline: &Pipeline,
    source: Box<dyn Source>,
    watch: EventSink,
) -> Result<Inspection> {
    let reopener =
        source.reopener().context("a pipe cannot be read twice; save it, and name the file")?;
    let (info, provenance, mut pipeline) =
        (source.info().clone(), source.provenance().to_vec(), pipeline.clone());
    let tasks = &mut pipeline.tasks;
    (tasks.reports_unread, tasks.reports_dropped, tasks.reports_demodulated) = (true, true, true);
    let config = Config { info: info.clone(), is_live: false, tasks: tasks.clone() };
    let (mut candidates, mut warnings) = (Candidates::default(), Vec::new());
    let outcome = pipeline.run(source, |event| {
        if let Event::Warning(text) = &event {
            warnings.push(text.clone());
        }
        candidates.take(event).map_or(Ok(()), &mut *watch)
    })?;
    match outcome.failure {
        Some(failure) if outcome.received_s == 0.0 => return Err(failure),
        Some(failure) => {
            warnings.push(format!("{failure:#}"));
            watch(Event::Warning(format!("{failure:#}")))?;
        }
        None => {}
    }
    let from_s = pipeline.stretch_s.map_or(0.0, |it| it.start.max(0.0));
    let span_s: Range<f64> = from_s..from_s + outcome.received_s;
    let (mut candidates, left_out) = candidates.finish();
    let offsets_hz = candidates.iter().filter_map(|it| it.offset_hz);
    let waterfall =
        Waterfall::of(&mut Reader::new(reopener.reopen(None)?), span_s, &config, offsets_hz);

    let mut reader = Reader::new(reopener.reopen(None)?);
    let mut order: Vec<_> = (0..candidates.len()).collect();
    order.sort_by_key(|&at| std::cmp::Reverse(candidates[at].interest()));
    order.truncate(limits::INSPECTED_CLOSELY);
    order.sort_unstable();
    for at in order {
        candidates[at].traces = Some(traces::of(&mut reader, &candidates[at]));
    }
    Ok(Inspection {
        source: info.name,
        rate_hz: info.rate_hz,
        center_hz: info.center_hz,
        provenance,
        warnings,
        diagnosis: outcome.diagnosis,
        waterfall,
        candidates,
        left_out,
    })
}
