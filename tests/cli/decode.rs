//! `rx406 decode`: each kind of input, whole and damaged.

use std::fs;
use std::path::Path;
use std::process::Output;

use tempfile::tempdir;

use crate::recordings::{HEX_ID, assert_bursts_at, synth};
use crate::{records, rx406, stderr};

fn decode(path: &Path, options: &str) -> Output {
    rx406().args(["decode", "--json"]).arg(path).args(options.split_whitespace()).output().unwrap()
}

#[track_caller]
fn assert_decoded(output: &Output, starts_s: &[f64], warning: &str) {
    let said = stderr(output);
    assert_eq!(output.status.code(), Some(0), "{said}");
    assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
    assert_bursts_at(&records(output), starts_s, 0.02);
}

fn edit(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

#[test]
fn every_format_decodes_from_a_file_and_from_a_pipe() {
    let folder = tempdir().unwrap();
    for format in ["cu8", "cs8", "cs16", "cf32", "wav"] {
        let path = synth(folder.path(), &format!("a.{}", format.to_uppercase()), 1, "--offset 3k");
        let raw = |options: String| if format == "wav" { String::new() } else { options };
        assert_decoded(&decode(&path, &raw("--rate 48k".into())), &[0.5], "");
        let options = raw(format!("--rate 48k --format {format}"));
        let mut piped = rx406();
        piped.args(["decode", "-", "--json"]).args(options.split_whitespace());
        assert_decoded(&piped.pipe_stdin(&path).unwrap().output().unwrap(), &[0.5], "");
    }
}

#[test]
fn threads_and_block_sizes_do_not_change_a_record() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.cs16", 3, "--rate 250k --offset -21k --cn0 40");
    let run = |input: &Path, threads| {
        let mut command = rx406();
        command.args(["decode", "--json", "--format=cs16", "--rate=250k", "--threads", threads]);
        let mut found = records(&command.arg(input).pipe_stdin(&path).unwrap().output().unwrap());
        found.iter_mut().for_each(|record| record["source"] = "".into());
        found
    };
    let inline = run(&path, "1");
    assert_bursts_at(&inline, &[0.5, 1.5, 2.5], 0.02);
    assert_eq!(run(&path, "4"), inline);
    assert_eq!(run(Path::new("-"), "2"), inline);
}

#[test]
fn threads_do_not_change_the_records_of_audio_or_of_several_beacons() {
    for (name, options) in [
        ("life-raft-discriminator.wav", ""),
        ("vessel-speaker.wav", ""),
        ("two-beacons.cu8", "--rate 48000.0"),
    ] {
        let path = Path::new("testdata").join(name);
        let run = |threads| records(&decode(&path, &format!("{options} --threads {threads}")));
        let inline = run(1);
        assert!(!inline.is_empty(), "{name}");
        assert_eq!(run(3), inline, "{name}");
    }
}

#[test]
fn the_band_follows_the_centre_and_the_band_option() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.cu8", 1, "--rate 250k --offset -75k");
    let inside = decode(&path, "--rate 250k --center 406.1MHz");
    assert_decoded(&inside, &[0.5], "");
    assert_eq!(records(&inside)[0]["channel"], "B");
    assert_decoded(&decode(&path, "--rate 250k --center 405.95M"), &[], "no beacon read");
    assert_decoded(&decode(&path, "--rate 250k --center 434M"), &[0.5], "");
    let training = "--rate 250k --center 434M --band";
    assert_decoded(&decode(&path, &format!("{training} 433.9M-433.95M")), &[0.5], "");
    assert_decoded(&decode(&path, &format!("{training} 434M-434.1M")), &[], "no beacon read");
    assert_decoded(&decode(&path, &format!("{training} 144M-145M")), &[0.5], "--band is outside");
}

