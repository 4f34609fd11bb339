use clap::ValueEnum;
use proptest::prelude::*;

use super::*;

fn distance_m(text: &str, latitude: f64, longitude: f64) -> f64 {
    let read: Place = text.parse().unwrap_or_else(|error| panic!("{text}: {error}"));
    read.course_to(Place { latitude, longitude }).distance_m
}

#[test]
fn a_place_is_read_however_it_is_written() {
    let arlanda = [
        "59.65,17.92",
        " +59.65 ; +17.92 ",
        "59.65 17.92",
        "(59.65, 17.92)",
        "59,65 17,92",
        "59,65, 17,92",
        "59,65;17,92",
        "59,65,17,92",
        "59,65\u{A0}N 17,92\u{A0}Ö",
        "N59.65 E17.92",
        "17.92E, 59.65N",
        "59.65° n, 17.92° e",
        "Lat: 59.65, Long: 17.92",
        "lon=17.92 lat=59.65",
        "59 39 17 55.2",
        "59 39.0, 17 55.2",
        "59°39' 17°55,2'",
        "N 59° 39,000’ E 017° 55,200’",
        "59 39.0 N 017 55.2 E",
        "59-39.0N 017-55.2E",
        "59°39′00″N, 17°55′12″E",
        "59º39'00''N 17º55'12''E",
        "59°39’00”N/17°55’12”E",
        "59:39:00N 17:55:12E",
        "59d39m00sN 17d55m12sE",
        "59 deg 39' 0.00\" N, 17 deg 55' 12.00\" E",
        "59 39 00 north 17 55 12 east",
        "593900N 0175512E",
        "593900N0175512E",
        "N5939.0 E01755.2",
        "5939.000,N,01755.200,E",
        "geo:59.65,17.92",
        "GEO:59.65,17.92,40;u=30",
        "geo:0,0?q=59.65,17.92(Team 1)",
        "https://www.openstreetmap.org/?mlat=59.65&mlon=17.92#map=9/59.1/17.1",
        "https://www.openstreetmap.org/#map=15/59.6500/17.9200",
        "https://www.openstreetmap.org/search?query=59.65000,17.92000",
        "https://www.google.com/maps/@59.65,17.92,15z",
        "https://www.google.com/maps/place/Arlanda/@59.1,17.1,9z/data=!3m1!8m2!3d59.65!4d17.92",
        "https://www.google.com/maps/place/59%C2%B039'00.0%22N+17%C2%B055'12.0%22E/@59.1,17.1,9z",
        "https://www.google.com/maps/search/?api=1&query=59.65%2C17.92",
        "https://maps.apple.com/?ll=59.65,17.92&q=Dropped%20Pin",
        "https://www.bing.com/maps?cp=59.65~17.92&lvl=11",
        "https://www.google.com/maps/place/B/@59.1,17.1,9z/data=!2sA!3d59.85!4d17.63!3m5!3d59.65!4d17.92",
        "maps.google.com/?q=59.65,17.92",
        "https://osmand.net/map?pin=59.65,17.92#9/59.1/17.1",
        "\u{202A}59⁰39'00\"N \u{200E}17⁰55'12\"E\u{202C}",
        "\"59.65, 17.92\".",
        "59.65, 17.92.",
        "WGS84: 59.65, 17.92",
        "59°39'N 17°55.2'E WGS 84",
        "33V 664553 6616053",
        "utm 33 v 664553mE 6616053mN",
        "33N 0664553, 6616053",
        "33V XG 64553 16053",
        "33vxg6455316053",
    ];
    for text in arlanda {
        assert!(distance_m(text, 59.65, 17.92) < 1.5, "{text}");
    }
    for (text, latitude, longitude) in [
        ("5939N 01755E", 59.65, 17.916_667),
        ("59N018E", 59.0, 18.0),
        ("59°39'.5N 17°55'.2E", 59.658_333, 17.92),
        ("59, 18", 59.0, 18.0),
        ("−33,9 −70,7", -33.9, -70.7),
        ("-33.9-70.7", -33.9, -70.7),
        ("33°54'00\"S 70°42'00\"W", -33.9, -70.7),
        ("33d54m00s S 70d42m00s W", -33.9, -70.7),
        ("-0 30, -0 15", -0.5, -0.25),
        ("34S 259583 6245888", -33.9, 18.4),
        // The locator of Newington in Connecticut.
        ("FN31pr", 41.729_167, -72.708_333),
        ("FN31 PR", 41.729_167, -72.708_333),
        ("593900N 1175512E", 59.65, 117.92),
    ] {
        assert!(distance_m(text, latitude, longitude) < 1.5, "{text}");
    }
}

