//! The encoded position, bits 44 to 90 (T.018 table 3.1).

use std::ops::RangeInclusive;

use crate::message::{Bits, Position};

const STEPS_A_DEGREE: f64 = 32_768.0;

pub struct Axis {
    pub name: &'static str,
    /// The flag for south or west, and then the steps.
    pub bits: RangeInclusive<usize>,
    most_degrees: f64,
    default_steps: u64,
}

pub const AXES: [Axis; 2] = [
    Axis {
        name: "latitude",
        bits: 44..=66,
        most_degrees: 90.0,
        default_steps: 0x7F << 15 | 0x03E0,
    },
    Axis {
        name: "longitude",
        bits: 67..=90,
        most_degrees: 180.0,
        default_steps: 0xFF << 15 | 0x7C1F,
    },
];

/// Why there is none, by the flag of the default.
pub const ABSENCES: [&str; 2] = ["no fix", "no navigation device"];

impl Axis {
    fn read(&self, bits: &Bits) -> (bool, u64) {
        (bits.bit(*self.bits.start()), bits.field(self.bits.start() + 1..=*self.bits.end()))
    }

    fn write(&self, bits: &mut Bits, flag: bool, steps: u64) {
        bits.set_field(self.bits.clone(), steps);
        bits.set_bit(*self.bits.start(), flag);
    }

    pub fn degrees(&self, bits: &Bits) -> Option<f64> {
        let (negative, steps) = self.read(bits);
        let degrees = (steps as f64 / STEPS_A_DEGREE * 1e6).round() / 1e6;
        (degrees <= self.most_degrees).then_some(if negative { 0.0 - degrees } else { degrees })
    }
}

pub fn read(bits: &Bits) -> Option<Position> {
    let [latitude, longitude] = AXES.map(|axis| axis.degrees(bits));
    // The step is 0.11", and the field holds whole seconds.
    Some(Position { latitude: latitude?, longitude: longitude?, resolution_arcsec: 1 })
}

/// `None` unless the bits are one of the two defaults.
pub fn absence(bits: &Bits) -> Option<&'static str> {
    let is_default = AXES.iter().all(|axis| axis.read(bits).1 == axis.default_steps);
    is_default.then(|| ABSENCES[usize::from(AXES[0].read(bits).0)])
}

pub fn write(bits: &mut Bits, position: [f64; 2]) {
    for (axis, degrees) in AXES.iter().zip(position) {
        axis.write(bits, degrees < 0.0, (degrees.abs() * STEPS_A_DEGREE).round() as u64);
    }
}

pub fn write_absence(bits: &mut Bits, no_device: bool) {
    AXES.iter().for_each(|axis| axis.write(bits, no_device, axis.default_steps));
}
