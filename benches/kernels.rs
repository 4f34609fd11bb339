//! Each kernel's plain reference against each SIMD level that the processor has.
//!
//! The sizes are those of one chunk at 2.4 MS/s. Throughput counts input samples.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};

use rx406::_bench::dsp::byte_stage::ByteStage;
use rx406::_bench::dsp::fir::Fir;
use rx406::_bench::dsp::fixtures::{Noise, levels};
use rx406::_bench::dsp::integer_stage::IntegerStage;
use rx406::_bench::dsp::wide_fft::WideFft;
use rx406::_bench::dsp::{
    Complex, Level, Polyphase, Samples, Tuner, Values, correlating, design, half_band, kernels,
    phasor, plain, rotation,
};

const FACTOR: usize = 10;
const OUTPUTS: usize = 512;
const INPUTS: usize = FACTOR * OUTPUTS;

/// Times the reference and then each level, all writing to `out`.
fn compare<T>(
    criterion: &mut Criterion,
    (name, samples): (&str, usize),
    mut out: T,
    plain: impl Fn(&mut T),
    mut kernel: impl FnMut(Level, &mut T),
) {
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(samples as u64));
    group.bench_function("plain", |bencher| bencher.iter(|| plain(black_box(&mut out))));
    for (name, level) in levels() {
        group.bench_function(name, |bencher| bencher.iter(|| kernel(level, black_box(&mut out))));
    }
}

fn conversion(criterion: &mut Criterion) {
    let (mut noise, len) = (Noise::new(), 2 * INPUTS);
    let (unsigned, signed) = (noise.integers(len), noise.integers(len));
    for (name, input) in [
        ("to_float_cu8", Samples::U8(&unsigned)),
        ("to_float_cs8", Samples::I8(&signed)),
        ("to_float_cs16", Samples::I16(&noise.integers(len))),
    ] {
        compare(
            criterion,
            (name, INPUTS),
            vec![0.0; len],
            |out| plain::to_float(input, out),
            |level, out| kernels::to_float(level, input, out),
        );
    }
    let words: Vec<i16> = noise.integers(len);
    compare(
        criterion,
        ("headroom", INPUTS),
        0,
        |out| *out = plain::headroom(black_box(&words)),
        |level, out| *out = kernels::headroom(level, black_box(&words)),
    );
    compare(
        criterion,
        ("shift_up", INPUTS),
        vec![0; len],
        |out| plain::shift_up(&words, 3, out),
        |level, out| kernels::shift_up(level, &words, 3, out),
    );
    compare(
        criterion,
        ("widen_unsigned", INPUTS),
        vec![0; len],
        |out| plain::widen_unsigned(&unsigned, out),
        |level, out| kernels::widen_unsigned(level, &unsigned, out),
    );
    compare(
        criterion,
        ("widen_signed", INPUTS),
        vec![0; len],
        |out| plain::widen_signed(&signed, out),
        |level, out| kernels::widen_signed(level, &signed, out),
    );
    compare(
        criterion,
        ("to_unsigned", INPUTS),
        vec![0; len],
        |out| plain::to_unsigned(&signed, out),
        |level, out| kernels::to_unsigned(level, &signed, out),
    );
}

fn mixing(criterion: &mut Criterion) {
    let mut noise = Noise::new();
    // Factors of exactly unit size, so that repeats in place neither underflow nor overflow.
    let phasors = [Complex::I; OUTPUTS].to_vec();
    let common = black_box(phasor(0.0));
    compare(
        criterion,
        ("mix", OUTPUTS),
        noise.complex(OUTPUTS),
        |out| plain::mix(out, black_box(&phasors), common),
        |level, out| kernels::mix(level, out, &phasors, common),
    );
    let runs = [[Complex::ONE, Complex::I]; OUTPUTS / rotation::RUN];
    compare(
        criterion,
        ("turn_runs", OUTPUTS),
        noise.complex(OUTPUTS),
        |out| plain::turn_runs(out, black_box(&runs)),
        |level, out| rotation::turn_runs(level, out, &runs),
    );
    compare(
        criterion,
        ("times_conjugate", OUTPUTS),
        noise.complex(OUTPUTS),
        |out| plain::times_conjugate(black_box(&phasors), &phasors, out),
        |level, out| kernels::times_conjugate(level, &phasors, &phasors, out),
    );
}

