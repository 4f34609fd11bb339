//! Holds what was measured of a transmitter against the limits of T.001 and T.018.

mod frequency;
mod instrument;
mod lines;
mod measurement;
mod series;
mod specimen;

use crate::message::{Generation, ProtocolFamily};
use crate::receiver::measure::{Estimate, Examination};
pub use instrument::Instrument;
pub use lines::line;
use measurement::NONE;
pub use measurement::{Measurement, Measurements, Verdict};
use series::Series;
pub use specimen::{Disturbance, Specimen};

/// Figure 2.6 times an edge from 90 % of one peak to 90 % of the other. On a straight edge that
/// takes this much longer than from 10 % to 90 % of the swing.
const FIGURE_2_6: f64 = 0.9 / 0.8;

pub struct Tester {
    instrument: Instrument,
    series: Series,
}

impl Tester {
    pub fn new(instrument: Instrument) -> Self {
        Self { instrument, series: Series::default() }
    }

    pub fn judge(&mut self, specimen: &Specimen, found: &Examination) -> Measurements {
        let mut all = Measurements::default();
        frequency::judge(&self.instrument, specimen, found, &mut all);
        if specimen.burst.generation == Generation::First {
            self.judge_biphase(specimen, found, &mut all);
        } else {
            self.judge_spread(found, &mut all);
        }
        self.judge_power(specimen, found, &mut all);
        let most_ppb = if specimen.burst.generation == Generation::First { 2.0 } else { 7.4 };
        let short_term = found.short_term_hz.map(|it| it.scaled(frequency::PPB_A_HERTZ));
        all.add(
            "short_term_ppb",
            frequency::stability(&self.instrument, short_term, [NONE, most_ppb]),
        );
        self.series.judge(&self.instrument, specimen, found, &mut all);
        for (_, it) in all.0.iter_mut().filter(|_| specimen.disturbance == Disturbance::Collision) {
            *it = it.clone().unless(|_| true, "another burst lies on top of it");
        }
        all
    }

    /// A time by the receiver's clock, in `units` a second.
    fn time(&self, seconds: Option<Estimate>, units: f64, limits: [f64; 2]) -> Measurement {
        let time = seconds.map(|it| it.scaled(units / self.instrument.speed()));
        Measurement::new(
            time.map(|it| it.widened(it.value * self.instrument.error_share())),
            limits,
        )
    }

    fn rate(&self, found: &Examination, limits: [f64; 2]) -> Measurement {
        let rate = found.symbol_rate_hz.map(|it| it.scaled(self.instrument.speed()));
        Measurement::with_clock(rate, limits, limits[1] * self.instrument.error_share())
    }

    fn judge_biphase(&self, specimen: &Specimen, found: &Examination, all: &mut Measurements) {
        let is_tracking = specimen.is_distress_tracking();
        let is_exact = is_tracking || specimen.meaning.family == ProtocolFamily::Rls;
        all.add(
            "bit_rate_bps",
            self.rate(found, if is_exact { [399.6, 400.4] } else { [396.0, 404.0] }),
        );
        all.add("preamble_ms", self.time(found.preamble_s, 1e3, [158.4, 161.6]));
        // A self-test may cut a long message short (4.5.4).
        let is_long = specimen.burst.reading.as_ref().is_some_and(|it| {
            it.bits.bit(25)
                && (!it.self_test
                    || is_tracking
                    || found.duration_s.is_none_or(|it| it.value > 0.48))
        });
        all.add(
            "duration_ms",
            self.time(found.duration_s, 1e3, if is_long { [514.8, 525.2] } else { [435.6, 444.4] }),
        );
        all.add(
            "deviation_positive_rad",
            Measurement::new(found.deviations_rad.map(|it| it[0]), [1.0, 1.2]),
        );
        all.add(
            "deviation_negative_rad",
            Measurement::new(found.deviations_rad.map(|it| it[1]), [-1.2, -1.0]),
        );
        for (key, kind) in [("rise_us", 0), ("fall_us", 1)] {
            let limits = [50.0, if is_tracking { 150.0 } else { 250.0 }];
            let [own, by_figure] = [1.0, FIGURE_2_6]
                .map(|by| self.time(found.edges_s.map(|it| it[kind].scaled(by)), 1e6, limits));
            let differs =
                |verdict| verdict != Verdict::Inconclusive && verdict != by_figure.verdict;
            all.add(key, own.unless(differs, "as figure 2.6 reads it, it is an eighth longer"));
        }
        all.add("asymmetry", Measurement::new(found.asymmetry, [-0.05, 0.05]));
        let sense =
            found.offset_hz.map(|_| Estimate { value: found.sense.into(), uncertainty: 0.0 });
        let may_be_mirrored =
            |verdict| verdict == Verdict::Fail && frequency::may_be_mirrored(specimen);
        all.add(
            "modulation_sense",
            Measurement::new(sense, [1.0, 1.0])
                .unless(may_be_mirrored, "swapped I and Q look the same"),
        );
    }

    fn judge_spread(&self, found: &Examination, all: &mut Measurements) {
        let percent = |it: Option<Estimate>, most| {
            Measurement::new(it.map(|it| it.scaled(100.0)), [NONE, most])
        };
        all.add("chip_rate_hz", self.rate(found, [38_399.4, 38_400.6]));
        all.add("duration_ms", self.time(found.duration_s, 1e3, [999.0, 1001.0]));
        all.add("iq_offset_chips", Measurement::new(found.q_delay_chips, [0.49, 0.51]));
        all.add("iq_imbalance_percent", percent(found.imbalance, 15.0));
        let is_doubted =
            |verdict| verdict == Verdict::Fail && self.instrument.wander_ppb().is_none();
        all.add(
            "evm_percent",
            percent(found.error_vector, 2.5).unless(is_doubted, frequency::STABILITY_UNSTATED),
        );
    }

    fn judge_power(&self, specimen: &Specimen, found: &Examination, all: &mut Measurements) {
        let (is_first, is_tracking) =
            (specimen.burst.generation == Generation::First, specimen.is_distress_tracking());
        let unless_clipped = |it: Measurement| {
            it.unless(
                |_| specimen.disturbance == Disturbance::Clipping,
                "the receiver is clipping; lower its gain",
            )
        };
        if let Some([dbm, uncertainty]) = self.instrument.calibration.filter(|_| is_first) {
            let power = found.level_dbfs.map(|it| it.shifted(dbm).widened(uncertainty));
            all.add(
                "power_dbm",
                unless_clipped(Measurement::new(
                    power,
                    [if is_tracking { 36.0 } else { 35.0 }, 39.0],
                )),
            );
        }
        let most_ms = if !is_first {
            0.5
        } else if is_tracking {
            2.0
        } else {
            5.0
        };
        all.add(
            "power_rise_ms",
            unless_clipped(self.time(found.power_rise_s, 1e3, [NONE, most_ms])),
        );
        let has_neighbour =
            |verdict| verdict != Verdict::Pass && specimen.disturbance == Disturbance::Neighbour;
        let mask = unless_clipped(Measurement::new(
            found.mask_share.map(|it| it.scaled(100.0)),
            [NONE, 100.0],
        ))
        .unless(has_neighbour, "another burst was on the air")
        .unless(
            |verdict| verdict == Verdict::Pass && !found.holds_mask,
            "the recording is narrower than the mask",
        );
        all.add("spurious_percent", mask);
    }
}
