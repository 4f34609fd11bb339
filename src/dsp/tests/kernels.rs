//! Each kernel against its plain reference, at every level that the processor has.

use bytemuck::cast_slice;

use super::assert_close;
use crate::dsp::byte_stage::{ByteStage, CHUNK};
use crate::dsp::fir::Fir;
use crate::dsp::fixtures::{Noise, levels};
use crate::dsp::integer_stage::{IntegerStage, MAX_FACTOR};
use crate::dsp::wide_fft::WideFft;
use crate::dsp::{
    Complex, Level, Polyphase, Samples, correlating, design, half_band, kernels, phasor, plain,
    rotation,
};

/// On both sides of every vector width, and of the unrolled loops.
const LENGTHS: &[usize] = &[0, 1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 33, 63, 64, 65, 127, 257, 1031];
const FACTORS: &[usize] = &[2, 3, 4, 7, 10, 17, 83, MAX_FACTOR];

/// Calls `check` at each level and size, with a name for the case.
fn for_each_case(sizes: &[usize], check: impl Fn(Level, usize, &mut Noise, &str)) {
    let mut noise = Noise::new();
    for (name, level) in levels() {
        for &size in sizes {
            check(level, size, &mut noise, &format!("{name}, size {size}"));
        }
    }
}

#[test]
fn dispatch_runs_each_level_and_defaults_to_the_best() {
    use fearless_simd::{Simd, dispatch};
    use std::mem::discriminant;

    let runs = |level: Level| discriminant(&dispatch!(level, simd => simd.level()));
    let levels = levels();
    assert_eq!(runs(Level::new()), discriminant(&levels.last().unwrap().1));
    // A build for one processor drops the levels below its own.
    let is_baseline = |level: &Level| discriminant(level) == discriminant(&Level::baseline());
    for (name, level) in levels.into_iter().skip_while(|(_, level)| !is_baseline(level)) {
        assert_eq!(runs(level), discriminant(&level), "{name}");
    }
}

/// The level needs the extensions of Ice Lake and Zen 4, for which these three stand.
#[cfg(target_arch = "x86_64")]
#[test]
fn avx512_is_chosen_where_the_processor_has_it() {
    let has = is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vnni")
        && is_x86_feature_detected!("gfni");
    assert_eq!(Level::new().as_avx512().is_some(), has);
}

#[test]
fn to_float() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        for input in [
            Samples::U8(&noise.integers(len)),
            Samples::I8(&noise.integers(len)),
            Samples::I16(&noise.integers(len)),
            Samples::F32(&noise.floats(len)),
        ] {
            let (mut got, mut wanted) = (vec![9.0; len], vec![0.0; len]);
            kernels::to_float(level, input, &mut got);
            plain::to_float(input, &mut wanted);
            assert_eq!(got, wanted, "{case}");
        }
    });
}

#[test]
fn turn_runs() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        let phasors = noise.complex(len.div_ceil(rotation::RUN)).into_iter();
        let phasors: Vec<_> =
            phasors.map(|it| [it.re, it.im].map(|turns| phasor(turns.into()))).collect();
        let mut got = noise.complex(len);
        let mut wanted = got.clone();
        rotation::turn_runs(level, &mut got, &phasors);
        plain::turn_runs(&mut wanted, &phasors);
        assert_close(&got, &wanted, 1e-5, case);
    });
}

#[test]
fn widen() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        let (unsigned, signed) = (noise.integers(len), noise.integers(len));
        let (mut got, mut wanted) = (vec![999; len], vec![0; len]);
        kernels::widen_unsigned(level, &unsigned, &mut got);
        plain::widen_unsigned(&unsigned, &mut wanted);
        assert_eq!(got, wanted, "unsigned, {case}");
        kernels::widen_signed(level, &signed, &mut got);
        plain::widen_signed(&signed, &mut wanted);
        assert_eq!(got, wanted, "signed, {case}");
    });
}

