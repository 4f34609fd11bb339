//! Judges from a few seconds of a live source's events whether it can hear.

use serde::Serialize;

use crate::decoder::clipping::OVERLOAD_SHARE;
use crate::decoder::{Config, Event, Signal, Tasks};
use crate::input::{Content, StreamInfo};

/// What waited for the start comes in a rush.
const SETTLING_S: f64 = 1.0;
/// Below the step from 44.1 to 48 kS/s.
const PACE_TOLERANCE: f64 = 0.06;
/// With the noise this far over the converter's own, that costs 0.4 dB.
const LEAST_NOISE_MARGIN_DB: f32 = 10.0;
/// A steady signal this far over the noise, in 240 Hz, hides a weak burst beside it.
const INTERFERENCE_DB: f32 = 15.0;
/// One that is weaker than this harms little, unless there are many.
const STRONG_INTERFERENCE_DB: f32 = 30.0;
const MOST_LINES: usize = 4;
/// A busy band takes several times the work of a quiet one.
const MOST_PROCESSOR_SHARE: f64 = 0.5;

#[derive(Serialize)]
pub struct Verdict {
    pub check: &'static str,
    pub ok: bool,
    /// What was found, and what to change.
    pub text: String,
}

fn verdict(check: &'static str, ok: bool, found: String, remedy: &str) -> Verdict {
    Verdict { check, ok, text: if ok { found } else { format!("{found}; {remedy}") } }
}

pub struct Checkup {
    config: Config,
    /// Each with the time at which it came.
    signals: Vec<(f64, Signal)>,
    gaps: Vec<String>,
    warnings: Vec<String>,
    bursts: usize,
}

impl Checkup {
    pub fn new(info: &StreamInfo, tasks: &Tasks) -> Self {
        let config = Config { info: info.clone(), is_live: true, tasks: tasks.clone() };
        Self { config, signals: Vec::new(), gaps: Vec::new(), warnings: Vec::new(), bursts: 0 }
    }

    pub fn observe(&mut self, event: Event, time_s: f64) {
        match event {
            Event::Signal(signal) if signal.arrived_s > 0.0 => self.signals.push((time_s, signal)),
            Event::Gap { cause, .. } => self.gaps.push(cause),
            Event::Warning(text) => self.warnings.push(text),
            Event::Record(_) => self.bursts += 1,
            _ => {}
        }
    }

    /// `processor_share` is of one core.
    pub fn verdicts(&self, processor_share: Option<f64>) -> Vec<Verdict> {
        let mut all = vec![self.samples()];
        if !self.signals.is_empty() {
            let judged =
                [self.tuning(), Some(self.noise()), Some(self.clipping()), self.interference()];
            all.extend(judged.into_iter().flatten().chain(processor_share.map(processor)));
        }
        let notes =
            self.warnings.iter().filter(|it| !self.gaps.iter().any(|gap| gap.contains(*it)));
        all.extend(notes.map(|text| verdict("note", true, text.clone(), "")));
        all.extend(
            (self.bursts > 0)
                .then(|| verdict("beacons", true, format!("bursts read: {}", self.bursts), "")),
        );
        all
    }

    fn samples(&self) -> Verdict {
        let failed = |text: &str| Verdict { check: "samples", ok: false, text: text.into() };
        if let Some(cause) = self.gaps.first() {
            return failed(cause);
        }
        let Some((first, last)) = self.signals.first().zip(self.signals.last()) else {
            return failed(
                "none came; check the radio and its cable, or the program that sends them",
            );
        };
        let settled = self.signals.iter().position(|it| it.0 >= first.0 + SETTLING_S);
        let Some(settled) =
            settled.map(|at| &self.signals[at..]).filter(|it| last.0 - it[0].0 > 2.0)
        else {
            return failed("they ended too soon to be judged; name a live source");
        };
        let pace =
            settled[1..].iter().map(|it| it.1.arrived_s).sum::<f64>() / (last.0 - settled[0].0);
        let found =
            format!("they come at {:.0} % of {:.0} S/s", 100.0 * pace, self.config.info.rate_hz);
        let remedy = "give the right --rate and --format, or a lower --rate if the cable or the network is slow";
        verdict("samples", (pace - 1.0).abs() <= PACE_TOLERANCE, found, remedy)
    }

