//! Sound cards, through the real ALSA library and a device that plays a file.

#[cfg(not(feature = "audio"))]
#[test]
fn a_build_without_sound_cards_says_how_to_get_them() {
    for command in ["listen", "devices"] {
        let output = crate::rx406().args([command, "audio:"]).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(crate::stderr(&output).contains("--features audio"));
    }
}

#[cfg(all(feature = "audio", target_os = "linux"))]
#[test]
fn a_card_is_listed_and_heard() {
    use crate::streams::{audio, stereo};

    let folder = tempfile::tempdir().unwrap();
    let [sound, config] = ["sound", "alsa.conf"].map(|name| folder.path().join(name));
    std::fs::write(&sound, stereo(&audio())).unwrap();
    let device = format!(
        "pcm.tape {{ type file; slave.pcm {{ type null }}; file \"/dev/null\"; infile {sound:?}; \
         hint {{ show on; description Tape }} }}"
    );
    std::fs::write(&config, device).unwrap();
    let run = |arguments: [&str; 2]| {
        crate::rx406().env("ALSA_CONFIG_PATH", &config).args(arguments).output().unwrap()
    };
    assert!(run(["devices", "audio:"]).stdout.starts_with(b"audio:tape  Tape\n"));
    assert!(crate::stderr(&run(["listen", "audio:absent"])).contains("no such sound card"));

    let listener = crate::listen::Listener::start(|command| {
        command.env("ALSA_CONFIG_PATH", &config).arg("audio:tape")
    });
    let found = listener.next_records(1);
    crate::recordings::assert_bursts_at(&found, &[0.5], 0.02);
    assert_eq!(found[0]["message"], crate::recordings::MESSAGE);
}
