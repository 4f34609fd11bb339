//! Calls that cannot be used.

use crate::{records, rx406, stderr};

#[test]
fn an_unknown_command_exits_with_2_and_prints_no_result() {
    let output = rx406().arg("transmit").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(stderr(&output).contains("--help"));
    assert!(records(&output).is_empty());
}
