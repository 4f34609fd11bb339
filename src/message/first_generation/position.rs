//! Positions: a point of a coarse grid, and an offset from it (T.001 A3.2, A3.3.1).
//! All arithmetic is in whole seconds of arc.

use crate::message::field::Mark;
use crate::message::{BitRow, Bits, Finding, Position};
use std::ops::RangeInclusive;

const DEGREE: i64 = 3600;
const OFFSET_STEP: i64 = 4;
/// Latitude, then longitude.
const LIMITS: [i64; 2] = [90 * DEGREE, 180 * DEGREE];

/// A sign bit, then a count of large steps, then a count of small steps (which may have no bits).
#[derive(Clone, Copy, Debug)]
struct Angle {
    first: usize,
    large_bits: usize,
    large_step: i64,
    small_bits: usize,
    small_step: i64,
    /// In an offset a sign of 1 is plus. On the grid it is south or west.
    is_offset: bool,
    most_large_steps: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Unusable {
    Default,
    OutOfRange,
}

impl Angle {
    const fn bits(&self) -> RangeInclusive<usize> {
        self.first..=self.first + self.large_bits + self.small_bits
    }

    /// A3.2
    fn default(&self) -> Mark {
        let code = if self.is_offset {
            1 << (self.large_bits + self.small_bits) | 0b1111
        } else {
            ((1 << self.large_bits) - 1) << self.small_bits
        };
        Mark(self.bits(), code)
    }

    fn resolution(&self) -> i64 {
        if self.small_bits == 0 { self.large_step } else { self.small_step }
    }

    /// The sign as 1 or -1, and the size.
    fn read(&self, bits: &Bits) -> Result<(i64, i64), Unusable> {
        if self.default().is_in(bits) {
            return Err(Unusable::Default);
        }
        let code = bits.field(self.first + 1..=*self.bits().end()) as i64;
        let large = code >> self.small_bits;
        let small = (code - (large << self.small_bits)) * self.small_step;
        // Some encoders round an offset up to 60 seconds and forget to carry.
        let most_small = if self.is_offset { self.large_step } else { self.large_step - 1 };
        if large > self.most_large_steps || small > most_small {
            return Err(Unusable::OutOfRange);
        }
        let sign = if bits.bit(self.first) == self.is_offset { 1 } else { -1 };
        Ok((sign, large * self.large_step + small))
    }

    fn write(&self, bits: &mut Bits, negative: bool, size: i64) {
        let small = size % self.large_step / self.resolution();
        bits.set_field(self.bits(), ((size / self.large_step) << self.small_bits | small) as u64);
        bits.set_bit(self.first, negative != self.is_offset);
    }

    fn row(&self, bits: &Bits, name: &'static str, signs: [char; 2]) -> BitRow {
        let meaning = match self.read(bits) {
            Ok((sign, size)) => {
                let sign = signs[usize::from(sign < 0)];
                format!("{sign} {}°{:02}'{:02}\"", size / DEGREE, size / 60 % 60, size % 60)
            }
            Err(Unusable::Default) => "default: none".into(),
            Err(Unusable::OutOfRange) => "out of range".into(),
        };
        BitRow::new(bits, self.bits(), name, meaning)
    }
}

/// How a family of protocols codes a position.
#[derive(Debug)]
pub struct Grid {
    coarse: [Angle; 2],
    offset: Option<[Angle; 2]>,
    /// The offset is there only if the mark's presence is as given.
    offset_condition: Option<(Mark, bool)>,
}

impl Grid {
    /// From bit `first`, in steps of 1/2 or 1/4 degree.
    pub const fn fractions(first: usize, steps_a_degree: i64) -> Self {
        Self::new(first, steps_a_degree, 0, 0)
    }

    pub const fn degrees_and_minutes(first: usize, minute_bits: usize, step_minutes: i64) -> Self {
        Self::new(first, 1, minute_bits, 60 * step_minutes)
    }

    const fn new(first: usize, steps_a_degree: i64, small_bits: usize, small_step: i64) -> Self {
        let latitude = Angle {
            first,
            large_bits: 7 + steps_a_degree.ilog2() as usize,
            large_step: DEGREE / steps_a_degree,
            small_bits,
            small_step,
            is_offset: false,
            most_large_steps: 90 * steps_a_degree,
        };
        let longitude = Angle {
            first: *latitude.bits().end() + 1,
            large_bits: latitude.large_bits + 1,
            most_large_steps: 180 * steps_a_degree,
            ..latitude
        };
        Self { coarse: [latitude, longitude], offset: None, offset_condition: None }
    }

    pub const fn with_offset(
        mut self,
        first: usize,
        minute_bits: usize,
        most_minutes: i64,
    ) -> Self {
        let latitude = Angle {
            first,
            large_bits: minute_bits,
            large_step: 60,
            small_bits: 4,
            small_step: OFFSET_STEP,
            is_offset: true,
            most_large_steps: most_minutes,
        };
        self.offset = Some([latitude, Angle { first: *latitude.bits().end() + 1, ..latitude }]);
        self
    }

