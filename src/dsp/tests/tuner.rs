//! The tuner as a whole: gain, delay, aliases, and indifference to how its input comes.

use bytemuck::cast_slice;

use super::assert_close;
use crate::dsp::design::CLEAN_SHARE;
use crate::dsp::fixtures::Noise;
use crate::dsp::{Complex, Samples, Spectrum, Tuner, phasor, plain};

const WIDTH_HZ: f64 = 104e3;
/// Between them they use no stage, each stage alone, and both.
const RATES_HZ: [f64; 9] = [192e3, 240e3, 250e3, 480e3, 960e3, 1.024e6, 2.4e6, 10e6, 20e6];

/// Rates and centres of the band.
fn bands() -> impl Iterator<Item = (f64, f64)> {
    RATES_HZ.into_iter().flat_map(|rate| [0.0, 0.1, -0.2137].map(|share| (rate, share * rate)))
}

fn tune<'a>(mut tuner: Tuner, blocks: impl IntoIterator<Item = Samples<'a>>) -> Vec<Complex> {
    let mut out = Vec::new();
    for block in blocks {
        tuner.push(block, |chunk| out.extend_from_slice(chunk));
    }
    tuner.flush(|chunk| out.extend_from_slice(chunk));
    out
}

/// The one filter that equals all the stages, at the input rate and about the band's centre.
/// It is measured with an impulse at each phase of the decimation, so it has the rounding of
/// the taps and none of the noise of an 8-bit tone.
fn impulse_response(
    new: impl Fn() -> Tuner,
    rate_hz: f64,
    center_hz: f64,
    half: Samples,
) -> Response {
    let factor = (rate_hz / new().rate_hz()).round() as usize;
    let mut taps = vec![Complex::ZERO; 64 * factor];
    for phase in 0..factor {
        let (zero, impulse) = (half.slice(2..4), half.slice(0..2));
        let out = tune(new(), std::iter::repeat_n(zero, phase).chain([impulse]));
        let turn = phasor(center_hz / rate_hz * phase as f64);
        for (tap, sample) in taps[factor - 1 - phase..].iter_mut().step_by(factor).zip(out) {
            *tap = 2.0 * sample * turn;
        }
    }
    Response { taps, lead: factor - 1 }
}

struct Response {
    taps: Vec<Complex>,
    /// The index of the tap that has no delay.
    lead: usize,
}

/// An impulse of half of full scale and then a zero, for the integer and for the float path.
const IMPULSES: [Samples; 2] = [Samples::I8(&[64, 0, 0, 0]), Samples::F32(&[0.5, 0.0, 0.0, 0.0])];

#[test]
fn the_band_is_flat_and_its_aliases_are_70_db_down() {
    // Each factor is at its worst at the lowest rate that uses it.
    let tightest = (2..=24)
        .chain([33, 57, 130])
        .map(|factor| ((f64::from(factor) * WIDTH_HZ / CLEAN_SHARE).ceil(), 31e3));
    let bands = bands().chain(tightest);
    for ((rate_hz, center_hz), impulse) in bands.flat_map(|band| IMPULSES.map(|i| (band, i))) {
        let new = || Tuner::for_band(rate_hz, center_hz, WIDTH_HZ);
        let (out_hz, case) = (new().rate_hz(), format!("{center_hz} of {rate_hz} Hz, {impulse:?}"));
        let taps = impulse_response(new, rate_hz, center_hz, impulse).taps;
        let len = (32 * taps.len()).next_power_of_two() as i64;
        let mut spectrum = Spectrum::new(len as usize);
        spectrum.of(taps);
        let mut worst_db = f32::MIN;
        for bin in -len / 2..len / 2 {
            let offset_hz = rate_hz * bin as f64 / len as f64;
            let lands_hz = offset_hz - out_hz * (offset_hz / out_hz).round();
            let gain_db = 20.0 * spectrum.bin(bin).norm().log10();
            if offset_hz.abs() <= WIDTH_HZ / 2.0 {
                assert!(gain_db.abs() < 0.05, "{case}: {gain_db} dB at {offset_hz} Hz");
            } else if lands_hz.abs() <= WIDTH_HZ / 2.0 {
                worst_db = worst_db.max(gain_db);
            }
        }
        assert!(worst_db <= -70.0, "{case}: an alias at {worst_db} dB");
    }
}

#[test]
fn an_impulse_comes_out_after_the_stated_delay() {
    let check = |new: &dyn Fn() -> Tuner, rate_hz: f64, center_hz: f64| {
        let Response { taps, lead } = impulse_response(new, rate_hz, center_hz, IMPULSES[1]);
        let powers = || taps.iter().map(|tap| f64::from(tap.norm_sqr()));
        let moment: f64 = powers().enumerate().map(|(index, power)| index as f64 * power).sum();
        let delay = moment / powers().sum::<f64>() - lead as f64;
        let stated = new().delay_s() * rate_hz;
        assert!((delay - stated).abs() < 0.01, "{rate_hz} Hz: {delay} samples, not {stated}");
    };
    for rate_hz in RATES_HZ {
        check(&|| Tuner::for_band(rate_hz, 31e3, WIDTH_HZ), rate_hz, 31e3);
    }
    for factor in [1, 2, 5, 24] {
        check(&|| Tuner::new(48e3, 400.0, factor), 48e3, 400.0);
    }
}

