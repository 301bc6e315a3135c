//! One thread of a forward search. It visits the waiting sequents of its partitions, and stores the
//! successors that belong to those partitions.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::Shared;
use super::insert::Inserter;
use super::mailboxes::Mailboxes;
use super::store::{Batch, NodeId, Partition, Task};
use super::visit::{Part, Visitor};
use crate::engine::reduction::WaitingList;
use crate::engine::runtime::{Budget, Count, Optimisation, Stop};
use crate::semantics::threads::lock;
use crate::semantics::{State, Timing, copy_state};
use crate::zone::{Bound, Lane, Matrix, Positions, Zone};

/// A large search collects this many successors before it stores them, so that the cache misses of
/// their look-ups overlap. A small search stores after each visit, which keeps the search order.
const BATCH: usize = 48;
const LEAST_FOR_BATCHES: usize = 1 << 12;
/// The size at which a batch goes to another thread.
const PARCEL_BYTES: usize = 16 << 10;
/// A thread's cache of active clocks may take `CACHE_BYTES`, and as much again for each
/// `STATES_PER_CACHE_BYTES` stored states.
const CACHE_BYTES: usize = 2 << 20;
const STATES_PER_CACHE_BYTES: usize = 1 << 17;

pub struct Worker<'a, B: Lane> {
    pub waiting_list: WaitingList<Task>,
    pub visitor: Visitor<'a, B>,
    inserter: Inserter<'a, B>,
    state: Vec<u64>,
    zone: Matrix<B>,
    positions: Positions,
    rng: Option<ChaCha8Rng>,
    /// The visits that are not yet in the shared count.
    visited: u64,
    /// The work that is in the shared count.
    reported: u64,
}

/// When a thread ends its slice of work.
#[derive(Clone, Copy)]
pub struct SliceLimits<'s> {
    pub budget: &'s Budget<'s>,
    /// The slice ends when all threads together have done this much work.
    pub quota: u64,
    /// The part of the count that an earlier property has been charged with.
    pub before: Count,
    /// The slice also ends when a save is due.
    pub is_saved: bool,
}

impl<'a, B: Lane> Worker<'a, B> {
    pub fn new(shared: &Shared<'a>) -> Self {
        Self {
            waiting_list: WaitingList::default(),
            visitor: Visitor::new(shared),
            inserter: Inserter::new(shared),
            state: vec![0; shared.problem.machine.layout.words()],
            zone: Matrix::default(),
            positions: Positions::new(shared.problem.space.size()),
            rng: shared.plan.dive.map(ChaCha8Rng::seed_from_u64),
            visited: 0,
            reported: 0,
        }
    }

    /// Puts the initial sequents into the worker's first batch.
    pub fn start(&mut self, shared: &Shared<'a>) -> Result<(), Stop> {
        let machine = shared.problem.machine;
        if machine.network.initial_zone.is_some() {
            let all = machine.initial(shared.problem.space)?;
            return (all.iter())
                .try_for_each(|(state, zone)| self.start_at(shared, state, Some(zone)));
        }
        // When every clock starts at 0, no matrix over all clocks is needed. A state whose
        // invariant excludes that valuation is skipped.
        let (mut evaluator, mut timing) = (machine.evaluator(), Timing::default());
        for state in machine.initial_states()? {
            machine.timing(evaluator.load(&state), &mut timing)?;
            if timing.invariant.iter().all(|c| c.bound >= Bound::ZERO) {
                self.start_at(shared, &state, None)?;
            }
        }
        Ok(())
    }

    /// Sends one initial sequent. If `zone` is `None`, every clock is 0.
    fn start_at(
        &mut self,
        shared: &Shared<'a>,
        state: &State,
        zone: Option<&Zone>,
    ) -> Result<(), Stop> {
        let active_clocks = &mut self.visitor.sender.active_clocks;
        let Some(active) = active_clocks
            .find(shared, 0, state)?
            .map(|id| active_clocks.get(id))
        else {
            return Ok(());
        };
        let bounds = zone.iter().flat_map(|zone| zone.constraints());
        if bounds.map(|c| c.bound.value().abs()).max() > Some(shared.most) {
            return Err(Stop::Overflow);
        }
        let origin = Some(Bound::ZERO);
        (self.zone).fill(&active, &|y, x| {
            zone.map_or(origin, |zone| zone.bound(y, x))
        });
        self.positions.load(&active);
        (self.visitor).start(shared, state, (&self.zone, &self.positions))
    }

