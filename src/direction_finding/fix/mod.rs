//! Crosses bearings on the ellipsoid.
//!
//! Bearings that agree are all believed, so that each tightens the fix, and those that no other
//! could contradict are named. Where they disagree, "all are sound" is weighed against "this one is
//! wild" for each in turn. The ellipse then takes in every such account by its probability, so that
//! it stays honest when the wild one is not known.

mod account;
mod ellipse;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

use serde::Serialize;

use super::bearing::Bearing;
use crate::geo::{Course, Place};
use crate::record::rounded;
use account::{Account, accounts};
use ellipse::{Ellipse, ellipse};

/// A bearing is doubted when the misfit falls by more than this without it. That is chi-squared with
/// one degree of freedom at 97.5 %. A lower value spoils more sound searches, and a higher one lets
/// more wild bearings pass; this module's tests measure both.
const DOUBT: f64 = 5.02;
/// A bearing is unconfirmed if it could be out by this much and not be doubted.
const UNNOTICED_DEG: f64 = 45.0;

#[derive(Clone, Debug, Serialize)]
pub struct Fix {
    #[serde(flatten)]
    pub place: Place,
    /// The 95 % ellipse: its half-axes, and the bearing of the longer.
    pub major_m: f64,
    pub minor_m: f64,
    pub orientation_deg: f64,
    pub bearings_used: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rejected: Vec<Bearing>,
    /// The fix rests on each of these, and would not show that it was wrong.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unconfirmed: Vec<Bearing>,
    /// Whether the bearings disagree, and it is not clear which is wild.
    #[serde(skip)]
    pub is_disputed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoFix {
    #[error(
        "a fix takes bearings from two places, each with one direction only; take another from elsewhere"
    )]
    TooFew,
    #[error("the bearings do not cross, or cross at too narrow an angle; take one from the side")]
    NoCrossing,
    #[error("the bearings disagree; check them, and that they are true and not magnetic")]
    Disagreement,
}

/// Each bearing is from a place of its own, and the latest come first.
pub fn fix(mut used: Vec<&Bearing>) -> Result<Fix, NoFix> {
    /// Of the probability of all accounts, the likeliest has this much where it is clear.
    const CLEAR_SHARE: f64 = 0.95;
    let mut rejected = Vec::new();
    loop {
        if used.iter().filter(|it| it.other_bearings_deg.is_empty()).count() < 2 {
            return Err(NoFix::TooFew);
        }
        let accounts = credible(accounts(&used), used.len());
        let best = accounts.first().filter(|it| it.is_sharp).ok_or(NoFix::NoCrossing)?;
        rejected.extend(best.wild.map(|at| used.remove(at).clone()));
        if fits(best, used.len()) {
            let is_unconfirmed = |it: &&&Bearing| {
                let deviations = UNNOTICED_DEG / (it.uncertainty_deg / 2.0);
                used.len() == 2 || deviations * deviations * best.redundancy(it) < DOUBT
            };
            let Ellipse { major_m, minor_m, orientation_deg } = ellipse(&accounts);
            let odds = |it: &Account| (it.ln_evidence - best.ln_evidence).exp();
            return Ok(Fix {
                place: Place {
                    latitude: rounded(best.place.latitude, 1e6),
                    longitude: rounded(best.place.longitude, 1e6),
                },
                major_m,
                minor_m,
                orientation_deg,
                bearings_used: used.len(),
                rejected,
                unconfirmed: used.iter().filter(is_unconfirmed).copied().cloned().collect(),
                is_disputed: CLEAR_SHARE * accounts.iter().map(odds).sum::<f64>() > 1.0,
            });
        } else if best.wild.is_none() || used.len() < 2 * rejected.len() + 3 {
            return Err(NoFix::Disagreement);
        }
    }
}

/// Chi-squared at about 99.9 %.
fn fits(account: &Account, sound_bearings: usize) -> bool {
    let freedom = (sound_bearings - 2) as f64;
    account.misfit < freedom + 4.0 * (2.0 * freedom).sqrt() + 5.0
}

/// Leaves out the accounts that call a bearing wild for no reason.
fn credible(mut accounts: Vec<Account>, bearings: usize) -> Vec<Account> {
    let all_sound =
        accounts.iter().find(|it| it.wild.is_none() && it.is_sharp && fits(it, bearings));
    if let Some(misfit) = all_sound.map(|it| it.misfit) {
        // Two bearings along one line fit anywhere on it, and that is no reason to doubt a third.
        accounts.retain(|it| it.wild.is_none() || it.is_sharp && misfit - it.misfit > DOUBT);
    }
    accounts
}

impl Fix {
    /// The ellipse as a closed ring, counter-clockwise.
    pub fn outline(&self) -> Vec<Place> {
        const POINTS: u32 = 48;
        let point = |step: u32| {
            let (aside, along) = (-TAU * f64::from(step % POINTS) / f64::from(POINTS)).sin_cos();
            let (aside, along) = (aside * self.minor_m, along * self.major_m);
            let bearing_deg = self.orientation_deg + aside.atan2(along).to_degrees();
            self.place.moved(Course { distance_m: aside.hypot(along), bearing_deg })
        };
        (0..=POINTS).map(point).collect()
    }
}
