//! The encoding of a sequent as bytes, for the disk, for other ranks and for checkpoints.
//!
//! A record has the length of its rest in 4 bytes, a byte of flags and a byte with the number of
//! parents. The parents and the words of the key follow in 8 bytes each, and then the zone. Numbers
//! are little-endian.

use smallvec::SmallVec;

use crate::zone::{Bound, Lane};

/// The id of a recorded sequent: the number of its group, and its position in the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct RecordId(u64);

impl RecordId {
    const PLACE_BITS: u32 = 40;

    pub fn new(group: usize, record_number: usize) -> Self {
        Self((group as u64) << Self::PLACE_BITS | record_number as u64)
    }

    pub fn group(self) -> usize {
        (self.0 >> Self::PLACE_BITS) as usize
    }

    pub fn record_number(self) -> usize {
        (self.0 % (1 << Self::PLACE_BITS)) as usize
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    #[default]
    Waiting,
    Visited,
    /// The sequent has no zone, and is kept as the parent of others.
    Covered,
    /// The sequent has not been compared with the stored ones, and has no position yet.
    Candidate,
    /// This record is no sequent. Its parent field names the group of the records that follow.
    Heading,
}

/// How many words the keys of a search have.
#[derive(Clone, Copy, Debug)]
pub struct KeyShape {
    /// The words of a state, and one more if there are several goals.
    pub words: usize,
    /// States are told apart by one word, their tag. A sequent carries its state until its visit,
    /// and from then on only a mark of it.
    pub is_tagged: bool,
}

impl KeyShape {
    /// The length of a key.
    #[inline(always)]
    pub fn key(self) -> usize {
        if self.is_tagged { 1 } else { self.words }
    }

    /// The length of a key, plus that of the state if the key is a tag.
    #[inline(always)]
    pub fn whole(self) -> usize {
        self.words + usize::from(self.is_tagged)
    }

    fn at(self, stage: Stage) -> usize {
        match stage {
            Stage::Heading => 0,
            Stage::Visited | Stage::Covered if self.is_tagged => 2,
            _ => self.whole(),
        }
    }
}

/// The mark of a state: a short hash, by which a later search finds a path through the state again.
#[inline]
pub fn mark(state: &[u64]) -> u32 {
    (super::states::hash(state) >> 16) as u32
}

#[derive(Debug, Default)]
pub struct Record<B> {
    pub stage: Stage,
    pub parents: SmallVec<[RecordId; 1]>,
    /// The key. A tag is followed by the state, or after the visit by its mark.
    pub words: Vec<u64>,
    /// The packed zone, padded to whole chunks.
    pub zone: Vec<B>,
}

/// The flag which says that each bound takes one byte.
const NARROW: u8 = 0x80;
const HEADER: usize = 6;

/// The first record of some bytes, and the rest, if they hold a whole one.
#[inline]
pub fn split_record(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    bytes.split_at_checked(4 + u32::from_le_bytes(*bytes.first_chunk()?) as usize)
}

/// The hash of a record's key.
#[inline]
pub fn hash_of(record: &[u8], shape: KeyShape) -> Option<u64> {
    let key = record.get(HEADER + 8 * usize::from(*record.get(5)?)..)?;
    let words = key.as_chunks().0.get(..shape.key())?.iter();
    Some(super::states::hash_words(
        words.map(|&word| u64::from_le_bytes(word)),
    ))
}

/// Appends a record. At most 255 parents are kept, so a path that needs another one may not be
/// confirmed.
#[inline]
pub fn write_record<B: Lane>(
    out: &mut Vec<u8>,
    stage: Stage,
    parents: &[RecordId],
    words: &[u64],
    zone: &[B],
) {
    let (start, parents) = (out.len(), &parents[..parents.len().min(255)]);
    let last = zone.iter().rev().take(B::WIDTH - 1);
    let zone = &zone[..zone.len() - last.take_while(|&&lane| lane == B::INFINITY).count()];
    let [least, most] = [-128, 126].map(|raw| B::encode(Bound::from_raw(raw)));
    let fits = |lane: B| (lane >= least) & ((lane <= most) | (lane == B::INFINITY));
    let is_narrow = zone.iter().fold(true, |all, &lane| all & fits(lane));
    let flags = stage as u8 | if is_narrow { NARROW } else { 0 };
    out.extend([0, 0, 0, 0, flags, parents.len() as u8]);
    for word in parents.iter().map(|id| id.0).chain(words.iter().copied()) {
        out.extend(word.to_le_bytes());
    }
    if is_narrow {
        out.extend(
            zone.iter()
                .map(|&lane| lane.min(B::number(127)).raw() as u8),
        );
    } else {
        let from = out.len();
        out.resize(from + size_of_val(zone), 0);
        for (bytes, lane) in out[from..].chunks_exact_mut(size_of::<B>()).zip(zone) {
            bytes.copy_from_slice(&lane.raw().to_le_bytes()[..size_of::<B>()]);
        }
    }
    let length = (out.len() - start - 4) as u32;
    out[start..][..4].copy_from_slice(&length.to_le_bytes());
}

impl<B: Lane> Record<B> {
    /// Reads a record into `self`. Returns `None` if the bytes are malformed.
    #[inline]
    pub fn read(&mut self, bytes: &[u8], shape: KeyShape) -> Option<()> {
        use Stage::{Candidate, Covered, Heading, Visited, Waiting};
        let (&[.., flags, parents], rest) = bytes.split_first_chunk::<HEADER>()?;
        self.stage =
            *[Waiting, Visited, Covered, Candidate, Heading].get(usize::from(flags & !NARROW))?;
        let (words, zone) =
            rest.split_at_checked(8 * (usize::from(parents) + shape.at(self.stage)))?;
        let mut words = (words.as_chunks().0.iter()).map(|&word| u64::from_le_bytes(word));
        self.parents.clear();
        self.parents
            .extend(words.by_ref().take(parents.into()).map(RecordId));
        self.words.clear();
        self.words.extend(words);
        self.zone.clear();
        if flags & NARROW != 0 {
            self.zone.extend(zone.iter().map(|&byte| match byte {
                127 => B::INFINITY,
                _ => B::encode(Bound::from_raw((byte as i8).into())),
            }));
        } else {
            self.zone
                .extend(zone.chunks_exact(size_of::<B>()).map(|bytes| {
                    let mut raw = [0; 8];
                    raw[8 - size_of::<B>()..].copy_from_slice(bytes);
                    B::encode(Bound::from_raw(
                        i64::from_le_bytes(raw) >> (64 - 8 * size_of::<B>()),
                    ))
                }));
        }
        (self.zone).resize(self.zone.len().next_multiple_of(B::WIDTH), B::INFINITY);
        Some(())
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        write_record(out, self.stage, &self.parents, &self.words, &self.zone);
    }

