//! The JSON of a SigMF recording (SigMF 1.2): how samples are stored, and where they break.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;

use crate::input::Content;
use crate::input::container::repack::Packing;
use crate::input::encoding::Encoding;
use crate::input::facts::Facts;
use crate::limits::{SIGMF_CAPTURES, SIGMF_CHANNELS, SIGMF_METADATA_BYTES};

/// Recorders stamp captures from the computer's clock, so a smaller step in time is no gap.
const CLOCK_JITTER_S: f64 = 0.1;
/// A value's type, its encoding, and whether it must be moved by half of full scale to fit that.
const TYPES: [(&str, Encoding, bool); 8] = [
    ("u8", Encoding::U8, false),
    ("i8", Encoding::I8, false),
    ("u16", Encoding::I16, true),
    ("i16", Encoding::I16, false),
    ("u32", Encoding::I32, true),
    ("i32", Encoding::I32, false),
    ("f32", Encoding::F32, false),
    ("f64", Encoding::F64, false),
];

#[derive(Deserialize)]
pub struct Metadata {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    rate_hz: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<usize>,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:offset", default)]
    first_sample: u64,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: u64,
}

#[derive(Clone, Default, Deserialize)]
struct Capture {
    #[serde(rename = "core:sample_start")]
    sample: u64,
    #[serde(rename = "core:frequency")]
    center_hz: Option<f64>,
    #[serde(rename = "core:datetime")]
    datetime: Option<String>,
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: u64,
    #[serde(rename = "core:global_index")]
    global_index: Option<u64>,
}

pub struct Storage {
    pub name: String,
    pub encoding: Encoding,
    pub packing: Packing,
    pub warnings: Vec<String>,
}

/// Captures that follow one another with no gap and no retuning.
pub struct Run {
    pub spans: Vec<Range<u64>>,
    pub facts: Facts,
    pub warnings: Vec<String>,
    /// Its first sample's place in the dataset, and in the radio's stream.
    sample: u64,
    global_index: u64,
}

