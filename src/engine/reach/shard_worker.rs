//! Processes one shard on one thread. The shard's candidates are compared with its stored sequents,
//! and those that are not covered are stored and visited.

use std::io;
use std::sync::Mutex;

use ahash::AHashSet;

use super::Shared;
use super::snapshot::malformed;
use super::store::{
    self, Batch, BlockFile, BlockLog, Partitioning, PathEntry, Record, RecordId, Shard, Stage,
    write_record,
};
use super::worker::Worker;
use crate::engine::runtime::{Budget, Stop};
use crate::semantics::threads::lock;
use crate::zone::Lane;

/// The shards are the groups of a checkpoint, so their number is part of its format.
pub const SHARDS: usize = 256;

pub fn shard_of(hash: u64) -> usize {
    Partitioning::new(SHARDS).of_hash(hash)
}

/// The shards. Those of other ranks stay empty.
pub struct ShardStore {
    pub block_file: BlockFile,
    pub shards: Vec<Mutex<Shard>>,
    /// The candidates of each shard. The vector holds the first bytes of a record that the last
    /// turn read only in part.
    pub inboxes: Vec<Mutex<(Vec<u8>, BlockLog)>>,
    /// This rank's number, and how many there are.
    pub rank: (usize, usize),
    /// The bytes of candidates that one turn takes.
    pub portion: usize,
}

impl ShardStore {
    pub fn owns(&self, shard: usize) -> bool {
        shard % self.rank.1 == self.rank.0
    }

    pub fn has_candidates(&self, shard: usize) -> bool {
        lock(&self.inboxes[shard]).1.len(&self.block_file) > 0
    }

    /// Appends whole records to the candidates of a shard.
    pub fn deliver(&self, shard: usize, bytes: &[u8]) -> io::Result<()> {
        lock(&self.inboxes[shard]).1.append(&self.block_file, bytes)
    }
}

/// A sequent with a violation, and its parent.
pub type Violation = (PathEntry, Option<RecordId>);

pub struct ShardWorker<'a, B: Lane> {
    pub worker: Worker<'a, B>,
    /// Candidates on their way to each shard.
    pub outboxes: Vec<Vec<u8>>,
    record: Record<B>,
    batch: Batch<B>,
    input: Vec<u8>,
}

/// An outbox of an own shard is emptied at this size, and at the end of a turn.
const OUTBOX_BYTES: usize = 2 << 10;

impl<'a, B: Lane> ShardWorker<'a, B> {
    pub fn new(shared: &Shared<'a>) -> Self {
        Self {
            worker: Worker::new(shared),
            outboxes: vec![Vec::new(); SHARDS],
            record: Record::default(),
            batch: Batch::default(),
            input: Vec::new(),
        }
    }

    /// Sends on the successors that the worker has made.
    pub fn send_successors(
        &mut self,
        shared: &Shared,
        store: &ShardStore,
        parent: Option<RecordId>,
    ) -> io::Result<()> {
        let batch = &mut self.worker.visitor.sender.batches[0];
        for (at, shard) in batch.hashes().map(shard_of).enumerate() {
            let (out, words) = (&mut self.outboxes[shard], batch.whole(at, shared.shape));
            write_record(
                out,
                Stage::Candidate,
                parent.as_slice(),
                words,
                batch.zone(at),
            );
            if out.len() >= OUTBOX_BYTES && store.owns(shard) {
                store.deliver(shard, out)?;
                out.clear();
            }
        }
        batch.clear();
        Ok(())
    }

    pub fn flush(&mut self, store: &ShardStore) -> io::Result<()> {
        for (shard, out) in self.outboxes.iter_mut().enumerate() {
            if !out.is_empty() && store.owns(shard) {
                store.deliver(shard, out)?;
                out.clear();
            }
        }
        Ok(())
    }

