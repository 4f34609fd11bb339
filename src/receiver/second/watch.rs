//! Watches for spread bursts. All times here count from the ring's first sample.

use std::ops::Range;

use super::band::Band;
use super::demodulator::demodulate;
use super::despread::{Despread, Lock, PREAMBLE_S, despread};
use super::gate::{Change, Gate};
use super::search::{Preamble, PreambleSearch};
use crate::dsp::{Complex, Ring, Tuner};
use crate::message::Generation;
use crate::message::spreading::{CHIP_RATE_HZ, CHIPS};
use crate::receiver::burst::{Burst, Waveform};
use crate::receiver::cut::Cut;
use crate::receiver::detections::Detections;
use crate::receiver::dropped::{DropReason, Dropped};
use crate::receiver::panorama::Panorama;
use crate::receiver::stats::{decibels, mean};

/// A cheap dongle's error and the beacon's own.
const RANGE_HZ: f64 = 12e3;
/// The main lobe at any such offset.
const WIDTH_HZ: f64 = 104e3;
const BURST_S: f64 = CHIPS as f64 / CHIP_RATE_HZ;
/// For the filters to settle.
const MARGIN_S: f64 = 0.005;
/// Where the noise is measured, from a burst's start.
const QUIET_S: Range<f64> = -0.03..-0.002;
/// The gate opens no later than this after a burst's start.
const LATEST_GATE_S: f64 = 0.65;
/// A burst at the input's start shows no rise, but by this time it has shown a fall.
const OPENING_S: f64 = 1.85;
const EARLIEST_START_S: f64 = -PREAMBLE_S / 2.0;
/// A preamble this far below one that it overlaps is a sidelobe, or could not be read.
const SIDELOBE_SHARE: f32 = 0.02;

/// The ring, and where in it the spread band lies.
struct View<'a> {
    ring: &'a Ring<Complex>,
    rate_hz: f64,
    center_hz: f64,
}

impl View<'_> {
    fn band(&self, span_s: Range<f64>) -> Band {
        let span_s = span_s.start - MARGIN_S..span_s.end + MARGIN_S;
        let tuner = Tuner::for_band(self.rate_hz, self.center_hz, WIDTH_HZ);
        Band::new(Cut::through(tuner, self.ring, self.rate_hz, span_s.clone(), span_s))
    }

    fn dropped(&self, preamble: &Preamble, reason: DropReason) -> Dropped {
        let offset_hz = Some(self.center_hz + preamble.offset_hz);
        Dropped { generation: Generation::Second, time_s: preamble.chip_s, offset_hz, reason }
    }
}

/// A search, and the start up to which it has run.
struct Sweep {
    search: PreambleSearch,
    done_s: f64,
}

pub struct Watch {
    rate_hz: f64,
    center_hz: f64,
    gate: Gate,
    /// When the gate was last open.
    open_s: f64,
    quick: Sweep,
    deep: Option<Sweep>,
    /// Each with whether it has been read.
    locks: Vec<(Lock, bool)>,
}

impl Watch {
    /// `center_hz` is the nominal carrier in the ring. `None` if the ring misses its main lobe.
    pub fn new(rate_hz: f64, center_hz: f64) -> Option<Self> {
        const LEAST_HALF_WIDTH_HZ: f64 = 25e3;
        (center_hz.abs() + LEAST_HALF_WIDTH_HZ <= rate_hz / 2.0).then(|| Self {
            rate_hz,
            center_hz,
            gate: Gate::default(),
            open_s: f64::MIN,
            quick: Sweep { search: PreambleSearch::quick(RANGE_HZ), done_s: EARLIEST_START_S },
            deep: None,
            locks: Vec::new(),
        })
    }

    /// Starts or stops the deep search, which covers `range_hz` to either side of nominal.
    pub fn search_deeply(&mut self, range_hz: Option<f64>) {
        let sweep =
            |range_hz| Sweep { search: PreambleSearch::deep(range_hz), done_s: EARLIEST_START_S };
        self.deep = range_hz.map(|range_hz| self.deep.take().unwrap_or_else(|| sweep(range_hz)));
    }