    /// Moves a waiting sequent on to one of the later stages.
    pub fn pass(&mut self, stage: Stage, shape: KeyShape) {
        if shape.is_tagged && self.stage == Stage::Waiting {
            self.words[1] = mark(&self.words[1..]).into();
            self.words.truncate(2);
        }
        self.zone.retain(|_| stage != Stage::Covered);
        self.stage = stage;
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn assert_round_trip<B: Lane>(rng: &mut rand_chacha::ChaCha8Rng) {
        let (most, endless) = (rng.random_range(1..300), rng.random_range(0.0..1.0));
        let chunks = rng.random_range(0..4);
        let lane = |_| match rng.random_bool(endless) {
            true => B::INFINITY,
            false => B::encode(Bound::from_raw(rng.random_range(-most..most))),
        };
        let zone: Vec<B> = (0..chunks * B::WIDTH).map(lane).collect();
        let (parents, words) = ([RecordId::new(255, 1 << 39)], [rng.random(), 7]);
        let (mut bytes, mut read) = (Vec::new(), Record::<B>::default());
        write_record(&mut bytes, Stage::Visited, &parents, &words, &zone);
        let shape = KeyShape {
            words: 2,
            is_tagged: false,
        };
        assert_eq!(split_record(&bytes), Some((&bytes[..], &[][..])));
        assert_eq!(
            hash_of(&bytes, shape),
            Some(crate::engine::reach::store::hash(&words))
        );
        read.read(&bytes, shape).unwrap();
        assert_eq!(
            (&read.parents[..], &read.words[..]),
            (&parents[..], &words[..])
        );
        assert_eq!((read.stage, read.zone), (Stage::Visited, zone));
    }

    #[test]
    fn a_record_is_read_as_it_was_written() {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..500 {
            assert_round_trip::<i16>(rng);
            assert_round_trip::<i32>(rng);
            assert_round_trip::<i64>(rng);
        }
    }
}
