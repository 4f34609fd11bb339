//! Makes scenes, receives them and scores the result.

use bytemuck::cast_slice;
use fastrand::Rng;

use crate::dsp::{Complex, Samples};
use crate::message::{Bits, bch};
use crate::receiver::{self, Burst, Combiner, Content, Detections, Settings};
use crate::synth::{Scene, Transmission, Transmitter};

pub fn within(rng: &mut Rng, spread: f64) -> f64 {
    spread * (2.0 * rng.f64() - 1.0)
}

/// A long serial user-location message of random content.
pub fn random_message(rng: &mut Rng) -> Bits {
    let mut bits = Bits::zeros(144);
    (25..=144).for_each(|number| bits.set_bit(number, rng.bool()));
    bits.set_field(25..=26, 0b11);
    bits.set_field(37..=39, 0b011);
    protected(bits)
}

pub fn protected(mut bits: Bits) -> Bits {
    bch::FIRST.protect(&mut bits);
    bch::SECOND.protect(&mut bits);
    bits
}

pub fn random_burst(rng: &mut Rng, start_s: f64, offset_hz: f64, cn0_dbhz: f64) -> Transmission {
    Transmission {
        offset_hz,
        cn0_dbhz,
        self_test: rng.bool(),
        phase_rad: within(rng, 3.0),
        transmitter: Transmitter::random(rng),
        ..Transmission::new(random_message(rng), start_s)
    }
}

pub fn scene(rate_hz: f64, seed: u64, bursts: Vec<Transmission>) -> Scene {
    let duration_s = bursts.iter().map(Transmission::end_s).fold(0.0, f64::max) + 0.3;
    Scene { rate_hz, duration_s, seed, bursts }
}

/// One burst a second, each from another beacon, over the middle half of the band.
pub fn series(rate_hz: f64, seed: u64, count: usize, cn0_dbhz: f64) -> Scene {
    let mut rng = Rng::with_seed(!seed);
    let burst = |second| {
        let start_s = second as f64 + 0.45 + within(&mut rng, 0.15);
        let offset_hz = within(&mut rng, rate_hz / 4.0);
        random_burst(&mut rng, start_s, offset_hz, cn0_dbhz)
    };
    scene(rate_hz, seed, (0..count).map(burst).collect())
}

pub fn settings(rate_hz: f64, content: Content) -> Settings {
    let channels = if content == Content::Audio { 1 } else { 2 };
    Settings::new(rate_hz, channels, content)
}

/// A receiver with its combiner.
pub struct Receiver(receiver::Receiver, Combiner);

impl Receiver {
    pub fn new(settings: &Settings) -> Self {
        Self(receiver::Receiver::starting_at(settings.clone(), 0.0), Combiner::default())
    }

    pub fn push(&mut self, samples: Samples, out: &mut Vec<Burst>) {
        out.extend(self.run(|receiver, found| receiver.push(samples, found)).bursts);
    }

    pub fn skip(&mut self, lost_s: f64, out: &mut Vec<Burst>) {
        out.extend(self.run(|receiver, found| receiver.skip(lost_s, found)).bursts);
    }

    pub fn finish(&mut self, out: &mut Vec<Burst>) {
        out.extend(self.run(receiver::Receiver::finish).bursts);
    }

    pub fn is_idle(&self) -> bool {
        self.0.is_idle()
    }

    pub fn run(
        &mut self,
        step: impl FnOnce(&mut receiver::Receiver, &mut Detections),
    ) -> Detections {
        let mut found = Detections::default();
        step(&mut self.0, &mut found);
        std::mem::take(&mut found.bursts).into_iter().for_each(|it| self.1.push(it, &mut found));
        found
    }
}

pub fn receive(settings: &Settings, values: &[f32]) -> Vec<Burst> {
    let (mut receiver, mut bursts) = (Receiver::new(settings), Vec::new());
    receiver.push(Samples::F32(values), &mut bursts);
    receiver.finish(&mut bursts);
    bursts
}

pub fn receive_iq(rate_hz: f64, samples: &[Complex]) -> Vec<Burst> {
    receive(&settings(rate_hz, Content::Iq), cast_slice(samples))
}

#[derive(Debug, Default, PartialEq)]
pub struct Score {
    pub verified: usize,
    pub partial: usize,
    pub unread: usize,
    /// Readings of what was not sent, and second records of one burst.
    pub wrong: usize,
}

impl Score {
    pub fn all(verified: usize) -> Self {
        Self { verified, ..Self::default() }
    }

    pub fn of(sent: &[Transmission], bursts: &[Burst]) -> Self {
        let (mut score, mut unmatched) = (Self::default(), sent.to_vec());
        for burst in bursts {
            let is_true = |sent: &Transmission| {
                (sent.start_s - burst.start_s).abs() < 0.05
                    && burst.reading.as_ref().is_none_or(|reading| {
                        let protected = match reading.bits.len() {
                            112 => 25..=106,
                            144 => 25..=144,
                            len => 1..=len,
                        };
                        reading.self_test == sent.self_test
                            && protected
                                .into_iter()
                                .all(|n| reading.bits.bit(n) == sent.bits.bit(n))
                    })
            };
            let found = unmatched.iter().position(is_true).map(|index| unmatched.remove(index));
            if found.is_none() {
                let read =
                    burst.reading.as_ref().map(|r| (r.bits.hex(25..=144), r.combined_bursts));
                let near = sent.iter().find(|sent| (sent.start_s - burst.start_s).abs() < 0.05);
                println!("{read:?} for {:?}: {burst:?}", near.map(|sent| sent.bits.hex(25..=144)));
            }
            *match (&burst.reading, found) {
                (_, None) => &mut score.wrong,
                (None, _) => &mut score.unread,
                (Some(reading), _) if reading.partial => &mut score.partial,
                _ => &mut score.verified,
            } += 1;
        }
        for missed in unmatched.iter().take(10) {
            println!("missed: {:.3} s, {:.0} Hz", missed.start_s, missed.offset_hz);
        }
        score
    }

    pub fn of_iq(scene: &Scene) -> Self {
        Self::of(&scene.bursts, &receive_iq(scene.rate_hz, &scene.samples().collect::<Vec<_>>()))
    }
}
