//! A batch of new sequents on their way to the partition that owns their states.

use super::{KeyShape, NodeId, Record};
use crate::memory;
use crate::zone::Lane;

#[derive(Debug, Default)]
pub struct Batch<B> {
    heads: Vec<Head>,
    keys: Vec<u64>,
    /// The packed zones, and room after them.
    lanes: Vec<B>,
    used: usize,
}

#[derive(Clone, Copy, Debug)]
struct Head {
    hash: u64,
    parent: NodeId,
    start: usize,
}

/// A sequent that may turn out to be covered.
#[derive(Clone, Copy, Debug)]
pub struct Candidate<'b, B> {
    pub key: &'b [u64],
    /// The state, and its goal if there are several. It is the key, unless that is a tag.
    pub state: &'b [u64],
    pub hash: u64,
    pub parent: NodeId,
    /// The packed zone, followed by at least one chunk.
    pub zone: &'b [B],
}

impl<B: Lane> Batch<B> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.heads.len()
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        self.heads.len() * size_of::<Head>() + size_of_val(&*self.keys) + self.used * size_of::<B>()
    }

    pub fn clear(&mut self) {
        self.heads.clear();
        self.keys.clear();
        self.used = 0;
    }

    /// Adds a sequent, and returns the space for its zone: `len` lanes and one chunk more.
    #[inline(always)]
    pub fn push(&mut self, key: &[u64], hash: u64, parent: NodeId, len: usize) -> &mut [B] {
        let start = self.used;
        self.heads.push(Head {
            hash,
            parent,
            start,
        });
        super::states::append(&mut self.keys, key);
        self.used += len;
        if self.lanes.len() < self.used + B::WIDTH {
            memory::charge(2 * self.used * size_of::<B>());
            self.lanes.resize(2 * self.used + B::WIDTH, B::INFINITY);
        }
        &mut self.lanes[start..]
    }

    pub fn push_record(&mut self, record: &Record<B>, hash: u64, parent: NodeId) {
        let len = record.zone.len();
        self.push(&record.words, hash, parent, len)[..len].copy_from_slice(&record.zone);
    }

    /// The key of a sequent, followed by its state if the key is a tag.
    #[inline(always)]
    pub fn whole(&self, at: usize, shape: KeyShape) -> &[u64] {
        &self.keys[at * shape.whole()..][..shape.whole()]
    }

    /// The packed zone of a sequent, with nothing after it.
    #[inline(always)]
    pub fn zone(&self, at: usize) -> &[B] {
        &self.lanes
            [self.heads[at].start..self.heads.get(at + 1).map_or(self.used, |next| next.start)]
    }

    #[inline(always)]
    pub fn get(&self, at: usize, shape: KeyShape) -> Candidate<'_, B> {
        let (head, whole) = (&self.heads[at], self.whole(at, shape));
        Candidate {
            key: &whole[..shape.key()],
            state: &whole[usize::from(shape.is_tagged)..],
            hash: head.hash,
            parent: head.parent,
            zone: &self.lanes[head.start..],
        }
    }

    #[inline(always)]
    pub fn hashes(&self) -> impl Iterator<Item = u64> {
        self.heads.iter().map(|head| head.hash)
    }
}
