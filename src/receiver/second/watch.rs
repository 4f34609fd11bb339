//! Watches for spread bursts. All times here count from the ring's first sample.

use std::mem::take;
use std::ops::Range;

use super::band::Band;
use super::demodulator::{demodulate, symbols};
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
use crate::receiver::effort::Effort;
use crate::receiver::first;
use crate::receiver::stats::{best_by, decibels, mean};

/// A crystal that is 100 ppm off, and the beacon's own error.
const FARTHEST_HZ: f64 = 45e3;
/// A burst that is further off than this is read from a band about its own carrier.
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
/// A burst starts no earlier than this before the first spectrum that shows its rise.
const LEAD_S: f64 = 0.28;
/// No spectrum waits for the first generation's verdict for longer than this, which leaves time to
/// find a burst before it ends.
const LONGEST_WAIT_S: f64 = 0.7;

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
    fn cut(&self, span_s: Range<f64>) -> Cut {
        let span_s = span_s.start - MARGIN_S..span_s.end + MARGIN_S;
        let tuner = Tuner::for_band(self.rate_hz, self.center_hz, WIDTH_HZ);
        Cut::through(tuner, self.ring, self.rate_hz, span_s.clone(), span_s)
    }

    fn band(&self, span_s: Range<f64>) -> Band {
        Band::new(self.cut(span_s))
    }

    /// The preamble at whichever of its aliases the signal is strongest.
    fn strongest_alias(&self, lock: Lock) -> Preamble {
        let Lock { preamble, is_strong: true, .. } = lock else { return lock.preamble };
        // Excision would take a strong burst far off its channel for interference.
        let band = Band::as_it_is(self.cut(preamble.chip_s..preamble.chip_s + PREAMBLE_S));
        let all = [preamble].into_iter().chain(preamble.aliases());
        let locks = all
            .filter(|it| it.offset_hz.abs() <= FARTHEST_HZ)
            .filter_map(|it| Lock::new(&band, Preamble { range_hz: 20.0, ..it }));
        best_by(locks, |it| it.power).map_or(preamble, |(best, _)| best.preamble)
    }

    fn dropped(&self, preamble: &Preamble, reason: DropReason) -> Dropped {
        let offset_hz = Some(self.center_hz + preamble.offset_hz);
        Dropped { generation: Generation::Second, time_s: preamble.chip_s, offset_hz, reason }
    }
}

/// A search, the start up to which it has run, and that up to which it is to run.
struct Sweep {
    search: PreambleSearch,
    done_s: f64,
    wanted_s: f64,
}

impl Sweep {
    fn new(search: PreambleSearch) -> Self {
        Self { search, done_s: EARLIEST_START_S, wanted_s: f64::MIN }
    }

    /// Asks for the starts in a span. What lies before it is passed over, unless it was asked for.
    fn cover(&mut self, span_s: Range<f64>) {
        if self.done_s >= self.wanted_s {
            self.done_s = self.done_s.max(span_s.start);
        }
        self.wanted_s = self.wanted_s.max(span_s.end - PREAMBLE_S / 2.0);
    }
}

pub struct Watch {
    rate_hz: f64,
    center_hz: f64,
    gate: Gate,
    effort: Effort,
    quick: Sweep,
    deep: Option<Sweep>,
    /// Each with whether it has been read.
    locks: Vec<(Lock, bool)>,
}

impl Watch {
    /// `center_hz` is the nominal carrier in the ring, and a deep search covers `deep_range_hz` to
    /// either side of it. `None` if the ring misses the main lobe.
    pub fn new(rate_hz: f64, center_hz: f64, deep_range_hz: Option<f64>) -> Option<Self> {
        /// Most of the main lobe's power lies within this of the carrier.
        const LEAST_HALF_WIDTH_HZ: f64 = 25e3;
        (center_hz.abs() + LEAST_HALF_WIDTH_HZ <= rate_hz / 2.0).then(|| Self {
            rate_hz,
            center_hz,
            gate: Gate::default(),
            effort: Effort::default(),
            quick: Sweep::new(PreambleSearch::quick()),
            deep: deep_range_hz.map(|range_hz| Sweep::new(PreambleSearch::deep(range_hz))),
            locks: Vec::new(),
        })
    }

