//! The ring against a vector that holds the whole stream.

use crate::dsp::Ring;

#[test]
fn reads_the_recent_past_and_zeros_elsewhere() {
    for capacity in [1, 7, 16] {
        let (mut ring, mut end) = (Ring::new(capacity as usize), 0);
        for count in [0, 1, 3, 7, 16, 2, 40, 5] {
            ring.push(&(end + 1..=end + count).collect::<Vec<i64>>());
            end += count;
            assert_eq!(ring.end(), end);
            let held = (end - capacity).max(0)..end;
            for start in -25..end + 3 {
                for len in [0, 1, 6, 23] {
                    let value = |at| if held.contains(&at) { at + 1 } else { 0 };
                    let wanted: Vec<i64> = (start..start + len).map(value).collect();
                    let mut got = vec![-1; wanted.len()];
                    ring.read(start, &mut got);
                    assert_eq!(got, wanted, "capacity {capacity}, end {end}, start {start}");
                }
            }
        }
    }
}

#[test]
fn changes_only_what_it_holds_across_the_wrap() {
    let mut ring = Ring::new(5);
    ring.push(&[100; 7]);
    ring.for_each_part(1, 5, |at, part| {
        part.iter_mut().zip(at..).for_each(|(value, offset)| *value += offset);
    });
    let mut got = [9; 8];
    ring.read(0, &mut got);
    assert_eq!(got, [0, 0, 101, 102, 103, 104, 100, 0]);
}

#[test]
fn values_stored_ahead_are_unseen_until_revealed_and_outlast_the_rings_growth() {
    let (mut ahead, mut plain, mut stored) = (Ring::with_room_ahead(7, 2), Ring::new(7), 0);
    for (count, revealed) in [(2, 1), (1, 2), (9, 4), (3, 8), (40, 11), (0, 29), (5, 5)] {
        ahead.store_ahead(&(stored..stored + count).collect::<Vec<i64>>());
        stored += count;
        ahead.reveal(revealed);
        plain.push(&(plain.end()..).take(revealed).collect::<Vec<_>>());
        let [got, wanted] = [&ahead, &plain].map(|ring| {
            let mut all = [-1; 70];
            ring.read(-3, &mut all);
            all
        });
        assert_eq!(got, wanted);
    }
}
