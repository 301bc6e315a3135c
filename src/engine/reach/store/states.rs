//! A hash table of discrete states. With each state it stores one word for the partition's use.

use crate::memory::{self, Size};

/// The number of a state in its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellId(pub(super) u32);

#[derive(Debug)]
pub struct States {
    /// The length of a key.
    words: usize,
    /// For each state, its key and then its owner's word.
    records: Vec<u64>,
    len: usize,
    /// The slots, which are probed linearly. 0 marks a free slot. Otherwise the low bits hold a
    /// state's number plus 1, and the bits above the mask are those of its hash.
    slots: Vec<u32>,
}

/// Hashes a key by folded multiplications. This is faster than a general hasher, and good enough
/// for keys that no adversary chooses.
#[inline(always)]
pub fn hash(key: &[u64]) -> u64 {
    hash_words(key.iter().copied())
}

#[inline(always)]
pub fn hash_words(key: impl Iterator<Item = u64>) -> u64 {
    let mut hash = 0x243f_6a88_85a3_08d3_u64;
    for word in key {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        hash = (product as u64 ^ (product >> 64) as u64)
            .wrapping_mul(0xd6e8_feb8_6659_fd93)
            .rotate_left(26);
    }
    hash
}

/// Appends a key. The usual key of one word is pushed directly, which saves a call.
#[inline(always)]
pub fn append(words: &mut Vec<u64>, key: &[u64]) {
    match key {
        &[only] => words.push(only),
        _ => {
            memory::charge_items(words, key.len() + 1);
            words.extend_from_slice(key);
        }
    }
}

impl States {
    pub fn new(words: usize) -> Self {
        Self {
            words,
            records: Vec::new(),
            len: 0,
            slots: vec![0; 16],
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn size(&self) -> Size {
        Size::of_vector(&self.records) + Size::of_table(self.len, self.slots.len() * 5 / 8, 6)
    }

    pub fn ids(&self) -> impl Iterator<Item = CellId> + use<> {
        (0..self.len as u32).map(CellId)
    }

    #[inline(always)]
    pub fn key(&self, cell: CellId) -> &[u64] {
        &self.records[cell.0 as usize * (self.words + 1)..][..self.words]
    }

    #[inline(always)]
    pub fn word(&self, cell: CellId) -> u64 {
        self.records[cell.0 as usize * (self.words + 1) + self.words]
    }

    #[inline(always)]
    pub fn set_word(&mut self, cell: CellId, word: u64) {
        self.records[cell.0 as usize * (self.words + 1) + self.words] = word;
    }

    #[inline(always)]
    fn mask(&self) -> u32 {
        (self.slots.len() - 1) as u32
    }

    /// Reads what a look-up will read first. Done for many hashes in a row, their cache misses overlap.
    #[inline(always)]
    pub fn touch(&self, hash: u64) -> u64 {
        let slot = self.slots[(hash as u32 & self.mask()) as usize];
        let record = (slot & self.mask()) as usize * (self.words + 1);
        *self.records.get(record.saturating_sub(1)).unwrap_or(&0)
    }

    #[inline(always)]
    pub fn find(&self, key: &[u64], hash: u64) -> Option<CellId> {
        let mask = self.mask();
        let mut at = hash as u32;
        loop {
            let slot = self.slots[(at & mask) as usize];
            if slot == 0 {
                return None;
            }
            let cell = CellId((slot & mask) - 1);
            if (slot ^ hash as u32) & !mask == 0
                && match (self.key(cell), key) {
                    ([own], [word]) => own == word,
                    (own, _) => own == key,
                }
            {
                return Some(cell);
            }
            at = at.wrapping_add(1);
        }
    }

    /// The key must be new, and there must be fewer than 2^31 states.
    #[inline]
    pub fn add(&mut self, key: &[u64], hash: u64, word: u64) -> CellId {
        if self.len * 8 >= self.slots.len() * 5 {
            self.grow();
        }
        let cell = CellId(self.len as u32);
        append(&mut self.records, key);
        self.records.push(word);
        self.len += 1;
        self.link(cell, hash);
        cell
    }

    #[inline(always)]
    fn link(&mut self, cell: CellId, hash: u64) {
        let mask = self.mask();
        let mut at = hash as u32;
        while self.slots[(at & mask) as usize] != 0 {
            at = at.wrapping_add(1);
        }
        self.slots[(at & mask) as usize] = hash as u32 & !mask | (cell.0 + 1);
    }

    #[cold]
    fn grow(&mut self) {
        let size = 2 * std::mem::take(&mut self.slots).len();
        self.slots = vec![0; size];
        for cell in self.ids() {
            self.link(cell, hash(self.key(cell)));
        }
    }
}
