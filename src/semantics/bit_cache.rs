//! A hash table whose keys are selected bits of a state, for results that depend on only those
//! bits.

use super::{Layout, State};
use crate::model::{Range, SlotId};

/// Some bits of a state, as a mask for each word that has any.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mask(smallvec::SmallVec<[(usize, u64); 2]>);

impl Mask {
    /// Adds the bits of a range of slots. Numbers that name no slot are ignored.
    pub fn add(&mut self, layout: &Layout, slots: Range) {
        for slot in slots.indices(layout.slots()) {
            let bits = layout.field(SlotId::new(slot)).bits(0);
            self.add_bits(bits.word as usize, bits.mask);
        }
    }

    pub fn add_bits(&mut self, word: usize, mask: u64) {
        match self.0.binary_search_by_key(&word, |own| own.0) {
            Ok(at) => self.0[at].1 |= mask,
            Err(at) if mask != 0 => self.0.insert(at, (word, mask)),
            Err(_) => {}
        }
    }

    pub fn unite(&mut self, other: &Self) {
        for &(word, mask) in &other.0 {
            self.add_bits(word, mask);
        }
    }

    pub fn words(&self) -> &[(usize, u64)] {
        &self.0
    }
}

/// A table from a tag and the masked bits of a state to a number.
#[derive(Clone, Debug)]
pub struct Cache {
    mask: Box<[(usize, u64)]>,
    /// The hash table, probed linearly. An entry is one word with the tag in its upper half and the
    /// number in its lower half, followed by the masked words of the state.
    entries: Vec<u64>,
    /// The capacity in entries, minus one. The capacity is a power of two.
    last: usize,
    len: usize,
}

const FREE: u64 = u64::MAX;

impl Cache {
    pub fn new(mask: &Mask) -> Self {
        let mask: Box<[_]> = mask.words().into();
        Self {
            entries: vec![FREE; 4 * (mask.len() + 1)],
            mask,
            last: 3,
            len: 0,
        }
    }

    #[inline(always)]
    fn hash(tag: u32, words: impl Iterator<Item = u64>) -> usize {
        let mut hash = u64::from(tag).wrapping_mul(0xd6e8_feb8_6659_fd93);
        for word in words {
            let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            hash = product as u64 ^ (product >> 64) as u64;
        }
        (hash.wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as usize
    }

    /// The number stored for a tag and a state. The tag must be less than `u32::MAX`.
    #[inline(always)]
    pub fn get(&self, tag: u32, state: &State) -> Option<u32> {
        match &*self.mask {
            // This case lets the compiler remove the loops over the words.
            [only] => self.find(&[*only], tag, state),
            mask => self.find(mask, tag, state),
        }
    }

    #[inline(always)]
    fn find(&self, mask: &[(usize, u64)], tag: u32, state: &State) -> Option<u32> {
        let key = || mask.iter().map(|&(word, mask)| state[word] & mask);
        let (mut at, size) = (Self::hash(tag, key()), mask.len() + 1);
        loop {
            let entry = &self.entries[(at & self.last) * size..][..size];
            let mut difference = entry[0] >> 32 ^ u64::from(tag);
            for (at, word) in key().enumerate() {
                difference |= word ^ entry[1 + at];
            }
            if difference == 0 {
                return Some(entry[0] as u32);
            } else if entry[0] == FREE {
                return None;
            }
            at += 1;
        }
    }

    /// Stores a number for a tag and a state that have none yet.
    pub fn insert(&mut self, tag: u32, state: &State, number: u32) {
        let size = self.mask.len() + 1;
        if 2 * self.len > self.last {
            self.last = 2 * self.last + 1;
            let old = std::mem::replace(&mut self.entries, vec![FREE; (self.last + 1) * size]);
            for entry in old.chunks_exact(size).filter(|entry| entry[0] != FREE) {
                let words = entry[1..].iter().copied();
                Self::write_entry(&mut self.entries, (self.last, size), entry[0], words);
            }
        }
        let words = self.mask.iter().map(|&(word, mask)| state[word] & mask);
        let head = u64::from(tag) << 32 | u64::from(number);
        Self::write_entry(&mut self.entries, (self.last, size), head, words);
        self.len += 1;
    }

    fn write_entry(
        entries: &mut [u64],
        (last, size): (usize, usize),
        head: u64,
        words: impl Iterator<Item = u64> + Clone,
    ) {
        let mut at = Self::hash((head >> 32) as u32, words.clone());
        while entries[(at & last) * size] != FREE {
            at += 1;
        }
        let entry = entries[(at & last) * size..][..size].iter_mut();
        entry
            .zip(std::iter::once(head).chain(words))
            .for_each(|(own, word)| *own = word);
    }

    /// The memory that the stored entries need when the table is half full.
    pub fn bytes(&self) -> usize {
        self.len * 16 * (self.mask.len() + 1)
    }

    pub fn clear(&mut self) {
        self.entries.fill(FREE);
        self.len = 0;
    }
}
