//! Radios, through the real libSoapySDR and the driver in tests/soapy.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::sync::LazyLock;

use tempfile::{TempDir, tempdir};

use crate::listen::{Listener, assert_times_follow_the_stream};
use crate::recordings::{assert_bursts_at, synth};
use crate::station::Running;
use crate::{records, rx406, stderr};

/// Moving the root hides the machine's own modules, so no real radio or network is searched.
static ONLY_OUR_MODULE: LazyLock<[(&str, PathBuf); 2]> = LazyLock::new(|| {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("soapy");
    fs::create_dir_all(&folder).unwrap();
    let compile = "${CXX:-c++} -std=c++17 -shared -fPIC tests/soapy/replay.cpp -o \"$0/libreplay.so\" \
                   $(pkg-config --cflags --libs SoapySDR)";
    let mut shell = Command::new("sh");
    shell.current_dir(env!("CARGO_MANIFEST_DIR")).args(["-c", compile]).arg(&folder);
    assert!(shell.status().unwrap().success(), "the test driver needs a C++ compiler");
    [("SOAPY_SDR_ROOT", folder.join("absent")), ("SOAPY_SDR_PLUGIN_PATH", folder)]
});

/// The air: a burst on channel B at 0.5 s, and then every `interval_s`.
struct Air(TempDir);

impl Air {
    fn new(bursts: usize, interval_s: f64) -> Self {
        let folder = tempdir().unwrap();
        let options = format!("--rate 250k --offset -25k --interval {interval_s}");
        synth(folder.path(), "air.cf32", bursts, &options);
        Self(folder)
    }

    fn source(&self, faults: &str) -> String {
        let folder = self.0.path().display();
        format!("soapy:driver=replay,file={folder}/air.cf32,log={folder}/log,{faults}")
    }

    fn listen(&self, faults: &str, options: &[&str]) -> Listener {
        let source = self.source(faults);
        Listener::start(|command| command.envs(ONLY_OUR_MODULE.clone()).arg(source).args(options))
    }

    /// With no driver named, where the drivers that are installed are these.
    fn command(&self, drivers: &str, faults: &str) -> impl FnOnce(&mut Command) -> &mut Command {
        let source = self.source(faults).replace("driver=replay,", "");
        move |it| it.envs(ONLY_OUR_MODULE.clone()).env("REPLAY_DRIVERS", drivers).arg(source)
    }

    fn log(&self) -> String {
        fs::read_to_string(self.0.path().join("log")).unwrap()
    }
}

fn run(arguments: &[&str]) -> Output {
    rx406().envs(ONLY_OUR_MODULE.clone()).args(arguments).output().unwrap()
}

#[test]
fn devices_lists_our_driver_and_no_other() {
    let found = records(&run(&["devices", "soapy:", "--json"]));
    assert_eq!(found.len(), 1);
    assert_eq!(found[0]["source"], "soapy:driver=replay,serial=406");
    assert_eq!(
        run(&["devices", "soapy:"]).stdout,
        b"soapy:driver=replay,serial=406  Replayed recording\n"
    );
    assert!(stderr(&run(&["devices", "driver=absent"])).contains("no radio found"));
}

#[test]
fn settings_reach_the_radio_and_ctrl_c_closes_it() {
    let air = Air::new(1, 1.0);
    let listener = air.listen("crystal=-40", &["--gain", "28.5", "--antenna", "B", "--ppm", "-40"]);
    let found = listener.next_records(1);
    listener.interrupt();
    assert_bursts_at(&found, &[0.5], 0.02);
    let [frequency_hz, offset_hz] =
        ["frequency_hz", "offset_hz"].map(|f| found[0][f].as_f64().unwrap());
    assert!((frequency_hz - 406.025e6).abs() < 5.0, "{frequency_hz}");
    assert!(frequency_hz - offset_hz < 405.995e6, "the DC spike is in the band");
    assert_eq!(air.log(), "antenna B\nautomatic 0\ngain 28.5\nclosed\n");
}

#[test]
fn time_stays_right_through_a_time_out_an_overflow_and_unplugging() {
    let air = Air::new(3, 2.5);
    LazyLock::force(&ONLY_OUR_MODULE);
    let launched = jiff::Timestamp::now();
    let listener = air.listen("timeout=0.7,overflow=1.5,unplug=3.6", &[]);
    let found = listener.next_records(3);
    let said = listener.interrupt();
    assert_bursts_at(&found, &[0.5, 3.0, 5.5], 0.15);
    assert_times_follow_the_stream(&found, launched);
    for news in ["overflow", "was lost", "cannot open it", "was reopened", "gaps: 3"] {
        assert_eq!(said.matches(&format!(" {news}")).count(), 1, "{news}: {said}");
    }
    assert_eq!(air.log(), "automatic 1\nclosed\n".repeat(2));
}

#[test]
fn a_radio_that_falls_silent_is_reopened() {
    let air = Air::new(2, 4.2);
    let listener = air.listen("mute=1.1", &[]);
    let found = listener.next_records(2);
    assert!(listener.interrupt().contains("it sends no samples"));
    assert_bursts_at(&found, &[0.5, 4.7], 0.15);
}