#[test]
fn bytes_of_either_kind_become_unsigned_ones_widened_or_not() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        let (signed, mut widened) = (noise.integers(len), vec![0; len]);
        let [mut got, mut wanted] = [(); 2].map(|()| noise.integers(len));
        plain::to_unsigned(&signed, &mut wanted);
        kernels::to_unsigned(level, &signed, &mut got);
        assert_eq!(got, wanted, "{case}");
        plain::widen_signed(&signed, &mut widened);
        kernels::narrow(level, &widened, &mut got);
        assert_eq!(got, wanted, "signed, {case}");
        let unsigned = noise.integers(len);
        plain::widen_unsigned(&unsigned, &mut widened);
        kernels::narrow(level, &widened, &mut got);
        assert_eq!(got, unsigned, "unsigned, {case}");
    });
}

#[test]
fn mix() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        let (mut got, phasors) = (noise.complex(len), noise.complex(len));
        let mut wanted = got.clone();
        kernels::mix(level, &mut got, &phasors, phasor(0.3));
        plain::mix(&mut wanted, &phasors, phasor(0.3));
        assert_close(&got, &wanted, 1e-6, case);
    });
}

#[test]
fn products() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        let (one, other) = (noise.complex(len), noise.complex(len));
        let (mut got, mut wanted) = (one.clone(), one.clone());
        kernels::times_conjugate(level, &one, &other, &mut got);
        plain::times_conjugate(&one, &other, &mut wanted);
        assert_close(&got, &wanted, 1e-6, case);
    });
}

#[test]
fn hann_power() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        let samples = noise.complex(len + 2);
        let (mut got, mut wanted) = (vec![9.0; len], vec![0.0; len]);
        kernels::hann_power(level, &samples, 0.3, &mut got);
        plain::hann_power(&samples, 0.3, &mut wanted);
        assert_close(&got, &wanted, 1e-6, case);
    });
}

#[test]
fn sums_and_peaks() {
    for_each_case(&[16, 32, 48, 272], |level, group, noise, case| {
        let values: Vec<f32> = noise.floats(37 * group).into_iter().map(f32::abs).collect();
        let (mut got, mut wanted) = ([(9.0, 9.0); 37], [(0.0, 0.0); 37]);
        kernels::sums_and_peaks(level, &values, group, &mut got);
        plain::sums_and_peaks(&values, group, &mut wanted);
        assert_close(&got.map(|out| out.0), &wanted.map(|out| out.0), 2e-6 * group as f32, case);
        assert_eq!(got.map(|out| out.1), wanted.map(|out| out.1), "{case}");
    });
}

#[test]
fn level_and_deal() {
    for_each_case(&[0, 8, 16, 64, 1032], |level, len, noise, case| {
        let samples = noise.complex(len + half_band::LEVELLING_MEMORY);
        let taps = [1.5, -0.3, 0.05];
        let mut got = (noise.complex(len / 2), noise.complex(len / 2));
        let mut wanted = got.clone();
        half_band::level_and_deal(level, taps, &samples, &mut got.0, &mut got.1);
        plain::level_and_deal(taps, &samples, &mut wanted.0, &mut wanted.1);
        assert_close(&got.0, &wanted.0, 1e-6, case);
        assert_close(&got.1, &wanted.1, 1e-6, case);
    });
}

#[test]
fn half_band() {
    for_each_case(&[1, 2, 3, 12, 17, 22, 30, 36, 65], |level, tap_count, noise, case| {
        for len in [0, 32, 96, 256] {
            let (taps, even) = (noise.floats(tap_count), noise.complex(len + tap_count - 1));
            let [odd, mut got, mut wanted] = [(); 3].map(|()| noise.complex(len));
            half_band::filter(level, &taps, &even, &odd, &mut got);
            plain::half_band(&taps, &even, &odd, &mut wanted);
            assert_close(&got, &wanted, 1e-5, case);
        }
    });
}

#[test]
fn total_and_peak_power() {
    for_each_case(&[0, 4, 12, 256], |level, len, noise, case| {
        let samples = noise.complex(len);
        let got: [f32; 2] = kernels::total_and_peak_power(level, &samples).into();
        let wanted: [f32; 2] = plain::total_and_peak_power(&samples).into();
        assert_close(&got, &wanted, 1e-6 * len as f32, case);
    });
}

#[test]
fn largest() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        let mut values = noise.floats(len);
        for odd in [-0.5, f32::NEG_INFINITY, -f32::NAN] {
            values.iter_mut().skip(len / 2).take(1).for_each(|value| *value = odd);
            let got = kernels::largest(level, &values);
            assert_eq!(got.to_bits(), plain::largest(&values).to_bits(), "{case}");
        }
    });
}

