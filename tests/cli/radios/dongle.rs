//! RTL-SDRs, through Debian's own rtl_tcp and SoapyRTLSDR over the stand-in librtlsdr in tests/soapy.

use std::fs;
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::listen::Listener;
use crate::recordings::synth;
use crate::station::Running;

/// It holds the stand-in, and a link to the one SoapySDR module that is loaded.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("dongle");
    fs::create_dir_all(folder.join("modules")).unwrap();
    let script = "${CXX:-c++} -std=c++17 -O2 -shared -fPIC tests/soapy/librtlsdr.cpp -o \"$0/librtlsdr.so.0\" && \
                  ln -sf /usr/lib/*/SoapySDR/modules*/librtlsdrSupport.so \"$0/modules\"";
    assert!(Command::new("sh").args(["-c", script]).arg(&folder).status().unwrap().success());
    folder
});

/// A dongle that hears a burst on 406.025 MHz every second and a half.
struct Dongle {
    folder: TempDir,
    traits: Vec<(String, String)>,
}

impl Dongle {
    /// `traits` are the stand-in's settings, such as `TUNER=1`.
    fn new(traits: &[&str]) -> Self {
        let folder = tempdir().unwrap();
        let air = synth(folder.path(), "air.cf32", 1, "--rate 1.024M --offset -25k");
        let files = [("AIR", air), ("LOG", folder.path().join("log"))]
            .map(|(name, it)| format!("{name}={}", it.display()));
        let all = traits.iter().copied().chain(files.iter().map(String::as_str));
        let traits = all
            .map(|it| it.split_once('=').unwrap())
            .map(|it| (format!("DONGLE_{}", it.0), it.1.into()))
            .collect();
        Self { folder, traits }
    }

    fn plug_into<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.envs(self.traits.clone()).env("LD_LIBRARY_PATH", &*FOLDER);
        command
            .env("SOAPY_SDR_ROOT", FOLDER.join("absent"))
            .env("SOAPY_SDR_PLUGIN_PATH", FOLDER.join("modules"))
    }

    /// Returns the server, and its name as a source.
    fn serve(&self, options: &[&str]) -> (Running, String) {
        let port =
            TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string();
        let mut command = Command::new("stdbuf");
        let server = Running::start(
            self.plug_into(&mut command)
                .args(["-oL", "rtl_tcp", "-a", "127.0.0.1", "-p", &port])
                .args(options),
        );
        server.prints("listening");
        (server, format!("rtl_tcp://127.0.0.1:{port}"))
    }

    /// The first record, and all that was said.
    fn hears(&self, arguments: &str) -> (Value, String) {
        let listener =
            Listener::start(|command| self.plug_into(command).args(arguments.split_whitespace()));
        let found = listener.next_records(1).pop();
        let said = listener.interrupt();
        (found.expect(&said), said)
    }

    fn log(&self) -> String {
        fs::read_to_string(Path::join(self.folder.path(), "log")).unwrap()
    }
}

#[track_caller]
fn assert_frequency(record: &Value, wanted_hz: f64) {
    assert!((record["frequency_hz"].as_f64().unwrap() - wanted_hz).abs() < 10.0, "{record}");
}

#[test]
#[ignore = "needs rtl_tcp, which .ci/run installs"]
fn tools_rtl_tcp_loses_the_ppm_that_was_left_in_it_and_turns_the_bias_tee_on() {
    let dongle = Dongle::new(&["CRYSTAL=30"]);
    let (_server, source) = dongle.serve(&["-P", "55"]);
    let (record, said) = dongle.hears(&format!("{source} --ppm 30 --gain 33.8 --bias-tee"));
    assert_frequency(&record, 406.025e6);
    assert!(
        said.contains("on an RTL-SDR (R820T tuner) with gain 33.8 and the bias tee on"),
        "{said}"
    );
    assert!(dongle.log().ends_with("manual 1\ngain 338\nppm 0\nbias tee 1\n"), "{}", dongle.log());
}