    /// Works alone until no sequent waits, the search is halted, or the slice is over.
    pub fn work(
        &mut self,
        shared: &Shared<'a>,
        partitions: &mut [Partition<B>],
        slice: SliceLimits,
    ) -> Result<(), Stop> {
        let mut work = 0;
        while self.waiting_list.len() > 0 && !self.is_over(shared, slice) {
            work += self.round(shared, partitions, 0, slice.budget)?;
            if work >= shared.work_per_check() {
                work = 0;
                self.check(shared, partitions, slice)?;
            }
        }
        Ok(())
    }

    /// Works on the partition with this number, as long as any thread has work.
    pub fn cooperate(
        &mut self,
        shared: &Shared<'a>,
        (number, partition): (usize, &mut Partition<B>),
        mailboxes: &Mailboxes<B>,
        slice: SliceLimits,
    ) -> Result<(), Stop> {
        let partitions = std::slice::from_mut(partition);
        let (mut work, mut is_busy, mut arrived) = (0, true, Vec::new());
        while !self.is_over(shared, slice) && !mailboxes.is_closed.load(Relaxed) {
            mailboxes.receive(number, &mut arrived, &mut is_busy);
            for batch in arrived.drain(..) {
                self.store(shared, partitions, &batch)?;
                work += batch.len();
                mailboxes.recycle(batch);
            }
            let is_idle = self.waiting_list.len() == 0;
            if is_idle || mailboxes.is_backlogged() {
                std::thread::yield_now();
                work += 8;
            } else {
                work += self.round(shared, partitions, number, slice.budget)?;
            }
            for (owner, batch) in self.visitor.sender.batches.iter_mut().enumerate() {
                if batch.bytes() >= if is_idle { 1 } else { PARCEL_BYTES } {
                    mailboxes.deliver(owner, batch);
                }
            }
            if is_idle && mailboxes.rest(&mut is_busy) {
                break;
            } else if work >= shared.work_per_check() {
                work = 0;
                self.check(shared, partitions, slice)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub fn effort(&self) -> u64 {
        self.visitor.sender.work + self.visitor.stepper.effort()
    }

    #[inline]
    fn is_over(&self, shared: &Shared, slice: SliceLimits) -> bool {
        let work = shared.work.load(Relaxed) + self.effort() - self.reported;
        shared.is_halted.load(Relaxed)
            || work >= slice.quota
            || (slice.is_saved && slice.budget.is_save_due())
    }

    /// Clears the cache of active clocks if it is too large for a search of so many states.
    #[inline]
    pub fn trim(&mut self, states: usize) {
        (self.visitor.sender.active_clocks)
            .trim(CACHE_BYTES * (1 + states / STATES_PER_CACHE_BYTES));
    }

    #[inline]
    pub fn take_violation(&mut self) -> Option<NodeId> {
        self.visitor
            .violation
            .take()
            .or(self.inserter.violation.take())
    }

    /// Visits some waiting sequents, and stores the successors that belong to this thread. Returns
    /// a measure of the work.
    #[inline]
    fn round(
        &mut self,
        shared: &Shared<'a>,
        partitions: &mut [Partition<B>],
        own: usize,
        budget: &Budget,
    ) -> Result<usize, Stop> {
        let states = partitions[0].state_count() * shared.partitioning.count();
        let is_large = states >= LEAST_FOR_BATCHES && self.rng.is_none();
        self.trim(partitions[0].state_count());
        let mut work = 0;
        while let Some(task) = self.waiting_list.pop() {
            let number = shared.partitioning.of_node(task.node);
            let partition = &mut partitions[number.min(partitions.len() - 1)];
            if let Err(stop) = self.visit(shared, partition, task, budget) {
                // A search that meets a limit can go on, so nothing may be lost.
                partition.put_back(task);
                self.waiting_list.push_first(task);
                return self.store_own(shared, partitions, own).and(Err(stop));
            }
            work += 4;
            if !is_large || work >= 4 * BATCH || self.visitor.sender.batches[own].len() >= BATCH {
                break;
            }
        }
        work += self.visitor.sender.batches[own].bytes() / 64;
        self.store_own(shared, partitions, own)?;
        Ok(work)
    }

    #[inline]
    pub fn visit(
        &mut self,
        shared: &Shared<'a>,
        partition: &mut Partition<B>,
        task: Task,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let Some((key, packed)) = partition.take(task) else {
            return Ok(());
        };
        let ((goal, state), active_clocks) =
            (shared.split(key), &mut self.visitor.sender.active_clocks);
        let Some(id) = active_clocks.find(shared, goal, state)? else {
            return Ok(());
        };
        let active = active_clocks.get(id);
        copy_state(&mut self.state, state);
        self.positions.load(&active);
        shared.kernel().run(
            #[inline(always)]
            || self.zone.unpack(&active, packed),
        );
        self.visited += 1;
        self.visitor.sender.work += 30;
        self.visitor.sender.parent = task.node;
        let part = Part {
            budget,
            active: id,
            state: &self.state,
            zone: (&self.zone, &self.positions),
            is_delayed: shared.program.goals[goal].is_stable,
        };
        (self.visitor).perform(shared, &shared.program.goals[goal].obligation, part)
    }

    /// Stores the batch that this worker has made for the thread `owner`.
    pub fn store_own(
        &mut self,
        shared: &Shared,
        partitions: &mut [Partition<B>],
        owner: usize,
    ) -> Result<(), Stop> {
        let mut batch = std::mem::take(&mut self.visitor.sender.batches[owner]);
        self.store(shared, partitions, &batch)?;
        batch.clear();
        self.visitor.sender.batches[owner] = batch;
        Ok(())
    }

    pub fn store(
        &mut self,
        shared: &Shared,
        partitions: &mut [Partition<B>],
        batch: &Batch<B>,
    ) -> Result<(), Stop> {
        (self.inserter).insert(
            shared,
            &mut self.visitor.sender.active_clocks,
            partitions,
            batch,
        )?;
        // In a sharded search, a `NodeId` is valid only for the thread that processes the shard.
        if !shared.plan.is_sharded
            && let Some(node) = self.take_violation()
        {
            lock(&shared.violation).get_or_insert(node);
            shared.is_halted.store(true, Relaxed);
        }
        let inserter = &mut self.inserter;
        if let Some(rng) = &mut self.rng {
            inserter.found.shuffle(rng);
        }
        for (priority, task) in inserter.found.drain(..) {
            match self.rng {
                Some(_) => self.waiting_list.push_first(task),
                None => self.waiting_list.push(priority, task),
            }
        }
        if inserter.tally.wasted > 0 && !shared.is_ordered.load(Relaxed) {
            let own = std::mem::take(&mut inserter.tally.wasted);
            let wasted = shared.wasted.fetch_add(own, Relaxed) + own;
            if (shared.order).is_needed(wasted, shared.visited.load(Relaxed) + self.visited) {
                shared.is_ordered.store(true, Relaxed);
            }
        }
        Ok(())
    }

    fn check(
        &mut self,
        shared: &Shared,
        partitions: &mut [Partition<B>],
        slice: SliceLimits,
    ) -> Result<(), Stop> {
        self.report(shared);
        if slice.budget.memory.is_limited() {
            (partitions.iter_mut()).for_each(|partition| partition.charge(&slice.budget.memory));
        }
        if shared.is_exact() && !shared.plan.is_symmetric {
            slice
                .budget
                .note_varying_bits(self.inserter.varying_bits.count());
        }
        slice.budget.check(shared.count().since(slice.before))?;
        Ok(())
    }

    /// Adds the worker's counts to the shared ones.
    pub fn report(&mut self, shared: &Shared) {
        let stored = std::mem::take(&mut self.inserter.tally.stored);
        shared.stored.fetch_add(stored, SeqCst);
        let effort = self.effort();
        (shared.work).fetch_add(
            effort - std::mem::replace(&mut self.reported, effort),
            SeqCst,
        );
        (shared.visited).fetch_add(std::mem::take(&mut self.visited), SeqCst);
    }

    /// Tells the budget how often each reduction has been of use since it was last told.
    pub fn note(&mut self, budget: &Budget) {
        let (tally, active_clocks) = (
            &mut self.inserter.tally,
            &mut self.visitor.sender.active_clocks,
        );
        for (optimisation, uses) in [
            (Optimisation::Merging, &mut tally.merged),
            (Optimisation::ZoneIndex, &mut tally.indexed),
            (Optimisation::VariableBounds, &mut active_clocks.lowered),
            (Optimisation::StubbornSets, &mut self.visitor.reducer.uses),
            (
                Optimisation::CodeMemory,
                &mut self.visitor.stepper.take_hits(),
            ),
        ] {
            budget.note(optimisation, std::mem::take(uses));
        }
    }
}