#[test]
fn what_is_unclear_is_refused_with_its_cause() {
    for (text, cause) in [
        ("59,65", "decimal comma"),
        ("-33,9", "decimal comma"),
        ("59,65,17", "that may be"),
        ("59.65", "write a place"),
        ("59.65-17.92", "may be a minus"),
        ("59,65-17,92", "may be a minus"),
        ("59 39.5", "a latitude alone"),
        ("59:39", "a latitude alone"),
        ("593900N 17552E", "missing or extra"),
        ("POINT(17.92 59.65)", "longitude first"),
        ("https://www.google.com/maps/dir/59.0,17.0/59.65,17.92/@59.3,17.4,9z", "not clear"),
        ("", "write a place"),
        ("NaN,NaN", "write a place"),
        ("59.65,17.92,40", "write a place"),
        ("59.5 39 N 17 55 E", "write a place"),
        ("59.65N 17.92", "E or W"),
        ("59.65N 17.92N", "E or W"),
        ("59.65N 17.92O", "write E or W"),
        ("-59.65N 17.92E", "not both"),
        ("59 65 N 17 92 E", "less than 60"),
        ("5965N 01792E", "less than 60"),
        ("117.92, 59.65", "before the longitude"),
        ("33U 664553 6616053", "not in UTM zone 33U"),
        ("61V 664553 6616053", "not in UTM zone"),
        ("N 6616053 E 664553", "a grid's metres"),
        ("664553, 6616053", "a grid's metres"),
        ("33V XG 6455 16053", "as many digits"),
        ("33V AG 64553 16053", "no square AG"),
        ("https://maps.app.goo.gl/abcdef", "holds no place"),
        ("geo:0,0?q=Arlanda", "holds no place"),
        ("geo:99,0", "holds no place"),
    ] {
        let error = text.parse::<Place>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_square_has_its_size_and_a_point_none() {
    let sizes_m = ["JO89XP", "jo89xp06", "33V XG 64 16", "33VXG6455316053", "59.65,17.92"];
    let sizes_m = sizes_m.map(|it| square_m(it).map(f64::ceil));
    assert_eq!(sizes_m, [Some(4635.0), Some(464.0), Some(1000.0), Some(1.0), None]);
}

/// UTM's figures are PROJ's, and those of MGRS are GeographicLib's.
#[test]
fn the_grids_hold_in_both_hemispheres_and_in_the_odd_zones() {
    for (place, wanted_utm, wanted_mgrs) in [
        ("59.65,17.92", Some("33V 664553 6616053"), "33V XG 64553 16053"),
        ("-33.9,18.4", Some("34H 259583 6245888"), "34H BH 59583 45888"),
        ("60.4,5.3", Some("32V 296192 6701684"), "32V KN 96191 01684"),
        ("78.2,15.6", Some("33X 513697 8680760"), "33X WG 13696 80760"),
        ("40.7,-74", Some("18T 584482 4505936"), "18T WL 84482 05935"),
        ("85.1,10.0", None, "Z AB 94522 63934"),
    ] {
        let place = place.parse().unwrap();
        assert_eq!(utm(place).as_deref(), wanted_utm);
        assert_eq!(Notation::Mgrs.write(place), wanted_mgrs);
    }
}

#[test]
fn every_notation_is_read_back_anywhere() {
    let mut rng = fastrand::Rng::with_seed(1);
    let edges = [-90.0, -80.0, -1e-9, 0.0, 8.0, 56.0, 64.0, 72.0, 84.0, 90.0];
    let edges =
        edges.into_iter().flat_map(|it| [-180.0, 0.0, 3.0, 6.0, 180.0].map(|east| (it, east)));
    let anywhere = (0..500).map(|_| (180.0 * rng.f64() - 90.0, 360.0 * rng.f64() - 180.0));
    for (latitude, longitude) in edges.chain(anywhere) {
        let place = Place { latitude, longitude };
        for &notation in Notation::value_variants() {
            let is_fine =
                ![Notation::Dms, Notation::Aviation, Notation::Maidenhead].contains(&notation);
            let text = notation.write(place);
            assert!(
                distance_m(&text, latitude, longitude) < if is_fine { 1.5 } else { 22.0 },
                "{text}"
            );
        }
        let printed = format!(
            "{} ({}), in steps of 4\"",
            Notation::Dms.write(place),
            Notation::Degrees.write(place)
        );
        for text in [printed, geo_link(place, Some(100.0))] {
            assert!(distance_m(&text, latitude, longitude) < 1.5, "{text}");
        }
    }
}

proptest! {
    #[test]
    fn any_text_gives_a_place_on_earth_or_an_error(text in "[0-9NSEWVXGdms°'\"Öß ,.;()-]{0,24}") {
        prop_assert!(text.parse::<Place>().ok().is_none_or(Place::is_on_earth));
    }
}