    fn tuning(&self) -> Option<Verdict> {
        let spectrum = self.signals.last()?.1.spectrum.as_ref().filter(|it| it.absolute)?;
        let found =
            format!("{:.3} to {:.3} MHz is watched", spectrum.low_hz / 1e6, spectrum.high_hz / 1e6);
        let ok = !self.config.is_off_band() || self.config.watches_sweeps();
        Some(verdict("tuning", ok, found, "the band lies outside that, so correct --center"))
    }

    fn noise(&self) -> Verdict {
        let steps = self.signals.iter().map(|it| it.1.least_step).filter(|&it| it > 0.0);
        let Some(step) = steps.reduce(f32::min) else {
            return verdict(
                "noise",
                false,
                "there is none".into(),
                "check the cable, raise --gain, or open the squelch",
            );
        };
        // Rounding adds a twelfth of a step's square to each value.
        let rounding_db = 10.0 * (step * step / 6.0).log10();
        let margin_db = match self
            .floors_db()
            .filter(|_| self.config.info.content != Content::Audio)
        {
            Some(floors) => {
                median(floors) + 10.0 * self.config.info.rate_hz.log10() as f32 - rounding_db
            }
            None => median(self.signals.iter().map(|it| it.1.level_dbfs).collect()) - rounding_db,
        };
        let found = format!("it is {margin_db:.0} dB over the converter's own");
        let remedy = format!(
            "raise --gain or the volume by {:.0} dB or more",
            (LEAST_NOISE_MARGIN_DB - margin_db).ceil()
        );
        verdict("noise", margin_db >= LEAST_NOISE_MARGIN_DB, found, &remedy)
    }

    fn clipping(&self) -> Verdict {
        // A beacon nearby may clip for a moment, and is read all the same.
        let share = f64::from(median(self.signals.iter().map(|it| it.1.clipped_share).collect()));
        let remedy = "lower --gain or the volume, or put a 406 MHz filter before the radio";
        verdict(
            "clipping",
            share <= OVERLOAD_SHARE,
            format!("{:.1} % of the samples clip", 100.0 * share),
            remedy,
        )
    }

    fn interference(&self) -> Option<Verdict> {
        let (floors, spectrum) = (self.floors_db()?, self.signals.last()?.1.spectrum.as_ref()?);
        let noise_db = median(floors.clone());
        let is_peak = |at: &usize| {
            floors[at.saturating_sub(3)..floors.len().min(at + 4)]
                .iter()
                .all(|&it| it <= floors[*at])
        };
        let mut lines: Vec<usize> = (0..floors.len())
            .filter(is_peak)
            .filter(|&at| floors[at] > noise_db + INTERFERENCE_DB)
            .collect();
        lines.sort_by(|&a, &b| floors[b].total_cmp(&floors[a]));
        let Some(&top) = lines.first() else {
            return Some(verdict(
                "interference",
                true,
                "no steady signal is in the band".into(),
                "",
            ));
        };
        let hz = spectrum.low_hz
            + (spectrum.high_hz - spectrum.low_hz) * (top as f64 + 0.5) / floors.len() as f64;
        let place =
            if spectrum.absolute { format!("{:.4} MHz", hz / 1e6) } else { format!("{hz:+.0} Hz") };
        let over_db = floors[top] - noise_db;
        let found = format!(
            "steady signals in the band: {}, the strongest at {place} and {over_db:.0} dB over the noise",
            lines.len()
        );
        let remedy = "move the antenna away from chargers, screens and the computer";
        Some(verdict(
            "interference",
            lines.len() <= MOST_LINES && over_db < STRONG_INTERFERENCE_DB,
            found,
            remedy,
        ))
    }

    /// The usual density across the band in dBFS/Hz, which leaves bursts out.
    fn floors_db(&self) -> Option<Vec<f32>> {
        let spectra: Vec<_> = self.signals.iter().filter_map(|it| it.1.spectrum.as_ref()).collect();
        let column = |at: usize| {
            median(
                spectra
                    .iter()
                    .filter_map(|it| Some(f32::from(*it.levels.get(at)?) / 10.0))
                    .collect(),
            )
        };
        Some((0..spectra.last()?.levels.len()).map(column).collect())
    }
}

fn processor(share: f64) -> Verdict {
    let remedy = "give --deep-range 0 or a lower --rate, or use a faster computer";
    verdict(
        "processor",
        share <= MOST_PROCESSOR_SHARE,
        format!("listening takes {:.0} % of one core", 100.0 * share),
        remedy,
    )
}

fn median(mut values: Vec<f32>) -> f32 {
    values.sort_by(f32::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}
