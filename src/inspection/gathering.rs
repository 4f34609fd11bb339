//! Gathers candidates from a run's events, and keeps those that got furthest.

use super::candidate::Candidate;
use crate::decoder::Event;
use crate::limits;
use crate::message::Generation;
use crate::receiver::Dropped;
use crate::record::rounded;

/// The events of one burst come within so many candidates of each other.
const NEIGHBOURS: usize = 32;

#[derive(Default)]
pub struct Candidates {
    all: Vec<Candidate>,
    left_out: usize,
}

impl Candidates {
    /// Returns an event that is of no candidate.
    pub fn take(&mut self, event: Event) -> Option<Event> {
        match event {
            Event::Demodulated(burst) => {
                let candidate = self.at((burst.generation, burst.start_s, burst.offset_hz), false);
                // Two channels may each give an account of it.
                if candidate.record.is_none() {
                    candidate.burst = Some(burst);
                }
                None
            }
            Event::Record(record) => {
                let candidate = self
                    .at((record.generation, record.start_s.unwrap_or(0.0), record.offset_hz), true);
                candidate.is_reported = true;
                candidate.record =
                    Some(record).filter(|it| it.hex_id.is_some()).or(candidate.record.take());
                None
            }
            Event::Dropped(Dropped { generation, time_s, offset_hz, reason }) => {
                let candidate = self.at((generation, time_s, offset_hz), false);
                candidate.reason = candidate.reason.max(Some(reason));
                None
            }
            other => Some(other),
        }
    }

    /// Two channels are tried both as IQ and as FM audio, which has no offset, and those accounts
    /// are kept apart. Only a record may lack the offset that its candidate has.
    fn at(
        &mut self,
        (generation, start_s, offset_hz): (Generation, f64, Option<f64>),
        is_record: bool,
    ) -> &mut Candidate {
        let is_alike = |it: &Candidate| it.offset_hz.is_some() == offset_hz.is_some();
        let latest = self.all.iter().enumerate().rev().take(NEIGHBOURS);
        let found = (latest.filter(|(_, it)| it.is_at(start_s, offset_hz)))
            .filter(|(_, it)| is_alike(it) || is_record || it.is_reported)
            .min_by_key(|(_, it)| (is_record && it.burst.is_none(), !is_alike(it)));
        match found.map(|it| it.0) {
            Some(at) => &mut self.all[at],
            None => self.add(generation, start_s, offset_hz),
        }
    }

    fn add(
        &mut self,
        generation: Generation,
        start_s: f64,
        offset_hz: Option<f64>,
    ) -> &mut Candidate {
        if self.all.len() >= 2 * limits::INSPECTED {
            let latest = self.all.split_off(self.all.len() - NEIGHBOURS);
            self.thin_out();
            self.all.extend(latest);
        }
        let (at, offset_hz) = (self.all.len(), offset_hz.map(|it| rounded(it, 10.0)));
        self.all.push(Candidate {
            generation,
            start_s: rounded(start_s, 1e4),
            offset_hz,
            ..Candidate::default()
        });
        &mut self.all[at]
    }

    fn thin_out(&mut self) {
        // Of equals, those that stay are spread over the recording, or its start would look busier.
        let lot = |it: &Candidate| crc32fast::hash(&it.start_s.to_le_bytes());
        self.all.sort_by_key(|it| (std::cmp::Reverse(it.interest()), lot(it)));
        self.left_out += self.all.len().saturating_sub(limits::INSPECTED);
        self.all.truncate(limits::INSPECTED);
    }

    /// In the order of their times, and how many were left out.
    pub fn finish(mut self) -> (Vec<Candidate>, usize) {
        self.thin_out();
        self.all.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        for it in &mut self.all {
            it.cn0_dbhz = it.burst.as_ref().and_then(|it| it.cn0_dbhz).map(|it| rounded(it, 10.0));
            it.settle();
        }
        let mut bursts: Vec<_> = self.all.iter_mut().filter(|it| it.is_burst()).collect();
        for at in 0..bursts.len() {
            let mut others = bursts.iter().enumerate().filter(|it| it.0 != at);
            if let Some(start_s) =
                others.find(|it| it.1.overlaps(bursts[at])).map(|it| it.1.start_s)
            {
                bursts[at].explanation += &format!(
                    " The burst at {start_s:.3} s lies on top of it, and shows in its curves."
                );
            }
        }
        (self.all, self.left_out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::receiver::DropReason;
    use crate::record::Record;
    use crate::registry::Registry;

    #[test]
    fn a_try_as_audio_does_not_take_the_offset_from_a_burst_in_iq() {
        let mut candidates = Candidates::default();
        for (offset_hz, reason) in [(None, DropReason::NoSync), (Some(9.0), DropReason::NoCodeword)]
        {
            let (generation, time_s) = (Generation::First, 1.0);
            candidates.take(Event::Dropped(Dropped { generation, time_s, offset_hz, reason }));
        }
        let all = candidates.finish().0;
        assert_eq!(all.iter().find(|it| it.is_burst()).unwrap().offset_hz, Some(9.0));
    }

    #[test]
    fn what_decode_reports_as_unread_is_a_burst_however_early_it_was_dropped() {
        let mut candidates = Candidates::default();
        for time_s in [1.0, 2.0] {
            let (generation, reason) = (Generation::First, DropReason::NoSync);
            candidates.take(Event::Dropped(Dropped {
                generation,
                time_s,
                offset_hz: None,
                reason,
            }));
        }
        let mut record = Record::from_hex("ADCD00800440401", &Registry::default(), false).unwrap();
        (record.hex_id, record.start_s) = (None, Some(1.0));
        candidates.take(Event::Record(record.into()));
        let all = candidates.finish().0;
        assert_eq!(Vec::from_iter(all.iter().map(Candidate::is_burst)), [true, false]);
    }

    #[test]
    fn too_many_peaks_of_noise_are_thinned_evenly_and_displace_no_burst() {
        let (mut candidates, count) = (Candidates::default(), 5 * limits::INSPECTED);
        for at in 0..count {
            let reason =
                if at % 1000 == 0 { DropReason::NoCodeword } else { DropReason::NoCarrier };
            let (generation, time_s) = (Generation::First, at as f64);
            candidates.take(Event::Dropped(Dropped {
                generation,
                time_s,
                offset_hz: None,
                reason,
            }));
        }
        let (kept, left_out) = candidates.finish();
        assert_eq!((kept.len(), left_out), (limits::INSPECTED, count - limits::INSPECTED));
        assert_eq!(kept.iter().filter(|it| it.is_burst()).count(), count / 1000);
        assert!((kept[kept.len() / 2].start_s / count as f64 - 0.5).abs() < 0.1);
    }
}
