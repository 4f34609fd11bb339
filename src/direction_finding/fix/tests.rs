use fastrand::Rng;
use jiff::Timestamp;

use super::ellipse::east_north;
use super::*;
use crate::direction_finding::{Aim, TypedBearing};

fn crossed(bearings: &[&str]) -> Result<Fix, NoFix> {
    let taken =
        |it: &&str| it.parse::<TypedBearing>().unwrap().taken(Timestamp::UNIX_EPOCH, "").unwrap();
    fix(bearings.iter().map(taken).collect::<Vec<_>>().iter().collect())
}

fn anywhere(rng: &mut Rng) -> Place {
    Place { latitude: 170.0 * rng.f64() - 85.0, longitude: 360.0 * rng.f64() - 180.0 }
}

/// From a team that stands at `from` the beacon. A wild one points anywhere.
fn taken(rng: &mut Rng, truth: Place, from: Course, stated_deg: f64, is_wild: bool) -> Bearing {
    let place = truth.moved(from);
    let noise = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos() * stated_deg / 2.0;
    let error_deg = if is_wild { 360.0 * rng.f64() } else { noise };
    let degrees = (place.course_to(truth).bearing_deg + error_deg).rem_euclid(360.0);
    let aim = Aim { degrees, is_magnetic: false, uncertainty_deg: Some(stated_deg) };
    TypedBearing { place, aim }.taken(Timestamp::UNIX_EPOCH, "").unwrap()
}

fn holds(fix: &Fix, truth: Place) -> bool {
    let away = fix.place.course_to(truth);
    let [aside, along] =
        east_north(Course { bearing_deg: away.bearing_deg - fix.orientation_deg, ..away });
    (along / fix.major_m).hypot(aside / fix.minor_m) <= 1.0
}

#[test]
fn geometry_that_gives_no_fix_is_refused() {
    for (bearings, cause) in [
        (&["59,18,10"][..], NoFix::TooFew),
        (&["59,18,350", "59,18.2,10"], NoFix::NoCrossing),
        (&["59,18,45", "59,18.2,135"], NoFix::NoCrossing),
        (&["59,18,1", "59,18.2,359"], NoFix::NoCrossing),
        (&["59,18,0", "59.1,18,0"], NoFix::NoCrossing),
        (&["59,18,45,1", "59,18.2,315,1", "59.2,18,170,1", "59.2,18.2,185,1"], NoFix::Disagreement),
    ] {
        assert_eq!(crossed(bearings).unwrap_err(), cause, "{bearings:?}");
    }
}

#[test]
fn a_second_bearing_along_the_approach_tightens_the_fix_and_confirms_nothing_from_the_side() {
    for bearings in [
        ["59.6460,17.6994,33", "59.7310,17.6595,99", "59.6736,17.7460,33"],
        ["59.7646,17.6457,125", "59.7907,17.8254,190", "59.7527,17.7152,126"],
    ] {
        let (two, three) = (crossed(&bearings[..2]).unwrap(), crossed(&bearings).unwrap());
        assert!(
            three.major_m < two.major_m
                && holds(&three, Place { latitude: 59.72, longitude: 17.8 })
        );
        let [side] = &three.unconfirmed[..] else { panic!("{three:?}") };
        assert!(bearings[1].ends_with(&side.bearing_deg.to_string()) && two.unconfirmed.len() == 2);
    }
    let all_round = crossed(&["59,18.1,0", "59.15,17.93,120", "59.15,18.27,240"]).unwrap();
    assert!(all_round.unconfirmed.is_empty() && !all_round.is_disputed);
}

#[test]
fn a_bearing_from_just_beyond_the_crossing_puts_the_fix_ahead_of_its_team() {
    let bearings = ["-10.4528,-10.1766,285", "-10.3875,-10.1598,249.5", "-10.4212,-10.2607,283"];
    let (two, three) = (crossed(&bearings[..2]).unwrap(), crossed(&bearings).unwrap());
    let way = Place { latitude: -10.4212, longitude: -10.2607 }.course_to(three.place);
    assert!((way.bearing_deg - 283.0).abs() < 10.0 && way.distance_m > 100.0, "{way:?}");
    assert!(three.bearings_used == 3 && three.minor_m < two.minor_m, "{three:?}");
}

