//! Inputs that once broke the program.

use crate::case::Case;
use crate::program::Ended;
use crate::registries::{ODS_SHEET, XLSX_SHEET, ods, xlsx};
use crate::seeds::BURST;

fn check(registry: impl AsRef<[u8]>) -> Ended {
    let case = Case::new();
    case.write("a", registry);
    case.run("registry check a")
}

#[track_caller]
fn assert_refused(registry: impl AsRef<[u8]>, cause: &str) {
    let ended = check(registry);
    assert!(ended.status == 2 && ended.err.contains(cause), "{}", ended.err);
}

#[test]
fn a_stray_cell_far_away_does_not_fill_the_memory() {
    let ended = check(xlsx(XLSX_SHEET.replace("AZ2", "XFD5000").as_bytes()));
    assert!(ended.status < 2, "{}", ended.err);
}

#[test]
fn repeated_cells_do_not_fill_the_memory() {
    let sheet = ODS_SHEET.replace('\n', "").replace(r#"repeated="2""#, r#"repeated="9000""#);
    assert_refused(ods(sheet.as_bytes()), "memory");
}

#[test]
fn a_table_that_lost_its_line_breaks_is_refused() {
    let headings: Vec<_> = (0..20_000).map(|it| it.to_string()).collect();
    assert_refused(format!("reg,{}\nSE-ABC,1\n", headings.join(",")), "columns");
}

#[test]
fn many_rows_with_one_key_are_checked_in_time() {
    let rows = "A12D92A110C0001,SE-ABC\n".repeat(5000) + &",SE-XYZ\n".repeat(5000);
    assert_eq!(check(format!("hex_id,reg\n{rows}")).out.matches("duplicate-id").count(), 4999);
}

#[test]
fn no_more_threads_start_than_there_are_files() {
    let case = Case::new();
    case.write("a.cs16", &*BURST);
    let words = format!("decode a.cs16 a.cs16 --rate 8k --json --threads {}", usize::MAX);
    assert_eq!(case.succeed(&words).records().len(), 2);
}
