//! The second-generation burst's layout and spreading codes (T.018 2.2).

use std::sync::LazyLock;

use super::Bits;

/// On each of the two arms, I and Q. Q is half a chip late.
pub const CHIP_RATE_HZ: f64 = 38_400.0;
pub const CHIPS: usize = 38_400;
pub const CHIPS_A_BIT: usize = 256;
/// These carry zeros.
pub const PREAMBLE_CHIPS: usize = 6400;

/// Table 2.2: I and Q, normal and then self-test.
const SEEDS: [[u32; 2]; 2] = [[0x00_0001, 0x1A_C1FC], [0x52_C9F0, 0x3C_E928]];

/// The levels of I's and Q's chips under a bit of 0 (table 2.3).
pub fn chip_levels(self_test: bool) -> &'static [Vec<f32>; 2] {
    static LEVELS: LazyLock<[[Vec<f32>; 2]; 2]> =
        LazyLock::new(|| SEEDS.map(|arms| arms.map(levels)));
    &LEVELS[usize::from(self_test)]
}

/// The same with the message on them. Odd bits go on I and even bits on Q (2.2.7).
pub fn sent_levels(bits: &Bits, self_test: bool) -> [Vec<f32>; 2] {
    [0, 1].map(|arm| {
        let is_inverted = |chip: usize| {
            chip.checked_sub(PREAMBLE_CHIPS)
                .is_some_and(|it| bits.bit(2 * (it / CHIPS_A_BIT) + arm + 1))
        };
        let levels = chip_levels(self_test)[arm].iter().enumerate();
        levels.map(|(chip, &level)| if is_inverted(chip) { -level } else { level }).collect()
    })
}

/// Figure 2-2.
fn levels(seed: u32) -> Vec<f32> {
    let shift = |state: &u32| Some(state >> 1 | ((state ^ state >> 18) & 1) << 22);
    let states = std::iter::successors(Some(seed), shift).take(CHIPS);
    states.map(|state| if state & 1 == 1 { -1.0 } else { 1.0 }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_64_chips_are_those_of_table_2_2() {
        let first = |arm: &Vec<f32>| {
            arm[..64].iter().fold(0, |bits, &level| bits << 1 | u64::from(level < 0.0))
        };
        assert_eq!(
            chip_levels(false).each_ref().map(first),
            [0x8000_0108_4212_84A1, 0x3F83_58BA_D030_F231]
        );
        assert_eq!(
            chip_levels(true).each_ref().map(first),
            [0x0F93_4A4D_4CF3_028D, 0x1497_3DC7_16CD_E124]
        );
    }
}