/// A team takes a bearing 5 to 15 km out and another on its way in, at a share of that range, and a
/// second team one from the side. A search is spoilt if the third bearing loses the fix, or lengthens the ellipse by half.
#[test]
fn two_bearings_along_the_approach_and_one_from_the_side_give_an_honest_ellipse() {
    let mut rng = Rng::with_seed(11);
    // From close by, a sound bearing is doubted as often as `DOUBT` allows, which widens the ellipse.
    for (uncertainty_deg, [nearest, farthest], most_spoilt) in
        [(4.0, [0.3, 0.8], 10), (10.0, [0.3, 0.8], 10), (10.0, [0.02, 0.3], 25)]
    {
        let (mut searches, mut lost, mut spoilt, mut held) = (0, 0, 0, 0);
        while searches < 1000 {
            let (truth, approach_deg) = (anywhere(&mut rng), 360.0 * rng.f64());
            let (out_m, side_m) = (5e3 + 10e3 * rng.f64(), 5e3 + 10e3 * rng.f64());
            let places = [
                (out_m, 0.0),
                (side_m, (45.0 + 90.0 * rng.f64()) * if rng.bool() { 1.0 } else { -1.0 }),
                (out_m * (nearest + (farthest - nearest) * rng.f64()), 10.0 * rng.f64() - 5.0),
            ];
            let bearings = places.map(|(distance_m, off_deg)| {
                let from = Course { distance_m, bearing_deg: approach_deg + off_deg };
                taken(&mut rng, truth, from, uncertainty_deg, false)
            });
            let Ok(two) = fix(bearings[..2].iter().collect()) else { continue };
            let three = fix(bearings.iter().collect()).ok();
            searches += 1;
            lost += u32::from(three.is_none());
            spoilt += u32::from(three.as_ref().is_none_or(|it| it.major_m > 1.5 * two.major_m));
            held += u32::from(three.is_some_and(|it| holds(&it, truth)));
        }
        println!(
            "approach to {nearest} and side, ±{uncertainty_deg}°: {spoilt} spoilt, {lost} lost, {held} hold the truth"
        );
        assert!(spoilt <= most_spoilt && lost <= 2 && (925..975).contains(&held));
    }
}

/// Two to six teams lie about a beacon anywhere on earth, 2 to 40 km from it.
#[test]
fn the_ellipse_holds_the_truth_95_times_in_100_and_resists_a_wild_bearing() {
    let mut rng = Rng::with_seed(10);
    for (count, uncertainty_deg, wild) in
        [(2, 4.0, false), (3, 10.0, false), (6, 2.0, false), (3, 4.0, true), (5, 10.0, true)]
    {
        let (mut held, mut warned, mut fixes) = (0, 0, 0);
        for _ in 0..1000 {
            let truth = anywhere(&mut rng);
            let bearing = |at: usize| {
                let from =
                    Course { distance_m: 2e3 + 38e3 * rng.f64(), bearing_deg: 360.0 * rng.f64() };
                taken(&mut rng, truth, from, uncertainty_deg, wild && at == 1)
            };
            let bearings: Vec<_> = (0..count).map(bearing).collect();
            let Ok(fix) = fix(bearings.iter().rev().collect()) else { continue };
            held += u32::from(holds(&fix, truth));
            warned +=
                u32::from(!holds(&fix, truth) && (fix.is_disputed || !fix.unconfirmed.is_empty()));
            fixes += 1;
        }
        println!(
            "{count} bearings of ±{uncertainty_deg}°, wild {wild}: {fixes} fixes, {held} hold the \
             truth, and {warned} of the rest have a caution"
        );
        // A wild bearing that happens to be nearly right cannot be told, and pulls the fix.
        let least_share = if wild { 0.84 } else { 0.92 };
        assert!(
            fixes > 850 && (least_share..0.985).contains(&(f64::from(held) / f64::from(fixes)))
        );
    }
}
