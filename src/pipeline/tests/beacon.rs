//! A first-generation transmitter with a knob for every limit. It shares no code with `synth`.

use std::f64::consts::{PI, TAU};

use crate::dsp::Complex;
use crate::message::Bits;
use crate::message::first_generation::encode;
use crate::synth::Scene;

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Straight,
    Sine,
    Exponential,
}

#[derive(Clone, Copy, Debug)]
pub struct Beacon {
    pub protocol: &'static str,
    pub cn0_dbhz: f64,
    pub offset_hz: f64,
    pub drift_hz_s: f64,
    pub bit_rate_bps: f64,
    pub preamble_s: f64,
    /// How long the power outlasts the last bit.
    pub tail_s: f64,
    pub deviations_rad: [f64; 2],
    /// Rise and fall, from 10 % to 90 %.
    pub edges_s: [f64; 2],
    pub shape: Shape,
    pub asymmetry: f64,
    pub power_rise_s: f64,
    pub is_mirrored: bool,
    /// Of a tone 15 kHz above the carrier, over the carrier's.
    pub spur_amplitude: f64,
}

pub const NOMINAL: Beacon = Beacon {
    protocol: "standard-location-address",
    cn0_dbhz: 70.0,
    offset_hz: -10e3,
    drift_hz_s: 0.0,
    bit_rate_bps: 400.0,
    preamble_s: 0.16,
    tail_s: 0.0,
    deviations_rad: [1.1, -1.1],
    edges_s: [110e-6; 2],
    shape: Shape::Straight,
    asymmetry: 0.0,
    power_rise_s: 1e-3,
    is_mirrored: false,
    spur_amplitude: 0.0,
};

impl Shape {
    /// `x` is the time from half way, over the time from 10 % to 90 %.
    fn progress(self, x: f64) -> f64 {
        match self {
            Self::Straight => (0.5 + 0.8 * x).clamp(0.0, 1.0),
            Self::Sine => 0.5 + 0.5 * (2.0 * 0.8f64.asin() * x).clamp(-PI / 2.0, PI / 2.0).sin(),
            Self::Exponential => (1.0 - 0.5 * (-x * 9f64.ln()).exp()).max(0.0),
        }
    }
}

impl Beacon {
    pub fn duration_s(&self) -> f64 {
        self.preamble_s + 144.0 / self.bit_rate_bps + self.tail_s
    }

    fn phase_rad(&self, bits: &Bits, time_s: f64) -> f64 {
        let halves = (time_s - self.preamble_s) * 2.0 * self.bit_rate_bps;
        let level = |half: f64| {
            let index = (half as usize).min(287);
            let is_high = (bits.bit(index / 2 + 1) == index.is_multiple_of(2)) != self.is_mirrored;
            if half < 0.0 { 0.0 } else { self.deviations_rad[usize::from(!is_high)] }
        };
        let (from, to) = (level(halves.round() - 1.0), level(halves.round()));
        let since_s = (halves - halves.round() + (to - from).signum() * self.asymmetry / 2.0)
            / 2.0
            / self.bit_rate_bps;
        from + (to - from) * self.shape.progress(since_s / self.edges_s[usize::from(to < from)])
    }

    /// Each burst is given by its start and by what it adds to the frequency.
    pub fn record(&self, rate_hz: f64, seed: u64, bursts: &[(f64, f64)]) -> Vec<f32> {
        let bits =
            encode(self.protocol, &[("country_code", "265"), ("aircraft_address", "4A8443")])
                .unwrap();
        let scene = Scene {
            rate_hz,
            duration_s: bursts[bursts.len() - 1].0 + 0.6,
            seed,
            bursts: Vec::new(),
        };
        let amplitude = scene.noise_rms() * (10f64.powf(self.cn0_dbhz / 10.0) / rate_hz).sqrt();
        let mut samples: Vec<Complex> = scene.samples().collect();
        for &(start_s, added_hz) in bursts {
            let first = ((start_s - 0.02) * rate_hz) as usize;
            for (index, sample) in
                samples.iter_mut().enumerate().skip(first).take((0.6 * rate_hz) as usize)
            {
                let time_s = index as f64 / rate_hz - start_s;
                let inside = (time_s / self.power_rise_s).min((self.duration_s() - time_s) / 2e-4);
                let since_s = time_s - self.duration_s() / 2.0;
                let carrier =
                    TAU * since_s * (self.offset_hz + added_hz + self.drift_hz_s * since_s / 2.0)
                        + seed as f64;
                let wave = |phase: f64| Complex::cis((carrier + phase).rem_euclid(TAU) as f32);
                let signal = wave(self.phase_rad(&bits, time_s))
                    + wave(TAU * 15e3 * time_s) * self.spur_amplitude as f32;
                *sample +=
                    signal * (amplitude * (0.9 + 0.8 * inside).clamp(0.0, 1.0).sqrt()) as f32;
            }
        }
        let gain = 0.5 / (amplitude + 1.0) as f32;
        samples.iter().flat_map(|it| [it.re * gain, it.im * gain]).collect()
    }
}
