//! The forward search that stores its sequents in shards: on disk, on several ranks, or both.
//!
//! It works in rounds. In a round, the threads of each rank process that rank's shards in turn, and
//! then the ranks exchange candidates and reports. Between rounds no candidate is in transit, so
//! all ranks come to the same decision, and the search can be saved.

use std::io::{self, Write};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use super::reading::Reading;
use super::shard_worker::{SHARDS, ShardStore, ShardWorker, Violation, shard_of};
use super::snapshot::{self, Snapshot, malformed};
use super::store::{BlockFile, PathEntry, Record, RecordId, Stage};
use super::{AnySearch, Program, Progress, Shared, Visitor};
use crate::engine::reduction::Problem;
use crate::engine::runtime::{Budget, Communicator, Count, Optimisation, Stop};
use crate::semantics::threads::{self, lock};
use crate::zone::Lane;

/// A thread's work in one round.
const ROUND: u64 = 1 << 21;
/// The least and the most bytes of a block, and of the candidates that one turn at a shard takes.
const BLOCK: [usize; 2] = [1 << 10, 1 << 18];
const PORTION: [usize; 2] = [1 << 14, 1 << 23];
const BLOCK_IN_MEMORY: usize = 1 << 13;

pub struct Sharded<'a, B: Lane> {
    shared: Shared<'a>,
    communicator: Communicator,
    store: ShardStore,
    shard_workers: Vec<ShardWorker<'a, B>>,
    /// The shard whose turn is next.
    next: AtomicUsize,
    /// The sums over all ranks, except that the work is only this rank's.
    count: Count,
    generated: u64,
    /// A turn at a shard was cut short, so the search cannot be saved.
    is_broken: bool,
}

/// What a rank tells the others after a round.
#[derive(Default, Serialize, Deserialize)]
struct Report {
    stored: i64,
    visited: u64,
    generated: u64,
    on_disk: u64,
    sent: u64,
    has_work: bool,
    wants_save: bool,
    violation: Option<Violation>,
    stop: Option<Ending>,
    is_broken: bool,
}

/// A `Stop` in a form that can be sent to other ranks. It keeps only the kinds that callers treat
/// specially.
#[derive(Serialize, Deserialize)]
enum Ending {
    Timeout,
    Memory,
    Interrupted,
    Overflow,
    InvalidStep,
    Other(String, bool),
}

impl From<&Stop> for Ending {
    fn from(stop: &Stop) -> Self {
        match stop {
            Stop::Timeout => Self::Timeout,
            Stop::Memory => Self::Memory,
            Stop::Interrupted => Self::Interrupted,
            Stop::Overflow => Self::Overflow,
            Stop::InvalidStep => Self::InvalidStep,
            other => Self::Other(other.to_string(), other.is_error()),
        }
    }
}

impl From<Ending> for Stop {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending::Timeout => Self::Timeout,
            Ending::Memory => Self::Memory,
            Ending::Interrupted => Self::Interrupted,
            Ending::Overflow => Self::Overflow,
            Ending::InvalidStep => Self::InvalidStep,
            Ending::Other(reason, is_error) => Self::Elsewhere(reason, is_error),
        }
    }
}

