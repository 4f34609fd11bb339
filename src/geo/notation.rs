//! A place as a team reads it out or types it in.

use super::Place;

/// Such as `59°21'16" N 17°56'32" E`.
pub fn degrees_minutes_seconds(place: Place) -> String {
    let angle = |degrees: f64, sides: [char; 2]| {
        let seconds = (degrees.abs() * 3600.0).round() as u32;
        let side = sides[usize::from(degrees < 0.0)];
        format!("{}°{:02}'{:02}\" {side}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    format!("{} {}", angle(place.latitude, ['N', 'S']), angle(place.longitude, ['E', 'W']))
}

/// RFC 5870.
pub fn geo_link(place: Place, uncertainty_m: f64) -> String {
    format!("geo:{:.5},{:.5};u={uncertainty_m:.0}", place.latitude, place.longitude)
}

/// Zone, band, easting and northing. UTM does not reach the poles.
pub fn utm(Place { latitude, longitude }: Place) -> Option<String> {
    /// WGS 84's third flattening, and its meridian's radius times UTM's scale.
    const N: f64 = 1.0 / (2.0 * 298.257_223_563 - 1.0);
    const RADIUS_M: f64 = 0.9996 * 6_378_137.0 / (1.0 + N) * (1.0 + N * N / 4.0);
    /// Krüger's series, good to a millimetre.
    const TERMS: [f64; 3] = [
        N / 2.0 - 2.0 * N * N / 3.0 + 5.0 * N * N * N / 16.0,
        13.0 * N * N / 48.0 - 0.6 * N * N * N,
        61.0 * N * N * N / 240.0,
    ];
    if !(-80.0..=84.0).contains(&latitude) {
        return None;
    }
    let band = char::from(b"CDEFGHJKLMNPQRSTUVWXX"[((latitude + 80.0) / 8.0) as usize]);
    // Norway and Svalbard have zones of their own.
    let zone = match band {
        'V' if (3.0..12.0).contains(&longitude) => 32.0,
        'X' if (0.0..42.0).contains(&longitude) => 31.0 + 2.0 * ((longitude + 3.0) / 12.0).floor(),
        _ => ((longitude + 180.0) / 6.0).floor().min(59.0) + 1.0,
    };
    let (across, sine) =
        ((longitude + 183.0 - 6.0 * zone).to_radians(), latitude.to_radians().sin());
    let eccentricity = 2.0 * N.sqrt() / (1.0 + N);
    let tangent = (sine.atanh() - eccentricity * (eccentricity * sine).atanh()).sinh();
    let sphere = (tangent.atan2(across.cos()), (across.sin() / tangent.hypot(1.0)).atanh());
    let (north, east) =
        TERMS.iter().zip([2.0, 4.0, 6.0]).fold(sphere, |(north, east), (term, times)| {
            let (along, aside) = (times * sphere.0, times * sphere.1);
            (north + term * along.sin() * aside.cosh(), east + term * along.cos() * aside.sinh())
        });
    let origin_m = if latitude < 0.0 { 1e7 } else { 0.0 };
    Some(format!("{zone}{band} {:.0} {:.0}", 5e5 + RADIUS_M * east, origin_m + RADIUS_M * north))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures are PROJ's.
    #[test]
    fn utm_holds_in_both_hemispheres_and_in_the_odd_zones() {
        for (place, wanted) in [
            ("59.65,17.92", Some("33V 664553 6616053")),
            ("-33.9,18.4", Some("34H 259583 6245888")),
            ("60.4,5.3", Some("32V 296192 6701684")),
            ("78.2,15.6", Some("33X 513697 8680760")),
            ("40.7,-74", Some("18T 584482 4505936")),
            ("85,0", None),
        ] {
            assert_eq!(utm(place.parse().unwrap()).as_deref(), wanted);
        }
    }
}