/// The sizes are those of the deep search for second-generation bursts.
fn spread_search(criterion: &mut Criterion) {
    const BINS: usize = 32_768;
    let mut noise = Noise::new();
    let spectra: Vec<_> = (0..24).map(|_| noise.complex(BINS)).collect();
    let factors: Vec<_> = spectra.chunks(2).map(|pair| [&*pair[0], &*pair[1]]).collect();
    let weights = noise.complex(5 * factors.len());
    compare(
        criterion,
        ("sum_products", BINS),
        noise.complex(5 * BINS),
        |out| plain::sum_products(&factors, &weights, &mut Vec::from_iter(out.chunks_mut(BINS))),
        |level, out| {
            let mut outs = Vec::from_iter(out.chunks_mut(BINS));
            correlating::sum_products(level, &factors, &weights, &mut outs);
        },
    );
    compare(
        criterion,
        ("peak_quadrature_power", BINS),
        0.0,
        |out| *out = plain::peak_quadrature_power(&spectra[0], &spectra[1]),
        |level, out| *out = correlating::peak_quadrature_power(level, &spectra[0], &spectra[1]),
    );
    let response = |away: f64| (1.0 - away.abs() / 3.0) as f32;
    let filter = Polyphase::new(3, response);
    compare(
        criterion,
        ("polyphase", BINS),
        noise.complex(BINS),
        |out| plain::polyphase((3, response), &spectra[0], (9.0, 0.78), out),
        |level, out| filter.run(level, &spectra[0], 9.0, 0.78, out),
    );
}

fn filtering(criterion: &mut Criterion) {
    let mut noise = Noise::new();
    let zeros = |len| vec![Complex::ZERO; len];
    let low = design::drooping(FACTOR);
    let taps: Vec<Complex> = low.iter().map(Complex::from).collect();
    let filter = Fir::of_complex(&taps, FACTOR);
    let floats = noise.complex(filter.memory() / 2 + INPUTS);
    compare(
        criterion,
        ("fir", INPUTS),
        zeros(OUTPUTS),
        |out| plain::decimate(&taps, FACTOR, &floats, out),
        |level, out| filter.run(level, bytemuck::cast_slice(&floats), out),
    );
    // Its plain reference is that of `integer_stage`.
    if let Some(mut stage) = ByteStage::new(Level::new(), &taps, FACTOR, 0.1) {
        let (bytes, mut out) = (noise.integers(4 * INPUTS), zeros(OUTPUTS));
        let mut group = criterion.benchmark_group("byte_stage");
        group.throughput(Throughput::Elements(INPUTS as u64));
        group.bench_function("avx512", |bencher| {
            bencher.iter(|| stage.run(&bytes, 127.5, Complex::ONE, black_box(&mut out)))
        });
    }
    let mut stage = IntegerStage::new(&low, FACTOR, 0.1, OUTPUTS);
    let bytes: Vec<u8> = noise.integers(stage.memory() + 2 * INPUTS);
    compare(
        criterion,
        ("integer_stage", INPUTS),
        zeros(OUTPUTS),
        |out| plain::integer_stage(&low, FACTOR, 0.1, &bytes, Complex::ONE, out),
        |level, out| stage.run(level, &bytes, Complex::ONE, out),
    );
    let (input, taps, levelling) = (&floats[..], noise.floats(30), [1.5, -0.3, 0.05]);
    compare(
        criterion,
        ("level_and_deal", OUTPUTS),
        (zeros(OUTPUTS / 2), zeros(OUTPUTS / 2)),
        |(even, odd)| plain::level_and_deal(levelling, input, even, odd),
        |level, (even, odd)| half_band::level_and_deal(level, levelling, input, even, odd),
    );
    compare(
        criterion,
        ("half_band", OUTPUTS / 2),
        zeros(OUTPUTS / 2),
        |out| plain::half_band(&taps, input, input, out),
        |level, out| half_band::filter(level, &taps, input, input, out),
    );
}