    pub fn advance(
        &mut self,
        ring: &Ring<Complex>,
        panorama: &Panorama,
        ended: bool,
        out: &mut Detections,
    ) {
        let now_s = ring.end() as f64 / self.rate_hz;
        let view = View { ring, rate_hz: self.rate_hz, center_hz: self.center_hz };
        match self.gate.observe(panorama, self.center_hz) {
            Some(Change::Rise) => self.open_s = now_s,
            Some(Change::Fall) if now_s < OPENING_S => self.open_s = now_s,
            _ if ended && now_s < OPENING_S => self.open_s = now_s,
            _ => {}
        }
        // A burst that follows another closely shows no rise.
        if self.locks.iter().any(|(lock, _)| now_s < lock.preamble.chip_s + BURST_S + LATEST_GATE_S)
        {
            self.open_s = now_s;
        }
        let sweeps = [(Some(&mut self.quick), self.open_s), (self.deep.as_mut(), now_s)];
        for (sweep, wanted_s) in sweeps.into_iter().filter_map(|(sweep, to_s)| Some((sweep?, to_s)))
        {
            if now_s >= OPENING_S {
                sweep.done_s = sweep.done_s.max(now_s - LATEST_GATE_S);
            }
            while sweep.done_s < wanted_s - PREAMBLE_S / 2.0
                && (ended || sweep.done_s + PreambleSearch::BLOCK_S + MARGIN_S <= now_s)
            {
                let band = view.band(sweep.done_s..sweep.done_s + PreambleSearch::BLOCK_S);
                for preamble in sweep.search.run(&band, sweep.done_s) {
                    if !self.locks.iter().any(|(lock, _)| lock.preamble.is_same_as(&preamble)) {
                        match Lock::new(&band, preamble) {
                            Some(lock) => self.locks.push((lock, false)),
                            None => {
                                out.dropped.push(view.dropped(&preamble, DropReason::NoPreamble))
                            }
                        }
                    }
                }
                sweep.done_s += PreambleSearch::STARTS_S;
            }
        }
        self.read_locks(&view, now_s, ended, out);
    }

    fn read_locks(&mut self, view: &View, now_s: f64, ended: bool, out: &mut Detections) {
        self.locks.retain(|(lock, read)| !read || now_s - lock.preamble.chip_s < 2.0 * BURST_S);
        let due = |(lock, read): &(Lock, bool)| {
            !read && (ended || lock.preamble.chip_s + BURST_S + MARGIN_S <= now_s)
        };
        while let Some(index) = self.locks.iter().position(due) {
            self.locks[index].1 = true;
            let Lock { preamble, power } = self.locks[index].0;
            let outshines = |(other, _): &(Lock, bool)| {
                (other.preamble.chip_s - preamble.chip_s).abs() < BURST_S
                    && power < SIDELOBE_SHARE * other.power
            };
            if self.locks.iter().any(outshines) {
                out.dropped.push(view.dropped(&preamble, DropReason::Echo));
                continue;
            }
            let quiet_s = preamble.chip_s + QUIET_S.start..preamble.chip_s + QUIET_S.end;
            let band = view.band(quiet_s.start..preamble.chip_s + BURST_S);
            let noise = (quiet_s.start > 0.0)
                .then(|| band.filtered(preamble.offset_hz, quiet_s))
                .map(|quiet| mean(quiet.iter().map(Complex::norm_sqr)));
            let Despread { arms, start_s, chip_s } = despread(&band, &preamble);
            let found = demodulate(&arms, preamble.self_test, noise);
            if found.reading.is_none() {
                out.dropped.push(view.dropped(&preamble, DropReason::NoCodeword));
            }
            out.bursts.push(Burst {
                generation: Generation::Second,
                start_s,
                offset_hz: Some(self.center_hz + preamble.offset_hz),
                cn0_dbhz: Some(decibels(found.cn0_hz)),
                level_dbfs: Some(decibels(found.power)),
                waveform: found.reading.as_ref().map(|reading| Waveform {
                    bits: reading.bits,
                    self_test: reading.self_test,
                    symbol_s: chip_s,
                    sense: preamble.sense,
                    drift_hz_s: found.drift_hz_s,
                    gains: None,
                }),
                reading: found.reading,
                ..Burst::default()
            });
        }
    }
}
