//! The sequents of some states, as tapes that are only appended to and read in order.
//!
//! The test for duplicates is delayed. Candidates gather in an inbox, and one pass over the hashes
//! of the stored sequents then finds the few that have a state in common with any of them.

use std::io;

use super::block_log::{Shelf, Tape};

#[derive(Debug, Default)]
pub struct Shard {
    /// For each sequent, half of its key's hash and the length of its record. In place of a
    /// length, `COVERED` and a place say that the sequent there has since been covered.
    heads: Tape,
    records: Tape,
    len: usize,
}

/// Where a record lies.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub place: usize,
    pub is_covered: bool,
    offset: u64,
    length: u32,
}

const COVERED: u32 = 1 << 31;
/// Records are read together across a gap of this size, up to so many bytes.
const GAP: u64 = 8 << 10;
const STRETCH: u64 = 128 << 10;

impl Shard {
    /// The place of the next record.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Gives the record's place, unless it could not be numbered.
    pub fn add(&mut self, shelf: &Shelf, hash: u64, record: &[u8]) -> io::Result<usize> {
        if self.len.max(record.len()) >= COVERED as usize {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.note(shelf, hash, record.len() as u32)?;
        self.records.append(shelf, record)?;
        self.len += 1;
        Ok(self.len - 1)
    }

    pub fn cover(&mut self, shelf: &Shelf, hash: u64, place: usize) -> io::Result<()> {
        self.note(shelf, hash, COVERED | place as u32)
    }

    fn note(&mut self, shelf: &Shelf, hash: u64, what: u32) -> io::Result<()> {
        (self.heads).append(shelf, &(hash << 32 | u64::from(what)).to_le_bytes())
    }

    /// The records for which `is_wanted` holds of the lower half of the hash and of the place.
    #[inline]
    pub fn find(
        &self,
        shelf: &Shelf,
        is_wanted: impl Fn(u32, usize) -> bool,
    ) -> io::Result<Vec<Spot>> {
        let (mut spots, mut heads) = (Vec::<Spot>::new(), Vec::new());
        let (mut place, mut offset, end) = (0, 0, self.heads.len(shelf));
        for start in (0..end).step_by(STRETCH as usize) {
            heads.clear();
            self.heads
                .read(shelf, start..end.min(start + STRETCH), &mut heads)?;
            for head in (heads.as_chunks().0.iter()).map(|&head| u64::from_le_bytes(head)) {
                let (hash, length) = ((head >> 32) as u32, head as u32);
                if length < COVERED {
                    if is_wanted(hash, place) {
                        spots.push(Spot {
                            place,
                            is_covered: false,
                            offset,
                            length,
                        });
                    }
                    (place, offset) = (place + 1, offset + u64::from(length));
                } else if let covered = (length - COVERED) as usize
                    && is_wanted(hash, covered)
                    && let Ok(at) = spots.binary_search_by_key(&covered, |spot| spot.place)
                {
                    spots[at].is_covered = true;
                }
            }
        }
        Ok(spots)
    }

    /// Shows `visit` the records at some of the spots that `find` gave.
    pub fn read<E: From<io::Error>>(
        &self,
        shelf: &Shelf,
        spots: &[Spot],
        mut visit: impl FnMut(Spot, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let end = |spot: &Spot| spot.offset + u64::from(spot.length);
        let is_near = |a: &Spot, b: &Spot| {
            b.offset - end(a) < GAP && a.offset / STRETCH == b.offset / STRETCH
        };
        let mut bytes = Vec::new();
        for near in spots.chunk_by(is_near) {
            let start = near[0].offset;
            bytes.clear();
            self.records
                .read(shelf, start..end(&near[near.len() - 1]), &mut bytes)?;
            for spot in near {
                visit(
                    *spot,
                    &bytes[(spot.offset - start) as usize..][..spot.length as usize],
                )?;
            }
        }
        Ok(())
    }
}