    /// Takes one turn at a shard. After a violation or an error sequents are lost, so the search
    /// cannot go on.
    pub fn process_shard(
        &mut self,
        shared: &Shared<'a>,
        store: &ShardStore,
        number: usize,
        budget: &Budget,
    ) -> Result<Option<Violation>, Stop> {
        let (block_file, shape, ids) = (&store.block_file, shared.shape, shared.partitioning);
        let mut shard = lock(&store.shards[number]);
        let mut hashes = Vec::new();
        {
            let (start, block_log) = &mut *lock(&store.inboxes[number]);
            self.input.clone_from(start);
            block_log.take(block_file, store.portion, &mut self.input)?;
            let mut rest = &self.input[..];
            while let Some((record, later)) = store::split_record(rest) {
                hashes.push(store::hash_of(record, shape).ok_or_else(malformed)?);
                rest = later;
            }
            rest.clone_into(start);
        }
        if hashes.is_empty() {
            return Ok(None);
        }

        let wanted = Wanted::new(&hashes);
        let mut positions = shard.find(block_file, |hash, _| wanted.contains(hash))?;
        positions.retain(|position| !position.is_covered);
        let (partitions, mut old) = (&mut [shared.partition(0)], Vec::new());
        shard.read(block_file, &positions, |position, bytes| {
            self.record.read(bytes, shape).ok_or_else(malformed)?;
            let hash = store::hash(&self.record.words[..shape.key()]);
            old.push((
                partitions[0].restore(&self.record, hash, &[]).node,
                hash,
                position.record_number,
            ));
            Ok::<_, io::Error>(())
        })?;

        // In this temporary partition, the parent field of a sequent holds its index among the
        // candidates.
        let (mut parents, mut rest) = (Vec::with_capacity(hashes.len()), &self.input[..]);
        for some in hashes.chunks(64) {
            self.batch.clear();
            for &hash in some {
                let (bytes, later) = store::split_record(rest).ok_or_else(malformed)?;
                self.record.read(bytes, shape).ok_or_else(malformed)?;
                self.batch
                    .push_record(&self.record, hash, ids.node(0, parents.len() as u32));
                parents.push(self.record.parents.last().copied());
                rest = later;
            }
            self.worker.trim(0);
            self.worker.store(shared, partitions, &self.batch)?;
        }
        let [partition] = partitions;
        for (_, hash, record_number) in
            (old.into_iter()).filter(|old| partition.stage(old.0) == Stage::Covered)
        {
            shard.cover(block_file, hash, record_number)?;
        }

        let lengths = partition.lengths();
        loop {
            let parent = |node| {
                partition
                    .parents(node)
                    .find_map(|id| parents[ids.index(id)])
            };
            if let Some(node) = self.worker.take_violation() {
                return Ok(Some((partition.path_entry(node), parent(node))));
            }
            let Some(task) = self.worker.waiting_list.pop() else {
                self.flush(store)?;
                return Ok(None);
            };
            if partition.stage(task.node) == Stage::Covered {
                continue;
            }
            partition.record(task, &lengths, &mut self.record);
            self.record.parents = parent(task.node).into_iter().collect();
            self.record.pass(Stage::Visited, shape);
            self.input.clear();
            self.record.write(&mut self.input);
            let record_number = shard.add(
                block_file,
                store::hash(partition.key(task.node)),
                &self.input,
            )?;
            self.worker.trim(0);
            self.worker.visit(shared, partition, task, budget)?;
            self.send_successors(shared, store, Some(RecordId::new(number, record_number)))?;
        }
    }
}

/// A set of the lower halves of hashes. A bit filter rules out most other hashes before the
/// look-up.
struct Wanted {
    bits: Vec<u64>,
    all: AHashSet<u32>,
}

impl Wanted {
    fn new(hashes: &[u64]) -> Self {
        let all: AHashSet<_> = hashes.iter().map(|&hash| hash as u32).collect();
        let mut bits = vec![0; all.len().next_power_of_two()];
        let last = bits.len() - 1;
        (all.iter()).for_each(|hash| bits[*hash as usize >> 6 & last] |= 1 << (hash % 64));
        Self { bits, all }
    }

    #[inline(always)]
    fn contains(&self, hash: u32) -> bool {
        self.bits[hash as usize >> 6 & (self.bits.len() - 1)] >> (hash % 64) & 1 != 0
            && self.all.contains(&hash)
    }
}
