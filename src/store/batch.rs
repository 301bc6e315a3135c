//! Sequents on their way to the partition that owns them.

use super::NodeId;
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
    pub hash: u64,
    pub parent: NodeId,
    /// Packed, and followed by at least a chunk.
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

    /// Gives the room for its zone, which has `len` lanes, and a chunk more.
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
            self.lanes.resize(2 * self.used + B::WIDTH, B::INFINITY);
        }
        &mut self.lanes[start..]
    }

    /// `words` is the length of a key.
    #[inline(always)]
    pub fn get(&self, at: usize, words: usize) -> Candidate<'_, B> {
        let head = &self.heads[at];
        Candidate {
            key: &self.keys[at * words..][..words],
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
