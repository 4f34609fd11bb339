//! What belongs to a search.

use super::fixture::*;
use crate::direction_finding::{BearingState, TypedBearing};
use crate::message::first_generation::encode;
use crate::record::Record;
use crate::station::books::Books;
use crate::station::desk::{Heard, SearchAction, Start, Subject};
use crate::station::log::Filter;

fn act(books: &mut Books, action: SearchAction) -> Subject {
    let subject = books.act_on_search("Team", action).unwrap();
    books.commit().1.unwrap();
    subject
}

fn start(books: &mut Books, name: &str) -> Subject {
    let start =
        Start { beacon: name.parse().unwrap(), reported: None, follows: true, looks_back: false };
    act(books, SearchAction::Start(start))
}

fn add(books: &mut Books, to: Subject, text: &str) -> Subject {
    let bearings = vec![text.parse::<TypedBearing>().unwrap().taken(at(0.0), "Team").unwrap()];
    act(books, SearchAction::Add { to, bearings })
}

/// A second beacon of the same aircraft. Returns its Hex ID.
fn hear_other_beacon(books: &mut Books, self_test: &str, seconds: f64) -> Option<String> {
    let fields = [("country_code", "265"), ("aircraft_marking", "SEABC"), ("self_test", self_test)];
    let hex = encode("aviation-user", &fields).unwrap().hex(1..=112);
    let mut record = Record::from_hex(&hex, &Default::default(), false).unwrap();
    let hex_id = record.hex_id.clone();
    record.time = Some(at(seconds));
    books.hear(Heard::new(record, "north", moment(seconds)), true);
    books.commit().1.unwrap();
    hex_id
}

fn states(books: &mut Books, subject: Subject) -> Vec<BearingState> {
    books.commit().1.unwrap();
    let plot = books.log.reader.plot(subject, &Filter::default()).unwrap().0;
    plot.bearings.iter().map(|it| it.state).collect()
}

#[test]
fn bearings_outlast_a_silence_and_count_for_no_later_search() {
    use BearingState::*;
    let books = &mut open(&with_sink());
    let test = "self_test=yes";
    let first = hear(books, "north", test, 0.0).unwrap().activation_id.unwrap();
    books.commit().1.unwrap();
    let search = add(books, Subject::Activation(first), "59.5,17.5,60");
    let second = hear(books, "north", test, 3600.0).unwrap().activation_id.unwrap();
    assert_ne!(first, second);
    assert_eq!(add(books, Subject::Activation(second), "59.5,18,330"), search);
    add(books, search, "59.5,18,335");
    assert_eq!(states(books, Subject::Activation(second)), [Used, Replaced, Used]);
    act(books, SearchAction::Withdraw { bearing: 3 });
    assert_eq!(states(books, search), [Used, Used, Withdrawn]);

    act(books, SearchAction::Close { search: 1 });
    let next = add(books, Subject::Activation(second), "59.7,18,200");
    assert_eq!((next, states(books, next).len()), (Subject::Search(2), 1));
    assert_eq!(states(books, search).len(), 3);
}

#[test]
fn every_name_of_a_beacon_leads_to_its_one_search_and_an_old_test_is_no_part_of_it() {
    let books = &mut open(&with_sink());
    let hex_id =
        hear(books, "north", &format!("self_test=yes {HERE}"), 0.0).unwrap().hex_id.unwrap();
    books.commit().1.unwrap();
    let search = start(books, "4A8443");
    assert!(books.log.reader.plot(search, &Filter::default()).unwrap().0.position.is_none());
    assert_eq!([start(books, "se-abc"), start(books, &hex_id)], [search; 2]);
    assert_ne!(start(books, "SE-ABD"), search);
    hear(books, "north", HERE, 1e6);
    assert_eq!(start(books, &hex_id[..6]), search);
    let all: Vec<_> =
        books.desk.searches.values().map(|it| (it.hex_id.clone(), it.followed)).collect();
    assert_eq!(all, [(Some(hex_id), true), (None, false)]);
}

#[test]
fn a_search_by_registration_leaves_a_self_test_for_another_beacons_distress() {
    let books = &mut open(&with_sink());
    let search = start(books, "SE-ABC");
    hear(books, "north", &format!("self_test=yes {HERE}"), 0.0);
    let place = "59.72,17.8".parse().unwrap();
    act(books, SearchAction::Report { search: 1, place });
    let plot = books.log.reader.plot(search, &Filter::default()).unwrap().0;
    let targets = plot.targets(plot.position, (None, at(1.0)), Default::default());
    assert_eq!((targets.len(), targets[0].place), (2, place));

    let hex_id = hear_other_beacon(books, "no", 60.0);
    let plot = books.log.reader.plot(search, &Filter::default()).unwrap().0;
    assert_eq!((plot.hex_id, plot.position), (hex_id, None));
}

#[test]
fn a_search_leaves_a_distress_only_for_another_beacons_distress_a_day_later() {
    const HOUR_S: f64 = 3600.0;
    for (self_test, after_s, is_left) in
        [("no", 23.0 * HOUR_S, false), ("yes", 25.0 * HOUR_S, false), ("no", 25.0 * HOUR_S, true)]
    {
        let books = &mut open(&with_sink());
        let search = start(books, "SE-ABC");
        let first = hear(books, "north", HERE, 0.0).unwrap().hex_id;
        let other = hear_other_beacon(books, self_test, after_s);
        let plot = books.log.reader.plot(search, &Filter::default()).unwrap().0;
        let wanted = (if is_left { other } else { first }, !is_left);
        assert_eq!((plot.hex_id, plot.position.is_some()), wanted, "{self_test} {after_s}");
    }
}

#[test]
fn a_whole_hex_id_narrows_a_search_that_has_only_a_registration() {
    let books = &mut open(&with_sink());
    assert_eq!(start(books, "SE-ABC"), start(books, "2126950886FFBFF"));
    hear(books, "north", HERE, 0.0);
    assert_eq!(books.desk.searches[&1].hex_id, None);
}
