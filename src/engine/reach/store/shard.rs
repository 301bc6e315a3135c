//! One shard: the sequents of the states with certain hashes, in logs that are only appended to and
//! read in order.
//!
//! Duplicates are detected late. Candidates gather in an inbox, and one pass over the hashes of the
//! stored sequents then finds the few that may share a state with a candidate.

use std::io;

use super::block_log::{BlockFile, BlockLog};

#[derive(Debug, Default)]
pub struct Shard {
    /// For each sequent, half of its key's hash and the length of its record. An entry may instead
    /// hold `COVERED` plus the position of an earlier sequent, which has since been covered.
    heads: BlockLog,
    records: BlockLog,
    len: usize,
}

/// Where a record lies.
#[derive(Clone, Copy, Debug)]
pub struct RecordPosition {
    pub record_number: usize,
    pub is_covered: bool,
    offset: u64,
    length: u32,
}

const COVERED: u32 = 1 << 31;
/// Records at most `GAP` bytes apart are read together, up to `STRETCH` bytes at a time.
const GAP: u64 = 8 << 10;
const STRETCH: u64 = 128 << 10;

impl Shard {
    /// The number of records, which is also the position of the next one.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Appends a record and returns its position. Fails if the shard is full.
    pub fn add(&mut self, block_file: &BlockFile, hash: u64, record: &[u8]) -> io::Result<usize> {
        if self.len.max(record.len()) >= COVERED as usize {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.note(block_file, hash, record.len() as u32)?;
        self.records.append(block_file, record)?;
        self.len += 1;
        Ok(self.len - 1)
    }

    pub fn cover(
        &mut self,
        block_file: &BlockFile,
        hash: u64,
        record_number: usize,
    ) -> io::Result<()> {
        self.note(block_file, hash, COVERED | record_number as u32)
    }

    fn note(&mut self, block_file: &BlockFile, hash: u64, what: u32) -> io::Result<()> {
        (self.heads).append(block_file, &(hash << 32 | u64::from(what)).to_le_bytes())
    }

    /// Finds the records that `is_wanted` accepts. It gets the lower half of each hash, and the
    /// position.
    #[inline]
    pub fn find(
        &self,
        block_file: &BlockFile,
        is_wanted: impl Fn(u32, usize) -> bool,
    ) -> io::Result<Vec<RecordPosition>> {
        let (mut positions, mut heads) = (Vec::<RecordPosition>::new(), Vec::new());
        let (mut record_number, mut offset, end) = (0, 0, self.heads.len(block_file));
        for start in (0..end).step_by(STRETCH as usize) {
            heads.clear();
            self.heads
                .read(block_file, start..end.min(start + STRETCH), &mut heads)?;
            for head in (heads.as_chunks().0.iter()).map(|&head| u64::from_le_bytes(head)) {
                let (hash, length) = ((head >> 32) as u32, head as u32);
                if length < COVERED {
                    if is_wanted(hash, record_number) {
                        positions.push(RecordPosition {
                            record_number,
                            is_covered: false,
                            offset,
                            length,
                        });
                    }
                    (record_number, offset) = (record_number + 1, offset + u64::from(length));
                } else if let covered = (length - COVERED) as usize
                    && is_wanted(hash, covered)
                    && let Ok(at) =
                        positions.binary_search_by_key(&covered, |position| position.record_number)
                {
                    positions[at].is_covered = true;
                }
            }
        }
        Ok(positions)
    }

    /// Reads the records at some of the positions that `find` returned, and passes each to `visit`.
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
