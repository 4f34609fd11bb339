//! One candidate in a line, and the class that gives its colour.

use crate::inspection::Candidate;
use crate::message::Generation;

pub fn class(candidate: &Candidate) -> &'static str {
    match candidate.record {
        Some(_) => "read",
        None if candidate.is_burst() => "failed",
        None => "other",
    }
}

pub fn in_words(it: &Candidate) -> String {
    let record = it.record.as_deref();
    let facts = [
        Some(format!("At {:.3} s", it.start_s)),
        Some(it.offset_hz.map_or("taken as FM audio".into(), |hz| format!("{hz:+.0} Hz"))),
        it.cn0_dbhz.map(|it| format!("{it:.0} dB-Hz")),
        (it.generation == Generation::Second).then(|| "second generation".into()),
        record.and_then(|it| it.hex_id.clone()),
        record.and_then(|it| it.registration.clone()),
    ];
    format!("{}. {}", facts.into_iter().flatten().collect::<Vec<_>>().join(", "), it.explanation)
}
