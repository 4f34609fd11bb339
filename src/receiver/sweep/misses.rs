//! Why no swept tone was found: what the tones that were heard did instead.

/// What keeps a stretch of sound from being part of a transmission.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Miss {
    NoTone,
    Level,
    Unsteady,
    Narrow,
    Quick,
    Slow,
    /// It is a sweep, and no like one followed it.
    Lone,
}

const KINDS: [Miss; 6] =
    [Miss::Level, Miss::Unsteady, Miss::Narrow, Miss::Quick, Miss::Slow, Miss::Lone];
/// Noise alone gives a short tone now and then.
const LEAST_LENGTH_S: f64 = 0.08;

#[derive(Clone, Copy, Default)]
struct Tally {
    count: f64,
    length_s: f64,
    span_hz: f64,
    start_hz: f64,
}

#[derive(Default)]
pub struct Misses {
    /// The sums for each kind.
    tallies: [Tally; KINDS.len() + 1],
    pub has_found: bool,
}

impl Misses {
    pub(super) fn add(&mut self, miss: Miss, length_s: f64, [start_hz, end_hz]: [f64; 2]) {
        if length_s >= LEAST_LENGTH_S {
            let tally = &mut self.tallies[miss as usize];
            tally.count += 1.0;
            tally.length_s += length_s;
            tally.span_hz += (end_hz - start_hz).abs();
            tally.start_hz += start_hz;
        }
    }

    /// What was heard for longest. `None` if a transmission was found.
    pub fn explain(&self, is_iq: bool) -> Option<String> {
        let length_s = |kind: &Miss| self.tallies[*kind as usize].length_s;
        let longest = KINDS
            .into_iter()
            .filter(|it| length_s(it) > 0.0)
            .max_by(|a, b| length_s(a).total_cmp(&length_s(b)));
        let kind = longest.unwrap_or(Miss::NoTone);
        let Tally { count, length_s, span_hz, start_hz } = self.tallies[kind as usize];
        let cause = match kind {
            Miss::NoTone if is_iq => {
                "no tone of 300 to 1600 Hz was heard within 13 kHz of the channel; check --center, the antenna and the gain".into()
            }
            Miss::NoTone => "no tone of 300 to 1600 Hz was heard; check that the radio is set to AM, and its squelch".into(),
            Miss::Level => format!("the tone stays at about {:.0} Hz, and a beacon's sweeps", start_hz / count),
            Miss::Unsteady => "the tone goes up and down, as speech or a siren does, and a beacon's sweeps one way".into(),
            Miss::Narrow => format!(
                "the tone glides by about {:.0} Hz, and a beacon's by 700 or more; a weak signal can look like that",
                span_hz / count
            ),
            Miss::Quick | Miss::Slow => format!(
                "a sweep takes about {:.2} s, and a beacon's 0.25 to 0.5; check the sample rate",
                length_s / count
            ),
            Miss::Lone => "a sweep was heard, but no like one straight after it; record for longer, or from nearer".into(),
        };
        (!self.has_found).then(|| format!("no swept tone was found: {cause}"))
    }
}
