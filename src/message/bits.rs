//! A message's bits, numbered from 1 as the specifications number them.

use std::ops::RangeInclusive;

const WORDS: usize = 4;

/// Up to 256 bits. A first-generation message has 112 or 144, its synchronisation included.
/// Bits past the end read as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bits {
    words: [u64; WORDS],
    len: usize,
}

impl Bits {
    pub fn zeros(len: usize) -> Self {
        assert!(len <= 64 * WORDS);
        Self { words: [0; WORDS], len }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The same bits, cut short or followed by zeros.
    pub fn resized(&self, len: usize) -> Self {
        let mut resized = Self::zeros(len);
        for (index, word) in resized.words.iter_mut().enumerate() {
            let kept = len.saturating_sub(64 * index) as u32;
            *word = self.words[index] & !u64::MAX.checked_shr(kept).unwrap_or(0);
        }
        resized
    }

    /// Some of the bits, moved to start at bit `first`, after zeros.
    pub fn placed(&self, numbers: RangeInclusive<usize>, first: usize) -> Self {
        let mut placed = Self::zeros(first + numbers.end() - numbers.start());
        for from in numbers.clone().step_by(64) {
            let (to, last) = (first + from - numbers.start(), (from + 63).min(*numbers.end()));
            placed.set_field(to..=to + last - from, self.field(from..=last));
        }
        placed
    }

    pub fn bit(&self, number: usize) -> bool {
        self.field(number..=number) == 1
    }

    pub fn set_bit(&mut self, number: usize, value: bool) {
        self.set_field(number..=number, value.into());
    }

    /// Up to 64 bits as a number, the first of them most significant.
    pub fn field(&self, numbers: RangeInclusive<usize>) -> u64 {
        let (word, shift, mask) = locate(&numbers);
        ((self.pair(word) & mask) >> shift) as u64
    }

    /// Stores as many of the low bits of `value` as the field holds.
    pub fn set_field(&mut self, numbers: RangeInclusive<usize>, value: u64) {
        assert!(*numbers.end() <= self.len);
        let (word, shift, mask) = locate(&numbers);
        let pair = self.pair(word) & !mask | (u128::from(value) << shift) & mask;
        self.words[word] = (pair >> 64) as u64;
        if let Some(next) = self.words.get_mut(word + 1) {
            *next = pair as u64;
        }
    }

    /// Upper-case hex of a whole number of digits.
    pub fn hex(&self, numbers: RangeInclusive<usize>) -> String {
        let mut text = String::with_capacity(self.len / 4 + 1);
        let mut first = *numbers.start();
        while first <= *numbers.end() {
            let digits = (numbers.end() + 1 - first).div_ceil(4).min(16);
            let value = self.field(first..=first + 4 * digits - 1);
            let digit = |at: usize| b"0123456789ABCDEF"[(value >> (4 * at)) as usize % 16];
            text.extend((0..digits).rev().map(|at| char::from(digit(at))));
            first += 4 * digits;
        }
        text
    }

    fn pair(&self, word: usize) -> u128 {
        let next = self.words.get(word + 1).copied().unwrap_or(0);
        u128::from(self.words[word]) << 64 | u128::from(next)
    }
}

/// The word in which a field starts, and its shift and mask within that word and the next.
fn locate(numbers: &RangeInclusive<usize>) -> (usize, usize, u128) {
    let (first, width) = (numbers.start() - 1, numbers.end() + 1 - numbers.start());
    assert!(width <= 64);
    let shift = 128 - first % 64 - width;
    (first / 64, shift, ((1 << width) - 1) << shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_may_straddle_words() {
        let mut bits = Bits::zeros(144);
        bits.set_field(60..=71, 0xABC);
        assert_eq!(bits.field(56..=75), 0x0ABC0);
        assert!(bits.bit(60) && !bits.bit(61));
        assert_eq!(bits.resized(67).resized(144).field(60..=71), 0xAB0);
    }
}
