//! Plots as GPX 1.1, KML 2.2 and GeoJSON (RFC 7946), and as Cursor on Target.

pub mod cot;
mod features;

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use jiff::Timestamp;
use serde_json::json;

use super::escaped;
use crate::direction_finding::{BearingState, Plot};
use crate::geo::Place;
use features::{Feature, Kind, features};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Gpx,
    Kml,
    #[serde(alias = "json")]
    Geojson,
}

impl Format {
    pub fn named(name: &str) -> Option<Self> {
        serde_json::from_value(name.to_lowercase().into()).ok()
    }

    pub fn of(path: &Path) -> Option<Self> {
        Self::named(path.extension()?.to_str()?)
    }

    pub fn extension(self) -> &'static str {
        ["gpx", "kml", "geojson"][self as usize]
    }

    pub fn media_type(self) -> &'static str {
        ["application/gpx+xml", "application/vnd.google-earth.kml+xml", "application/geo+json"]
            [self as usize]
    }

    /// What comes before the features, between two, and after them.
    fn frame(self) -> [&'static str; 3] {
        match self {
            Self::Gpx => [
                "<?xml version='1.0' encoding='UTF-8'?>\n\
                 <gpx version='1.1' creator='rx406' xmlns='http://www.topografix.com/GPX/1/1'>\n",
                "",
                "</gpx>\n",
            ],
            Self::Kml => [
                "<?xml version='1.0' encoding='UTF-8'?>\n<kml xmlns='http://www.opengis.net/kml/2.2'><Document>\n",
                "",
                "</Document></kml>\n",
            ],
            Self::Geojson => ["{\"type\":\"FeatureCollection\",\"features\":[", ",", "]}\n"],
        }
    }
}

/// Such as `SE-ABC_212695088680FFF_20260131T1200Z.gpx`.
pub fn file_name(plot: &Plot, format: Format, time: Timestamp) -> String {
    let name: String =
        plot.name.chars().filter(|it| it.is_ascii_alphanumeric() || *it == '-').collect();
    let name = Some(name.trim_start_matches('-')).filter(|it| !it.is_empty()).unwrap_or("rx406");
    let hex_id = plot
        .hex_id
        .as_ref()
        .filter(|it| it.bytes().all(|it| it.is_ascii_hexdigit()) && *it != name);
    let hex_id = hex_id.map(|it| format!("_{it}")).unwrap_or_default();
    format!("{name}{hex_id}_{}.{}", time.strftime("%Y%m%dT%H%MZ"), format.extension())
}

/// `plots` hands each plot to its argument. It is called twice, because GPX wants its waypoints
/// before its tracks and a log may hold more than fits in memory. Returns the number of features.
pub fn write(
    out: &mut impl Write,
    format: Format,
    plots: impl Fn(&mut dyn FnMut(&Plot) -> Result<()>) -> Result<()>,
) -> Result<usize> {
    let ([head, between, foot], mut count) = (format.frame(), 0);
    let written = [gpx, kml, geojson][format as usize];
    out.write_all(head.as_bytes())?;
    for wants_points in [true, false] {
        let is_wanted = |it: &Feature| {
            (it.points.len() == 1) == wants_points && it.state != Some(BearingState::Withdrawn)
        };
        plots(&mut |plot| {
            for feature in features(plot).into_iter().filter(is_wanted) {
                write!(out, "{}{}", if count == 0 { "" } else { between }, written(&feature))?;
                count += 1;
            }
            Ok(())
        })?;
    }
    out.write_all(foot.as_bytes())?;
    Ok(out.flush().map(|()| count)?)
}

fn gpx(Feature { kind, name, description, points, .. }: &Feature) -> String {
    let point = |tag: &str, (place, time): &(Place, Option<Timestamp>), rest: &str| {
        let time = time.map(|it| format!("<time>{it}</time>")).unwrap_or_default();
        format!(
            "<{tag} lat='{:.6}' lon='{:.6}'>{time}{rest}</{tag}>\n",
            place.latitude, place.longitude
        )
    };
    let title = format!(
        "<name>{}</name><desc>{}</desc><type>{kind}</type>",
        escaped(name),
        escaped(description)
    );
    match &points[..] {
        [only] => point("wpt", only, &title),
        _ => format!(
            "<trk>{title}<trkseg>\n{}</trkseg></trk>\n",
            points.iter().map(|it| point("trkpt", it, "")).collect::<String>()
        ),
    }
}

fn kml(feature: &Feature) -> String {
    /// A level that is this far below the strongest is drawn all blue, and the strongest all red.
    const COLOUR_RANGE_DB: f64 = 40.0;
    let Feature { kind, name, description, points, time, .. } = feature;
    let pairs: Vec<_> =
        points.iter().map(|(it, _)| format!("{:.6},{:.6}", it.longitude, it.latitude)).collect();
    let coordinates = format!("<coordinates>{}</coordinates>", pairs.join(" "));
    let shape = match (kind, points.len()) {
        (_, 1) => format!("<Point>{coordinates}</Point>"),
        (Kind::Ellipse, _) => {
            format!(
                "<Polygon><outerBoundaryIs><LinearRing>{coordinates}</LinearRing></outerBoundaryIs></Polygon>"
            )
        }
        _ => format!("<LineString><tessellate>1</tessellate>{coordinates}</LineString>"),
    };
    let style = match (kind, feature.details["below_strongest_db"].as_f64()) {
        (Kind::Ellipse, _) => "<Style><PolyStyle><fill>0</fill></PolyStyle></Style>".into(),
        (_, Some(below_db)) => {
            let blue = (255.0 * below_db / COLOUR_RANGE_DB) as u8;
            format!(
                "<Style><IconStyle><color>ff{blue:02x}00{:02x}</color></IconStyle></Style>",
                255 - blue
            )
        }
        _ if feature.state.is_some_and(|it| it != BearingState::Used) => {
            "<Style><LineStyle><color>80808080</color></LineStyle></Style>".into()
        }
        _ => String::new(),
    };
    let time =
        time.map(|it| format!("<TimeStamp><when>{it}</when></TimeStamp>")).unwrap_or_default();
    // A description is HTML inside XML.
    let (name, description) = (escaped(name), escaped(&escaped(description)));
    format!(
        "<Placemark><name>{name}</name><description>{description}</description>{time}{style}{shape}</Placemark>\n"
    )
}

fn geojson(Feature { kind, name, points, details, .. }: &Feature) -> String {
    let pair = |(it, _): &(Place, _)| {
        [it.longitude, it.latitude].map(|degrees| (degrees * 1e6).round() / 1e6)
    };
    let pairs: Vec<_> = points.iter().map(pair).collect();
    let (shape, coordinates) = match (kind, &pairs[..]) {
        (_, [only]) => ("Point", json!(only)),
        (Kind::Ellipse, _) => ("Polygon", json!([pairs])),
        _ => ("LineString", json!(pairs)),
    };
    let mut properties = details.clone();
    properties["name"] = json!(name);
    json!({"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}).to_string()
}
