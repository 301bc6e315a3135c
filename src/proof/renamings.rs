//! A record of the permutations that a search applied to the states that it reached.
//!
//! The record only tells the checker which permutations to try, and it is sound to try any. So a
//! state is identified by its checksum alone, and a collision does no harm.

use ahash::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::semantics::State;

#[derive(Clone, Debug, Default)]
pub struct Renamings {
    pub orders: IndexSet<Box<[usize]>, RandomState>,
    /// The high 32 bits of each entry are the checksum of a state before it was permuted. The low
    /// 32 bits are the index of the order that was applied.
    pairs: Vec<u64>,
}

fn checksum(state: &State) -> u32 {
    let bytes = state.iter().flat_map(|word| word.to_le_bytes());
    crc32fast::hash(&SmallVec::<[u8; 128]>::from_iter(bytes))
}

impl Renamings {
    pub fn add(&mut self, state: &State, order: &[usize]) {
        self.add_by(checksum(state), order);
    }

    pub fn add_by(&mut self, checksum: u32, order: &[usize]) {
        let order = (self.orders.get_index_of(order))
            .unwrap_or_else(|| self.orders.insert_full(order.into()).0);
        if self.pairs.len() == self.pairs.capacity() {
            self.settle();
            self.pairs.reserve(2 * self.pairs.len().max(64));
        }
        self.pairs.push(u64::from(checksum) << 32 | order as u64);
    }

    pub fn adopt(&mut self, other: &Self) {
        let number = |order: &_| self.orders.insert_full(Box::clone(order)).0 as u64;
        let numbers: Vec<_> = other.orders.iter().map(number).collect();
        let renumbered = |&pair: &u64| pair >> 32 << 32 | numbers[pair as u32 as usize];
        self.pairs.extend(other.pairs.iter().map(renumbered));
    }

    /// Sorts the pairs and removes duplicates.
    pub fn settle(&mut self) {
        self.pairs.sort_unstable();
        self.pairs.dedup();
    }

    /// Lists the pairs of a checksum and the index of an order.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        self.pairs
            .iter()
            .map(|&pair| [(pair >> 32) as u32, pair as u32])
    }

    /// Lists the orders recorded for a state. The pairs must have been sorted.
    pub fn of<'r>(&'r self, state: &State) -> impl Iterator<Item = &'r [usize]> + Clone + use<'r> {
        let key = (!self.pairs.is_empty()).then(|| u64::from(checksum(state)));
        let first = self.pairs.partition_point(|pair| Some(pair >> 32) < key);
        let own = self.pairs[first..]
            .iter()
            .take_while(move |&pair| Some(pair >> 32) == key);
        own.map(|&pair| &*self.orders[pair as u32 as usize])
    }
}
