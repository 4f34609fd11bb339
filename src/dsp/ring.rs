//! The recent past of a stream, addressed by position in the stream.

use bytemuck::Zeroable;

use super::Values;

pub struct Ring<T> {
    values: Values<T>,
    end: i64,
}

impl<T: Copy + Zeroable> Ring<T> {
    pub fn new(capacity: usize) -> Self {
        Self { values: Values::staggered(capacity, 0), end: 0 }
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

    fn parts(
        &self,
        start: i64,
        len: usize,
    ) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> + use<T> {
        let capacity = self.values.len() as i64;
        let first = start.max(self.end - capacity).max(0);
        let count = ((start + len as i64).min(self.end) - first).max(0) as usize;
        let (at, index) = ((first - start) as usize, (first % capacity) as usize);
        let before_wrap = count.min(self.values.len() - index);
        [(at, index..index + before_wrap), (at + before_wrap, 0..count - before_wrap)]
            .into_iter()
            .filter(|(_, held)| !held.is_empty())
    }
}
