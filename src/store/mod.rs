//! The sequents of a safety search, in shards that threads lock one at a time.

mod bucket;
mod intern;

use std::sync::Mutex;

use hashbrown::HashTable;

pub use bucket::{Bucket, Entry, Packed};
pub use intern::Interner;

use crate::model::State;
use crate::zone::Lane;

/// A sequent: its index in its shard, above the number of the shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(u32);

const SHARD_BITS: u32 = 6;
/// How many sequents a shard can number.
pub const SHARD_CAPACITY: usize = (1 << (u32::BITS - SHARD_BITS)) - 1;

impl NodeId {
    /// The parent of a root.
    pub const NONE: Self = Self(u32::MAX);

    pub fn new(shard: usize, index: u32) -> Self {
        Self(index << SHARD_BITS | shard as u32)
    }

    pub fn shard(self) -> usize {
        (self.0 % (1 << SHARD_BITS)) as usize
    }

    pub fn index(self) -> usize {
        (self.0 >> SHARD_BITS) as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Waiting,
    Visited,
    Covered,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub parent: NodeId,
    pub goal: u16,
    pub stage: Stage,
}

/// A goal with a discrete state, and its zones.
#[derive(Debug)]
pub struct Cell<B> {
    /// The first word of the state. For most models there is no other to look up.
    pub word: u64,
    /// A sequent that has the state.
    pub home: u32,
    pub goal: u16,
    pub bucket: Bucket<B>,
}

/// Each lock has its cache lines to itself.
#[derive(Debug, Default)]
#[repr(align(64))]
pub struct Shard<B> {
    pub cells: HashTable<Cell<B>>,
    pub nodes: Vec<Node>,
    /// The state of each sequent.
    pub states: Vec<u64>,
    /// Further parents of the sequents that were merged from several.
    pub merged: Vec<(u32, NodeId)>,
}

#[derive(Debug)]
pub struct Store<B> {
    pub shards: Box<[Mutex<Shard<B>>]>,
    pub words: usize,
}

/// The data behind a lock. A thread that panicked with it is reported when it is joined.
pub fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// A multiplication folded on itself: enough for keys that no adversary chooses, and one cycle
/// for each word where a general hasher takes several.
#[inline(always)]
pub fn hash(goal: u16, state: &State) -> u64 {
    state
        .iter()
        .fold(u64::from(goal) ^ 0x243f_6a88_85a3_08d3, |hash, &word| {
            let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            (product as u64 ^ (product >> 64) as u64)
                .wrapping_mul(0xd6e8_feb8_6659_fd93)
                .rotate_left(26)
        })
}

/// From bits that the shard's own table does not use.
#[inline(always)]
pub fn shard_of(hash: u64) -> usize {
    (hash >> 40) as usize % (1 << SHARD_BITS)
}

#[inline(always)]
pub fn state_of(states: &[u64], words: usize, node: usize) -> &State {
    &states[node * words..][..words]
}

impl<B: Lane> Store<B> {
    pub fn new(words: usize) -> Self {
        let shards = (0..1 << SHARD_BITS).map(|_| Mutex::default()).collect();
        Self { shards, words }
    }

    /// The goal and state of a sequent and of each one that it comes from.
    pub fn ancestry(&self, last: NodeId) -> Vec<(u16, smallvec::SmallVec<[u64; 2]>)> {
        let mut found = indexmap::IndexSet::<_, ahash::RandomState>::from_iter([last]);
        let mut keys = Vec::new();
        while let Some(&id) = found.get_index(keys.len()) {
            let shard = lock(&self.shards[id.shard()]);
            let node = shard.nodes[id.index()];
            keys.push((
                node.goal,
                state_of(&shard.states, self.words, id.index()).into(),
            ));
            let from = shard
                .merged
                .partition_point(|entry| (entry.0 as usize) < id.index());
            let others = shard.merged[from..]
                .iter()
                .take_while(|entry| entry.0 as usize == id.index());
            found.extend(
                others
                    .map(|entry| entry.1)
                    .chain([node.parent])
                    .filter(|&p| p != NodeId::NONE),
            );
        }
        keys
    }
}
