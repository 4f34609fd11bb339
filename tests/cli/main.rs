//! Tests of the `rx406` binary, a module a topic. They share one test binary to save linking.

mod decode;
mod encode;
mod field;
mod findings;
mod formats;
mod guides;
mod hex;
mod inspect;
mod library;
#[cfg(target_os = "linux")]
mod limits;
mod listen;
mod long_recordings;
mod nothing_decodes;
mod output;
mod pinned;
mod radios;
mod readme;
mod recordings;
mod registry;
mod regress;
mod report;
mod save_bursts;
mod second_generation;
mod shared_messages;
mod sound_card;
mod station;
mod stored;
mod streams;
mod synth;
mod usage;

/// The binary, run from the project's root.
fn rx406() -> assert_cmd::Command {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_rx406"));
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

/// The records that `--json` printed.
fn records(output: &std::process::Output) -> Vec<serde_json::Value> {
    let text = std::str::from_utf8(&output.stdout).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn stderr(output: &std::process::Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}
