//! A block's memory.

use std::ops::{Deref, DerefMut, Range};

use bytemuck::Zeroable;

/// On AMD's Zen 3 the kernel's copy takes five times as long when its target is a few bytes further
/// into a page than its source. The allocator starts a large block 16 bytes in.
const PAGE_BYTES: usize = 4096;

#[derive(Debug, Default)]
pub struct Values<T> {
    store: Vec<T>,
    held: Range<usize>,
}

impl<T: Copy + Zeroable> Values<T> {
    /// Holds `len` values to read into, from a page's start. They begin with those that it held.
    pub fn make_room(&mut self, len: usize) {
        if self.held.start + len > self.store.len() {
            let mut store = vec![T::zeroed(); len + PAGE_BYTES / size_of::<T>()];
            let start = store.as_ptr().addr().wrapping_neg() % PAGE_BYTES / size_of::<T>();
            store[start..][..self.len()].copy_from_slice(self);
            *self = Self { store, held: start..start };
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

impl<T: Clone> Clone for Values<T> {
    fn clone(&self) -> Self {
        self.to_vec().into()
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
    fn room_starts_on_a_page_and_keeps_what_was_held() {
        let mut values = Values::from(vec![1i16, 2, 3]);
        for len in [10, 100_000, 5] {
            values.make_room(len);
            assert_eq!((values.len(), values.as_ptr().addr() % PAGE_BYTES), (len, 0));
            values.truncate(3);
            assert_eq!(*values, [1, 2, 3]);
        }
    }
}
