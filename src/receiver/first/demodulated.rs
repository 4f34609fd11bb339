//! What a demodulator made of one burst.

use super::carrier::{CARRIER_BITS, Carrier};
use super::deviation::Deviation;
use super::format::{CARRIER_S, DEVIATION_RAD, DEVIATION_TOLERANCE_RAD, LONG_BITS, SHORT_BITS};
use super::soft::{MOST_DISTORTION, SoftBits};
use crate::dsp::{Complex, phasor};
use crate::message::{Bits, Status};
use crate::receiver::agreement::agreed;
use crate::receiver::burst::{Reading, Waveform, status};
use crate::receiver::dropped::DropReason;
use crate::receiver::fault::Fault;
use crate::receiver::stats::decibels;
use crate::receiver::track::{GainTrack, PhaseTrack, Track};

/// What the way from the beacon did to the burst, against the cut's centre frequency.
pub enum Path {
    /// One level, and a phase that strays a little from the fitted carrier's.
    Steady(PhaseTrack),
    /// `gains` hold once `phase` is taken out, for half-bits of this deviation.
    Tracked { phase: PhaseTrack, gains: GainTrack, deviation_rad: f32 },
    /// The biphase shifts the frequency between two tones this far apart.
    Keyed { shift_hz: f64 },
}

pub struct Demodulated {
    pub soft: SoftBits,
    pub reading: Result<Reading, DropReason>,
    pub data_start_s: f64,
    pub bit_s: f64,
    /// -1 where the spectrum is inverted.
    pub sense: f32,
    pub carrier: Carrier,
    /// How far the frequency moves during the burst, if it was followed.
    pub span_hz: f64,
    pub deviation_rad: Deviation,
    pub path: Path,
    pub power: f32,
    pub noise_density: f32,
    /// The power that the model leaves unexplained in a bit's mean, as a share of the burst's.
    pub misfit: f32,
}

impl Demodulated {
    pub fn cn0_dbhz(&self) -> f64 {
        decibels(self.power) - decibels(self.noise_density)
    }

    pub fn status(&self) -> Status {
        status(self.reading.as_ref().ok())
    }

    /// Whether all of the message was read.
    pub fn is_whole(&self) -> bool {
        self.status() == Status::Verified
    }

    /// Whether this is a beacon's burst, read or not. Speech and other modulation can pass for a
    /// noisy sync, so the louder a signal is, the cleaner its sync must be.
    pub fn is_burst(&self) -> bool {
        /// No fainter burst can be told from noise by its sync alone.
        const FAINTEST_DBHZ: f64 = 24.0;
        /// The sync's evidence must be 6 nats at that level, and this much more for each decibel,
        const SYNC_A_DB: f64 = 0.6;
        /// up to this, which a sync with a sure error cannot reach. A flawless one has 16.6.
        const CLEAN_SYNC: f64 = 13.5;
        let over_db = self.cn0_dbhz() - FAINTEST_DBHZ;
        let needed = (6.0 + SYNC_A_DB * over_db).min(CLEAN_SYNC);
        self.reading.is_ok() || over_db > 0.0 && f64::from(self.soft.sync_evidence()) > needed
    }

    /// Whether `other` explains the same burst so much better that this account is worthless, even
    /// if it gave a reading and the other did not.
    pub fn is_refuted_by(&self, other: &Self) -> bool {
        /// Accounts whose data starts further apart may be of two bursts, and refute nothing.
        const SAME_BURST_S: f64 = 0.1;
        /// A model with more freedom leaves less of the noise, but not as little as this share.
        const FAR_BETTER_FIT: f32 = 0.4;
        // Where the other account has found a splice, what this one corrected was no noise.
        let is_doubtful = self.soft.distortion >= MOST_DISTORTION
            && other.soft.distortion >= MOST_DISTORTION
            && self.reading.as_ref().is_ok_and(|reading| reading.corrected_bits > 0);
        (self.data_start_s - other.data_start_s).abs() < SAME_BURST_S
            && (other.misfit < FAR_BETTER_FIT * self.misfit || is_doubtful)
    }

