//! The guides' commands, run in order as a reader would type them.

use std::fs;

use tempfile::TempDir;

use crate::{rx406, stderr};

/// A folder with a copy of `testdata`.
pub fn like_a_checkout() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let testdata = folder.path().join("testdata");
    fs::create_dir(&testdata).unwrap();
    for entry in fs::read_dir("testdata").unwrap().flatten() {
        fs::copy(entry.path(), testdata.join(entry.file_name())).unwrap();
    }
    folder
}

/// Returns the folder, and all that was printed. A check may find errors, and exit with 1.
fn followed(guide: &str, is_run: fn(&str) -> bool) -> (TempDir, String) {
    let (folder, mut printed) = (like_a_checkout(), String::new());
    let indented = guide.lines().filter_map(|line| line.strip_prefix("    "));
    for line in indented.filter_map(|it| it.trim().strip_prefix("rx406 ")).filter(|it| is_run(it)) {
        let (command, file) = line.split_once(" > ").map_or((line, None), |it| (it.0, Some(it.1)));
        let words = command.split('"').enumerate().flat_map(|(at, part)| match at % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        let output = rx406().current_dir(&folder).args(words).output().unwrap();
        let status = i32::from(command.starts_with("registry check"));
        assert_eq!(output.status.code(), Some(status), "{command}: {}", stderr(&output));
        file.into_iter().for_each(|it| fs::write(folder.path().join(it), &output.stdout).unwrap());
        printed += str::from_utf8(&output.stdout).unwrap();
    }
    (folder, printed)
}

#[track_caller]
fn assert_holds(folder: &TempDir, name: &str, words: &[&str]) {
    let text = fs::read_to_string(folder.path().join(name)).unwrap();
    words.iter().for_each(|it| assert!(text.contains(it), "{name} lacks {it}:\n{text}"));
}

#[test]
fn a_station_comes_to_its_months_page_and_letters() {
    let (folder, _) = followed(include_str!("../../docs/month.md"), |_| true);
    assert_holds(&folder, "month.html", &["<svg", "SE-ABC", "Example Flying Club", "CS-XYZ"]);
    assert_holds(&folder, "letters.csv", &["owner_address", "Example Flying Club"]);
}

#[test]
fn a_workshop_comes_to_its_report() {
    let (folder, _) = followed(include_str!("../../docs/measuring.md"), |_| true);
    assert_holds(&folder, "test.html", &["PASS", "1042", "Bench 2", "2031-05"]);
}

#[test]
fn a_clerk_comes_to_a_table_of_findings() {
    let (folder, _) = followed(include_str!("../../docs/clerk.md"), |_| true);
    assert_holds(&folder, "findings.csv", &["SE-ABD,Example Flying Club (invented),error"]);
}

#[test]
fn a_team_comes_to_its_fix_and_map() {
    let guide = include_str!("../../docs/direction-finding.md");
    let (folder, printed) =
        followed(guide, |it| !it.starts_with("listen") && !it.contains("--cot"));
    for shown in guide.lines().filter(|it| it.starts_with("  Caution")) {
        assert!(printed.contains(shown), "{shown}\nis not in\n{printed}");
    }
    let names =
        fs::read_dir(&folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    assert_eq!(names.filter(|it| it.starts_with("SE-ABC_") && it.ends_with("Z.gpx")).count(), 1);
}

/// The guide's blocks in one language.
fn scripts<'a>(guide: &'a str, language: &str) -> Vec<&'a str> {
    guide.split("```").filter_map(|it| it.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
#[cfg(unix)]
#[ignore = "needs Python"]
fn tools_an_engineer_keeps_a_corpus_and_runs_it_from_ci_and_from_python() {
    let (guide, folder) = (include_str!("../../docs/regression.md"), like_a_checkout());
    let program = std::path::Path::new(env!("CARGO_BIN_EXE_rx406")).parent().unwrap();
    let path = format!("{}:{}", program.display(), std::env::var("PATH").unwrap());
    let typed = guide.lines().filter_map(|it| it.strip_prefix("    ")).map(str::trim);
    let typed: Vec<_> = typed
        .filter(|it| ["rx406 ", "mkdir ", "cp "].iter().any(|word| it.starts_with(word)))
        .collect();
    let mut printed = String::new();
    for (program, option, script) in [
        ("sh", "-ec", &*typed.join("\n")),
        ("sh", "-ec", scripts(guide, "sh")[0]),
        ("python3", "-c", scripts(guide, "python")[0]),
    ] {
        let mut command = std::process::Command::new(program);
        let output = command
            .current_dir(&folder)
            .env("PATH", &path)
            .args([option, script])
            .output()
            .unwrap();
        assert!(output.status.success(), "{script}: {}", stderr(&output));
        printed = String::from_utf8(output.stdout).unwrap();
    }
    assert!(printed.contains("verified"), "{printed}");
    assert_holds(&folder, "results.xml", &["failures=\"0\""]);
}
