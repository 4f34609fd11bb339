//! Cursor on Target 2.0, with the markers and the drawn shapes that TAK's maps know.

use jiff::{SignedDuration, Timestamp};

use super::features::{Feature, Kind, features};
use crate::direction_finding::{BearingState, Plot};
use crate::geo::Place;
use crate::output::escaped;
use crate::record::Class;

/// CoT's own value for a height or an error that is not known.
const UNKNOWN: f64 = 9_999_999.0;
const SPOT: &str = "b-m-p-s-m";
const SHAPE: &str = "u-d-f";
const REMOVAL: &str = "t-x-d-d";
/// In ARGB.
const RED: u32 = 0xFFFF_0000;
const ORANGE: u32 = 0xFFFF_7700;
const YELLOW: u32 = 0xFFFF_FF00;
const GREY: u32 = 0xFF77_7777;

/// One thing on the map. A later event with its `uid` replaces it.
#[derive(Debug, PartialEq)]
pub struct Mark {
    pub uid: String,
    /// False for a bearing that has been replaced or withdrawn.
    pub is_shown: bool,
    kind: &'static str,
    /// `h-e` for an estimate by a person, `m-g` for a navigation device, and `m-f` for a fusion.
    how: &'static str,
    is_simulated: bool,
    body: String,
}

pub fn marks(plot: &Plot, is_simulated: bool) -> Vec<Mark> {
    let mark = |feature: &Feature| {
        let Feature { kind, state, points, .. } = feature;
        let (how, colour) = match (kind, state) {
            (Kind::Beacon, _) if plot.class.is_some_and(|it| it != Class::Distress) => {
                ("m-g", GREY)
            }
            (Kind::Beacon, _) => ("m-g", RED),
            (Kind::Reported, _) => ("h-e", ORANGE),
            (Kind::Fix | Kind::Ellipse, _) => ("m-f", RED),
            (Kind::Bearing, Some(BearingState::Used)) => ("h-e", YELLOW),
            (Kind::Bearing, _) => ("h-e", GREY),
            (Kind::Track | Kind::Level | Kind::ReceiverTrack, _) => return None,
        };
        // A bearing's number is its log's own, and several logs may feed one map.
        let own = state.map(|_| format!(".{:08x}", crc32fast::hash(feature.identity.as_bytes())));
        let marks = [
            is_simulated.then(|| "SIMULATED".into()),
            plot.class.filter(|it| *it != Class::Distress).map(|it| it.name().to_uppercase()),
        ];
        let label: String = marks.into_iter().flatten().map(|it: String| it + " ").collect();
        Some(Mark {
            uid: format!("rx406.{}.{kind}{}", plot.key, own.unwrap_or_default()),
            is_shown: !matches!(state, Some(BearingState::Replaced | BearingState::Withdrawn)),
            kind: if points.len() == 1 { SPOT } else { SHAPE },
            how,
            is_simulated,
            body: body(feature, &label, colour.cast_signed()),
        })
    };
    features(plot).iter().filter_map(mark).collect()
}

fn point(latitude: f64, longitude: f64, error_m: f64) -> String {
    format!(
        "<point lat=\"{latitude:.6}\" lon=\"{longitude:.6}\" hae=\"{UNKNOWN}\" ce=\"{error_m}\" le=\"{UNKNOWN}\"/>"
    )
}

fn body(feature: &Feature, label: &str, colour: i32) -> String {
    let look = match &feature.points[..] {
        [_] => format!(
            "<usericon iconsetpath=\"COT_MAPPING_SPOTMAP/{SPOT}/{colour}\"/><color argb=\"{colour}\"/>"
        ),
        points => {
            let link = |(it, _): &(Place, _)| {
                format!("<link point=\"{:.6},{:.6}\"/>", it.latitude, it.longitude)
            };
            let links: String = points.iter().map(link).collect();
            format!(
                "{links}<strokeColor value=\"{colour}\"/><strokeWeight value=\"3\"/><fillColor value=\"0\"/>"
            )
        }
    };
    let (place, error_m) =
        (feature.points[0].0, Some(feature.uncertainty_m).filter(|it| *it > 0.0));
    format!(
        "{}<detail><contact callsign=\"{label}{}\"/>{look}<remarks>{}</remarks></detail>",
        point(place.latitude, place.longitude, error_m.unwrap_or(UNKNOWN)),
        escaped(&feature.name),
        escaped(&feature.description)
    )
}

impl Mark {
    pub fn event(&self, now: Timestamp, lasts: SignedDuration) -> String {
        self.written(&self.uid, self.kind, now, lasts, &self.body)
    }

    /// The event that takes it off the map.
    pub fn removal(&self, now: Timestamp) -> String {
        let link = format!(
            "<link uid=\"{}\" relation=\"none\" type=\"{}\"/>",
            escaped(&self.uid),
            self.kind
        );
        let body = format!("{}<detail>{link}<__forcedelete/></detail>", point(0.0, 0.0, UNKNOWN));
        self.written(
            &format!("{}.removal", self.uid),
            REMOVAL,
            now,
            SignedDuration::from_mins(1),
            &body,
        )
    }

    fn written(
        &self,
        uid: &str,
        kind: &str,
        now: Timestamp,
        lasts: SignedDuration,
        body: &str,
    ) -> String {
        let (stale, how) = (now.checked_add(lasts).unwrap_or(now), self.how);
        let exercise = if self.is_simulated { " opex=\"s\"" } else { "" };
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<event version=\"2.0\" uid=\"{}\" type=\"{kind}\" how=\"{how}\" \
             time=\"{now:.3}\" start=\"{now:.3}\" stale=\"{stale:.3}\"{exercise}>{body}</event>",
            escaped(uid)
        )
    }
}
