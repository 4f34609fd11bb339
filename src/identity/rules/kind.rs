//! What kind of beacon a registry says that it is, in the words of the four national documents.

use crate::identity::folded;
use crate::message::BeaconType;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kind {
    pub beacon: BeaconType,
    /// `fixed` or `survival`.
    pub mounting: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Word {
    Type(BeaconType),
    Fixed,
    Survival,
    /// Sweden's portable ELT is started by hand, but an automatic portable one is fixed.
    Portable,
    Filler,
}

/// Without accents. English comes first, and then Swedish, German, Lithuanian and Portuguese.
const WORDS: [(Word, &str); 9] = [
    (
        Word::Type(BeaconType::Elt),
        "elt aviation nodsandare noedsaendare notsender aviacinis avarinis",
    ),
    (Word::Type(BeaconType::EltDt), "dt distresstracking"),
    (Word::Type(BeaconType::Plb), "plb personal personlig asmeninis pessoal"),
    (Word::Type(BeaconType::Epirb), "epirb maritime jurinis"),
    (Word::Type(BeaconType::ShipSecurity), "ssas"),
    (
        Word::Fixed,
        "af ap ad fixed automatic deployable fast fasta automatisk fix fixer fest fester automatisch \
         automatinis fiksuotas stacionarus fixo fixa automatico automatica ejectavel ejetavel portatil",
    ),
    (
        Word::Survival,
        "s survival rescue raft liferaft livflotte rettungsfloß rettungsfloßen rettungsfloss rettungsflossen rettungsfloessen \
         gelbejimo sobrevivencia",
    ),
    (Word::Portable, "portable portabel portabla barbar tragbar tragbarer nesiojamas nesiojamasis"),
    (
        Word::Filler,
        "406 121 5 243 mhz type beacon emergency locator transmitter installed mounted or and in monterad \
         monterade installerad typ eller i installiert installierte installierter eingebaut eingebauter sender \
         radijo radiolokacinis svyturys orlaivio de tipo",
    ),
];

impl Kind {
    /// `None` unless all of it is understood, so that a slip such as `ELT(FA)` is not guessed at.
    pub fn read(given: &str) -> Option<Self> {
        /// No kind takes more letters, and this bounds the search for its words.
        const LONGEST: usize = 80;
        let letters = Some(folded(given)).filter(|it| it.len() <= LONGEST)?;
        // Taking either of two would switch off the other's rules.
        if ["elt", "plb", "epirb"].iter().filter(|it| letters.contains(*it)).count() > 1 {
            return None;
        }
        // An EPIRB's category or a PLB's class bears on no rule.
        let is_start =
            |it: &&(Word, &str)| matches!(it.0, Word::Type(BeaconType::Epirb | BeaconType::Plb));
        let start = WORDS
            .iter()
            .filter(is_start)
            .find(|it| it.1.split(' ').any(|it| letters.starts_with(it)));
        let words = words_of(&letters, &mut [false; LONGEST + 1]).or(start.map(|it| vec![it.0]))?;
        let has = |word| words.contains(&word);
        let mounting = match (has(Word::Fixed), has(Word::Survival)) {
            (true, true) => return None,
            (true, _) => Some("fixed"),
            (_, is_survival) => (is_survival || has(Word::Portable)).then_some("survival"),
        };
        let types = [
            BeaconType::Plb,
            BeaconType::Epirb,
            BeaconType::ShipSecurity,
            BeaconType::EltDt,
            BeaconType::Elt,
        ];
        let beacon = types
            .into_iter()
            .find(|it| has(Word::Type(*it)))
            .or(mounting.map(|_| BeaconType::Elt))?;
        Some(Self { beacon, mounting: mounting.filter(|_| beacon == BeaconType::Elt) })
    }

    /// Whether a beacon of this kind cannot have such a coding. A PLB may be coded as an ELT or an
    /// EPIRB, by its aircraft or its vessel.
    pub fn contradicts(self, coded: BeaconType, is_coded_by_serial: bool) -> bool {
        match (self.beacon, coded) {
            (BeaconType::Elt, BeaconType::EltDt) => self.mounting == Some("survival"),
            (BeaconType::Plb, BeaconType::Elt | BeaconType::Epirb) => is_coded_by_serial,
            (listed, coded) => listed != coded,
        }
    }
}

/// Cuts letters into known words, since people write them with and without spaces and brackets.
/// `is_tried` marks the lengths of the rests that have led nowhere.
fn words_of(letters: &str, is_tried: &mut [bool]) -> Option<Vec<Word>> {
    if letters.is_empty() {
        return Some(Vec::new());
    } else if std::mem::replace(&mut is_tried[letters.len()], true) {
        return None;
    }
    let all = WORDS.iter().flat_map(|(word, spellings)| spellings.split(' ').map(|it| (*word, it)));
    let mut fitting: Vec<_> =
        all.filter_map(|(word, it)| Some((word, letters.strip_prefix(it)?))).collect();
    fitting.sort_by_key(|it| it.1.len());
    fitting
        .into_iter()
        .find_map(|(word, rest)| Some([vec![word], words_of(rest, is_tried)?].concat()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_documents_words_are_understood_and_no_others() {
        let read = |text| Kind::read(text).map(|it| it.mounting.unwrap_or(it.beacon.name()));
        for (wanted, texts) in [
            (
                Some("fixed"),
                "Automático Fixo|Automatico Portátil ELT (AP)|AUTOMÁTICO EJECTÁVEL|fast monterad|Fastmonterad ELT406|Fix installierter Notsender|ELT(AF/AP)|ELT(AF) 121.5/243/406|fast installerad|automatic portable",
            ),
            (
                Some("survival"),
                "Sobrevivência ELT (S)|ELT de Sobrevivencia|portabel|Portabel ELT406|„Survival“ Notsender|Notsender in Rettungsflößen|ELT-S|S",
            ),
            (Some("PLB"), "PLB406|asmeninis (PLB)|portabel PLB|PLB class 2"),
            (Some("EPIRB"), "jūrinis (EPIRB)|EPIRB Cat 1"),
            (Some("ELT"), "ELT 406 MHz|aviacinis (ELT švyturys)"),
            (Some("ELT(DT)"), "ELT(DT)"),
            (None, "ELT(FA)|Kannad|ELT(AF) or ELT(S)|PLB/ELT|ELT(S) or PLB|não fixo|406"),
        ] {
            texts.split('|').for_each(|text| assert_eq!(read(text), wanted, "{text}"));
        }
    }
}
