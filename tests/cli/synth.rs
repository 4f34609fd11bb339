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