    pub fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
    }

    /// Whether no preamble waits for the rest of its burst.
    pub fn is_idle(&self) -> bool {
        self.locks.iter().all(|(_, is_read)| *is_read)
    }

    /// `first` watches the same ring, and has had its turn.
    pub fn advance(
        &mut self,
        ring: &Ring<Complex>,
        first: &first::Watch,
        ended: bool,
        out: &mut Detections,
    ) {
        let now_s = ring.end() as f64 / self.rate_hz;
        let view = View { ring, rate_hz: self.rate_hz, center_hz: self.center_hz };
        self.gate.observe(&first.panorama(), self.center_hz);
        self.plan(first, now_s, ended);
        let quick = Some(&mut self.quick).filter(|_| self.effort > Effort::Least);
        let deep = self.deep.as_mut().filter(|_| self.effort == Effort::Full);
        for sweep in quick.into_iter().chain(deep) {
            sweep.done_s = sweep.done_s.max(now_s - (OPENING_S - EARLIEST_START_S));
            while sweep.done_s < sweep.wanted_s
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

    /// Tells each search which starts to try.
    fn plan(&mut self, first: &first::Watch, now_s: f64, ended: bool) {
        let is_opening = now_s < OPENING_S;
        let since = |from_s: f64| if is_opening { EARLIEST_START_S } else { from_s };
        // The opening cannot wait, or its start would have left the ring.
        let is_hurried = ended || (OPENING_S - LONGEST_WAIT_S..OPENING_S).contains(&now_s);
        let settled_s =
            if is_hurried { f64::MAX } else { first.settled_s().max(now_s - LONGEST_WAIT_S) };
        for change in self.gate.changes(settled_s, first.loud_spans_s()) {
            match change {
                Change::Rise(span_s) => {
                    self.quick.cover(since(span_s.start - LEAD_S)..span_s.end + PREAMBLE_S / 2.0)
                }
                Change::Fall if is_opening => self.quick.cover(EARLIEST_START_S..now_s),
                Change::Fall => {}
            }
        }
        // A burst that follows another closely shows no rise.
        let follows =
            |(lock, _): &(Lock, bool)| now_s < lock.preamble.chip_s + BURST_S + LATEST_GATE_S;
        let latest_s = since(now_s - LATEST_GATE_S)..now_s;
        if ended && is_opening || self.locks.iter().any(follows) {
            self.quick.cover(latest_s.clone());
        }
        if let Some(deep) = &mut self.deep {
            deep.done_s = deep.done_s.max(latest_s.start);
            deep.cover(latest_s);
        }
    }

    fn read_locks(&mut self, view: &View, now_s: f64, ended: bool, out: &mut Detections) {
        self.locks.retain(|(lock, read)| !read || now_s - lock.preamble.chip_s < 2.0 * BURST_S);
        let due = |(lock, read): &(Lock, bool)| {
            !read && (ended || lock.preamble.chip_s + BURST_S + MARGIN_S <= now_s)
        };
        while let Some(index) = self.locks.iter().position(due) {
            self.locks[index].1 = true;
            let lock @ Lock { preamble, power, .. } = self.locks[index].0;
            let outshines = |(other, _): &(Lock, bool)| {
                (other.preamble.chip_s - preamble.chip_s).abs() < BURST_S
                    && power < SIDELOBE_SHARE * other.power
            };
            if self.locks.iter().any(outshines) {
                out.dropped.push(view.dropped(&preamble, DropReason::Echo));
                continue;
            }
            let mut preamble = view.strongest_alias(lock);
            let shift_hz = if preamble.offset_hz.abs() > RANGE_HZ {
                take(&mut preamble.offset_hz)
            } else {
                0.0
            };
            let view = View { center_hz: view.center_hz + shift_hz, ..*view };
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
                offset_hz: Some(view.center_hz + preamble.offset_hz),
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
                symbols: Some(symbols(&arms, found.llrs).into()),
                ..Burst::default()
            });
        }
    }
}