#[test]
fn a_tone_keeps_its_level_and_an_unbroken_phase() {
    for (rate_hz, center_hz) in bands() {
        let tuner = Tuner::for_band(rate_hz, center_hz, WIDTH_HZ);
        let (out_hz, offset_hz) = (tuner.rate_hz(), -41_234.0);
        let tone = |n: usize| phasor((center_hz + offset_hz) / rate_hz * n as f64);
        let input: Vec<_> = (0..(1200.0 * rate_hz / out_hz) as usize).map(tone).collect();
        let got = &tune(tuner, [Samples::F32(cast_slice(&input))])[100..1100];
        let first = got[0] / got[0].norm();
        let wanted: Vec<_> =
            (0..1000).map(|n| first * phasor(offset_hz / out_hz * n as f64)).collect();
        assert_close(got, &wanted, 2e-3, &format!("{center_hz} of {rate_hz} Hz"));
    }
}

/// Calls `check` with noise in each format, at each rate and at one too high for integers.
fn for_each_input(check: impl Fn(&dyn Fn() -> Tuner, Samples, &str)) {
    let mut noise = Noise::new();
    for rate_hz in RATES_HZ.into_iter().chain([40e6]) {
        let len = 2 * (rate_hz * 0.005) as usize + 2;
        for (format, input) in [
            ("cu8", Samples::U8(&noise.integers(len))),
            ("cs8", Samples::I8(&noise.integers(len))),
            ("cs16", Samples::I16(&noise.integers(len))),
            ("cf32", Samples::F32(&noise.floats(len))),
        ] {
            let new = || Tuner::for_band(rate_hz, 31e3, WIDTH_HZ);
            check(&new, input, &format!("{format} at {rate_hz} Hz"));
        }
    }
}

#[test]
fn output_does_not_depend_on_how_the_input_is_cut() {
    for_each_input(|new, input, case| {
        let whole = tune(new(), [input]);
        for frames in [&[7][..], &[512], &[1, 0, 511, 4099, 2]] {
            let mut end = 0;
            let blocks = frames.iter().cycle().map_while(|frames| {
                let start = end;
                end = input.len().min(start + 2 * frames);
                (start < input.len()).then(|| input.slice(start..end))
            });
            assert!(tune(new(), blocks) == whole, "{case}, in blocks of {frames:?}");
        }
    });
}

#[test]
fn every_format_gives_what_its_floats_give_even_after_a_change_of_format() {
    for_each_input(|new, input, case| {
        let mut floats = vec![0.0; input.len()];
        plain::to_float(input, &mut floats);
        let wanted = tune(new(), [Samples::F32(&floats)]);
        assert_close(&tune(new(), [input]), &wanted, 1e-4, case);
        let mixed =
            [input.slice(0..202), Samples::F32(&floats[202..606]), input.slice(606..input.len())];
        assert_close(&tune(new(), mixed), &wanted, 1e-4, case);
    });
}

#[test]
fn one_8_bit_format_may_follow_the_other() {
    let mut noise = Noise::new();
    let (unsigned, signed) = (noise.integers(15_000), noise.integers(15_000));
    let (input, mut floats) = ([Samples::U8(&unsigned), Samples::I8(&signed)], vec![0.0; 30_000]);
    floats.chunks_mut(15_000).zip(input).for_each(|(out, part)| plain::to_float(part, out));
    let new = || Tuner::for_band(2.4e6, 31e3, WIDTH_HZ);
    assert_close(&tune(new(), input), &tune(new(), [Samples::F32(&floats)]), 1e-4, "");
}

#[test]
fn flush_gives_out_the_last_sample_wherever_the_chunk_ends() {
    for (rate_hz, width_hz) in [(240e3, WIDTH_HZ), (48e3, 3e3), (8e3, 200.0)] {
        let silence = [0.0; 2 * 600];
        for frames in 0..=600 {
            let tuner = Tuner::for_band(rate_hz, 0.0, width_hz);
            let last = (frames as f64 / rate_hz + tuner.delay_s()) * tuner.rate_hz();
            let out = tune(tuner, [Samples::F32(&silence[..2 * frames])]);
            assert!(out.len() as f64 >= last, "{frames} frames at {rate_hz} Hz");
        }
    }
}

#[test]
fn sixteen_bit_input_keeps_its_precision_however_quiet_it_is() {
    for down in [0, 4, 14] {
        let words: Vec<i16> =
            Noise::new().integers(60_000).iter().map(|it: &i16| it >> down).collect();
        let floats: Vec<f32> = words.iter().map(|&it| f32::from(it) / 32768.0).collect();
        let [got, wanted] = [Samples::I16(&words), Samples::F32(&floats)]
            .map(|input| tune(Tuner::for_band(2.4e6, -250e3, 104e3), [input]));
        assert_close(&got, &wanted, 2e-4 / (1 << down) as f32, &format!("{down} bits down"));
    }
}