fn detection(criterion: &mut Criterion) {
    const BINS: usize = 2048;
    let mut noise = Noise::new();
    let bins = noise.complex(BINS);
    let powers: Vec<f32> = bins.iter().map(Complex::norm_sqr).collect();
    compare(
        criterion,
        ("hann_power", BINS),
        vec![0.0; BINS - 2],
        |out| plain::hann_power(&bins, 0.3, out),
        |level, out| kernels::hann_power(level, &bins, 0.3, out),
    );
    compare(
        criterion,
        ("total_and_peak_power", BINS),
        (0.0, 0.0),
        |out| *out = plain::total_and_peak_power(black_box(&bins)),
        |level, out| *out = kernels::total_and_peak_power(level, black_box(&bins)),
    );
    compare(
        criterion,
        ("largest", BINS),
        0.0,
        |out| *out = plain::largest(black_box(&powers)),
        |level, out| *out = kernels::largest(level, black_box(&powers)),
    );
    compare(
        criterion,
        ("sums_and_peaks", BINS),
        vec![(0.0, 0.0); BINS / 64],
        |out| plain::sums_and_peaks(&powers, 64, out),
        |level, out| kernels::sums_and_peaks(level, &powers, 64, out),
    );
    compare(
        criterion,
        ("orthonormalise", 20 * 176),
        noise.floats(20 * 176),
        |columns| plain::orthonormalise(columns, &[1.0; 176]),
        |level, columns| kernels::orthonormalise(level, columns, &[1.0; 176]),
    );
    let terms = [(); 3].map(|()| noise.floats(OUTPUTS));
    let (terms, weights) = (terms.each_ref().map(Vec::as_slice), [1.0, -7.3, 0.4]);
    compare(
        criterion,
        ("mean_resultant", OUTPUTS),
        0.0,
        |out| *out = plain::mean_resultant(terms, black_box(weights)),
        |level, out| *out = kernels::mean_resultant(level, terms, black_box(weights)),
    );
}

/// The detector's transform. RustFFT stands in for the plain reference, which would take seconds.
fn transform(criterion: &mut Criterion) {
    const BINS: usize = 16_384;
    let (samples, wide) = (Noise::new().complex(BINS), WideFft::new(BINS));
    let general = rustfft::FftPlanner::new().plan_fft_forward(BINS);
    let scratch_len = general.get_immutable_scratch_len().max(BINS);
    compare(
        criterion,
        ("fft", BINS),
        (Values::staggered(BINS, 1), Values::staggered(scratch_len, 2)),
        |(bins, scratch)| general.process_immutable_with_scratch(&samples, bins, scratch),
        |level, (bins, scratch)| {
            wide.begin(level, &samples, &mut scratch[..BINS]);
            wide.finish(level, scratch, bins);
        },
    );
}

/// The whole front end, at the best level.
fn tuner(criterion: &mut Criterion) {
    const SAMPLES: usize = 1 << 16;
    let mut noise = Noise::new();
    let mut group = criterion.benchmark_group("tuner");
    group.throughput(Throughput::Elements(SAMPLES as u64));
    for (format, input) in [
        ("cu8", Samples::U8(&noise.integers(2 * SAMPLES))),
        ("cs8", Samples::I8(&noise.integers(2 * SAMPLES))),
        ("cs16", Samples::I16(&noise.integers(2 * SAMPLES))),
        ("cf32", Samples::F32(&noise.floats(2 * SAMPLES))),
    ] {
        for rate_hz in [2.4e6, 10e6] {
            let mut tuner = Tuner::for_band(rate_hz, 250e3, 104e3);
            group.bench_function(format!("{format}_{}M", rate_hz / 1e6), |bencher| {
                bencher.iter(|| tuner.push(input, |chunk| _ = black_box(chunk)));
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    targets = conversion, mixing, filtering, spread_search, detection, transform, tuner
}
criterion_main!(benches);
