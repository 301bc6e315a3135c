//! One allocation for equal zones, however many states have them.

use std::sync::Arc;

use hashbrown::HashTable;

use super::bucket::Packed;
use crate::zone::Lane;

/// One for each thread.
#[derive(Debug)]
pub struct Interner<B> {
    table: HashTable<(u64, Packed<B>)>,
    hasher: ahash::RandomState,
    /// Rises with each zone found and falls with each new one. Where zones hardly ever repeat it
    /// runs out, and then only a sample of them is looked up.
    credit: i32,
}

const MOST_CREDIT: i32 = 1 << 13;
const SAMPLE: i32 = 16;

impl<B: Lane> Interner<B> {
    pub fn new() -> Self {
        Self {
            table: HashTable::new(),
            hasher: ahash::RandomState::new(),
            credit: MOST_CREDIT,
        }
    }

    #[inline]
    pub fn intern(&mut self, zone: &[B]) -> Packed<B> {
        if self.credit < 0 {
            self.credit += 1;
            return zone.into();
        }
        let hash = self.hasher.hash_one(zone);
        if let Some(known) = self
            .table
            .find(hash, |known| known.0 == hash && *known.1 == *zone)
        {
            self.credit = (self.credit + SAMPLE / 4).min(MOST_CREDIT);
            return known.1.clone();
        }
        self.credit -= if self.credit == 0 { SAMPLE } else { 1 };
        if self.table.len() == self.table.capacity() {
            self.table.retain(|known| Arc::strong_count(&known.1) > 1);
            self.table.reserve(self.table.len() / 2, |known| known.0);
        }
        let known = self
            .table
            .insert_unique(hash, (hash, zone.into()), |known| known.0);
        known.get().1.clone()
    }
}
