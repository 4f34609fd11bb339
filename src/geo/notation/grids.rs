//! UTM, MGRS and Maidenhead locators. A square is read as its centre.

use std::sync::LazyLock;

use geoconvert::{LatLon, Mgrs, UtmUps};
use regex_lite::{Captures, Regex};

use super::{PlaceError, faulty};
use crate::geo::{ARCSECOND_M, Place};

/// From 80° south, eight degrees each. The last has twelve.
const BANDS: &str = "CDEFGHJKLMNPQRSTUVWXX";
/// Maps carry a grid somewhat beyond its band.
const BAND_MARGIN_DEG: f64 = 0.5;

const MGRS: &str = r"^(?:MGRS[ :]*)?(\d\d? *[C-X]|[ABYZ]) *([A-Z]{2}) *(\d+) *(\d*)$";
const LOCATOR: &str = r"^[A-R]{2}\d\d(?: ?[A-X]{2}(?: ?\d\d(?: ?[A-X]{2})?)?)?$";

type Reader = fn(&Captures) -> Result<Place, PlaceError>;

/// Each is matched in upper case.
static FORMS: LazyLock<[(Regex, Reader); 4]> = LazyLock::new(|| {
    let forms: [(&str, Reader); 4] = [
        (
            r"^(?:UTM[ :]*)?(?:ZONE *)?(\d\d?) *(NORTH|SOUTH|[C-X])[ ,;]*(?:E *)?(0?\d{6}(?:[.,]\d\d?\d?)?) *M? *E?[ ,;/]+(?:N *)?(\d{1,8}(?:[.,]\d+)?) *M? *N?$",
            read_utm,
        ),
        (MGRS, read_mgrs),
        (LOCATOR, read_locator),
        // Aviation's latitude has six digits at most, and a northing mostly seven.
        (
            r"^(?:[NX][ :=]*)?[1-9]\d{6} *N?[ ,;]+(?:[EY][ :=]*)?\d{6,7} *E?$|^\d{6}[ ,;]+[1-9]\d{6}$",
            |_| {
                faulty(
                    "that seems to be a grid's metres; for UTM give the zone and then the easting, such as \
                 33V 664553 6616053, and convert a national grid first",
                )
            },
        ),
    ];
    forms.map(|(pattern, read)| (Regex::new(pattern).expect("the patterns are valid"), read))
});

/// `None` if it has the shape of no grid.
pub fn read(text: &str) -> Option<Result<Place, PlaceError>> {
    let text = in_one_spelling(text);
    FORMS.iter().find_map(|(form, read)| Some(read(&form.captures(&text)?)))
}

/// From north to south.
pub fn square_m(text: &str) -> Option<f64> {
    /// Of a locator with two, three, four and five pairs.
    const LOCATOR_ARCSECONDS: [f64; 4] = [3600.0, 150.0, 15.0, 0.625];
    let text = in_one_spelling(text);
    let parts = |form| Regex::new(form).ok()?.captures(&text);
    let of_mgrs = parts(MGRS).map(|it| 1e5 / 10f64.powf((it[3].len() + it[4].len()) as f64 / 2.0));
    let pairs = parts(LOCATOR).map(|it| it[0].replace(' ', "").len() / 2);
    of_mgrs.or(pairs.map(|it| ARCSECOND_M * LOCATOR_ARCSECONDS[it - 2]))
}

fn in_one_spelling(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").to_ascii_uppercase()
}

fn place(it: LatLon) -> Place {
    Place { latitude: it.latitude(), longitude: it.longitude() }
}

fn lat_lon(Place { latitude, longitude }: Place) -> Option<LatLon> {
    /// The crate takes the equator itself for southern, and then panics.
    const OFF_EQUATOR_DEG: f64 = 1e-9;
    let latitude = if latitude.abs() < OFF_EQUATOR_DEG { OFF_EQUATOR_DEG } else { latitude };
    LatLon::create(latitude, if longitude == 180.0 { -180.0 } else { longitude }).ok()
}

fn band(latitude: f64) -> Option<char> {
    BANDS.chars().nth(((latitude + 80.0).max(0.0) / 8.0) as usize)
}

fn read_utm(parts: &Captures) -> Result<Place, PlaceError> {
    let [zone, easting_m, northing_m] =
        [1, 3, 4].map(|at| parts[at].replace(',', ".").parse().unwrap_or(f64::NAN));
    let at = |is_north| {
        let point = UtmUps::create(zone as i32, is_north, easting_m, northing_m).ok();
        point.filter(|_| zone >= 1.0).map(|it| place(it.to_latlon()))
    };
    let letter = &parts[2];
    let is_in_band = |it: &Place| {
        let near = [-BAND_MARGIN_DEG, BAND_MARGIN_DEG].map(|off| band(it.latitude + off));
        near.contains(&letter.chars().next())
    };
    // N and S are bands, and are also written for the hemispheres.
    let found = match letter {
        "N" | "NORTH" => at(true),
        "SOUTH" => at(false),
        "S" => at(true).filter(is_in_band).or_else(|| at(false)),
        _ => at(letter > "M").filter(is_in_band),
    };
    found.map_or_else(
        || {
            faulty(format!(
                "that is not in UTM zone {zone}{letter}; check the zone, and give the easting first"
            ))
        },
        Ok,
    )
}

fn read_mgrs(parts: &Captures) -> Result<Place, PlaceError> {
    /// Down to a tenth of a metre.
    const MOST_DIGITS: usize = 12;
    let (digits, is_split) = (format!("{}{}", &parts[3], &parts[4]), !parts[4].is_empty());
    if digits.len() % 2 == 1
        || digits.len() > MOST_DIGITS
        || is_split && parts[3].len() != parts[4].len()
    {
        return faulty("MGRS has as many digits east as north, and six of each at most");
    }
    let (zone, square) = (parts[1].replace(' ', ""), &parts[2]);
    Mgrs::parse_str(&format!("{zone}{square}{digits}")).map_or_else(
        |_| faulty(format!("MGRS has no square {square} in zone {zone}; check those letters")),
        |it| Ok(place(it.to_latlon())),
    )
}

fn read_locator(parts: &Captures) -> Result<Place, PlaceError> {
    let (longitude, latitude) =
        maidenhead::grid_to_longlat(&parts[0].replace(' ', "")).or(Err(PlaceError::Unknown))?;
    Ok(Place { latitude, longitude })
}

/// Zone, band, easting and northing. UTM does not reach the poles.
pub fn utm(place: Place) -> Option<String> {
    let point = Some(lat_lon(place)?.to_utmups()).filter(|it| it.zone() > 0)?;
    let (zone, band) = (point.zone(), band(place.latitude)?);
    Some(format!("{zone}{band} {:.0} {:.0}", point.easting(), point.northing()))
}

/// To the metre.
pub fn mgrs(place: Place) -> Option<String> {
    let text = lat_lon(place)?.to_mgrs(5).to_string();
    let (zone, rest) = text.split_at(text.len() - 12);
    Some(format!("{zone} {} {} {}", &rest[..2], &rest[2..7], &rest[7..]))
}

pub fn locator(Place { latitude, longitude }: Place) -> Option<String> {
    /// The last square ends before the pole and the date line.
    const INSIDE_DEG: f64 = 1e-9;
    let (east, north) = (longitude.min(180.0 - INSIDE_DEG), latitude.min(90.0 - INSIDE_DEG));
    maidenhead::longlat_to_grid(east, north, 10).ok().map(|it| it.to_ascii_uppercase())
}
