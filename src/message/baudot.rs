//! The modified Baudot code (T.001 table A3).

const CHARACTERS: &[u8; 39] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ -/0123456789";
#[rustfmt::skip]
const CODES: [u8; 39] = [
    0b111000, 0b110011, 0b101110, 0b110010, 0b110000, 0b110110, 0b101011, 0b100101, 0b101100,
    0b111010, 0b111110, 0b101001, 0b100111, 0b100110, 0b100011, 0b101101, 0b111101, 0b101010,
    0b110100, 0b100001, 0b111100, 0b101111, 0b111001, 0b110111, 0b110101, 0b110001, 0b100100,
    0b011000, 0b010111, 0b001101, 0b011101, 0b011001, 0b010000, 0b001010, 0b000001, 0b010101,
    0b011100, 0b001100, 0b000011,
];

/// Stands for a code that has no character.
pub const UNASSIGNED: char = '?';

const BY_CODE: [u8; 64] = {
    let (mut table, mut index) = ([UNASSIGNED as u8; 64], 0);
    while index < CODES.len() {
        table[CODES[index] as usize] = CHARACTERS[index];
        index += 1;
    }
    table
};

/// The bit that every letter has, and that the five-bit form leaves out.
fn implied_bit(width: usize) -> u64 {
    if width == 5 { 0b100000 } else { 0 }
}

/// `count` characters of `width` bits (5 or 6), the first most significant.
pub fn decode(value: u64, count: usize, width: usize) -> String {
    let code = |index| (value >> (width * index)) & ((1 << width) - 1) | implied_bit(width);
    (0..count).rev().map(|index| char::from(BY_CODE[code(index) as usize])).collect()
}

/// Right-justifies `text`. `None` if it is too long or has a character outside the code.
pub fn encode(text: &str, count: usize, width: usize) -> Option<u64> {
    let padding = std::iter::repeat_n(b' ', count.checked_sub(text.len())?);
    padding.chain(text.bytes()).try_fold(0, |value, character| {
        let index = CHARACTERS.iter().position(|&it| it == character.to_ascii_uppercase())?;
        let code = u64::from(CODES[index]) ^ implied_bit(width);
        (code >> width == 0).then_some(value << width | code)
    })
}
