//! Why an input gave no beacon.

use std::ops::RangeInclusive;

use super::clipping::{self, Clipping};
use crate::dsp::Samples;
use crate::receiver::{Burst, UnreadSignals};
use crate::stream::{Content, StreamInfo, USUAL_RATES_HZ};

/// One probe in so many values is evidence enough.
const PROBE_STRIDE: usize = 1 << 16;
/// A weak burst this near 400 bit/s is no sign of a wrong sample rate.
const USUAL_BIT_RATES_BPS: RangeInclusive<f64> = 390.0..=410.0;
/// A beacon's 1 %, and the search's own error.
const RATE_MATCH: f64 = 0.018;
/// Each beacon in distress sends a burst within this time (T.001 2.2.1).
const LONGEST_PERIOD_S: f64 = 52.5;

/// What the samples have shown.
#[derive(Default)]
pub struct Evidence {
    clipping: Clipping,
    varies: bool,
    pub(super) signals: UnreadSignals,
    /// Why no swept tone was found, where one was looked for in vain.
    pub no_sweep: Option<String>,
}

/// The bursts that were heard and not read.
#[derive(Default)]
pub struct UnreadBursts {
    count: u64,
    best_dbhz: Option<f64>,
}

impl UnreadBursts {
    pub fn add(&mut self, burst: &Burst) {
        self.count += 1;
        self.best_dbhz = self.best_dbhz.into_iter().chain(burst.cn0_dbhz).reduce(f64::max);
    }
}

impl Evidence {
    pub(super) fn add_samples(&mut self, samples: Samples) {
        clipping::probe(samples, PROBE_STRIDE, |values| {
            self.clipping.count(values);
        });
        // A signal may begin anywhere, and the first change ends the search.
        if !self.varies {
            let step = clipping::PROBE_LEN;
            clipping::probe(samples, step, |it| self.varies = self.varies || clipping::varies(it));
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.clipping.merge(other.clipping);
        self.varies |= other.varies;
        self.signals.merge(other.signals);
    }

    /// The bit rate of something like a sync that is far from 400 bit/s, and the sample rate that
    /// would explain it. Other transmitters' data can give this too. It is slow.
    pub fn other_rate(&self, rate_hz: f64) -> Option<(f64, f64)> {
        let bps = self.signals.bit_rate_bps().filter(|bps| !USUAL_BIT_RATES_BPS.contains(bps))?;
        Some((bps, likely_rate_hz(rate_hz * 400.0 / bps)))
    }

    /// The likeliest cause.
    pub(super) fn explain(
        &self,
        unread: &UnreadBursts,
        info: &StreamInfo,
        band_hz: &RangeInclusive<f64>,
        received_s: f64,
    ) -> String {
        if !self.varies && unread.count == 0 && self.clipping.share() == 0.0 {
            "there is no signal, not even noise; check the source and its cable".into()
        } else if !self.varies && unread.count == 0 {
            "the samples stay at full scale, with no modulation and no noise".into()
        } else if self.clipping.is_harmful() {
            format!(
                "{:.0} % of the samples are at full scale; if that is clipping, lower the gain or the volume",
                100.0 * self.clipping.share()
            )
        } else if unread.count > 0 {
            let best = unread.best_dbhz.map(|dbhz| format!(", the best at {dbhz:.0} dB-Hz"));
            format!(
                "bursts heard but too weak, damaged or cut short: {}{}; --unverified shows them",
                unread.count,
                best.unwrap_or_default()
            )
        } else if let Some(text) = band_outside(info, band_hz) {
            text
        } else {
            let remedy = match received_s < LONGEST_PERIOD_S {
                true => "one may send only every 50 s, so record for longer",
                false => "check the antenna, the gain and the tuning",
            };
            let rest = unwatched(info, band_hz).unwrap_or_default();
            format!("no signal of a beacon was found; {remedy}{rest}")
        }
    }
}

/// A training beacon or a wrong centre may put a burst in the rest of the input.
fn unwatched(info: &StreamInfo, band_hz: &RangeInclusive<f64>) -> Option<String> {
    let center_hz = info.center_hz.filter(|_| info.content != Content::Audio)?;
    let edges_hz = [center_hz - info.rate_hz / 2.0, center_hz + info.rate_hz / 2.0];
    let [start, end] = [band_hz.start() / 1e6, band_hz.end() / 1e6];
    (!edges_hz.iter().all(|it| band_hz.contains(it)))
        .then(|| format!("; only {start:.3} to {end:.3} MHz was watched, which --band changes"))
}

fn likely_rate_hz(rate_hz: f64) -> f64 {
    let error = |usual: &f64| (usual / rate_hz - 1.0).abs();
    let usual = USUAL_RATES_HZ.into_iter().filter(|usual| error(usual) < RATE_MATCH);
    let nearest = usual.min_by(|a, b| error(a).total_cmp(&error(b)));
    nearest.unwrap_or((rate_hz / 100.0).round() * 100.0)
}

fn band_outside(info: &StreamInfo, band_hz: &RangeInclusive<f64>) -> Option<String> {
    let center_hz = info.center_hz.filter(|_| info.content != Content::Audio)?;
    let (low_hz, high_hz) = (center_hz - info.rate_hz / 2.0, center_hz + info.rate_hz / 2.0);
    (high_hz <= *band_hz.start() || low_hz >= *band_hz.end()).then(|| {
        let [low, high, start, end] =
            [low_hz, high_hz, *band_hz.start(), *band_hz.end()].map(|hz| hz / 1e6);
        format!(
            "the band, {start:.3} to {end:.3} MHz, is outside the recording's {low:.3} to {high:.3} MHz; \
             tune to the band, or correct --center"
        )
    })
}
