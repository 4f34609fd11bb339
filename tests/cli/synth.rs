use serde_json::{Value, json};

use crate::{rx406, stderr};

/// The worked example of T.001 annex B.
const MESSAGE: &str = "56E6804002202009655250";

#[test]
fn each_format_has_its_size_and_an_expected_file() {
    let folder = tempfile::tempdir().unwrap();
    for (format, frame_bytes) in [("cu8", 2), ("cs8", 2), ("CS16", 4), ("cf32", 8)] {
        let path = folder.path().join(format!("a.{format}"));
        let padded = format!("{MESSAGE}00000000");
        let options = ["--rate", "10k", "--offset", "-1k", "--self-test", "--expected", "-o"];
        rx406().args(["synth", &padded]).args(options).arg(&path).assert().success();
        assert_eq!(path.metadata().unwrap().len(), 14_400 * frame_bytes);
        let expected = std::fs::read(path.with_extension(format!("{format}.expected.json")));
        assert_eq!(
            serde_json::from_slice::<Value>(&expected.unwrap()).unwrap(),
            json!({
                "input": {"format": format.to_lowercase(), "rate": 10_000.0},
                "complete": true,
                "bursts": [{"hex_id": "ADCD00800440401", "message": MESSAGE, "self_test": true,
                    "status": "verified"}],
            })
        );
    }
}

#[test]
fn a_wav_file_is_stereo_for_iq_and_mono_for_audio() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.wav");
    for (options, channels) in [(&[][..], 2), (&["--audio", "speaker"], 1)] {
        let call = ["synth", MESSAGE, MESSAGE, "--rate", "8k", "-o"];
        rx406().args(call).arg(&path).args(options).assert().success();
        let wav = hound::WavReader::open(&path).unwrap();
        assert_eq!((wav.spec().channels, wav.spec().sample_rate), (channels, 8000));
        assert_eq!(wav.duration(), 19_520);
    }
}

#[test]
fn a_bad_call_names_its_remedy_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for (file, options, remedy) in [
        ("a.bin", &[][..], "--format"),
        ("a.cu8", &["--audio", "speaker"], ".wav"),
        ("a.wav", &["--offset", "30k"], "-23200 to 23200"),
        ("a.wav", &["--rate", "2.4"], "8000 to 20000000"),
        ("a.wav", &["--cn0", "nan"], "0 to 150"),
        ("a.wav", &["ADCD00800440401"], "not a message"),
        ("a.wav", &["56E6804002202009655350", "--expected"], "damaged"),
        ("a.wav", &["56E6804002202009655250,speed=1"], "bit-rate=N"),
        ("a.wav", &["56E6804002202009655250,bit-rate=0"], "200 to 800"),
        ("a.sigmf", &[], ".sigmf-meta"),
        ("missing/a.wav", &[], "check the folder"),
    ] {
        let path = folder.path().join(file);
        let output =
            rx406().args(["synth", MESSAGE]).args(options).arg("-o").arg(&path).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(stderr(&output).contains(remedy), "{}", stderr(&output));
        assert!(!path.exists());
    }
}

#[test]
fn each_beacon_has_its_own_settings_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    let second = format!("{MESSAGE},offset=-6k,cn0=50,start=1.2,bit-rate=403,phase=90,self-test");
    let options = "--offset 3k --start 0.3 --level -20 --center 406.034M --expected \
                   --start-time 2025-01-31T12:00:00Z";
    for name in ["a.wav", "a.sigmf-meta", "a.cs16"] {
        crate::recordings::synth(folder.path(), name, 1, &format!("{second} {options}"));
        let file = folder.path().join(format!("{name}.expected.json"));
        let mut expected: Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
        expected["tolerances"] = json!({"frequency_hz": 1, "level_dbfs": 0.5, "start_s": 0.003});
        expected["bursts"] = json!([
            {"frequency_hz": 406.037e6, "level_dbfs": -20, "time": "2025-01-31T12:00:00.300Z"},
            {"frequency_hz": 406.028e6, "level_dbfs": -30, "start_s": 1.2, "self_test": true},
        ]);
        std::fs::write(file, expected.to_string()).unwrap();
    }
    rx406().arg("regress").arg(folder.path()).assert().success();
}

#[test]
fn phase_drift_and_bit_rate_show_in_the_samples() {
    let folder = tempfile::tempdir().unwrap();
    let options = "--rate 10k --cn0 150 --phase 90 --drift -50 --bit-rate 200";
    let bytes =
        std::fs::read(crate::recordings::synth(folder.path(), "a.cf32", 1, options)).unwrap();
    let values: Vec<f32> = bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
    assert_eq!(values.len(), 2 * 17_200);
    // A tenth of a second of this drift is a quarter turn.
    for (frame, phase_deg) in [(5000, 90.0), (6000, 0.0)] {
        assert!(
            (values[2 * frame + 1].atan2(values[2 * frame]).to_degrees() - phase_deg).abs() < 0.1
        );
    }
}