#[test]
fn stereo_audio_is_told_from_iq_and_the_option_overrules() {
    let folder = tempdir().unwrap();
    let mono = synth(folder.path(), "mono.wav", 1, "--audio discriminator --cn0 70");
    let mut reader = hound::WavReader::open(mono).unwrap();
    let path = folder.path().join("stereo.wav");
    let spec = hound::WavSpec { channels: 2, ..reader.spec() };
    let mut writer = hound::WavWriter::create(&path, spec).unwrap();
    for sample in reader.samples::<i16>().flat_map(|sample| [sample.unwrap(); 2]) {
        writer.write_sample(sample).unwrap();
    }
    writer.finalize().unwrap();
    for options in ["", "--content audio"] {
        let found = records(&decode(&path, options));
        assert_bursts_at(&found, &[0.5], 0.1);
        assert!(found[0].get("offset_hz").is_none());
    }
    let iq = synth(folder.path(), "iq.wav", 1, "--offset -15k");
    assert!(records(&decode(&iq, "--content iq"))[0]["offset_hz"].as_f64().unwrap() < -14e3);
    let as_audio = records(&decode(&iq, "--content audio"));
    assert!(as_audio.iter().all(|record| record["offset_hz"].as_f64().is_none_or(|hz| hz > 0.0)));
}

#[test]
fn bursts_before_a_cut_are_still_printed() {
    let folder = tempdir().unwrap();
    for (name, options) in [("a.wav", ""), ("a.cs16", "--rate 48k")] {
        let path = synth(folder.path(), name, 2, "");
        edit(&path, |bytes| bytes.truncate(4 * 60_000 + 1));
        assert_decoded(&decode(&path, options), &[0.5], "truncated");
    }
}

#[test]
fn a_cut_at_any_stage_of_a_burst_keeps_the_one_before_and_invents_nothing() {
    let folder = tempdir().unwrap();
    for (options, frame_bytes) in [("", 4), ("--audio discriminator --cn0 70", 2)] {
        let path = synth(folder.path(), "a.wav", 2, options);
        // In the second burst's data, its frame pattern and its carrier; then before the first.
        for (cut_ms, starts_s) in
            [(1800, &[0.5][..]), (1700, &[0.5]), (1600, &[0.5]), (1000, &[0.5]), (1, &[])]
        {
            edit(&path, |bytes| bytes.truncate(44 + frame_bytes * 48 * cut_ms));
            assert_decoded(&decode(&path, ""), starts_s, "truncated");
        }
    }
}

#[test]
fn a_stretch_of_damage_costs_neither_the_burst_before_nor_the_one_after() {
    let folder = tempdir().unwrap();
    // The first burst ends at 0.94 s.
    for (value, warning) in [(f32::NAN, "not finite"), (0.0, ""), (10.0, ""), (9e9, "")] {
        let path = synth(folder.path(), "a.cf32", 2, "--interval 3");
        edit(&path, |bytes| {
            let damage = value.to_le_bytes().repeat(2 * 48_000);
            bytes[8 * 48_000..][..damage.len()].copy_from_slice(&damage);
        });
        assert_decoded(&decode(&path, "--rate 48k"), &[0.5, 3.5], warning);
    }
}

#[test]
fn non_finite_values_give_one_warning_and_cost_no_burst() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.cf32", 2, "");
    edit(&path, |bytes| {
        for (sample, value) in [(9, f32::NAN), (36_000, f32::INFINITY), (80_000, 1e30)] {
            bytes[8 * sample..][..4].copy_from_slice(&value.to_le_bytes());
        }
    });
    let output = decode(&path, "--rate 48k");
    assert_decoded(&output, &[0.5, 1.5], "not finite");
    assert_eq!(stderr(&output).lines().count(), 1);
}

#[test]
fn a_wav_file_that_is_mislabelled_or_was_never_closed_is_read_with_a_warning() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.cu8", 1, "--format wav");
    assert_decoded(&decode(&path, ""), &[0.5], "it is a WAV file, not cu8");
    edit(&path, |bytes| bytes[40..44].fill(0));
    assert_decoded(&decode(&path, ""), &[0.5], "understates");
}

