//! A plot as the points, lines and areas that every map format has.

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::direction_finding::{BearingState, Plot, PlottedBearing, TrackLevel};
use crate::geo::{Course, Place};
use crate::named_enum::named_enum;
use crate::output::plot::{bearing_in_words, ellipse_in_words, length, level_in_words};

/// How far a bearing is drawn where there is no fix.
const RAY_M: f64 = 50e3;
/// A geodesic is no straight line on a map, and is drawn in so many parts.
const RAY_PARTS: u32 = 8;

named_enum! {
    pub enum Kind {
        Beacon = "beacon",
        Reported = "reported",
        Track = "track",
        Bearing = "bearing",
        Fix = "fix",
        Ellipse = "ellipse",
        Level = "level",
        ReceiverTrack = "receiver-track",
    }
}

pub struct Feature {
    pub kind: Kind,
    pub name: String,
    /// All that is known of it, in words and as data.
    pub description: String,
    pub details: Value,
    pub time: Option<Timestamp>,
    /// The radius of a point, or 0 if that is not known.
    pub uncertainty_m: f64,
    /// That of a bearing, and what tells it from any other.
    pub state: Option<BearingState>,
    pub identity: String,
    /// One point is a point, a closed line an area.
    pub points: Vec<(Place, Option<Timestamp>)>,
}

struct Maker<'a>(&'a Plot);

/// Withdrawn bearings are among them.
pub fn features(plot: &Plot) -> Vec<Feature> {
    let (maker, mut all) = (Maker(plot), Vec::new());
    if let Some(it) = plot.position {
        let words = format!("The beacon's own position, in steps of {}", length(it.resolution_m));
        let beacon = maker.point(Kind::Beacon, "", &words, (it.place, Some(it.time)), json!(it));
        all.push(Feature { uncertainty_m: it.resolution_m, ..beacon });
    }
    all.extend(plot.reported.map(|(place, time)| {
        maker.point(
            Kind::Reported,
            "reported",
            "The reported position",
            (place, Some(time)),
            json!(place),
        )
    }));
    if plot.track.len() > 1 {
        let points = plot.track.iter().map(|&(place, time)| (place, Some(time))).collect();
        all.push(maker.shape(
            Kind::Track,
            "track",
            "The positions that the beacon sent",
            points,
            None,
            json!({}),
        ));
    }
    all.extend(plot.bearings.iter().flat_map(|it| maker.rays(it)));
    if let Some(fix) = &plot.fix {
        let caution = plot
            .caution_of_fix()
            .map(|it| format!(". {}", it.trim_end_matches('.')))
            .unwrap_or_default();
        let words = format!(
            "From {} bearings. 95 % ellipse {}{caution}",
            fix.bearings_used,
            ellipse_in_words(fix)
        );
        let point = maker.point(Kind::Fix, "fix", &words, (fix.place, plot.fix_time()), json!(fix));
        all.push(Feature { uncertainty_m: fix.major_m, ..point });
        let outline = fix.outline().into_iter().map(|it| (it, None)).collect();
        all.push(maker.shape(
            Kind::Ellipse,
            "95 % ellipse",
            &words,
            outline,
            plot.fix_time(),
            json!({}),
        ));
    }
    all.extend(plot.tracks_of_levels().flat_map(|levels| maker.levels(&levels)));
    all
}

impl Maker<'_> {
    fn point(
        &self,
        kind: Kind,
        what: &str,
        words: &str,
        point: (Place, Option<Timestamp>),
        details: Value,
    ) -> Feature {
        self.shape(kind, what, words, vec![point], point.1, details)
    }

    fn shape(
        &self,
        kind: Kind,
        what: &str,
        words: &str,
        points: Vec<(Place, Option<Timestamp>)>,
        time: Option<Timestamp>,
        mut details: Value,
    ) -> Feature {
        let Plot { name, hex_id, class, .. } = self.0;
        details["kind"] = json!(kind);
        hex_id.iter().for_each(|it| details["hex_id"] = json!(it));
        class.iter().for_each(|it| details["class"] = json!(it));
        time.iter().for_each(|it| details["time"] = json!(it));
        let parts = [
            Some(words.into()),
            hex_id.as_ref().map(|it| format!("Hex ID {it}")),
            class.map(|it| format!("Class {it}")),
            time.map(|it| format!("{it:.0}")),
        ];
        let description = parts.into_iter().flatten().collect::<Vec<_>>().join(". ");
        let name = format!("{name} {what}").trim().into();
        Feature {
            kind,
            name,
            description,
            details,
            time,
            uncertainty_m: 0.0,
            state: None,
            identity: String::new(),
            points,
        }
    }

    fn rays(&self, plotted: &PlottedBearing) -> Vec<Feature> {
        let PlottedBearing { bearing, state, .. } = plotted;
        let length_m = self
            .0
            .fix
            .as_ref()
            .map_or(RAY_M, |fix| 1.3 * bearing.place.course_to(fix.place).distance_m);
        let ray = |&bearing_deg: &f64| {
            let point = |part| {
                let distance_m = length_m * f64::from(part) / f64::from(RAY_PARTS);
                (
                    bearing.place.moved(Course { distance_m, bearing_deg }),
                    (part == 0).then_some(bearing.time),
                )
            };
            let mark =
                if *state == BearingState::Used { String::new() } else { format!(" ({state})") };
            let what = format!("{bearing_deg}° from {}{mark}", bearing.name);
            let words = format!("{}, by {}; {state}", bearing_in_words(bearing), bearing.name);
            let points = (0..=RAY_PARTS).map(point).collect();
            let ray = self.shape(
                Kind::Bearing,
                &what,
                &words,
                points,
                Some(bearing.time),
                json!(plotted),
            );
            let identity = format!("{:?} {bearing_deg} {}", bearing.place, bearing.time);
            Feature { state: Some(*state), identity, ..ray }
        };
        [&bearing.bearing_deg].into_iter().chain(&bearing.other_bearings_deg).map(ray).collect()
    }

    /// A point for each level, and the line through them.
    fn levels(&self, levels: &[&TrackLevel]) -> Vec<Feature> {
        let top_dbfs = levels.iter().map(|it| it.level_dbfs).fold(f64::MIN, f64::max);
        let point = |it: &&TrackLevel| {
            let mut details = json!(it);
            details["below_strongest_db"] =
                json!((10.0 * (top_dbfs - it.level_dbfs)).round() / 10.0);
            let point = self.point(
                Kind::Level,
                "",
                &level_in_words(it),
                (it.place, Some(it.time)),
                details,
            );
            // A map shows many of these side by side.
            Feature { name: format!("{:.1} dBFS", it.level_dbfs), ..point }
        };
        let mut all: Vec<_> = levels.iter().map(point).collect();
        if let [first, _, ..] = levels {
            let what = if first.sweep_hz.is_some() {
                "receiver's track, swept tone"
            } else {
                "receiver's track"
            };
            let points = levels.iter().map(|it| (it.place, Some(it.time))).collect();
            let details =
                json!({"levels_dbfs": levels.iter().map(|it| it.level_dbfs).collect::<Vec<_>>()});
            all.push(self.shape(
                Kind::ReceiverTrack,
                what,
                "Where the levels were taken",
                points,
                None,
                details,
            ));
        }
        all
    }
}
