//! The README's commands.

use std::process::Command;

use crate::guides::like_a_checkout;
use crate::station::Running;
use crate::{rx406, stderr};

#[test]
fn the_first_command_names_the_aircraft_and_its_owner_as_shown() {
    let readme = include_str!("../../README.md");
    let command = readme.lines().find_map(|line| line.strip_prefix("    cargo run -- ")).unwrap();
    let output = rx406().args(command.split_whitespace()).output().unwrap();
    assert!(output.status.success());
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(printed.contains("SE-ABC") && printed.contains("Example Flying Club"), "{printed}");
    // Estimates may move in their last digit.
    let is_estimate = |line: &str| line.starts_with("  Heard") || line.starts_with("  Signal");
    for line in printed.lines().filter(|line| !is_estimate(line)) {
        assert!(readme.lines().any(|shown| shown == line), "the README lacks {line:?}");
    }
}

#[test]
fn every_command_runs_as_it_stands() {
    let folder = like_a_checkout();
    let shown = include_str!("../../README.md").lines().filter_map(|line| {
        let text =
            line.strip_prefix("    ").or_else(|| line.strip_prefix("| `")?.split('`').next())?;
        text.strip_prefix("rx406 ").or_else(|| text.strip_prefix("cargo run -- "))
    });
    let mut count = 0;
    for line in shown {
        count += 1;
        let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
        // Any free port, as the default may be taken.
        command.current_dir(&folder).args(line.replace("--web", "--web 0").split_whitespace());
        // The simulation runs until it is stopped.
        if line.contains("simulation:") {
            let demo = Running::start(&mut command);
            demo.prints("SE-ABC");
            assert!(!line.contains("--web") || demo.console().ask("GET /", "", "").0 == 200);
        } else {
            let output = command.output().unwrap();
            assert!(output.status.success(), "{line}: {}", stderr(&output));
        }
    }
    assert!(count >= 6, "{count}");
}