#[test]
fn raw_iq_in_another_format_is_read_or_its_format_is_named() {
    let folder = tempdir().unwrap();
    let formats = ["cu8", "cs8", "cs16", "cf32"];
    for actual in formats {
        let path = synth(folder.path(), &format!("a.{actual}"), 1, "--cn0 45");
        for claimed in formats {
            let output = decode(&path, &format!("--rate 48k --format {claimed}"));
            let (found, said) = (records(&output), stderr(&output));
            assert_eq!(output.status.code(), Some(0), "{said}");
            assert!(found.iter().all(|record| record["hex_id"] == HEX_ID));
            let named = said.contains(&format!("try --format {actual}"));
            assert_eq!(named, found.is_empty(), "{actual} as {claimed}: {said}");
        }
    }
}

#[test]
fn an_unusable_input_names_the_file_and_the_cause() {
    let folder = tempdir().unwrap();
    let audio = fs::read(synth(folder.path(), "audio.wav", 1, "--audio discriminator")).unwrap();
    for (name, bytes, options, cause) in [
        ("empty.wav", &[][..], "", "empty"),
        ("empty.cu8", &[], "--rate 48k", "empty"),
        ("cut.wav", &audio[..30], "", "truncated"),
        ("header.wav", &audio[..44], "", "no samples"),
        ("text.wav", b"hello, world", "", "no WAV header"),
        ("a.bin", &[0; 64], "--rate 48k", "--format"),
        ("a.cu8", &[0; 64], "", "--rate"),
        ("slow.cu8", &[0; 64], "--rate 2.4", "8 kS/s to 20 MS/s"),
        ("fast.cu8", &[0; 64], "--rate 21M", "8 kS/s to 20 MS/s"),
        ("mono.wav", &audio, "--content iq", "one channel"),
    ] {
        let path = folder.path().join(name);
        fs::write(&path, bytes).unwrap();
        let output = decode(&path, options);
        let said = stderr(&output);
        assert_eq!(output.status.code(), Some(2), "{name}: {said}");
        assert!(said.split_once(name).is_some_and(|(_, rest)| rest.contains(cause)), "{said}");
    }
}

#[test]
fn a_bad_file_in_a_folder_does_not_stop_the_rest() {
    let folder = tempdir().unwrap();
    assert_eq!(decode(folder.path(), "").status.code(), Some(2));
    fs::create_dir(folder.path().join("day")).unwrap();
    synth(folder.path(), "day/b.wav", 1, "--expected");
    fs::write(folder.path().join("a.wav"), "").unwrap();
    fs::write(folder.path().join("._a.wav"), "metadata").unwrap();
    let output = decode(folder.path(), "");
    assert_eq!((output.status.code(), stderr(&output).lines().count()), (Some(2), 1));
    assert_bursts_at(&records(&output), &[0.5], 0.02);
}

#[test]
fn threads_change_neither_the_records_nor_their_order() {
    let folder = tempfile::tempdir().unwrap();
    let wide = "--rate 960k --offset -240k --cn0 34";
    for (name, count) in [("a.cu8", 4), ("b.cu8", 1), ("d.cu8", 2)] {
        crate::recordings::synth(folder.path(), name, count, wide);
    }
    std::fs::write(folder.path().join("c.cu8"), "").unwrap();
    for (path, count) in [(folder.path().join("a.cu8"), 4), (folder.path().into(), 7)] {
        let [one, three] = ["1", "3"].map(|threads| {
            let options = ["--json", "--rate", "960k", "--center", "406.3M", "--threads", threads];
            rx406().arg("decode").arg(&path).args(options).output().unwrap()
        });
        assert_eq!(records(&one).len(), count);
        assert_eq!(one, three);
    }
}
