//! The forward search that keeps all sequents in this process's memory, in one partition for each
//! thread.

use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::mailboxes::Mailboxes;
use super::reading::Reading;
use super::snapshot::{self, Snapshot};
use super::store::{Batch, NodeId, Partition, Record, RecordId, Stage};
use super::worker::{SliceLimits, Worker};
use super::{AnySearch, Program, Progress, Shared, Visitor, writing};
use crate::engine::reduction::{PLAIN, Problem};
use crate::engine::runtime::{Budget, Count, Stop};
use crate::proof::{Aliases, TableWriter};
use crate::semantics::threads::{self, lock};
use crate::zone::Lane;

pub struct Search<'a, B: Lane> {
    shared: Shared<'a>,
    partitions: Vec<Partition<B>>,
    /// Between two calls of `run`, the first worker holds every waiting sequent.
    workers: Vec<Worker<'a, B>>,
    may_spawn: bool,
    /// The cost of the earlier properties that shared this search.
    charged: Count,
    /// The search comes from a checkpoint, so it may have left out or merged states that another
    /// property could tell apart.
    is_resumed: bool,
    has_overlooked: bool,
}

impl<'a, B: Lane> Search<'a, B> {
    pub fn new(shared: Shared<'a>, snapshot: Option<&Snapshot>) -> Result<Self, Stop> {
        let count = shared.partitioning.count();
        let mut this = Self {
            partitions: (0..count).map(|number| shared.partition(number)).collect(),
            workers: vec![Worker::new(&shared)],
            shared,
            may_spawn: count > 1,
            charged: Count::default(),
            is_resumed: snapshot.is_some(),
            has_overlooked: false,
        };
        match snapshot {
            Some(snapshot) => this.load(snapshot)?,
            None => this.workers[0].start(&this.shared)?,
        }
        this.workers[0].store_own(&this.shared, &mut this.partitions, 0)?;
        this.workers[0].report(&this.shared);
        Ok(this)
    }

    fn load(&mut self, snapshot: &Snapshot) -> Result<(), Stop> {
        let (shared, partitions, worker) =
            (&self.shared, &mut self.partitions, &mut self.workers[0]);
        let partitioning = shared.partitioning;
        let node = |id: &RecordId| partitioning.node(id.group(), id.record_number() as u32);
        let numbers = snapshot.renumber::<B>(shared, &|hash| partitioning.of_hash(hash))?;
        snapshot.each(shared, Some(&numbers), &mut |record, hash| {
            let partition = &mut partitions[partitioning.of_hash(hash)];
            if partition.is_full() {
                return Err(Stop::TooLarge);
            } else if record.stage != Stage::Candidate {
                let parents: smallvec::SmallVec<[_; 1]> = record.parents.iter().map(node).collect();
                let task = partition.restore(record, hash, &parents);
                shared
                    .stored
                    .fetch_add((record.stage != Stage::Covered).into(), Relaxed);
                if record.stage == Stage::Waiting {
                    worker.waiting_list.push(PLAIN, task);
                }
            }
            Ok(())
        })?;
        partitions.iter_mut().for_each(Partition::settle);
        if !snapshot.is_sharded {
            return Ok(());
        }
        snapshot.each(shared, Some(&numbers), &mut |record, hash| {
            let batch = &mut worker.visitor.sender.batches[0];
            if record.stage == Stage::Candidate {
                batch.push_record(
                    record,
                    hash,
                    record.parents.last().map_or(NodeId::NONE, node),
                );
            }
            match batch.len() < 64 {
                true => Ok(()),
                false => worker.store_own(shared, partitions, 0),
            }
        })
    }

    /// Runs one slice with a thread for each partition.
    fn cooperate(&mut self, slice: SliceLimits) -> Result<(), Stop> {
        let (shared, threads) = (&self.shared, self.partitions.len());
        self.workers.resize_with(threads, || Worker::new(shared));
        let mut waiting = std::mem::take(&mut self.workers[0].waiting_list);
        while let Some((priority, task)) = waiting.pop_with_priority() {
            let owner = shared.partitioning.of_node(task.node);
            self.workers[owner].waiting_list.push(priority, task);
        }
        /// Stops the other threads when one ends, fails or panics.
        struct Closer<'c>(&'c AtomicBool);
        impl Drop for Closer<'_> {
            fn drop(&mut self) {
                self.0.store(true, Relaxed);
            }
        }
        let mailboxes = &Mailboxes::new(threads);
        let work = |(worker, own): (&mut Worker<'a, B>, _)| {
            let _closer = Closer(&mailboxes.is_closed);
            (worker.visitor.sender.batches).resize_with(threads, Batch::default);
            worker.cooperate(shared, own, mailboxes, slice)
        };
        let mut jobs = (self.workers.iter_mut()).zip(self.partitions.iter_mut().enumerate());
        let ended = std::thread::scope(|scope| {
            let own = jobs.next();
            let handles: Vec<_> =
                (jobs.map_while(|job| threads::spawn(scope, move || work(job)))).collect();
            // If the system refuses a thread, the search goes on alone.
            self.may_spawn = handles.len() + 1 == threads;
            mailboxes.is_closed.fetch_or(!self.may_spawn, Relaxed);
            let first = own.map_or(Ok(()), work);
            let stops = handles.into_iter().map(threads::join).chain([first]);
            // After a stop that is no limit, sequents may be missing, so such a stop takes
            // precedence.
            (stops.filter_map(Result::err)).min_by_key(Stop::is_limit)
        });
        let mut unsent: Vec<_> = mailboxes.leftovers().collect();
        for worker in &mut self.workers {
            unsent.append(&mut worker.visitor.sender.batches);
            worker.visitor.sender.batches.push(Batch::default());
        }
        let mut waiting_lists: Vec<_> = (self.workers.iter_mut())
            .map(|worker| std::mem::take(&mut worker.waiting_list))
            .collect();
        let first = &mut self.workers[0];
        while !waiting_lists.is_empty() {
            waiting_lists.retain_mut(|waiting_list| {
                let next = waiting_list.pop_with_priority();
                next.map(|(priority, task)| first.waiting_list.push(priority, task))
                    .is_some()
            });
        }
        (unsent.iter()).try_for_each(|batch| first.store(shared, &mut self.partitions, batch))?;
        ended.map_or(Ok(()), Err)
    }
}

