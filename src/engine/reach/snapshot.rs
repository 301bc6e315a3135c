//! A saved forward search, as files of records. A search in memory and a sharded one can both go on
//! from it.
//!
//! The sequents come in groups, each after a heading. A record names its parent by the parent's
//! group and its position in that group. A store with other groups numbers the sequents anew.

use std::io::{self, Read, Write};
use std::path::PathBuf;

use super::Shared;
use super::store::{self, Record, RecordId, Stage, write_record};
use crate::engine::runtime::{Stop, reader};
use crate::zone::Lane;

pub struct Snapshot {
    pub files: Vec<PathBuf>,
    /// The groups are shards, and the files may hold candidates.
    pub is_sharded: bool,
}

/// The new id of each sequent, by its old group and position.
pub type Numbers = Vec<Vec<RecordId>>;

type Visit<'v, B> = &'v mut dyn FnMut(&mut Record<B>, u64) -> Result<(), Stop>;

pub fn heading<B: Lane>(group: usize, out: &mut dyn Write) -> io::Result<()> {
    let mut bytes = Vec::new();
    write_record::<B>(
        &mut bytes,
        Stage::Heading,
        &[RecordId::new(group, 0)],
        &[],
        &[],
    );
    out.write_all(&bytes)
}

pub fn malformed() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "a record is malformed")
}

impl Snapshot {
    /// Numbers the sequents anew. `group` gives the new group of a state by its hash. The positions
    /// follow the order of `each`.
    pub(super) fn renumber<B: Lane>(
        &self,
        shared: &Shared,
        group: &dyn Fn(u64) -> usize,
    ) -> Result<Numbers, Stop> {
        let (mut numbers, mut sizes, mut old) = (Numbers::new(), Vec::new(), 0);
        self.read::<B>(shared, &mut |record, hash| {
            match record.stage {
                Stage::Heading => {
                    old = record.parents.first().ok_or_else(malformed)?.group();
                    numbers.resize(numbers.len().max(old + 1), Vec::new());
                }
                Stage::Candidate => {}
                _ => {
                    let new = group(hash);
                    sizes.resize(sizes.len().max(new + 1), 0);
                    (numbers.get_mut(old).ok_or_else(malformed)?)
                        .push(RecordId::new(new, sizes[new]));
                    sizes[new] += 1;
                }
            }
            Ok(())
        })?;
        Ok(numbers)
    }

    /// Visits each record with the hash of its key. With `numbers`, its parents have their new ids.
    pub(super) fn each<B: Lane>(
        &self,
        shared: &Shared,
        numbers: Option<&Numbers>,
        visit: Visit<B>,
    ) -> Result<(), Stop> {
        self.read(shared, &mut |record, hash| {
            if record.stage == Stage::Heading {
                return Ok(());
            }
            for (id, numbers) in record.parents.iter_mut().zip(numbers.iter().cycle()) {
                let new = numbers
                    .get(id.group())
                    .and_then(|group| group.get(id.record_number()));
                *id = *new.ok_or_else(malformed)?;
            }
            visit(record, hash)
        })
    }

    fn read<B: Lane>(&self, shared: &Shared, visit: Visit<B>) -> Result<(), Stop> {
        let (mut record, mut bytes) = (Record::default(), Vec::new());
        for file in &self.files {
            let mut file = reader(file)?;
            while file.by_ref().take(1 << 16).read_to_end(&mut bytes)? > 0 {
                let mut rest = &bytes[..];
                while let Some((own, later)) = store::split_record(rest) {
                    record.read(own, shared.shape).ok_or_else(malformed)?;
                    visit(&mut record, store::hash_of(own, shared.shape).unwrap_or(0))?;
                    rest = later;
                }
                bytes.drain(..bytes.len() - rest.len());
            }
        }
        Ok(bytes.is_empty().then_some(()).ok_or_else(malformed)?)
    }
}
