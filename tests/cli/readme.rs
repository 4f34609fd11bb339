//! The README's first example.

use crate::rx406;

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