impl<'a, B: Lane> AnySearch<'a> for Search<'a, B> {
    fn run(&mut self, budget: &Budget, quota: u64, is_parallel: bool) -> Result<Progress, Stop> {
        let slice = SliceLimits {
            budget,
            quota,
            before: self.charged,
            is_saved: self.shared.is_exact() && self.shared.marks.is_none(),
        };
        let result = match is_parallel && self.may_spawn {
            true => self.cooperate(slice),
            false => self.workers[0].work(&self.shared, &mut self.partitions, slice),
        };
        let shared = &self.shared;
        for worker in &mut self.workers {
            worker.report(shared);
            worker.note(budget);
        }
        let violation = *lock(&shared.violation);
        // A violation takes precedence over a limit, since a saved search must hold no violation.
        result.or_else(|stop| {
            (stop.is_limit() && violation.is_some())
                .then_some(())
                .ok_or(stop)
        })?;
        if let Some(node) = violation {
            return Ok(shared.violated(shared.partitioning.ancestry(&self.partitions, node)));
        }
        Ok(match self.workers[0].waiting_list.len() {
            0 => Progress::Holds,
            _ if slice.is_saved && budget.is_save_due() => Progress::SaveDue,
            _ => Progress::Paused,
        })
    }

    fn retarget(&mut self, problem: &Problem<'a>, program: &Program<'a>) -> Result<bool, Stop> {
        let shared = &mut self.shared;
        if self.is_resumed || shared.shape.is_tagged || !shared.reduction.retarget(problem) {
            return Ok(false);
        }
        // A discrete invariant adds no bounds, so the first one's variable serves for them.
        let variable = shared.program.goals[0].variable;
        (shared.problem, shared.program) = (problem.clone(), program.clone());
        shared.program.goals[0].variable = variable;
        (shared.violation, shared.is_halted) = Default::default();
        self.charged = Count {
            stored: 0,
            ..shared.count()
        };
        let mut evaluator = problem.machine.evaluator();
        for (state, tasks) in self.partitions.iter().flat_map(Partition::cells) {
            if !shared.passes_checks(0, evaluator.load(state))? {
                shared.violation = Some(tasks[0].node).into();
                shared.is_halted = true.into();
                break;
            }
        }
        Ok(true)
    }

    fn overlook(&mut self) -> bool {
        (self.shared.violation, self.shared.is_halted) = Default::default();
        self.has_overlooked = true;
        true
    }

    fn count(&self) -> Count {
        self.shared.count()
    }

    fn cost(&self) -> Count {
        self.count().since(self.charged)
    }

    fn state_count(&self) -> u64 {
        self.partitions.iter().map(|p| p.state_count() as u64).sum()
    }

    fn each_sequent(&self, visit: &mut Visitor) -> Result<(), Stop> {
        let mut reading = Reading::new(&self.shared);
        for (owner, partition) in self.partitions.iter().enumerate() {
            for (key, tasks) in partition.cells() {
                for (packed, id) in tasks.into_iter().map(|task| partition.zone(task)) {
                    reading.show(key, packed, Some((owner, id)), visit)?;
                }
            }
        }
        Ok(())
    }

    fn write(&self, out: &mut TableWriter) -> Result<Aliases, Stop> {
        writing::write(&self.shared, &self.partitions, out)?;
        let canonicalizers = self
            .workers
            .iter()
            .flat_map(|worker| &worker.visitor.sender.canonicalizer);
        Ok((self.shared.problem)
            .aliases(canonicalizers.flat_map(|(canonicalizer, _)| &canonicalizer.log)))
    }

    fn has_raised_bounds(&self) -> bool {
        (self.workers.iter()).any(|worker| worker.visitor.sender.has_raised_bounds)
    }

    fn save(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.has_overlooked {
            return Err(io::Error::other(
                "the search has gone on past a path with no real run",
            ));
        }
        let (mut record, mut bytes) = (Record::default(), Vec::new());
        for (number, partition) in self.partitions.iter().enumerate() {
            snapshot::heading::<B>(number, out)?;
            let lengths = partition.lengths();
            for task in partition.tasks() {
                partition.record(task, &lengths, &mut record);
                let parents = partition.parents(task.node);
                record.parents = parents
                    .map(|id| self.shared.partitioning.record(id))
                    .collect();
                bytes.clear();
                record.write(&mut bytes);
                out.write_all(&bytes)?;
            }
        }
        Ok(())
    }

    fn generated(&self) -> u64 {
        self.workers
            .iter()
            .map(|worker| worker.visitor.sender.generated)
            .sum()
    }
}