#[test]
fn mean_resultant() {
    for_each_case(&[16, 48, 272, 1040], |level, len, noise, case| {
        let terms = [noise.floats(len), noise.floats(len), noise.floats(len)];
        let terms = terms.each_ref().map(Vec::as_slice);
        for weights in [[0.0; 3], [0.05, -0.1, 0.15], [0.0, 0.0, 0.3], [1.0, -7.3, 40.0]] {
            let got = kernels::mean_resultant(level, terms, weights);
            assert_close(&[got], &[plain::mean_resultant(terms, weights)], 1e-3, case);
        }
    });
}

#[test]
fn orthonormalise() {
    for_each_case(&[16, 48, 192], |level, len, noise, case| {
        let weights: Vec<f32> = noise.floats(len).iter().map(|value| value.abs()).collect();
        let mut got = noise.floats(len * len / 4);
        let mut wanted = got.clone();
        kernels::orthonormalise(level, &mut got, &weights);
        plain::orthonormalise(&mut wanted, &weights);
        assert_close(&got, &wanted, 1e-4, case);
    });
}

const OUTPUTS: usize = 44;

fn filtered(filter: &Fir, level: Level, window: &[f32]) -> [Complex; OUTPUTS] {
    let mut out = [Complex::ZERO; OUTPUTS];
    filter.run(level, window, &mut out);
    out
}

#[test]
fn fir() {
    for_each_case(&[FACTORS, &[1, 1001]].concat(), |level, factor, noise, case| {
        // Taps with no symmetry, which would hide a reversal.
        let (taps, mut wanted) = (noise.complex(7 * factor), [Complex::ZERO; OUTPUTS]);
        let filter = Fir::of_complex(&taps, factor);
        let input = noise.floats(filter.memory() + 2 * OUTPUTS * factor);
        plain::decimate(&taps, factor, cast_slice(&input), &mut wanted);
        let tolerance = 1e-5 * factor as f32;
        assert_close(&filtered(&filter, level, &input), &wanted, tolerance, case);

        let filter = Fir::of_real(&taps, factor);
        let input = noise.floats(filter.memory() + OUTPUTS * factor);
        let complex: Vec<Complex> = input.iter().map(Complex::from).collect();
        plain::decimate(&taps, factor, &complex, &mut wanted);
        assert_close(&filtered(&filter, level, &input), &wanted, tolerance, case);
    });
}

#[test]
fn integer_stage() {
    let factors: Vec<usize> = (2..=14).chain([40, 41, MAX_FACTOR]).collect();
    for_each_case(&factors, |level, factor, noise, case| {
        // A full-scale corner, turned onto an axis, makes the largest sums.
        let eighth = 1.0 / 8.0 / (20 * factor) as f64;
        for (center, constant, chunk) in
            [(0.137, None, 16), (-0.4, None, 512), (eighth, Some(0), 256)]
        {
            let (taps, common) = (design::drooping(factor), phasor(0.3));
            let mut stage = IntegerStage::new(&taps, factor, center, chunk);
            let len = stage.memory() + 2 * chunk * factor;
            let bytes = constant.map_or_else(|| noise.integers(len), |byte| vec![byte; len]);
            let [mut got, mut again, mut wanted] = [(); 3].map(|()| vec![Complex::ZERO; chunk]);
            plain::integer_stage(&taps, factor, center, &bytes, common, &mut wanted);
            let common = common / kernels::WIDENED_UNSIGNED_SCALE;
            stage.run(level, &bytes, common, &mut got);
            assert_close(&got, &wanted, 2e-4, case);

            let mut widened = vec![0; len];
            plain::widen_unsigned(&bytes, &mut widened);
            stage.run(level, &widened, common, &mut again);
            assert_eq!(got, again, "{case}");

            let signed: &[i8] = cast_slice(&bytes);
            plain::widen_signed(signed, &mut widened);
            stage.run(level, signed, common, &mut got);
            stage.run(level, &widened, common, &mut again);
            assert_eq!(got, again, "signed, {case}");
        }
    });
}