impl<'a, B: Lane> Sharded<'a, B> {
    pub fn new(shared: Shared<'a>, snapshot: Option<&Snapshot>) -> Result<Self, Stop> {
        let options = shared.problem.options;
        let (communicator, threads, room) = (
            options.communicator(),
            options.thread_count(),
            options.room() as usize,
        );
        // Each shard has three block logs, each with one block in memory. A turn needs several
        // times the bytes of its candidates.
        let block = (room / (12 * SHARDS)).clamp(BLOCK[0], BLOCK[1]);
        let (block, portion) = match (options.uses(Optimisation::LateStart), &options.spill) {
            (false, _) => (32, 64),
            (true, None) => (BLOCK_IN_MEMORY, PORTION[1]),
            (true, Some(_)) => (
                1 << block.ilog2(),
                (room / (32 * threads)).clamp(PORTION[0], PORTION[1]),
            ),
        };
        let store = ShardStore {
            block_file: BlockFile::new(block, options.spill.as_deref())?,
            shards: (0..SHARDS).map(|_| Default::default()).collect(),
            inboxes: (0..SHARDS).map(|_| Default::default()).collect(),
            rank: (communicator.rank(), communicator.count()),
            portion,
        };
        let mut this = Self {
            shard_workers: (0..threads).map(|_| ShardWorker::new(&shared)).collect(),
            shared,
            communicator,
            store,
            next: AtomicUsize::new(0),
            count: Count::default(),
            generated: 0,
            is_broken: false,
        };
        match snapshot {
            Some(snapshot) => this.load(snapshot)?,
            None => {
                // Every rank makes the initial sequents, so that all meet the same errors.
                let shard_worker = &mut this.shard_workers[0];
                shard_worker.worker.start(&this.shared)?;
                shard_worker.send_successors(&this.shared, &this.store, None)?;
                shard_worker.flush(&this.store)?;
                shard_worker.outboxes.iter_mut().for_each(Vec::clear);
            }
        }
        Ok(this)
    }

    fn load(&mut self, snapshot: &Snapshot) -> Result<(), Stop> {
        let (shared, store, mut bytes) = (&self.shared, &self.store, Vec::new());
        let numbers = (!snapshot.is_sharded).then(|| snapshot.renumber::<B>(shared, &shard_of));
        snapshot.each::<B>(
            shared,
            numbers.transpose()?.as_ref(),
            &mut |record, hash| {
                let (number, stage) = (shard_of(hash), record.stage);
                self.count.stored += u64::from(matches!(stage, Stage::Visited | Stage::Waiting));
                if !store.owns(number) {
                    return Ok(());
                }
                let mut shard = lock(&store.shards[number]);
                // A shard holds no waiting sequents. A waiting one becomes a candidate whose parent
                // is its own record.
                if matches!(stage, Stage::Candidate | Stage::Waiting) {
                    let own = [RecordId::new(number, shard.len())];
                    let parents = if stage == Stage::Waiting {
                        &own
                    } else {
                        &record.parents[..]
                    };
                    bytes.clear();
                    super::store::write_record(
                        &mut bytes,
                        Stage::Candidate,
                        parents,
                        &record.words,
                        &record.zone,
                    );
                    store.deliver(number, &bytes)?;
                }
                if stage != Stage::Candidate {
                    if stage == Stage::Waiting {
                        record.pass(Stage::Covered, shared.shape);
                    }
                    bytes.clear();
                    record.write(&mut bytes);
                    let record_number = shard.add(&store.block_file, hash, &bytes)?;
                    match record.stage {
                        Stage::Covered => shard.cover(&store.block_file, hash, record_number)?,
                        _ => _ = shared.stored.fetch_add(1, Relaxed),
                    }
                }
                Ok(())
            },
        )
    }

