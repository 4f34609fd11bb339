//! What a station tells its sinks, and the one trait that each of them implements.

use anyhow::Result;
use jiff::Timestamp;
use serde::Serialize;

use super::line::{Line, inert};
use super::view::{AlertView, Listed};

/// A way to reach a person or a program.
pub trait Sink: Send + Sync {
    /// Finds what would make sending fail, as far as that can be done without sending anything.
    fn check(&self) -> Result<()>;

    /// Returns once the notice has been taken, or within about `limits::DELIVERY_TIME`. It is tried
    /// again after an error, and may be called for several notices at once.
    fn send(&self, notice: &Notice) -> Result<()>;
}

pub struct Notice {
    pub topic: Topic,
    /// One line for a person. No text of a beacon, a registry or an operator acts as markup in it.
    pub line: String,
    /// Its first few words.
    pub headline: String,
    /// All of it as one JSON object, which has the line as `text` and as `content`.
    pub json: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Alert,
    Fault,
    Heartbeat,
}

/// The station that sends a notice.
#[derive(Clone, Copy, Serialize)]
pub struct Sender<'a> {
    pub station: &'a str,
    pub simulated: bool,
    pub time: Timestamp,
}

/// Slack, Teams and Telegram show `text`, and Discord shows `content`.
#[derive(Serialize)]
struct WithLine<'a, T> {
    #[serde(flatten)]
    body: T,
    text: &'a str,
    content: &'a str,
    allowed_mentions: NoMentions,
}

/// Discord then notifies nobody for what the line holds.
#[derive(Default, Serialize)]
struct NoMentions {
    parse: [(); 0],
}

#[derive(Serialize)]
struct Fault<'a> {
    #[serde(flatten)]
    sender: Sender<'a>,
    event: &'static str,
    part: &'a str,
    cause: &'a str,
}

impl Notice {
    pub fn alert(view: &AlertView) -> Self {
        Self::new(Topic::Alert, &Line::of_alert(view), view)
    }

    pub fn fault(sender: Sender, part: &str, cause: &str, has_ended: bool) -> Self {
        let (event, headline, rest) = match has_ended {
            false => ("began", "STATION FAULT", format!("The {part} has failed: {cause}")),
            true => ("ended", "Station fault over", format!("The {part} works again")),
        };
        let line = Line::from_station(
            sender.station,
            sender.simulated,
            sender.time,
            headline,
            &inert(&rest),
        );
        Self::new(Topic::Fault, &line, Listed::new("fault", Fault { sender, event, part, cause }))
    }

    pub fn heartbeat(sender: Sender) -> Self {
        let (headline, rest) = ("Station listening", "It can hear");
        let line =
            Line::from_station(sender.station, sender.simulated, sender.time, headline, rest);
        Self::new(Topic::Heartbeat, &line, Listed::new("heartbeat", sender))
    }

    /// It takes the way that an alert would, and is marked in its type and its line.
    pub fn test(sender: Sender) -> Self {
        let (headline, rest) = ("TEST, NO DISTRESS", "An alert would reach you this way");
        let line =
            Line::from_station(sender.station, sender.simulated, sender.time, headline, rest);
        Self::new(Topic::Alert, &line, Listed::new("test", sender))
    }

    /// The JSON with nothing but the line.
    pub fn chat_json(&self) -> String {
        with_line((), &self.line)
    }

    fn new(topic: Topic, line: &Line, body: impl Serialize) -> Self {
        let whole = line.to_string();
        Self { topic, json: with_line(body, &whole), line: whole, headline: line.headline.clone() }
    }
}

fn with_line(body: impl Serialize, line: &str) -> String {
    let all = WithLine { body, text: line, content: line, allowed_mentions: NoMentions::default() };
    serde_json::to_string(&all).unwrap_or_default()
}