#[test]
fn sum_products() {
    for_each_case(&[1, 2, 12], |level, count, noise, case| {
        let len = 3 * correlating::TILE;
        let spectra: Vec<_> = (0..2 * count).map(|_| noise.complex(len)).collect();
        let factors: Vec<_> = spectra.chunks(2).map(|pair| [&*pair[0], &*pair[1]]).collect();
        let (weights, mut got) = (noise.complex(5 * count), noise.complex(5 * len));
        let mut wanted = got.clone();
        correlating::sum_products(
            level,
            &factors,
            &weights,
            &mut Vec::from_iter(got.chunks_mut(len)),
        );
        plain::sum_products(&factors, &weights, &mut Vec::from_iter(wanted.chunks_mut(len)));
        assert_close(&got, &wanted, 1e-4, case);
    });
}

#[test]
fn peak_quadrature_power() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        let (ones, others) = (noise.complex(len), noise.complex(len));
        let got = correlating::peak_quadrature_power(level, &ones, &others);
        assert!((got - plain::peak_quadrature_power(&ones, &others)).abs() < 1e-4, "{case}");
    });
}

#[test]
fn polyphase() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        for (half_len, step) in [(1, 0.31), (3, 0.78), (6, 1.9)] {
            let response = |away: f64| (-(2.0 * away / half_len as f64).powi(2)).exp() as f32;
            let (input, filter) = (noise.complex(2 * len + 30), Polyphase::new(half_len, response));
            let (mut got, mut wanted) = (noise.complex(len), noise.complex(len));
            filter.run(level, &input, 9.304, step, &mut got);
            plain::polyphase((half_len, response), &input, (9.304, step), &mut wanted);
            assert_close(&got, &wanted, 2e-2, case);
            filter.run(level, &input, -1e4, step, &mut got);
            assert!(got.iter().all(|it| *it == Complex::ZERO), "{case}");
        }
    });
}

#[test]
fn headroom_and_shift_up() {
    for_each_case(LENGTHS, |level, len, noise, case| {
        for down in [0, 1, 7, 15] {
            let values: Vec<i16> = noise.integers(len).iter().map(|it: &i16| it >> down).collect();
            let (bits, mut got, mut wanted) =
                (plain::headroom(&values), vec![9; len], vec![0; len]);
            assert_eq!(kernels::headroom(level, &values), bits, "{case}");
            kernels::shift_up(level, &values, bits, &mut got);
            plain::shift_up(&values, bits, &mut wanted);
            assert_eq!(got, wanted, "{case}");
        }
    });
}

#[test]
fn byte_stage() {
    let factors: Vec<usize> = (2..=14).chain([41, MAX_FACTOR]).collect();
    for_each_case(&factors, |level, factor, noise, case| {
        for (center, constant) in [(0.137, None), (-0.4, None), (0.0, Some(255))] {
            let turned = |(at, tap): (usize, &f32)| phasor(center * at as f64) * tap;
            let taps: Vec<Complex> =
                design::drooping(factor).iter().enumerate().map(turned).collect();
            let Some(mut stage) = ByteStage::new(level, &taps, factor, center) else { return };
            let len = 2 * (CHUNK + 5) * factor;
            let bytes = constant.map_or_else(|| noise.integers(len), |byte| vec![byte; len]);
            let [mut got, mut wanted] = [(); 2].map(|()| noise.complex(CHUNK));
            plain::integer_stage(
                &design::drooping(factor),
                factor,
                center,
                &bytes,
                phasor(0.3),
                &mut wanted,
            );
            stage.run(&bytes, 127.5, phasor(0.3), &mut got);
            assert_close(&got, &wanted, 1e-4, case);
        }
    });
}

#[test]
fn wide_fft() {
    let lengths: Vec<usize> = (8..=16).map(|bits| 1 << bits).collect();
    for_each_case(&lengths, |level, len, noise, case| {
        let [samples, mut scratch, mut got] = [(); 3].map(|()| noise.complex(len));
        let fft = WideFft::new(len);
        fft.begin(level, &samples, &mut scratch);
        fft.finish(level, &scratch, &mut got);
        let (mut wanted, rms) = (samples.clone(), (len as f32).sqrt());
        rustfft::FftPlanner::new().plan_fft_forward(len).process(&mut wanted);
        assert_close(&got, &wanted, 3e-6 * rms, case);
        let bins = [1, len / 3, len - 1];
        let wanted = bins.map(|bin| plain::fourier_bin(&samples, bin));
        assert_close(&bins.map(|bin| got[bin]), &wanted, 1e-4 * rms, case);
    });
}
