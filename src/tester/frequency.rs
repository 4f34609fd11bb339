//! The carrier's frequency, which is only as good as the receiver's clock.

use super::instrument::Instrument;
use super::measurement::{Measurement, Measurements, NO_LIMITS, Verdict};
use super::specimen::Specimen;
use crate::message::channels::{self, Channel};
use crate::message::{BeaconType, Generation};
use crate::receiver::measure::{Estimate, Examination};

pub const PPB_A_HERTZ: f64 = 1e9 / channels::SPREAD.center_hz;
pub const STABILITY_UNSTATED: &str =
    "the receiver's clock may be the cause; give --clock-stability";

/// A mirrored spectrum puts a burst on the other side of the input's centre. It is ruled out only
/// where the burst is on a channel, and its mirror image on none.
pub fn may_be_mirrored(Specimen { burst, center_hz, .. }: &Specimen) -> bool {
    let is_on_channel =
        |hz: f64| (hz - Channel::assigned_for(Generation::First, hz).center_hz).abs() < 2e3;
    center_hz.zip(burst.offset_hz).is_none_or(|(center, offset)| {
        !is_on_channel(center + offset) || is_on_channel(center - offset)
    })
}

pub fn judge(
    instrument: &Instrument,
    specimen: &Specimen,
    found: &Examination,
    all: &mut Measurements,
) {
    let Some((center_hz, offset)) = specimen.center_hz.zip(found.offset_hz) else {
        all.add("frequency_hz", Measurement::new(None, NO_LIMITS));
        let offset = Measurement::new(found.offset_hz, NO_LIMITS);
        return all
            .add("offset_hz", offset.unless(|_| true, "the centre is not known; give --center"));
    };
    let frequency = offset.shifted(center_hz).scaled(instrument.speed());
    let Channel { center_hz: channel_hz, limits_hz } =
        Channel::assigned_for(specimen.burst.generation, frequency.value);
    let clock_hz = instrument.error_share() * frequency.value;
    for (key, origin_hz) in [("frequency_hz", 0.0), ("channel_offset_hz", channel_hz)] {
        let limits = limits_hz.map(|it| it + channel_hz - origin_hz);
        let measurement =
            Measurement::with_clock(Some(frequency.shifted(-origin_hz)), limits, clock_hz)
                .unless(
                    |_| specimen.meaning.beacon_type == Some(BeaconType::System),
                    "the limits are not for system beacons",
                )
                .unless(
                    |verdict| verdict == Verdict::Inconclusive && instrument.accuracy_ppm.is_none(),
                    "the clock may be 100 ppm off; give --clock-accuracy",
                );
        all.add(key, measurement);
    }
    if let Some(true_hz) = specimen.reference_hz {
        // A fast clock reads low.
        let heard = offset.shifted(center_hz);
        let error = heard.shifted(-true_hz).scaled(-1e6 / heard.value);
        all.add(
            "receiver_error_ppm",
            Measurement::new(Some(error), NO_LIMITS).unless(|_| true, "it has no limit"),
        );
    }
}

pub fn stability(instrument: &Instrument, ppb: Option<Estimate>, limits: [f64; 2]) -> Measurement {
    let wander_ppb = instrument.wander_ppb();
    Measurement::with_clock(ppb, limits, wander_ppb.unwrap_or(0.0)).unless(
        |_: Verdict| wander_ppb.is_none(),
        "the clock's stability is not known; give --clock-stability",
    )
}
