use super::*;
use crate::dsp::fixtures::Noise as Random;
use crate::dsp::phasor;

const SYMBOLS: usize = 200;

/// Biphase bits of 1.1 rad through `gain`, which is a function of the sample's number, and the bits.
fn sent(
    random: &mut Random,
    noise_rms: f32,
    gain: impl Fn(f64) -> Complex,
) -> (Vec<Option<Symbol<2, 2>>>, Vec<usize>) {
    let advances = [Complex::cis(-1.1), Complex::cis(1.1)];
    let bits: Vec<usize> = random.floats(SYMBOLS).iter().map(|&it| usize::from(it > 0.0)).collect();
    // The sum of three even draws is near enough to Gaussian, and has a variance of 1 in each part.
    let draws = random.complex(6 * SYMBOLS);
    let noise = |at: usize| draws[3 * at..][..3].iter().sum::<Complex>() * noise_rms / 2f32.sqrt();
    let symbol = |(at, &bit): (usize, &usize)| {
        let [first, second] = [0, 1]
            .map(|half| gain((2 * at + half) as f64) * advances[bit ^ half] + noise(2 * at + half));
        Some(Symbol::of(advances.map(|advance| [first * advance.conj(), second * advance])))
    };
    (bits.iter().enumerate().map(symbol).collect(), bits)
}

/// Two paths of nearly one strength, which cancel every 40 samples.
fn two_paths(at: f64) -> Complex {
    phasor(0.015 * at) * 0.72 + phasor(-0.01 * at + 0.2) * 0.68
}

#[test]
fn the_gain_and_the_noise_are_found_through_deep_fades() {
    let (symbols, _) = sent(&mut Random::new(), 0.1, two_paths);
    let estimate = Estimate::of(&symbols);
    let errors =
        estimate.gains.iter().enumerate().map(|(at, it)| (it - two_paths(at as f64)).norm_sqr());
    let error = errors.sum::<f32>() / estimate.gains.len() as f32;
    assert!(error < 0.4 * 0.01, "{error}");
    assert!((estimate.noise / 0.01 - 1.0).abs() < 0.3, "{}", estimate.noise);
}

#[test]
fn a_fade_is_an_erasure_and_the_odds_are_true() {
    let (mut random, mut errors, mut predicted, mut sure_errors) = (Random::new(), 0.0, 0.0, 0);
    for _ in 0..60 {
        let (symbols, bits) = sent(&mut random, 0.3, two_paths);
        for (of_values, bit) in Estimate::of(&symbols).ln_likelihoods.iter().zip(bits) {
            let right = of_values[bit] - of_values[1 - bit];
            errors += f32::from(right < 0.0);
            predicted += 1.0 / (1.0 + right.abs().exp());
            sure_errors += usize::from(right < -9.0);
        }
    }
    assert!(errors > 200.0 && (0.7..1.4).contains(&(errors / predicted)), "{errors} {predicted}");
    assert_eq!(sure_errors, 0);
}

#[test]
fn a_jump_of_level_and_phase_costs_at_most_the_bits_beside_it() {
    let gain = |at: f64| if at < 200.0 { Complex::ONE } else { phasor(0.4) * 0.18 };
    let (symbols, bits) = sent(&mut Random::new(), 0.04, gain);
    let values = Estimate::of(&symbols).values();
    assert!((0..SYMBOLS).all(|at| values[at] == bits[at] || at.abs_diff(100) <= 1));
}

#[test]
fn missing_symbols_and_silence_say_nothing() {
    let (mut symbols, bits) = sent(&mut Random::new(), 0.1, |_| Complex::ONE);
    symbols[..50].fill(None);
    let estimate = Estimate::of(&symbols);
    assert_eq!(estimate.values()[50..], bits[50..]);
    assert!(estimate.ln_likelihoods[..50].iter().all(|it| *it == [0.0; 2]));
    let silent = Estimate::of(&[Some(Symbol::of([[Complex::ZERO; 2]; 2])); 20]);
    assert!(silent.ln_likelihoods.iter().all(|it| *it == [0.0; 2]));
}
