//! An aligned buffer: memory whose place within a page or a cache line is chosen.

use std::ops::{Deref, DerefMut, Range};

use bytemuck::{Zeroable, zeroed_vec};

/// On AMD's Zen 3 the kernel's copy takes five times as long when its target is a few bytes further
/// into a page than its source. The allocator starts a large block 16 bytes in.
const PAGE_BYTES: usize = 4096;
/// A vector that straddles two lines takes twice as long to store.
const LINE_BYTES: usize = 64;

#[derive(Debug, Default)]
pub struct Values<T> {
    store: Vec<T>,
    held: Range<usize>,
}

impl<T: Copy + Zeroable> Values<T> {
    /// Zeros, of which the one at `index` starts a cache line.
    pub fn lined_up(len: usize, index: usize) -> Self {
        Self::placed(len, LINE_BYTES, (index * size_of::<T>()).wrapping_neg())
    }

    /// Zeros that start this many quarters into a page. Arrays that are walked together with a
    /// stride of whole pages evict each other from the cache unless they start apart.
    pub fn staggered(len: usize, quarters: usize) -> Self {
        Self::placed(len, PAGE_BYTES, quarters * PAGE_BYTES / 4)
    }

    /// Zeros that start `offset_bytes` past a multiple of `period_bytes`, a power of two.
    fn placed(len: usize, period_bytes: usize, offset_bytes: usize) -> Self {
        let store: Vec<T> = zeroed_vec(len + period_bytes / size_of::<T>());
        let start =
            offset_bytes.wrapping_sub(store.as_ptr().addr()) % period_bytes / size_of::<T>();
        Self { store, held: start..start + len }
    }

    /// Holds `len` values to read into, from a page's start. They begin with those that it held.
    pub fn resize_page_aligned(&mut self, len: usize) {
        if self.held.start + len > self.store.len() {
            let mut larger = Self::staggered(len, 0);
            larger[..self.len()].copy_from_slice(self);
            *self = larger;
        }
        self.held.end = self.held.start + len;
    }

    pub fn truncate(&mut self, len: usize) {
        self.held.end = self.held.end.min(self.held.start + len);
    }
}

impl<T> From<Vec<T>> for Values<T> {
    fn from(store: Vec<T>) -> Self {
        Self { held: 0..store.len(), store }
    }
}

/// A copy has the same place within a cache line.
impl<T: Copy + Zeroable> Clone for Values<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::placed(self.len(), LINE_BYTES, self.as_ptr().addr());
        copy.copy_from_slice(self);
        copy
    }
}

impl<T> Deref for Values<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.store[self.held.clone()]
    }
}

impl<T> DerefMut for Values<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.store[self.held.clone()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_and_their_copies_lie_where_they_were_asked_to() {
        for (len, index) in [(1, 0), (100, 3), (100_000, 23)] {
            let mut values = Values::<u64>::lined_up(len, index);
            values[index] = 7;
            for values in [&values, &values.clone()] {
                assert_eq!((&raw const values[index]).addr() % LINE_BYTES, 0);
                assert_eq!((values.len(), values[index], values.iter().sum()), (len, 7, 7));
            }
            let values = Values::<u64>::staggered(len, 3);
            assert_eq!((values.len(), values.as_ptr().addr() % PAGE_BYTES), (len, 3072));
        }
    }

    #[test]
    fn a_resized_buffer_starts_on_a_page_and_keeps_what_was_held() {
        let mut values = Values::from(vec![1i16, 2, 3]);
        for len in [10, 100_000, 5] {
            values.resize_page_aligned(len);
            assert_eq!((values.len(), values.as_ptr().addr() % PAGE_BYTES), (len, 0));
            values.truncate(3);
            assert_eq!(*values, [1, 2, 3]);
        }
    }
}
