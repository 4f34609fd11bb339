//! The recent past of a stream, addressed by position in the stream.

use std::ops::Range;

use bytemuck::Zeroable;

use super::Values;

/// An offset among the values that were asked for, and where those from there on are stored.
type Part = (usize, Range<usize>);

pub struct Ring<T> {
    values: Values<T>,
    /// How many values before `end` can be read.
    history: usize,
    end: i64,
    /// How many values after `end` are stored, but cannot be read yet.
    ahead: usize,
}

impl<T: Copy + Zeroable> Ring<T> {
    pub fn new(history: usize) -> Self {
        Self::with_room_ahead(history, 0)
    }

    /// With room for so many values of `store_ahead`. It grows if there are more.
    pub fn with_room_ahead(history: usize, room: usize) -> Self {
        Self { values: Values::staggered(history + room, 0), history, end: 0, ahead: 0 }
    }

    /// Stores values that `reveal` is to push later, which saves copying them twice.
    pub fn store_ahead(&mut self, values: &[T]) {
        let ahead = self.ahead + values.len();
        if self.history + ahead > self.values.len() {
            let mut larger = Self::with_room_ahead(self.history, 2 * ahead);
            let start = (self.end - self.history as i64).max(0);
            let mut position = start;
            for (_, stored) in self.places(start, (self.end - start) as usize + self.ahead) {
                larger.write(position, &self.values[stored.clone()]);
                position += stored.len() as i64;
            }
            self.values = larger.values;
        }
        self.write(self.end + self.ahead as i64, values);
        self.ahead = ahead;
    }

    /// Pushes the next of the values that were stored ahead.
    pub fn reveal(&mut self, count: usize) {
        self.ahead -= count;
        self.end += count as i64;
    }

    fn write(&mut self, start: i64, values: &[T]) {
        for (at, place) in self.places(start, values.len()) {
            self.values[place.clone()].copy_from_slice(&values[at..][..place.len()]);
        }
    }

    /// How many values were ever pushed.
    pub fn end(&self) -> i64 {
        self.end
    }

    pub fn push(&mut self, values: &[T]) {
        let start = self.end;
        self.end += values.len() as i64;
        self.for_each_part(start, values.len(), |at, part| {
            part.copy_from_slice(&values[at..at + part.len()]);
        });
    }

    pub fn push_converted<U: Copy + Into<T>>(&mut self, values: &[U]) {
        let start = self.end;
        self.end += values.len() as i64;
        self.for_each_part(start, values.len(), |at, part| {
            part.iter_mut().zip(&values[at..]).for_each(|(held, &value)| *held = value.into());
        });
    }

    /// Copies from position `start` on. What the ring does not hold reads as zero.
    pub fn read(&self, start: i64, out: &mut [T]) {
        self.read_through(start, out, |_, held, out| out.copy_from_slice(held));
    }

    /// `len` values from position `start` on, if it holds them all in a row.
    pub fn unbroken(&self, start: i64, len: usize) -> Option<&[T]> {
        let (_, held) = self.parts(start, len).find(|(_, held)| held.len() == len)?;
        Some(&self.values[held])
    }

    /// As `read`, with `copy` given each part that is held, and its offset from `start`.
    pub fn read_through(&self, start: i64, out: &mut [T], copy: impl Fn(usize, &[T], &mut [T])) {
        let mut done = 0;
        for (at, held) in self.parts(start, out.len()) {
            out[done..at].fill(T::zeroed());
            done = at + held.len();
            copy(at, &self.values[held], &mut out[at..done]);
        }
        out[done..].fill(T::zeroed());
    }

    /// Visits what is held of `len` values from `start` on, with each part's offset from `start`.
    pub fn for_each_part(
        &mut self,
        start: i64,
        len: usize,
        mut visit: impl FnMut(usize, &mut [T]),
    ) {
        for (at, held) in self.parts(start, len) {
            visit(at, &mut self.values[held]);
        }
    }

    /// The places of what is held of `len` values, each with its offset from `start`.
    fn parts(&self, start: i64, len: usize) -> impl Iterator<Item = Part> + use<T> {
        let first = start.max(self.end - self.history as i64).max(0);
        let count = ((start + len as i64).min(self.end) - first).max(0) as usize;
        self.places(first, count).map(move |(at, place)| (at + (first - start) as usize, place))
    }

    /// The same for values that are known to fit.
    fn places(&self, start: i64, len: usize) -> impl Iterator<Item = Part> + use<T> {
        let index = (start % self.values.len() as i64) as usize;
        let before_wrap = len.min(self.values.len() - index);
        [(0, index..index + before_wrap), (before_wrap, 0..len - before_wrap)]
            .into_iter()
            .filter(|(_, place)| !place.is_empty())
    }
}