impl Metadata {
    pub fn read(file: impl Read) -> Result<Self> {
        let mut text = Vec::new();
        file.take(SIGMF_METADATA_BYTES + 1).read_to_end(&mut text)?;
        ensure!(
            text.len() as u64 <= SIGMF_METADATA_BYTES,
            "its SigMF metadata is over {} MiB; remove the annotations",
            SIGMF_METADATA_BYTES >> 20
        );
        let json = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text);
        let mut metadata: Self = serde_json::from_slice(json)
            .map_err(|error| anyhow!("its SigMF metadata is not valid ({error}); correct it"))?;
        let captures = &metadata.captures;
        ensure!(
            captures.len() <= SIGMF_CAPTURES,
            "it has over {SIGMF_CAPTURES} captures; split it"
        );
        ensure!(
            captures.is_sorted_by_key(|capture| capture.sample),
            "its captures are out of order; sort them by core:sample_start"
        );
        ensure!(
            metadata
                .dataset()
                .is_none_or(|name| Path::new(name).file_name() == Some(name.as_ref())),
            "its core:dataset is not a bare file name; name a file in the same folder"
        );
        metadata.count_from_first_sample();
        Ok(metadata)
    }

    /// Afterwards the captures cover the dataset, whose first sample is number 0.
    fn count_from_first_sample(&mut self) {
        let first = self.captures.first().cloned().unwrap_or_default();
        // Indices should include core:offset, but not every writer's do.
        let offset = Some(self.global.first_sample).filter(|&offset| offset <= first.sample);
        self.captures.iter_mut().for_each(|capture| capture.sample -= offset.unwrap_or(0));
        if self.captures.first().is_none_or(|capture| capture.sample > 0) {
            self.captures.insert(0, Capture { center_hz: first.center_hz, ..Capture::default() });
        }
    }

    /// Not counting the first, which every recording has.
    pub fn later_captures(&self) -> usize {
        self.captures.len() - 1
    }

    pub fn dataset(&self) -> Option<&str> {
        self.global.dataset.as_deref()
    }

    /// A format that the user gives overrules the data type.
    pub fn storage(&self, &Facts { format, elements, .. }: &Facts) -> Result<Storage> {
        let datatype = &self.global.datatype;
        let channels = self.global.channels.unwrap_or(1);
        ensure!(
            (1..=SIGMF_CHANNELS).contains(&channels),
            "it claims {channels} channels, and 1 to {SIGMF_CHANNELS} are supported; correct \
             core:num_channels"
        );
        let stated = parse_datatype(datatype);
        let given = format.map(|format| (format.encoding(), format.channels(), false, false));
        let (encoding, values, big_endian, unsigned) = given.or(stated).with_context(|| {
            format!(
                "{datatype:?} is no SigMF data type; write one such as ci16_le, or give --format"
            )
        })?;
        let overruling = format.filter(|_| given != stated);
        let mut warnings = Vec::new();
        warnings
            .extend(overruling.map(|format| format!("--format {format} overrules its {datatype}")));
        let kept = if elements.is_some() && values == 2 { channels } else { 1 };
        if channels > kept {
            warnings.push(format!("it has {channels} channels, and only the first is read"));
        }
        let value_bytes = encoding.width_bytes();
        let kept_bytes = kept * values * value_bytes;
        let frame_bytes = channels * values * value_bytes;
        Ok(Storage {
            name: overruling.map_or_else(|| datatype.clone(), |format| format.to_string()),
            encoding,
            packing: Packing {
                value_bytes,
                frame_bytes,
                kept_bytes,
                big_endian,
                unsigned,
                spare_top_byte: false,
            },
            warnings,
        })
    }

    /// `dataset` is where the dataset lies in its file. There is at least one run.
    pub fn runs(&self, dataset: Range<u64>, frame_bytes: u64) -> Vec<Run> {
        let end = dataset.end.saturating_sub(self.global.trailing_bytes);
        let mut runs: Vec<Run> = Vec::new();
        let mut position = dataset.start;
        for (index, capture) in self.captures.iter().enumerate() {
            let frames = self.captures.get(index + 1).map(|next| next.sample - capture.sample);
            let start = position.saturating_add(capture.header_bytes).min(end);
            let stated_end =
                frames.map(|frames| start.saturating_add(frames.saturating_mul(frame_bytes)));
            position = stated_end.unwrap_or(end).min(end);
            if frames == Some(0) {
                continue;
            }
            let mut next = self.begin_run(capture, runs.last());
            next.spans.push(start..position);
            match runs.last_mut() {
                Some(run) if start == end => {
                    let warning = "it is truncated: the samples end before the last capture";
                    run.warnings.push(format!("{warning}; copy it again if the rest exists"));
                    break;
                }
                Some(run) if self.continues(run, &next, capture) => {
                    let later_s = self.seconds((next.sample - run.sample) as f64);
                    let inferred = || shifted(next.facts.start_time?, -later_s?);
                    run.facts.start_time = run.facts.start_time.or_else(inferred);
                    run.spans.append(&mut next.spans);
                }
                _ => runs.push(next),
            }
        }
        runs
    }

    fn begin_run(&self, capture: &Capture, before: Option<&Run>) -> Run {
        let unbroken =
            before.map(|run| run.global_index.saturating_add(capture.sample - run.sample));
        let global_index = capture.global_index.or(unbroken).unwrap_or(capture.sample);
        let datetime = capture.datetime.as_deref();
        let stated: Option<Timestamp> = datetime.and_then(|text| text.parse().ok());
        let counted = || {
            let samples = global_index.checked_sub(before?.global_index)?;
            shifted(before?.facts.start_time?, self.seconds(samples as f64)?)
        };
        let unread = datetime.filter(|_| stated.is_none()).map(|text| {
            format!("its core:datetime {text:?} is not a time with a zone; give --start-time")
        });
        let facts = Facts {
            rate_hz: self.global.rate_hz,
            center_hz: capture.center_hz.or(before.and_then(|run| run.facts.center_hz)),
            content: Some(Content::Iq),
            start_time: stated.or_else(counted),
            ..Facts::default()
        };
        let warnings = unread.into_iter().collect();
        Run { spans: Vec::new(), facts, warnings, sample: capture.sample, global_index }
    }

    fn continues(&self, run: &Run, next: &Run, capture: &Capture) -> bool {
        let samples = next.sample - run.sample;
        let step_s = || {
            let elapsed = next.facts.start_time?.duration_since(run.facts.start_time?);
            Some(elapsed.as_secs_f64() - self.seconds(samples as f64)?)
        };
        let whole_seconds = capture.datetime.as_ref().is_some_and(|text| !text.contains('.'));
        let tolerance_s = if whole_seconds { 1.0 } else { CLOCK_JITTER_S };
        next.facts.center_hz == run.facts.center_hz
            && next.global_index.checked_sub(run.global_index) == Some(samples)
            && step_s().is_none_or(|step_s| step_s.abs() < tolerance_s)
    }

    fn seconds(&self, samples: f64) -> Option<f64> {
        Some(samples / self.global.rate_hz?)
    }
}

fn shifted(time: Timestamp, seconds: f64) -> Option<Timestamp> {
    time.checked_add(SignedDuration::try_from_secs_f64(seconds).ok()?).ok()
}

/// The encoding, the values in a sample, and whether they are big-endian and offset.
fn parse_datatype(datatype: &str) -> Option<(Encoding, usize, bool, bool)> {
    let (kind, rest) = datatype.split_at_checked(1)?;
    let values = [("r", 1), ("c", 2)].into_iter().find(|row| row.0 == kind)?.1;
    let (name, order) = rest.split_once('_').unwrap_or((rest, ""));
    let &(_, encoding, unsigned) = TYPES.iter().find(|row| row.0 == name)?;
    let wide = encoding.width_bytes() > 1;
    (matches!(order, "le" | "be") || order.is_empty() && !wide).then_some((
        encoding,
        values,
        wide && order == "be",
        unsigned,
    ))
}