    pub const fn when(mut self, mark: Mark) -> Self {
        self.offset_condition = Some((mark, true));
        self
    }

    pub const fn unless(mut self, mark: Mark) -> Self {
        self.offset_condition = Some((mark, false));
        self
    }

    /// Only a user-location protocol has no offset: all its position is in the second field.
    pub fn is_in_first_field(&self) -> bool {
        self.offset.is_some()
    }

    pub fn write_coarse_default(&self, bits: &mut Bits) {
        self.coarse.iter().for_each(|angle| angle.default().write(bits));
    }

    fn offset_in(&self, bits: &Bits, has_second_field: bool) -> Option<&[Angle; 2]> {
        let holds = |(mark, present): &(Mark, bool)| mark.is_in(bits) == *present;
        let is_there = has_second_field && self.offset_condition.as_ref().is_none_or(holds);
        self.offset.as_ref().filter(|_| is_there)
    }

    pub fn read(
        &self,
        bits: &Bits,
        has_second_field: bool,
        findings: &mut Vec<Finding>,
    ) -> Option<Position> {
        let coarse = match self.coarse.map(|angle| angle.read(bits)) {
            [Ok(latitude), Ok(longitude)] => [latitude, longitude],
            [Err(Unusable::Default), Err(Unusable::Default)] => return None,
            _ => {
                findings.push(out_of_range(NO_POSITION));
                return None;
            }
        };
        let offset = self.offset_in(bits, has_second_field);
        let offset = offset.map_or([None; 2], |angles| read_offset(angles, bits, findings));
        // An offset changes the size of the angle, whichever its hemisphere.
        let angles =
            [0, 1].map(|axis| coarse[axis].0 * (coarse[axis].1 + offset[axis].unwrap_or(0)));
        if angles.iter().zip(LIMITS).any(|(angle, limit)| angle.abs() > limit) {
            findings.push(out_of_range(NO_POSITION));
            return None;
        }
        let [latitude, longitude] =
            angles.map(|it| (it as f64 / DEGREE as f64 * 1e6).round() / 1e6);
        let resolution =
            if offset.contains(&None) { self.coarse[0].resolution() } else { OFFSET_STEP };
        Some(Position { latitude, longitude, resolution_arcsec: resolution as u32 })
    }

    /// Announces an offset where a protocol has fixed bits for that.
    pub fn write_fixed_bits(&self, bits: &mut Bits) {
        if let Some((mark, true)) = &self.offset_condition {
            mark.write(bits);
        }
    }

    /// Writes a latitude and longitude that are in range, or the default.
    pub fn write(&self, bits: &mut Bits, has_second_field: bool, degrees: Option<[f64; 2]>) {
        let offset = self.offset_in(bits, has_second_field);
        let Some(degrees) = degrees else {
            self.write_coarse_default(bits);
            return offset.into_iter().flatten().for_each(|angle| angle.default().write(bits));
        };
        for (axis, degrees) in degrees.into_iter().enumerate() {
            let rounded =
                |step: i64| (degrees.abs() * (DEGREE / step) as f64).round() as i64 * step;
            let coarse = rounded(self.coarse[axis].resolution());
            self.coarse[axis].write(bits, degrees < 0.0, coarse);
            if let Some(offset) = offset {
                let difference = rounded(OFFSET_STEP) - coarse;
                offset[axis].write(bits, difference < 0, difference.abs());
            }
        }
    }

    pub fn rows(&self, bits: &Bits, has_second_field: bool) -> Vec<BitRow> {
        let mut rows = vec![
            self.coarse[0].row(bits, "latitude", ['N', 'S']),
            self.coarse[1].row(bits, "longitude", ['E', 'W']),
        ];
        if let Some([latitude, longitude]) = self.offset_in(bits, has_second_field) {
            rows.push(latitude.row(bits, "latitude_offset", ['+', '-']));
            rows.push(longitude.row(bits, "longitude_offset", ['+', '-']));
        }
        rows
    }
}

/// For each axis, what to add to the size of the coarse angle.
fn read_offset(angles: &[Angle; 2], bits: &Bits, findings: &mut Vec<Finding>) -> [Option<i64>; 2] {
    let offset = angles.map(|angle| angle.read(bits));
    if offset.contains(&Err(Unusable::OutOfRange)) {
        findings.push(out_of_range(NO_OFFSET));
        return [None; 2];
    }
    let has_sixty = |angle: &Angle| bits.field(angle.bits()) & 0b1111 == 0b1111;
    if angles.iter().any(|angle| has_sixty(angle) && !angle.default().is_in(bits)) {
        let text = "The position offset has 60 seconds, which are read as one minute.";
        findings.push(Finding::warning("offset-sixty-seconds", "T.001 A3.2", text));
    }
    offset.map(|axis| axis.ok().map(|(sign, size)| sign * size))
}

const NO_POSITION: &str = "The coded position is out of range and is not shown.";
const NO_OFFSET: &str = "The position offset is out of range, so the position is the coarse one.";

fn out_of_range(text: &'static str) -> Finding {
    Finding::warning("position-out-of-range", "T.001 A3.3", text)
}
