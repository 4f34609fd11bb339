//! The whole decoder, from a file to records, on one thread. Throughput counts input samples.

use std::process::Command;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};

const MESSAGE: &str = "90934A84433B423A423EB7992B8C08";
const SPREAD: &str = "0039823D32618658622811F0000000000003FFF004030680258";
const SECONDS: u64 = 10;

fn rx406(args: &str, path: &std::path::Path) -> Vec<u8> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
    let output = command.args(args.split_whitespace()).arg(path).output().unwrap();
    assert!(output.status.success(), "{args}: {output:?}");
    output.stdout
}

fn pipeline(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let mut group = criterion.benchmark_group("pipeline");
    group.sample_size(20);
    let (band, tuned) = ("--cn0 36 --offset -240k", "--center 406.3M");
    for (name, rate_hz, message, sent, received) in [
        ("band.cu8", 2_400_000, MESSAGE, band, tuned),
        ("band.cs16", 2_400_000, MESSAGE, band, tuned),
        ("band.cf32", 2_400_000, MESSAGE, band, tuned),
        ("spread.cs16", 240_000, SPREAD, "--cn0 40", "--center 406.05M"),
        ("deep.cs16", 240_000, SPREAD, "--cn0 32", "--center 406.05M --deep"),
        ("audio.wav", 48_000, MESSAGE, "--cn0 55 --audio speaker", ""),
    ] {
        let path = folder.path().join(name);
        let start_s = if message == SPREAD { 3.5 } else { 3.98 };
        let timing = format!("--rate {rate_hz} --start {start_s} --interval 5");
        rx406(&format!("synth {message} {message} {timing} {sent} -o"), &path);
        let decode = format!("decode --json --threads 1 --rate {rate_hz} {received}");
        assert_eq!(rx406(&decode, &path).iter().filter(|&&byte| byte == b'\n').count(), 2);
        group.throughput(Throughput::Elements(rate_hz * SECONDS));
        group.bench_function(name, |bencher| bencher.iter(|| rx406(&decode, &path)));
    }
}

criterion_group!(benches, pipeline);
criterion_main!(benches);
