//! What a team should know before it trusts a plot, in words.

use jiff::SignedDuration;

use super::bearing::Bearing;
use super::plot::{BearingState, Plot, PlottedBearing, is_new_place};
use crate::geo::{Place, magnetic};

/// A place is far from the others beyond both of these. One degree of longitude, as a slip of the
/// finger gives, is 56 km in the middle of Sweden.
const FAR_M: f64 = 50e3;
const FAR_SPREADS: f64 = 3.0;
/// With only one other, two fixed stations may well lie further apart.
const FAR_OF_TWO_M: f64 = 100e3;
const LONG_SEARCH: SignedDuration = SignedDuration::from_hours(24);

fn in_words(it: &Bearing) -> String {
    format!("the bearing of {}° from {}", it.bearing_deg, it.name)
}

fn distance_m(one: Place, other: Place) -> f64 {
    one.course_to(other).distance_m
}

impl Plot {
    pub fn cautions(&self, here: Option<Place>) -> Vec<String> {
        let bearings: Vec<_> =
            self.bearings.iter().filter(|it| it.is_current()).map(|it| &it.bearing).collect();
        let places = bearings.iter().map(|it| (it.place, format!("The place of {}", in_words(it))));
        let reported = self.reported.map(|it| (it.0, "The reported position".into()));
        let sent = self.position.map(|it| (it.place, "The beacon's own position".into()));
        let places: Vec<_> = places.chain(reported).chain(sent).collect();
        let mut all = far_places(&places);
        // A team may well start far away, so only a likely slip is remarked on.
        all.extend(here.and_then(|here| {
            let nearest_m =
                |place| places.iter().map(|it| distance_m(it.0, place)).reduce(f64::min);
            let far_m = nearest_m(here).filter(|it| *it > 2.0 * FAR_OF_TWO_M)?;
            let slip = slip(here, |it| nearest_m(it) < Some(FAR_OF_TWO_M))?;
            Some(format!("Your own place is {:.0} km from the search. {slip}", far_m / 1e3))
        }));
        all.extend(self.doubt.clone());
        all.extend(self.self_test_time.map(|_| {
            "The beacon's own position is from a self-test, and it may have moved since.".into()
        }));
        all.extend(self.caution_of_order());
        all.extend(self.caution_of_fix());
        let times = || bearings.iter().map(|it| it.time);
        let span = times().max().zip(times().min()).map(|(last, first)| last.duration_since(first));
        all.extend(span.filter(|it| *it > LONG_SEARCH).map(|it| {
            format!(
                "The bearings were taken over {} hours. If the beacon has moved, withdraw the old \
                 ones, or close the search and start another.",
                it.as_hours()
            )
        }));
        let by_compass = bearings.iter().filter(|it| it.magnetic_deg.is_some());
        let year = by_compass
            .filter_map(|it| magnetic::declination(it.place, it.time)?.nearest_year)
            .next();
        all.extend(year.map(|year| {
            format!(
                "The magnetic model does not cover a bearing's date, and gave the declination of \
                 {year}. Check the clock, or upgrade rx406."
            )
        }));
        all
    }

    /// A wrong clock can make a new bearing seem older than the one that it should replace.
    fn caution_of_order(&self) -> Option<String> {
        let last = self.bearings.iter().filter(|it| it.id.is_some()).max_by_key(|it| it.id)?;
        let is_rival = |it: &&PlottedBearing| {
            it.is_current() && it.id < last.id && !is_new_place(&last.bearing, [&it.bearing])
        };
        let rival = self.bearings.iter().find(is_rival)?.id?;
        (last.state == BearingState::Replaced).then(|| {
            format!(
                "The last bearing that was entered is not used, because bearing {rival} from that \
                 place has a later time. If a clock was wrong, withdraw that one."
            )
        })
    }

    pub fn caution_of_fix(&self) -> Option<String> {
        let fix = self.fix.as_ref()?;
        let unconfirmed: Vec<_> = fix.unconfirmed.iter().rev().map(in_words).collect();
        Some(match &unconfirmed[..] {
            _ if fix.is_disputed => {
                "The bearings disagree, and it is not clear which is wild. The ellipse allows for \
                 that. Take another bearing."
                    .into()
            }
            [] => return None,
            [one] => format!(
                "The fix rests on {one}, which no other confirms. Take another from that side."
            ),
            [_, _] if fix.bearings_used == 2 => {
                "The fix rests on two bearings, and nothing confirms either. Take a third.".into()
            }
            several => format!(
                "The fix rests on {}, which no other confirms. Take another from elsewhere.",
                several.join(" and ")
            ),
        })
    }
}

fn far_places(places: &[(Place, String)]) -> Vec<String> {
    let caution = |(at, (place, what)): (usize, &(Place, String))| {
        let others = || places.iter().enumerate().filter(|it| it.0 != at).map(|it| it.1.0);
        let nearest_m = |place| others().map(|it| distance_m(it, place)).fold(f64::MAX, f64::min);
        let first = others().next()?;
        let spread_m = others().map(|it| distance_m(it, first)).fold(0.0, f64::max);
        let far_m =
            if places.len() == 2 { FAR_OF_TWO_M } else { FAR_M.max(FAR_SPREADS * spread_m) };
        // Of two, it is enough to speak of one.
        if nearest_m(*place) < far_m || places.len() == 2 && at == 0 {
            return None;
        }
        let advice = slip(*place, |it| nearest_m(it) < far_m).unwrap_or("Check how it was typed.");
        Some(format!(
            "{what} is {:.0} km from the nearest other place. {advice}",
            nearest_m(*place) / 1e3
        ))
    };
    places.iter().enumerate().filter_map(caution).collect()
}

/// The usual mistake that would explain a far place, as a question.
fn slip(
    Place { latitude, longitude }: Place,
    is_near: impl Fn(Place) -> bool,
) -> Option<&'static str> {
    let slips = [
        (longitude, latitude, "Are latitude and longitude swapped?"),
        (latitude, -longitude, "Are east and west mixed up?"),
        (-latitude, longitude, "Are north and south mixed up?"),
    ];
    let fits = |&(latitude, longitude, _): &(f64, f64, _)| {
        latitude.abs() <= 90.0 && is_near(Place { latitude, longitude })
    };
    slips.into_iter().find(fits).map(|it| it.2)
}