#[test]
fn a_radio_that_cannot_do_as_asked_is_refused_with_the_remedy() {
    let air = Air::new(1, 1.0);
    let source = air.source("");
    for (arguments, remedy) in [
        (&["listen", &source, "--antenna", "C"][..], "one of: A, B"),
        (&["listen", &source, "--gain", "51"], "from 0 to 50"),
        (&["listen", &source, "--ppm", "nan"], "--ppm from"),
        (&["listen", "soapy:replay"], "key=value"),
        (&["listen", "soapy:driver=absent"], "rx406 devices"),
    ] {
        let output = run(arguments);
        assert_eq!(output.status.code(), Some(2));
        assert!(stderr(&output).contains(remedy), "{}", stderr(&output));
    }
}

#[test]
fn a_radio_of_several_channels_gives_bearings() {
    // Each element is 0.2 m to the right of the last, and 1 rad is 0.1175 m at 406.025 MHz.
    let air = Air::new(1, 1.0);
    let listener = air.listen("lead=1", &["--array", "line:3:0.2", "--heading", "270"]);
    let found = listener.next_records(1).remove(0);
    let both =
        [&found["bearing_deg"], &found["other_bearings_deg"][0]].map(|it| it.as_f64().unwrap());
    assert!(both.iter().all(|it| (it.to_radians().sin() - 0.5875).abs() < 0.005), "{found}");
    listener.interrupt();
    assert!(
        stderr(&run(&["listen", &air.source(""), "--array", "circle:5:0.25"]))
            .contains("has 3 channels")
    );
}

#[test]
fn what_is_no_radio_or_cannot_tune_to_the_band_is_passed_over() {
    let air = Air::new(1, 1.0);
    let listener = Listener::start(air.command("audio,airspyhf,hackrf", ""));
    assert_eq!(listener.next_records(1).len(), 1);
    let said = listener.interrupt();
    assert!(said.contains("on Replayed recording with gain LNA=32,VGA=30"), "{said}");
    assert!(said.contains("passed over Replayed recording: it tunes from 1 to 260 MHz"), "{said}");

    let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
    let output = air.command("audio", "")(command.arg("listen")).output().unwrap();
    assert!(stderr(&output).contains("no radio found"), "{}", stderr(&output));
}

#[test]
fn a_second_source_does_not_tune_the_first_ones_radio_away() {
    let air = Air::new(1, 1.0);
    let listener = air.listen("", &["--and", &air.source(""), "--center", "121.45M"]);
    assert_eq!(listener.next_records(2).len(), 2);
    assert!(listener.interrupt().contains("another source of this station has it"));
}

#[test]
fn a_service_waits_for_its_radio_and_a_program_in_a_services_terminal_does_not() {
    for (pid, said) in [("$$", "THE RECEIVER HAS FAILED"), ("1", "error: soapy:")] {
        let mut shell = Command::new("sh");
        let script =
            format!("SYSTEMD_EXEC_PID={pid} exec \"$0\" listen soapy:driver=absent --web 0");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_rx406")]).env("INVOCATION_ID", "1");
        assert!(
            Running::start(shell.envs(ONLY_OUR_MODULE.clone())).says(said).contains("no radio")
        );
    }
}

#[test]
fn each_driver_gets_a_sound_gain_and_is_read_in_its_own_format() {
    let mut levels_dbfs = Vec::new();
    for (driver, options, wanted) in [
        ("replay", "--gain auto", "automatic 1"),
        ("airspy", "", "automatic 0\nLNA 12\nMIX 10\nVGA 10"),
        ("airspy", "--gain 30 --bias-tee", "biastee true\nautomatic 0\nLNA 10\nMIX 10\nVGA 10"),
        ("airspy", "--gain auto", "automatic 1\nVGA 10"),
        ("airspy", "--gain vga=3", "VGA 10\nVGA 3"),
        ("sdrplay", "--gain 48", "automatic 0\nIFGR 20\nRFGR 0"),
        (
            "sdrplay",
            "--gain 5 --setting rfnotch_ctrl=true",
            "rfnotch_ctrl true\nautomatic 0\nIFGR 59\nRFGR 4",
        ),
        ("hackrf", "--gain 51 --bias-tee", "bias_tx true\nLNA 20\nVGA 31"),
        ("plutosdr", "", "PGA 44"),
    ] {
        let air = Air::new(1, 1.0);
        let listener =
            Listener::start(|it| air.command(driver, "")(it).args(options.split_whitespace()));
        let found = listener.next_records(1);
        let said = listener.interrupt();
        levels_dbfs.push(found.first().expect(&said)["level_dbfs"].as_f64().unwrap());
        assert!(
            air.log().ends_with(&format!("{wanted}\nclosed\n")),
            "{driver} {options}: {}",
            air.log()
        );
    }
    assert!(levels_dbfs.iter().all(|it| (it - levels_dbfs[0]).abs() < 0.3), "{levels_dbfs:?}");
}

#[test]
fn a_radio_that_gives_nothing_at_once_is_not_read_in_a_spin() {
    let air = Air::new(2, 4.2);
    let listener = air.listen("silent=1.1", &[]);
    assert_eq!(listener.next_records(2).len(), 2);
    listener.interrupt();
    assert!((1..250).contains(&air.log().matches("read").count()));
}

#[test]
#[ignore = "takes the 20 s over which a rate is judged"]
fn tools_a_wrong_rate_is_noticed_through_buffers_that_outlast_a_read() {
    let air = Air::new(1, 1.0);
    let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
    let listener = Running::start(air.command("replay", "pace=0.8")(command.arg("listen")));
    assert!(listener.says("the radio sends ").contains("% of the samples due"));
}
