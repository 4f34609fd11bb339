//! The shortened BCH codes that protect a message (T.001 annex B), decoded from hard decisions.

use super::Bits;
use std::ops::RangeInclusive;

/// BCH(82,61) over bits 25 to 106.
pub const FIRST: Code = Code {
    first_bit: 25,
    data_len: 61,
    parity_len: 21,
    generator: 0b10_0110_1101_1001_1110_0011,
    field: &GaloisField::new(0b1000_1001),
};

/// BCH(38,26) over bits 107 to 144.
pub const SECOND: Code = Code {
    first_bit: 107,
    data_len: 26,
    parity_len: 12,
    generator: 0b1_0101_0011_1001,
    field: &GaloisField::new(0b100_0011),
};

/// BCH(250,202) over a second-generation message (T.018 appendix B).
pub const SPREAD: Code = Code {
    first_bit: 1,
    data_len: 202,
    parity_len: 48,
    generator: 0b1_1100_0111_1110_1011_1000_0101_1101_1111_0011_1100_1001_0111,
    field: &GaloisField::new(0b1_0001_1101),
};

/// The most errors that any code here may correct.
const MAX_ERRORS: usize = 6;

/// A polynomial over the field, lowest power first.
type Polynomial = [u8; 2 * MAX_ERRORS + 1];

#[derive(Clone, Copy, Debug)]
pub struct Code {
    pub first_bit: usize,
    pub data_len: usize,
    pub parity_len: usize,
    /// With its top term.
    pub generator: u64,
    field: &'static GaloisField,
}

impl Code {
    pub fn parity_bits(&self) -> RangeInclusive<usize> {
        let first = self.first_bit + self.data_len;
        first..=first + self.parity_len - 1
    }

    /// Writes the parity of the data bits.
    pub fn protect(&self, bits: &mut Bits) {
        bits.set_field(self.parity_bits(), self.parity(bits));
    }

    /// Zero for a code word.
    pub fn syndrome(&self, bits: &Bits) -> u64 {
        self.parity(bits) ^ bits.field(self.parity_bits())
    }

    /// Corrects in place and counts the bits changed. Past the code's limit it gives `None` and
    /// changes nothing, unless another code word lies within the limit.
    pub fn correct(&self, bits: &mut Bits) -> Option<u32> {
        let syndrome = self.syndrome(bits);
        if syndrome == 0 {
            return Some(0);
        }
        let (locator, errors) = self.error_locator(syndrome);
        let (field, last_bit) = (self.field, *self.parity_bits().end());
        let mut corrected = *bits;
        for power in 0..self.data_len + self.parity_len {
            let term = |i| field.multiply(locator[i], field.power((field.order - power) * i));
            if (0..=errors).fold(0, |sum, i| sum ^ term(i)) == 0 {
                corrected.set_bit(last_bit - power, !bits.bit(last_bit - power));
            }
        }
        (errors <= self.limit() && self.syndrome(&corrected) == 0).then(|| {
            *bits = corrected;
            errors as u32
        })
    }

    fn limit(&self) -> usize {
        self.parity_len / self.field.degree
    }

    fn parity(&self, bits: &Bits) -> u64 {
        let end = self.first_bit + self.data_len;
        let mut remainder = 0;
        for first in (self.first_bit..end).step_by(64) {
            let width = (end - first).min(64);
            let data = bits.field(first..=first + width - 1);
            for shift in (0..width).rev() {
                remainder = remainder << 1 ^ (data >> shift & 1) << self.parity_len;
                remainder ^= self.generator * (remainder >> self.parity_len);
            }
        }
        remainder
    }

    /// Berlekamp and Massey: the polynomial whose roots locate the errors, and their number.
    fn error_locator(&self, syndrome: u64) -> (Polynomial, usize) {
        let field = self.field;
        let mut sums = Polynomial::default();
        for power in (0..self.parity_len).filter(|power| syndrome >> power & 1 == 1) {
            for (n, sum) in sums.iter_mut().enumerate().take(2 * self.limit()) {
                *sum ^= field.power(power * (n + 1));
            }
        }
        let mut locator = Polynomial::default();
        locator[0] = 1;
        let (mut earlier, mut earlier_miss, mut gap, mut errors) = (locator, 1, 1, 0);
        for n in 0..2 * self.limit() {
            let miss = (0..=errors).fold(0, |sum, i| sum ^ field.multiply(locator[i], sums[n - i]));
            let (before, scale) = (locator, field.multiply(miss, field.inverse(earlier_miss)));
            for (term, &old) in locator[gap..].iter_mut().zip(&earlier) {
                *term ^= field.multiply(scale, old);
            }
            if miss != 0 && 2 * errors <= n {
                (earlier, earlier_miss, gap, errors) = (before, miss, 0, n + 1 - errors);
            }
            gap += 1;
        }
        (locator, errors)
    }
}

/// GF(2^degree), up to 256 elements.
#[derive(Debug)]
struct GaloisField {
    degree: usize,
    order: usize,
    powers: [u8; 256],
    logs: [usize; 256],
}

impl GaloisField {
    const fn new(primitive: usize) -> Self {
        let degree = primitive.ilog2() as usize;
        let mut field = Self { degree, order: (1 << degree) - 1, powers: [0; 256], logs: [0; 256] };
        let (mut log, mut element) = (0, 1);
        while log < field.order {
            field.powers[log] = element as u8;
            field.logs[element] = log;
            element = (element << 1) ^ (primitive * (element >> (degree - 1)));
            log += 1;
        }
        field
    }

    fn power(&self, log: usize) -> u8 {
        self.powers[log % self.order]
    }

    fn multiply(&self, a: u8, b: u8) -> u8 {
        if a == 0 || b == 0 { 0 } else { self.power(self.logs[a as usize] + self.logs[b as usize]) }
    }

    fn inverse(&self, a: u8) -> u8 {
        self.power(self.order - self.logs[a as usize])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::parse_hex;

    fn real_message() -> Bits {
        parse_hex("8E3F33EBCBEB030623F937200C0C3F").unwrap()
    }

    #[test]
    fn parity_matches_the_example_of_annex_b() {
        let bits = parse_hex("56E6804002202009655250").unwrap();
        assert_eq!(FIRST.parity(&bits), 0b0_0101_1001_0101_0100_1001);
        assert_eq!(SECOND.syndrome(&real_message()), 0);
    }

    #[test]
    fn every_error_pattern_within_the_limit_is_corrected() {
        fn damage(code: &Code, sent: Bits, heard: Bits, from: usize, errors: u32) {
            let mut corrected = heard;
            assert_eq!((code.correct(&mut corrected), corrected), (Some(errors), sent));
            for bit in (from..=*code.parity_bits().end()).filter(|_| errors < code.limit() as u32) {
                let mut worse = heard;
                worse.set_bit(bit, !heard.bit(bit));
                damage(code, sent, worse, bit + 1, errors + 1);
            }
        }
        assert_eq!((FIRST.limit(), SECOND.limit()), (3, 2));
        for code in [FIRST, SECOND] {
            damage(&code, real_message(), real_message(), code.first_bit, 0);
        }
    }

    #[test]
    fn a_word_past_the_limit_is_left_alone() {
        let mut heard = real_message();
        heard.set_field(30..=33, !heard.field(30..=33));
        let before = heard;
        assert_eq!((FIRST.correct(&mut heard), heard), (None, before));
    }
}