    /// Takes turns until each thread has done a round's work, or no own shard has candidates.
    fn work(&mut self, budget: &Budget) -> Result<Option<Violation>, Stop> {
        let (shared, store, next) = (&self.shared, &self.store, &self.next);
        let is_late = shared.problem.options.uses(Optimisation::LateStart);
        let work = |shard_worker: &mut ShardWorker<'a, B>| {
            let enough = shard_worker.worker.effort() + if is_late { ROUND } else { 1 };
            let mut turns = std::iter::repeat_with(|| next.fetch_add(1, Relaxed) % SHARDS);
            let mut ended = Ok(None);
            while matches!(ended, Ok(None))
                && shard_worker.worker.effort() < enough
                && let Some(shard) = turns
                    .by_ref()
                    .take(SHARDS)
                    .find(|&shard| store.has_candidates(shard))
            {
                ended = shard_worker.process_shard(shared, store, shard, budget);
            }
            shard_worker.worker.report(shared);
            shard_worker.worker.note(budget);
            ended
        };
        let ended: Result<Vec<_>, _> = threads::together(&mut self.shard_workers, work)
            .into_iter()
            .collect();
        Ok(ended?.into_iter().flatten().next())
    }

    /// Runs one round. Returns `None` if the search goes on.
    fn round(&mut self, budget: &Budget) -> Result<Option<Progress>, Stop> {
        let (mut report, mut stop) = (Report::default(), None);
        match self.work(budget) {
            Ok(violation) => report.violation = violation,
            Err(own) => (report.is_broken, stop) = (true, Some(own)),
        }
        let (store, own) = (&self.store, self.shared.count());
        self.count.work = own.work;
        stop = stop.or_else(|| budget.check(self.count).err());

        // A parcel is a series of entries. Each has a word with a length and a shard's number, and
        // then that many bytes.
        let mut parcels = vec![Vec::new(); self.communicator.count()];
        for (shard, out) in (self.shard_workers.iter_mut())
            .flat_map(|shard_worker| shard_worker.outboxes.iter_mut().enumerate())
        {
            if !out.is_empty() {
                let parcel = &mut parcels[shard % store.rank.1];
                parcel.extend(((out.len() * SHARDS + shard) as u64).to_le_bytes());
                parcel.append(out);
            }
        }
        let sent = parcels.iter().map(|parcel| parcel.len() as u64).sum();
        let report = Report {
            stored: self.shared.stored.load(Relaxed),
            visited: own.visited,
            generated: self
                .shard_workers
                .iter()
                .map(|shard_worker| shard_worker.worker.visitor.sender.generated)
                .sum(),
            on_disk: store.block_file.bytes_on_disk(),
            sent,
            has_work: sent > 0 || (0..SHARDS).any(|shard| store.has_candidates(shard)),
            wants_save: store.rank.0 == 0 && budget.is_save_due(),
            stop: stop.as_ref().map(Ending::from),
            ..report
        };
        let (mut all, mut first) = (Report::default(), None);
        for (rank, (report, parcel)) in self
            .communicator
            .exchange(report, parcels)?
            .into_iter()
            .enumerate()
        {
            let mut rest = &parcel[..];
            while let Some((label, later)) = rest.split_first_chunk() {
                let label = u64::from_le_bytes(*label) as usize;
                let (bytes, later) = later
                    .split_at_checked(label / SHARDS)
                    .ok_or_else(malformed)?;
                store.deliver(label % SHARDS, bytes)?;
                rest = later;
            }
            all.add(&report);
            all.violation = all.violation.or(report.violation);
            first = first.or(report.stop.map(|ending| (rank, ending)));
        }
        (self.count.stored, self.count.visited) = (all.stored.max(0) as u64, all.visited);
        (self.generated, self.is_broken) = (all.generated, all.is_broken);
        self.shared.problem.options.monitor.report_disk(all.on_disk);
        budget.amend(|stats| {
            stats.spilled = stats.spilled.max(all.on_disk);
            stats.sent += all.sent;
        });
        Ok(match (all.violation, first) {
            (Some(violation), _) => Some(self.shared.violated(self.ancestry(violation)?)),
            (_, Some((rank, ending))) => {
                return Err(stop
                    .filter(|_| rank == store.rank.0)
                    .unwrap_or(ending.into()));
            }
            _ if !all.has_work => Some(Progress::Holds),
            _ => all.wants_save.then_some(Progress::SaveDue),
        })
    }

    fn ancestry(&self, (last, parent): Violation) -> Result<Vec<PathEntry>, Stop> {
        let (store, shape, mut record) = (&self.store, self.shared.shape, Record::<B>::default());
        let mut found = indexmap::IndexSet::<_, ahash::RandomState>::from_iter(parent);
        let mut path = vec![last];
        while let Some(&id) = found.get_index(path.len() - 1) {
            let (shard, mut own) = (lock(&store.shards[id.group() % SHARDS]), None);
            let positions = shard.find(&store.block_file, |_, record_number| {
                record_number == id.record_number()
            })?;
            shard.read(&store.block_file, &positions, |_, bytes| {
                record.read(bytes, shape).ok_or_else(malformed)?;
                let entry = PathEntry::from(&record.words[usize::from(shape.is_tagged)..]);
                own = Some((entry, record.parents.clone()));
                Ok::<_, io::Error>(())
            })?;
            let (entry, parents) = self
                .communicator
                .gather(own)?
                .into_iter()
                .flatten()
                .next()
                .ok_or_else(malformed)?;
            path.push(entry);
            found.extend(parents);
        }
        Ok(path)
    }

    /// Visits each record of a shard. A covered record has no zone.
    fn each_record<E: From<io::Error>>(
        &self,
        number: usize,
        mut visit: impl FnMut(&mut Record<B>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (shard, block_file) = (lock(&self.store.shards[number]), &self.store.block_file);
        let mut record = Record::default();
        shard.read(
            block_file,
            &shard.find(block_file, |_, _| true)?,
            |position, bytes| {
                record
                    .read(bytes, self.shared.shape)
                    .ok_or_else(malformed)?;
                if position.is_covered {
                    record.pass(Stage::Covered, self.shared.shape);
                }
                visit(&mut record)
            },
        )
    }
}

