//! The metadata of a SigMF recording whose samples are little-endian 32-bit floats.

use std::ops::Range;

use crate::message::Generation;

use jiff::Timestamp;
use serde_json::{Value, json};

pub const META_EXTENSION: &str = "sigmf-meta";
pub const DATA_EXTENSION: &str = "sigmf-data";

pub struct Metadata {
    pub description: String,
    /// One real channel, and not IQ.
    pub is_audio: bool,
    pub rate_hz: f64,
    pub frames: usize,
    pub center_hz: Option<f64>,
    pub start_time: Option<Timestamp>,
    pub annotations: Vec<Annotation>,
}

/// One burst.
pub struct Annotation {
    pub span_s: Range<f64>,
    pub offset_hz: Option<f64>,
    pub generation: Generation,
    pub label: String,
    pub comment: String,
}

impl Metadata {
    pub fn to_json(&self) -> Value {
        let mut annotations: Vec<_> = self.annotations.iter().map(|a| self.annotate(a)).collect();
        // SigMF requires this order.
        annotations.sort_by_key(|annotation| annotation["core:sample_start"].as_u64());
        json!({
            "global": {
                "core:datatype": if self.is_audio { "rf32_le" } else { "cf32_le" },
                "core:version": "1.2.5",
                "core:sample_rate": self.rate_hz,
                "core:recorder": concat!("rx406 ", env!("CARGO_PKG_VERSION")),
                "core:description": self.description,
            },
            "captures": [without_nulls(json!({
                "core:sample_start": 0,
                "core:frequency": self.center_hz,
                "core:datetime": self.start_time.map(|time| format!("{time:.6}")),
            }))],
            "annotations": annotations,
        })
    }

    fn annotate(&self, burst: &Annotation) -> Value {
        let frame = |time_s: f64| ((time_s * self.rate_hz).round() as usize).min(self.frames);
        let frames = frame(burst.span_s.start)..frame(burst.span_s.end);
        // To the first null of the spectrum.
        let range_hz = if burst.generation == Generation::First { 800.0 } else { 38_400.0 };
        let carrier_hz = (burst.offset_hz.filter(|_| !self.is_audio))
            .map(|offset_hz| (self.center_hz.unwrap_or(0.0) + offset_hz).round());
        without_nulls(json!({
            "core:sample_start": frames.start,
            "core:sample_count": frames.len(),
            "core:freq_lower_edge": carrier_hz.map(|hz| hz - range_hz),
            "core:freq_upper_edge": carrier_hz.map(|hz| hz + range_hz),
            "core:label": burst.label,
            "core:comment": burst.comment,
        }))
    }
}

fn without_nulls(mut object: Value) -> Value {
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    object
}