#[test]
#[ignore = "needs rtl_tcp, which .ci/run installs"]
fn tools_an_rtl_tcp_whose_dongle_is_gone_is_named_as_such() {
    let (_server, source) = Dongle::new(&["FAULT=gone", "TUNER=6"]).serve(&[]);
    let listener =
        Running::start(Command::new(env!("CARGO_BIN_EXE_rx406")).args(["listen", &source]));
    listener.says("Blog V4");
    assert!(listener.says("its dongle is gone").contains("restart rtl_tcp"));
}

#[cfg(feature = "soapy")]
mod through_soapysdr {
    use super::*;
    use crate::stderr;

    impl Dongle {
        fn run(&self, arguments: &str) -> std::process::Output {
            let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
            self.plug_into(&mut command).args(arguments.split(' ')).output().unwrap()
        }
    }

    #[test]
    #[ignore = "needs SoapyRTLSDR, which .ci/run installs"]
    fn tools_a_first_listen_hears_even_with_a_poor_crystal_and_says_what_it_opened() {
        let (record, said) = Dongle::new(&["CRYSTAL=90", "COUNT=2"]).hears("");
        assert_frequency(&record, 406.025e6 - 405.9e6 * 90e-6);
        for news in [
            "1024000 S/s, centred on 405.900000 MHz, on Generic RTL2832U OEM :: 00000001 with automatic gain",
            "+90 for 406.025 MHz",
            "rtl_eeprom",
        ] {
            assert!(said.contains(news), "{news}: {said}");
        }
    }

    #[test]
    #[ignore = "needs SoapyRTLSDR, which .ci/run installs"]
    fn tools_more_gain_is_louder_with_either_tuner_and_settings_reach_the_dongle() {
        for tuner in ["TUNER=1", "TUNER=5"] {
            let dongle = Dongle::new(&[tuner]);
            let level = |gain: u8| {
                let options = format!(
                    "soapy:driver=rtlsdr --gain {gain} --bias-tee --setting digital_agc=true"
                );
                dongle.hears(&options).0["level_dbfs"].as_f64().unwrap()
            };
            assert!((level(35) - level(25) - 10.0).abs() < 0.5, "{tuner}");
            assert!(
                ["bias tee 1", "digital AGC 1", "gain 350"]
                    .iter()
                    .all(|it| dongle.log().contains(it))
            );
        }
    }

    #[test]
    #[ignore = "needs SoapyRTLSDR, which .ci/run installs"]
    fn tools_a_dongle_that_cannot_work_is_refused_with_the_cause() {
        for (fault, cause) in [
            ("FAULT=denied", "plugdev"),
            ("FAULT=busy", "in use; stop rtl_tcp"),
            ("PRODUCT=Blog V4", "older than the Blog V4"),
            ("COUNT=0", "no radio found"),
        ] {
            let output = Dongle::new(&[fault]).run("listen");
            assert!(
                output.status.code() == Some(2) && stderr(&output).contains(cause),
                "{}",
                stderr(&output)
            );
        }
    }

    #[test]
    #[ignore = "needs SoapyRTLSDR, which .ci/run installs"]
    fn tools_the_check_passes_a_sound_dongle_and_asks_one_that_is_too_quiet_for_more_gain() {
        let dongle = Dongle::new(&[]);
        for (options, status, wanted) in [
            ("--gain 40", 0, "can hear"),
            ("--gain 20", 1, "raise --gain"),
            // A buffer then holds half a second.
            ("--gain 40 --rate 250k", 0, "can hear"),
        ] {
            let output = dongle.run(&format!("devices --check soapy: {options}"));
            let printed = String::from_utf8_lossy(&output.stdout);
            assert!(output.status.code() == Some(status) && printed.contains(wanted), "{printed}");
        }
    }
}
