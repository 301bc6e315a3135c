//! The packed zones of a partition. Equal zones are stored once, with a count of their uses.

use hashbrown::HashTable;

use crate::memory::{self, Size};
use crate::zone::Lane;

/// Where a zone lies: its block, and then its first chunk there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ZoneId(pub(super) u32);

/// The number of lanes of each zone.
pub type Lengths = ahash::AHashMap<ZoneId, u32>;

/// The chunks of a block are numbered in so many bits.
const CHUNK_BITS: u32 = 15;

#[derive(Debug, Default)]
pub struct Zones<B> {
    /// A block never grows past its capacity, so no zone is ever copied. Each block ends in a spare
    /// chunk.
    blocks: Vec<Vec<B>>,
    block_bytes: usize,
    table: HashTable<Kept>,
    /// The gaps that released zones have left, by their length in chunks.
    free: ahash::AHashMap<u32, Vec<ZoneId>>,
}

#[derive(Debug)]
struct Kept {
    id: ZoneId,
    chunks: u32,
    hash: u32,
    uses: u32,
}

/// Each lane position is summed with weights that differ from chunk to chunk.
#[inline(always)]
fn hash<B: Lane>(zone: &[B]) -> u32 {
    let words = zone.chunks_exact(B::WIDTH / 4).map(|lanes| {
        let bits = 8 * size_of::<B>() as u32;
        let word = |word: u64, lane: &B| word.rotate_left(bits) ^ lane.raw() as u64;
        lanes.iter().fold(0, word)
    });
    let (mut sum, mut weight) = (0_u64, 0x9e37_79b9_7f4a_7c15_u64);
    for word in words {
        let product = u128::from(word ^ weight) * 0xd6e8_feb8_6659_fd93;
        sum = sum.wrapping_add(product as u64 ^ (product >> 64) as u64);
        weight = weight.wrapping_add(0x243f_6a88_85a3_08d3);
    }
    (sum ^ sum >> 32) as u32
}

/// The table takes its tag from the top bits, and its index from the lowest.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline(always)]
fn lanes<B: Lane>(blocks: &[Vec<B>], id: ZoneId) -> &[B] {
    let start = (id.0 % (1 << CHUNK_BITS)) as usize * B::WIDTH;
    &blocks[(id.0 >> CHUNK_BITS) as usize][start..]
}

impl<B: Lane> Zones<B> {
    /// The zone, and whatever lies after it.
    #[inline(always)]
    pub fn get(&self, id: ZoneId) -> &[B] {
        lanes(&self.blocks, id)
    }

    pub fn size(&self) -> Size {
        let (table, entry_bytes) = (&self.table, size_of::<Kept>() + 4);
        Size::plain(self.block_bytes) + Size::of_table(table.len(), table.capacity(), entry_bytes)
    }

    pub fn lengths(&self) -> Lengths {
        let length = |kept: &Kept| (kept.id, kept.chunks * B::WIDTH as u32);
        self.table.iter().map(length).collect()
    }

    /// Whether another block could not be numbered.
    pub fn is_full(&self) -> bool {
        self.blocks.len() >= (u32::MAX >> CHUNK_BITS) as usize
    }

    /// Adds a use of a zone.
    #[inline(always)]
    pub fn keep(&mut self, zone: &[B]) -> ZoneId {
        let (hash, chunks) = (hash(zone), (zone.len() / B::WIDTH) as u32);
        let is_same = |kept: &Kept| {
            (kept.hash, kept.chunks) == (hash, chunks)
                && lanes(&self.blocks, kept.id)[..zone.len()] == *zone
        };
        if let Some(kept) = self.table.find_mut(spread(hash), is_same) {
            kept.uses += 1;
            return kept.id;
        }
        let id = self.write(zone, chunks);
        let kept = Kept {
            id,
            chunks,
            hash,
            uses: 1,
        };
        self.table
            .insert_unique(spread(hash), kept, |kept| spread(kept.hash));
        id
    }

    #[inline(never)]
    fn write(&mut self, zone: &[B], chunks: u32) -> ZoneId {
        if let Some(id) = self.free.get_mut(&chunks).and_then(Vec::pop) {
            let start = (id.0 % (1 << CHUNK_BITS)) as usize * B::WIDTH;
            self.blocks[(id.0 >> CHUNK_BITS) as usize][start..][..zone.len()].copy_from_slice(zone);
            return id;
        }
        let most = B::WIDTH << CHUNK_BITS;
        let fits = |block: &Vec<B>| block.len() + zone.len() <= block.capacity().min(most);
        if !self.blocks.last().is_some_and(fits) {
            let size = (B::WIDTH << (8 + 2 * self.blocks.len()).min(16)).min(most);
            let size = size.max(zone.len() + B::WIDTH);
            memory::charge(size * size_of::<B>());
            self.block_bytes += size * size_of::<B>();
            let mut block = Vec::with_capacity(size);
            block.resize(B::WIDTH, B::INFINITY);
            self.blocks.push(block);
        }
        let number = self.blocks.len() - 1;
        let block = &mut self.blocks[number];
        let start = block.len() - B::WIDTH;
        block.truncate(start);
        block.extend_from_slice(zone);
        block.resize(block.len() + B::WIDTH, B::INFINITY);
        ZoneId((number << CHUNK_BITS | (start / B::WIDTH)) as u32)
    }

    /// Ends a use of a zone with so many lanes.
    pub fn release(&mut self, id: ZoneId, len: usize) {
        let hash = spread(hash(&self.get(id)[..len]));
        if let Ok(mut entry) = self.table.find_entry(hash, |kept| kept.id == id) {
            entry.get_mut().uses -= 1;
            if entry.get().uses == 0 {
                let (kept, _) = entry.remove();
                self.free.entry(kept.chunks).or_default().push(id);
            }
        }
    }
}
