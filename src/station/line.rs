//! An alert in one readable line: what, who, where and when.

use std::fmt;

use jiff::Timestamp;

use super::desk::{Cause, Signed};
use super::view::AlertView;
use crate::output::printable;

/// With this much of each text, the line fits Discord's 2,000 characters and ntfy's 4,096 bytes.
const LONGEST_TEXT_BYTES: usize = 200;
/// What chat services take for markup, a mention or a link, and a character that only looks like it.
const LOOKALIKES: [(char, char); 13] = [
    ('<', '‹'),
    ('>', '›'),
    ('&', '＆'),
    ('@', '＠'),
    ('#', '＃'),
    ('*', '∗'),
    ('_', '＿'),
    ('~', '∼'),
    ('`', 'ʼ'),
    ('|', '∣'),
    ('\\', '∖'),
    ('[', '('),
    (']', ')'),
];

/// Text from outside, made so that it stays text. One line goes to services that each have their
/// own way to escape, so no escape would do.
pub fn inert(text: &str) -> String {
    let kept = text.char_indices().take_while(|(at, _)| *at < LONGEST_TEXT_BYTES).map(|it| it.1);
    let lookalike =
        |it: char| LOOKALIKES.iter().find(|pair| pair.0 == it).map_or(it, |pair| pair.1);
    let cut = if text.len() > LONGEST_TEXT_BYTES { "…" } else { "" };
    let kept: String =
        kept.map(|it| if it.is_whitespace() { ' ' } else { lookalike(it) }).collect();
    printable(&kept).replace("://", ":∕∕") + cut
}

pub struct Line {
    pub headline: String,
    sentences: Vec<String>,
    /// It goes last, where no full stop can become part of it.
    link: Option<String>,
}

impl Line {
    pub fn of_alert(view: &AlertView) -> Self {
        let (facts, mark) =
            (&view.facts, if view.simulated == Some(true) { "SIMULATED " } else { "" });
        let is_cancelled = facts.cancelled.is_some();
        let what = match view.event.unwrap_or(Cause::Raised) {
            Cause::Raised if !view.open => "DISTRESS, since closed",
            Cause::Raised if is_cancelled => "DISTRESS, since cancelled by the beacon",
            Cause::Raised if view.renewed.is_some() => "DISTRESS heard again",
            Cause::Raised => "DISTRESS",
            Cause::Moved => "DISTRESS, new position",
            Cause::Cancelled => "Distress cancelled by the beacon",
            Cause::Acknowledged => "Distress acknowledged",
            Cause::Closed => "Distress alert closed",
        };
        let text = |name| facts.text(name).map(|it| inert(&it));
        let kind = facts.beacon_type.map(|it| format!("{it} ")).unwrap_or_default();
        let known = ["aircraft_type", "vessel_name", "country", "emergency"].map(text);
        let identity = facts.hex_id.as_ref().map(|it| format!("Hex ID {it}"));
        let contact = ["owner", "owner_phone"].map(text);
        let place = facts.position.map(|it| (it.place.latitude, it.place.longitude));
        let signed = |word: &str, it: &Signed| format!("{word} by {}", inert(&it.name));
        let station = view.heard_at.as_ref().or(view.station.as_ref());
        let station = station.map(|it| format!(" at station {}", inert(it)));
        let sentences = [
            listed(known.into_iter().chain([identity])),
            Some(facts.position.map_or("No position".into(), |it| {
                format!("Position {}", view.notation.write(it.place))
            })),
            Some(format!("Last heard {}{}", in_utc(facts.last_heard), station.unwrap_or_default())),
            listed(contact).map(|it| format!("Owner {it}")),
            view.acknowledged.as_ref().map(|it| signed("Acknowledged", it)),
            view.closed.as_ref().map(|it| format!("{}: {}", signed("Closed", it), inert(&it.text))),
            Some(format!("Alert {}", view.id)),
        ];
        Self {
            headline: format!("{mark}{what}: {kind}{}", inert(&view.who)),
            sentences: sentences.into_iter().flatten().collect(),
            link: place.map(|(north, east)| {
                format!("https://www.openstreetmap.org/search?query={north:.5},{east:.5}")
            }),
        }
    }

    /// A line about the station itself. `sentence` must be inert.
    pub fn from_station(
        name: &str,
        simulated: bool,
        time: Timestamp,
        what: &str,
        sentence: &str,
    ) -> Self {
        let mark = if simulated { "SIMULATED " } else { "" };
        let headline = format!("{mark}{what}: {}", inert(name));
        Self { headline, sentences: vec![sentence.into(), in_utc(time)], link: None }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}. {}.", self.headline, self.sentences.join(". "))?;
        self.link.iter().try_for_each(|link| write!(out, " {link}"))
    }
}

fn listed(texts: impl IntoIterator<Item = Option<String>>) -> Option<String> {
    texts.into_iter().flatten().reduce(|all, text| all + ", " + &text)
}

fn in_utc(time: Timestamp) -> String {
    time.strftime("%F %T UTC").to_string()
}
