//! `geo:` links (RFC 5870), and the links of map services.

use percent_encoding::percent_decode_str;
use regex_lite::Regex;

use super::{PlaceError, faulty};
use crate::geo::Place;

const NUMBER: &str = r"(-?\d+(?:\.\d+)?)";
/// Where a link has latitude and longitude, with `%` for each. A pin comes before the map's centre.
/// Google's links keep the place that was looked at before, ahead of their own.
const PINS: [&str; 4] = [".*!3d%!4d%", "[?&]mlat=%&mlon=%", r"[?&]sp=point\.%_%", "[?&]pin=%, *%"];
/// A route's link is centred between its ends, and the last two give the longitude first.
const MISLEADING: [&str; 4] = ["/dir/", "/directions", "mlon=.*mlat=", "yandex"];
const CENTRES: [&str; 6] = [
    "^geo:%, *%",
    "/@%,%",
    "[#&]map=[0-9.]+/%/%",
    "[?&]lat=%&(?:lon|lng)=%",
    "[?&](?:ll|sll|center)=%, *%",
    "[?&]cp=%~%",
];
/// Where a link has the text that was searched for.
const SEARCH: &str =
    r"(?:[?&](?:q|query|coordinate|destination|daddr)=(?:loc:)?|/(?:place|search)/)([^&/#(?]+)";

pub fn geo_link(place: Place, uncertainty_m: Option<f64>) -> String {
    let uncertainty = uncertainty_m.map(|it| format!(";u={it:.0}")).unwrap_or_default();
    format!("geo:{:.5},{:.5}{uncertainty}", place.latitude, place.longitude)
}

/// `None` if it is no link. `read_text` reads what a link searches for.
pub fn read(
    text: &str,
    read_text: fn(&str) -> Result<Place, PlaceError>,
) -> Option<Result<Place, PlaceError>> {
    let lower = text.to_lowercase();
    // Browsers show an address without its scheme.
    if !Regex::new(r"^(?:geo:|https?://|www\.|[a-z][a-z.]*\.[a-z]{2,}/)").ok()?.is_match(&lower) {
        return None;
    }
    let link = percent_decode_str(&lower.replace('+', " ")).decode_utf8_lossy().into_owned();
    if link.contains(";crs=") && !link.contains(";crs=wgs84") {
        return Some(faulty("that link is not on WGS 84; give the place on that datum"));
    }
    let pair = |pattern: &&str| {
        let found = Regex::new(&pattern.replace('%', NUMBER)).ok()?.captures(&link)?;
        Some(Place { latitude: found[1].parse().ok()?, longitude: found[2].parse().ok()? })
    };
    let searched = Regex::new(SEARCH).ok()?.captures(&link).map(|it| read_text(&it[1]));
    // Android writes 0,0 where a link's place is in its search.
    let centre = || CENTRES.iter().find_map(pair).filter(|_| !link.starts_with("geo:0,0?"));
    if searched.is_none() && Regex::new(&MISLEADING.join("|")).ok()?.is_match(&link) {
        return Some(faulty("that link's place is not clear; open it, and copy the coordinates"));
    }
    let place = PINS.iter().find_map(pair).or(searched.and_then(Result::ok)).or_else(centre);
    Some(place.filter(|it| it.is_on_earth()).map_or_else(
        || faulty("that link holds no place; open it, and copy the coordinates or the long link"),
        Ok,
    ))
}
