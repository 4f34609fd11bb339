//! An ideal receiver, which is told each burst's time, frequency, phase, bit rate and level.

use std::f64::consts::TAU;

use fastrand::Rng;

use crate::tally::{LONG_BITS, Tally, random_message};
use rx406::_bench::bch;
use rx406::_bench::list_decoder::{self, bit_numbers};

const DEVIATION_RAD: f64 = 1.1;
const BIT_RATE_BPS: f64 = 400.0;
const MAX_DOUBT: f64 = 0.001;

pub fn simulate(cn0_dbhz: f64, bursts: usize, rng: &mut Rng) -> Tally {
    // With square edges, the data holds the sine's share of the power and the carrier the rest.
    let es_n0 = 10f64.powf(cn0_dbhz / 10.0) * DEVIATION_RAD.sin().powi(2) / BIT_RATE_BPS;
    // A matched filter's output, in standard deviations of its noise.
    let amplitude = (2.0 * es_n0).sqrt();
    let mut tally = Tally { sent: bursts, ..Tally::default() };
    for _ in 0..bursts {
        let sent = random_message(rng);
        let llrs: [f32; LONG_BITS] = std::array::from_fn(|index| {
            let signal = if sent.bit(index + 1) { amplitude } else { -amplitude };
            (2.0 * amplitude * (signal + gaussian(rng))) as f32
        });
        let read = |code| {
            let decoded = list_decoder::decode(code, &llrs);
            let right = bit_numbers(code).all(|n| decoded.word.bit(n) == sent.bit(n));
            (right, decoded.doubt(0.0))
        };
        let (first_right, first_doubt) = read(&bch::FIRST);
        if first_doubt > MAX_DOUBT {
            continue;
        }
        let (second_right, second_doubt) = read(&bch::SECOND);
        match (first_right, second_right, first_doubt + second_doubt <= MAX_DOUBT) {
            (true, true, true) => tally.verified += 1,
            (true, _, false) => tally.partial += 1,
            _ => tally.wrong += 1,
        }
    }
    tally
}

/// Of unit variance, by Box and Muller's method.
fn gaussian(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos()
}