    /// The better of two accounts of one burst, with only what they do not dispute.
    pub fn reconciled(self, other: Self) -> Self {
        /// A model with more freedom always leaves a little less, so it must do this much better.
        const BETTER_FIT: f32 = 0.7;
        let prefers_other = match (self.status(), other.status()) {
            (Status::Unverified, Status::Unverified) if !self.soft.has_sync() => {
                other.soft.has_sync()
            }
            (own, its) if own == its => {
                other.soft.has_sync() && other.misfit < BETTER_FIT * self.misfit
            }
            (own, its) => its > own,
        };
        let (better, worse) = if prefers_other { (other, self) } else { (self, other) };
        let reading = match (better.reading, worse.reading) {
            (Ok(one), Ok(other)) => agreed(&one, &other).ok_or(DropReason::ReadingsDisagree),
            (Err(one), Err(other)) => Err(one.max(other)),
            // A splice that one account has seen is there, though the other overlooks it.
            (Err(DropReason::Broken), _) | (_, Err(DropReason::Broken)) => Err(DropReason::Broken),
            (Ok(only), _) | (_, Ok(only)) => Ok(only),
        };
        Self { reading, ..better }
    }

    /// A reading's bits where it has them, and otherwise each bit's likelier value.
    pub fn waveform(&self) -> Waveform {
        let mut bits = Bits::zeros(if self.soft.tail_sent() { LONG_BITS } else { SHORT_BITS });
        (1..=bits.len()).for_each(|number| bits.set_bit(number, self.soft.llrs[number - 1] > 0.0));
        let (self_test, drift_hz_s) = (self.soft.self_test(), self.carrier.drift_hz_s);
        let likeliest = Waveform {
            bits,
            self_test,
            symbol_s: self.bit_s,
            sense: self.sense,
            drift_hz_s,
            gains: Some(self.gains()),
        };
        self.reading.iter().fold(likeliest, Waveform::corrected)
    }

    /// One a bit, against the fitted carrier.
    fn gains(&self) -> GainTrack {
        let start_s = CARRIER_S - CARRIER_BITS as f64 * self.bit_s;
        let gain = |slot: usize| {
            let time_s = self.data_start_s + (slot as f64 + 0.5 - CARRIER_BITS as f64) * self.bit_s;
            match &self.path {
                Path::Steady(phase) => phasor(phase.turns_at(time_s)),
                Path::Tracked { phase, gains, .. } => {
                    gains.gain_at(time_s)
                        * phasor(phase.turns_at(time_s) - self.carrier.turns_at(time_s))
                }
                Path::Keyed { .. } => Complex::ONE,
            }
        };
        Track {
            start_s,
            step_s: self.bit_s,
            values: (0..CARRIER_BITS + LONG_BITS).map(gain).collect(),
        }
    }

    /// What is plainly outside T.001. `--measure` judges the fine limits.
    pub fn faults(&self) -> Vec<Fault> {
        /// A receiver's filter changes the flat middles of the half-bits by up to this.
        const FILTER_ERROR_RAD: f32 = 0.06;
        /// Neither a car's fading nor a satellite's Doppler moves a carrier so far in a burst.
        const MOST_SPAN_HZ: f64 = 250.0;
        let Deviation { value, error } = self.deviation_rad;
        let margin = DEVIATION_TOLERANCE_RAD + FILTER_ERROR_RAD + 4.0 * error;
        let modulation = match self.path {
            Path::Keyed { shift_hz } => Some(Fault::FrequencyShiftKeying { shift_hz }),
            _ => {
                ((value - DEVIATION_RAD).abs() > margin).then_some(Fault::Deviation { rad: value })
            }
        };
        let drift = (self.span_hz > MOST_SPAN_HZ).then_some(Fault::Drift { hz: self.span_hz });
        [modulation, Fault::of_bit_length(self.bit_s), drift].into_iter().flatten().collect()
    }
}