impl Report {
    fn add(&mut self, other: &Self) {
        self.stored += other.stored;
        self.visited += other.visited;
        self.generated += other.generated;
        self.on_disk += other.on_disk;
        self.sent += other.sent;
        self.has_work |= other.has_work;
        self.wants_save |= other.wants_save;
        self.is_broken |= other.is_broken;
    }
}

impl<'a, B: Lane> AnySearch<'a> for Sharded<'a, B> {
    /// A rank may pause by itself, since the others wait for it in their next exchange.
    fn run(&mut self, budget: &Budget, quota: u64, _: bool) -> Result<Progress, Stop> {
        loop {
            if let Some(progress) = self.round(budget)? {
                return Ok(progress);
            } else if self.count.work >= quota {
                return Ok(Progress::Paused);
            }
        }
    }

    fn retarget(&mut self, _: &Problem<'a>, _: &Program<'a>) -> Result<bool, Stop> {
        Ok(false)
    }

    fn count(&self) -> Count {
        self.count
    }

    fn state_count(&self) -> u64 {
        self.count.stored
    }

    fn each_sequent(&self, visit: &mut Visitor) -> Result<(), Stop> {
        let mut reading = Reading::new(&self.shared);
        (0..SHARDS).try_for_each(|number| {
            self.each_record(number, |record| {
                record
                    .zone
                    .resize(record.zone.len() + B::WIDTH, B::INFINITY);
                match record.stage {
                    Stage::Covered => Ok(()),
                    _ => reading.show(&record.words, &record.zone, None, visit),
                }
            })
        })
    }

    fn save(&self, out: &mut dyn Write) -> io::Result<()> {
        const PIECE: u64 = 1 << 16;
        if self.is_broken {
            return Err(io::Error::other(
                "the search was stopped in the middle of a step",
            ));
        }
        let (store, mut bytes) = (&self.store, Vec::new());
        for number in (0..SHARDS).filter(|&number| store.owns(number)) {
            snapshot::heading::<B>(number, out)?;
            self.each_record(number, |record| {
                bytes.clear();
                record.write(&mut bytes);
                out.write_all(&bytes)
            })?;
            let (start, block_log) = &*lock(&store.inboxes[number]);
            out.write_all(start)?;
            let end = block_log.len(&store.block_file);
            for from in (0..end).step_by(PIECE as usize) {
                bytes.clear();
                block_log.read(&store.block_file, from..end.min(from + PIECE), &mut bytes)?;
                out.write_all(&bytes)?;
            }
        }
        Ok(())
    }

    fn generated(&self) -> u64 {
        self.generated
    }
}
