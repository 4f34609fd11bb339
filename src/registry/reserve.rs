//! Asks for memory in ways that can fail, so that too little of it is an error and no abort.

use super::problem::Problem;

/// Kept free for all that is allocated without asking.
const SPARE_BYTES: usize = 32 << 20;

/// Whether a library could take this much now. The pages are not touched.
pub fn check(bytes: usize) -> Result<(), Problem> {
    let mut trial = Vec::<u8>::new();
    trial.try_reserve_exact(bytes.saturating_add(SPARE_BYTES))?;
    // An unused allocation would be optimised away.
    std::hint::black_box(&trial);
    Ok(())
}

#[inline]
pub fn for_items<T>(items: &mut Vec<T>, more: usize) -> Result<(), Problem> {
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    items.try_reserve_exact(growth(items.len(), more))?;
    check(0)
}

#[inline]
pub fn for_text(text: &mut String, more_bytes: usize) -> Result<(), Problem> {
    if text.capacity() - text.len() >= more_bytes {
        return Ok(());
    }
    text.try_reserve_exact(growth(text.len(), more_bytes))?;
    check(0)
}

pub fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), Problem> {
    for_items(items, 1).map(|()| items.push(item))
}

/// Doubling would refuse a file that fits.
fn growth(len: usize, more: usize) -> usize {
    more.max(len / 8).max(1024)
}
