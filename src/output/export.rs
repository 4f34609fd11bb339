//! Beacons, tracks, bearings and fixes as GPX 1.1, KML 2.2 and GeoJSON (RFC 7946).

use std::path::Path;

use jiff::Timestamp;
use serde_json::{Value, json};

use super::escaped;
use crate::direction_finding::Search;
use crate::geo::{Course, Place};

/// How far a bearing is drawn where there is no fix.
const RAY_M: f64 = 50e3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Gpx,
    Kml,
    #[serde(alias = "json")]
    Geojson,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        serde_json::from_value(path.extension()?.to_str()?.to_lowercase().into()).ok()
    }
}

struct Feature {
    kind: &'static str,
    name: String,
    /// One point is a point, a closed line an area.
    points: Vec<(Place, Option<Timestamp>)>,
    details: Value,
}

impl Search {
    fn features(&self) -> Vec<Feature> {
        let feature = |kind, what: &str, points, mut details: Value| {
            details["kind"] = json!(kind);
            self.hex_id.iter().for_each(|it| details["hex_id"] = json!(it));
            Feature { kind, name: format!("{} {what}", self.name).trim().into(), points, details }
        };
        let mut all = Vec::new();
        all.extend(
            self.position
                .map(|it| feature("beacon", "", vec![(it.place, Some(it.time))], json!(it))),
        );
        if self.track.len() > 1 {
            all.push(feature(
                "track",
                "track",
                self.track.iter().map(|&(place, time)| (place, Some(time))).collect(),
                json!({}),
            ));
        }
        for bearing in &self.bearings {
            let length_m = self
                .fix
                .as_ref()
                .map_or(RAY_M, |fix| 1.3 * bearing.place.course_to(fix.place).distance_m);
            for &bearing_deg in
                [&bearing.bearing_deg].into_iter().chain(&bearing.other_bearings_deg)
            {
                // A geodesic is no straight line on a map.
                let point = |step| {
                    (
                        bearing.place.moved(Course {
                            distance_m: length_m * f64::from(step) / 8.0,
                            bearing_deg,
                        }),
                        None,
                    )
                };
                all.push(feature(
                    "bearing",
                    &format!("{bearing_deg}° from {}", bearing.name),
                    (0..=8).map(point).collect(),
                    json!(bearing),
                ));
            }
        }
        if let Some(fix) = &self.fix {
            all.push(feature("fix", "fix", vec![(fix.place, None)], json!(fix)));
            all.push(feature(
                "ellipse",
                "95 % ellipse",
                fix.outline().into_iter().map(|it| (it, None)).collect(),
                json!({}),
            ));
        }
        all
    }
}

pub fn export(searches: &[Search], format: Format) -> String {
    const XML: &str = "<?xml version='1.0' encoding='UTF-8'?>";
    let mut features: Vec<_> = searches.iter().flat_map(Search::features).collect();
    // GPX wants its waypoints before its tracks.
    features.sort_by_key(|it| it.points.len() > 1);
    let joined = |write: fn(&Feature) -> String| features.iter().map(write).collect::<String>();
    match format {
        Format::Gpx => format!(
            "{XML}\n<gpx version='1.1' creator='rx406' xmlns='http://www.topografix.com/GPX/1/1'>\n{}</gpx>\n",
            joined(gpx)
        ),
        Format::Kml => format!(
            "{XML}\n<kml xmlns='http://www.opengis.net/kml/2.2'><Document>\n{}</Document></kml>\n",
            joined(kml)
        ),
        Format::Geojson => format!(
            "{}\n",
            json!({"type": "FeatureCollection", "features": features.iter().map(geojson).collect::<Vec<_>>()})
        ),
    }
}

fn gpx(Feature { kind, name, points, .. }: &Feature) -> String {
    let point = |tag: &str, (place, time): &(Place, Option<Timestamp>), rest: &str| {
        let time = time.map(|it| format!("<time>{it}</time>")).unwrap_or_default();
        format!(
            "<{tag} lat='{:.6}' lon='{:.6}'>{time}{rest}</{tag}>\n",
            place.latitude, place.longitude
        )
    };
    let title = format!("<name>{}</name><type>{kind}</type>", escaped(name));
    match &points[..] {
        [only] => point("wpt", only, &title),
        _ => format!(
            "<trk>{title}<trkseg>\n{}</trkseg></trk>\n",
            points.iter().map(|it| point("trkpt", it, "")).collect::<String>()
        ),
    }
}

fn kml(Feature { kind, name, points, .. }: &Feature) -> String {
    let pairs: Vec<_> =
        points.iter().map(|(it, _)| format!("{:.6},{:.6}", it.longitude, it.latitude)).collect();
    let coordinates = format!("<coordinates>{}</coordinates>", pairs.join(" "));
    let shape = match (*kind, points.len()) {
        (_, 1) => format!("<Point>{coordinates}</Point>"),
        ("ellipse", _) => format!(
            "<Style><PolyStyle><fill>0</fill></PolyStyle></Style>\
             <Polygon><outerBoundaryIs><LinearRing>{coordinates}</LinearRing></outerBoundaryIs></Polygon>"
        ),
        _ => format!("<LineString><tessellate>1</tessellate>{coordinates}</LineString>"),
    };
    format!("<Placemark><name>{}</name>{shape}</Placemark>\n", escaped(name))
}

fn geojson(Feature { kind, name, points, details }: &Feature) -> Value {
    let pair = |(it, _): &(Place, _)| {
        [it.longitude, it.latitude].map(|degrees| (degrees * 1e6).round() / 1e6)
    };
    let pairs: Vec<_> = points.iter().map(pair).collect();
    let (shape, coordinates) = match (*kind, &pairs[..]) {
        (_, [only]) => ("Point", json!(only)),
        ("ellipse", _) => ("Polygon", json!([pairs])),
        _ => ("LineString", json!(pairs)),
    };
    let mut properties = details.clone();
    properties["name"] = json!(name);
    json!({"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties})
}
