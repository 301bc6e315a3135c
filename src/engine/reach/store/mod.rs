//! The stores that hold the sequents of a forward search, in memory or on disk.
//!
//! Subsumption compares only zones of one discrete state. So the states are partitioned by their
//! hash, a partition has one owner at a time, and sequents reach it in batches.

mod batch;
mod block_log;
mod partition;
mod record;
mod shard;
mod states;
mod subsumption;
mod zones;

pub use batch::{Batch, Candidate};
pub use block_log::{BlockFile, BlockLog};
pub use partition::{Partition, Task};
pub use record::{KeyShape, Record, RecordId, Stage, hash_of, mark, split_record, write_record};
pub use shard::Shard;
pub use states::{CellId, hash};

/// A sequent: its index in its partition, and the number of the partition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(u32);

impl NodeId {
    /// The parent of a root.
    pub const NONE: Self = Self(u32::MAX);
}

/// How states and sequents are shared among partitions.
#[derive(Clone, Copy, Debug)]
pub struct Partitioning {
    count: u32,
    /// The number of low bits of a `NodeId` that name the partition.
    bits: u32,
}

impl Partitioning {
    pub fn new(count: usize) -> Self {
        Self {
            count: count as u32,
            bits: count.next_power_of_two().ilog2(),
        }
    }

    pub fn count(self) -> usize {
        self.count as usize
    }

    /// The partition of a state. It is taken from bits of the hash that the partition's own table
    /// does not use.
    #[inline(always)]
    pub fn of_hash(self, hash: u64) -> usize {
        (((hash >> 32) * u64::from(self.count)) >> 32) as usize
    }

    #[inline(always)]
    pub fn of_node(self, node: NodeId) -> usize {
        (node.0 % (1 << self.bits)) as usize
    }

    #[inline(always)]
    pub fn index(self, node: NodeId) -> usize {
        (node.0 >> self.bits) as usize
    }

    #[inline(always)]
    pub fn node(self, partition: usize, index: u32) -> NodeId {
        NodeId(index << self.bits | partition as u32)
    }

    pub fn record(self, node: NodeId) -> RecordId {
        RecordId::new(self.of_node(node), self.index(node))
    }

    /// The path entries of a sequent and of all its ancestors.
    pub fn ancestry<B: crate::zone::Lane>(
        self,
        partitions: &[Partition<B>],
        last: NodeId,
    ) -> Vec<PathEntry> {
        let mut found = indexmap::IndexSet::<_, ahash::RandomState>::from_iter([last]);
        let mut path = Vec::new();
        while let Some(&id) = found.get_index(path.len()) {
            let partition = &partitions[self.of_node(id)];
            path.push(partition.path_entry(id));
            found.extend(partition.parents(id));
        }
        path
    }
}

/// How a path names a sequent: by its key or, if the key is a tag, by the mark of its state.
pub type PathEntry = smallvec::SmallVec<[u64; 2]>;
