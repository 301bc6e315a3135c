//! The sequents of some states, as tapes that are only appended to and read in order.
//!
//! The test for duplicates is delayed. Candidates gather in an inbox, and one pass over the hashes
//! of the stored sequents then finds the few that have a state in common with any of them.

use std::io;

use super::block_log::{BlockFile, BlockLog};

#[derive(Debug, Default)]
pub struct Shard {
    /// For each sequent, half of its key's hash and the length of its record. In place of a
    /// length, `COVERED` and a place say that the sequent there has since been covered.
    heads: BlockLog,
    records: BlockLog,
    len: usize,
}

/// Where a record lies.
#[derive(Clone, Copy, Debug)]
pub struct RecordPosition {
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
    pub fn add(&mut self, block_file: &BlockFile, hash: u64, record: &[u8]) -> io::Result<usize> {
        if self.len.max(record.len()) >= COVERED as usize {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.note(block_file, hash, record.len() as u32)?;
        self.records.append(block_file, record)?;
        self.len += 1;
        Ok(self.len - 1)
    }

    pub fn cover(&mut self, block_file: &BlockFile, hash: u64, place: usize) -> io::Result<()> {
        self.note(block_file, hash, COVERED | place as u32)
    }

    fn note(&mut self, block_file: &BlockFile, hash: u64, what: u32) -> io::Result<()> {
        (self.heads).append(block_file, &(hash << 32 | u64::from(what)).to_le_bytes())
    }

    /// The records for which `is_wanted` holds of the lower half of the hash and of the place.
    #[inline]
    pub fn find(
        &self,
        block_file: &BlockFile,
        is_wanted: impl Fn(u32, usize) -> bool,
    ) -> io::Result<Vec<RecordPosition>> {
        let (mut positions, mut heads) = (Vec::<RecordPosition>::new(), Vec::new());
        let (mut place, mut offset, end) = (0, 0, self.heads.len(block_file));
        for start in (0..end).step_by(STRETCH as usize) {
            heads.clear();
            self.heads
                .read(block_file, start..end.min(start + STRETCH), &mut heads)?;
            for head in (heads.as_chunks().0.iter()).map(|&head| u64::from_le_bytes(head)) {
                let (hash, length) = ((head >> 32) as u32, head as u32);
                if length < COVERED {
                    if is_wanted(hash, place) {
                        positions.push(RecordPosition {
                            place,
                            is_covered: false,
                            offset,
                            length,
                        });
                    }
                    (place, offset) = (place + 1, offset + u64::from(length));
                } else if let covered = (length - COVERED) as usize
                    && is_wanted(hash, covered)
                    && let Ok(at) =
                        positions.binary_search_by_key(&covered, |position| position.place)
                {
                    positions[at].is_covered = true;
                }
            }
        }
        Ok(positions)
    }

    /// Shows `visit` the records at some of the spots that `find` gave.
    pub fn read<E: From<io::Error>>(
        &self,
        block_file: &BlockFile,
        positions: &[RecordPosition],
        mut visit: impl FnMut(RecordPosition, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let end = |position: &RecordPosition| position.offset + u64::from(position.length);
        let is_near = |a: &RecordPosition, b: &RecordPosition| {
            b.offset - end(a) < GAP && a.offset / STRETCH == b.offset / STRETCH
        };
        let mut bytes = Vec::new();
        for near in positions.chunk_by(is_near) {
            let start = near[0].offset;
            bytes.clear();
            self.records
                .read(block_file, start..end(&near[near.len() - 1]), &mut bytes)?;
            for position in near {
                visit(
                    *position,
                    &bytes[(position.offset - start) as usize..][..position.length as usize],
                )?;
            }
        }
        Ok(())
    }
}
