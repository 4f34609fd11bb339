//! What `decode` says when it reads no beacon.

use std::fs;
use std::path::Path;

use tempfile::tempdir;

use crate::recordings::synth;
use crate::{rx406, stderr};

#[track_caller]
fn assert_says(path: &Path, options: &str, cause: &str) {
    let output = rx406().arg("decode").arg(path).args(options.split_whitespace()).output().unwrap();
    let said = stderr(&output);
    assert!(output.status.success() && output.stdout.is_empty(), "{options}: {said}");
    assert!(said.contains(cause) && said.lines().count() <= 2, "{options}: {said}");
}

#[test]
fn a_wrong_sample_rate_is_named_with_the_right_one() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.cs16", 1, "--rate 240k --offset 9k --cn0 45");
    for stated in ["60k", "125k", "204.8k", "270k", "480k", "1M"] {
        assert_says(&path, &format!("--rate {stated}"), "try --rate 240000");
    }
    // This near the truth the burst is read, and a finding names the rate.
    let near =
        rx406().arg("decode").arg(&path).args(["--rate", "250k", "--json"]).output().unwrap();
    let record = String::from_utf8_lossy(&near.stdout);
    assert!(record.contains("the sample rate is not 250000 but about 240000"), "{record}");
    for audio in ["discriminator", "speaker"] {
        let path = synth(folder.path(), "a.wav", 2, &format!("--audio {audio}"));
        for stated in ["32k", "44.1k", "96k"] {
            assert_says(&path, &format!("--rate {stated}"), "try --rate 48000");
        }
    }
}

#[test]
fn a_remedy_is_given_only_if_it_reads_a_burst() {
    let folder = tempdir().unwrap();
    let burst = synth(folder.path(), "a.cs16", 1, "--rate 48k --cn0 50 --offset 9k");
    assert_says(&burst, "--rate 48k --format cu8", "try --format cs16");
    assert_says(&burst, "--rate 48k --format s16", "try --format cs16");
    // Another transmitter's data may hold a beacon's sync, and no message after it.
    let mut cut = fs::read(&burst).unwrap();
    cut.truncate(4 * 48 * 760);
    let path = folder.path().join("b.cs16");
    fs::write(&path, &cut).unwrap();
    for options in ["--rate 96k", "--rate 48k --format cu8"] {
        let from_file = rx406().arg("decode").arg(&path).args(options.split(' ')).output().unwrap();
        assert!(!stderr(&from_file).contains("try --"), "{from_file:?}");
    }
    let mut piped = rx406();
    piped
        .args(["decode", "-", "--rate=96k", "--format=cs16"])
        .write_stdin(fs::read(burst).unwrap());
    let said = stderr(&piped.output().unwrap());
    assert!(said.contains("bit/s and not 400") && !said.contains("try --"), "{said}");
}

#[test]
fn each_other_cause_is_named() {
    let folder = tempdir().unwrap();
    let noise = synth(folder.path(), "noise.cs16", 1, "--cn0 0");
    assert_says(&noise, "--rate 48k", "no signal of a beacon");
    assert_says(&noise, "--rate 48k --center 433.92M", "is outside the recording");
    assert_says(&synth(folder.path(), "weak.cs16", 1, "--cn0 27"), "--rate 48k", "too weak");

    let (path, mut rng) = (folder.path().join("a.cs16"), fastrand::Rng::with_seed(1));
    fs::write(&path, [0; 100_000]).unwrap();
    assert_says(&path, "--rate 48k", "not even noise");
    fs::write(&path, [0xFF, 0x7F, 0, 0].repeat(25_000)).unwrap();
    assert_says(&path, "--rate 48k", "stay at full scale");
    let loud = (0..50_000)
        .flat_map(|_| ((rng.i32(-60_000..60_000)).clamp(-32_768, 32_767) as i16).to_le_bytes());
    fs::write(&path, loud.collect::<Vec<u8>>()).unwrap();
    assert_says(&path, "--rate 48k", "clipping");
}

#[test]
fn the_share_of_clipping_does_not_depend_on_the_threads() {
    let (folder, mut rng) = (tempdir().unwrap(), fastrand::Rng::with_seed(1));
    let path = folder.path().join("a.cu8");
    let byte = |at: usize| if at >> 16 & 3 == 0 { rng.u8(120..136) } else { 255 * rng.u8(..2) };
    fs::write(&path, (0..32 << 18).map(byte).collect::<Vec<u8>>()).unwrap();
    let [one, two] = ["--threads=1", "--threads=2"].map(|threads| {
        stderr(&rx406().args(["decode", "--rate=250k", threads]).arg(&path).output().unwrap())
    });
    assert!(one.contains("clipping"), "{one}");
    assert_eq!(one, two);
}
