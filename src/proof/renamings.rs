//! The permutations that a search has applied to the states that it came to.
//!
//! They only tell a checker which to try, and any is sound. So a checksum can stand for the state.

use ahash::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::semantics::State;

#[derive(Clone, Debug, Default)]
pub struct Renamings {
    pub orders: IndexSet<Box<[usize]>, RandomState>,
    /// The checksum of a state as it was before, and below it the index of the order that its
    /// members were put in.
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
        let numbers = other
            .orders
            .iter()
            .map(|order| self.orders.insert_full(order.clone()).0 as u64);
        let numbers: Vec<_> = numbers.collect();
        (self.pairs).extend(
            other
                .pairs
                .iter()
                .map(|pair| pair >> 32 << 32 | numbers[*pair as u32 as usize]),
        );
    }

    /// Puts the pairs in order, each once.
    pub fn settle(&mut self) {
        self.pairs.sort_unstable();
        self.pairs.dedup();
    }

    /// Each checksum with the index of an order.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        self.pairs
            .iter()
            .map(|&pair| [(pair >> 32) as u32, pair as u32])
    }

    /// The orders of a state, once they are settled.
    pub fn of<'r>(&'r self, state: &State) -> impl Iterator<Item = &'r [usize]> + Clone + use<'r> {
        let key = (!self.pairs.is_empty()).then(|| u64::from(checksum(state)));
        let first = self.pairs.partition_point(|pair| Some(pair >> 32) < key);
        let own = self.pairs[first..]
            .iter()
            .take_while(move |&pair| Some(pair >> 32) == key);
        own.map(|&pair| &*self.orders[pair as u32 as usize])
    }
}
