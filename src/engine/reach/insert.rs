//! Stores the sequents of a batch that no stored sequent covers. Each new zone is extrapolated, and
//! merged with others where the plan allows it.

use std::sync::atomic::Ordering::Relaxed;

use super::active_clocks::ActiveClocksCache;
use super::store::{Batch, Candidate, CellId, NodeId, Partition, Task};
use super::{Merging, Shared};
use crate::engine::reduction::PLAIN;
use crate::engine::runtime::Stop;
use crate::semantics::{Evaluator, VaryingBits};
use crate::zone::{ActiveClocks, Lane, Matrix, all_at_most, is_within_limit};

/// How many of a state's newest zones a new one is tried against for an exact merge.
const MERGE_WINDOW: usize = 8;

pub struct Inserter<'a, B> {
    /// New sequents, with their priorities.
    pub found: Vec<(u32, Task)>,
    pub tally: Tally,
    pub varying_bits: VaryingBits,
    /// A sequent whose state fails a check.
    pub violation: Option<NodeId>,
    matrix: Matrix<B>,
    packed: Vec<B>,
    evaluator: Evaluator<'a>,
    /// Exact merges are tried only while this is positive. A failure lowers it and a success raises
    /// it.
    merge_credit: i32,
}

/// The counts since the worker last collected them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The change in the number of sequents.
    pub stored: i64,
    /// The visited sequents that new ones have covered.
    pub wasted: u64,
    pub merged: u64,
    pub indexed: u64,
}

impl<'a, B: Lane> Inserter<'a, B> {
    pub fn new(shared: &Shared<'a>) -> Self {
        Self {
            found: Vec::new(),
            tally: Tally::default(),
            varying_bits: VaryingBits::default(),
            violation: None,
            matrix: Matrix::default(),
            packed: Vec::new(),
            evaluator: shared.problem.machine.evaluator(),
            merge_credit: 1 << 10,
        }
    }

    /// `partitions` holds either all partitions, or only the one that the batch was made for.
    pub fn insert(
        &mut self,
        shared: &Shared,
        active_clocks: &mut ActiveClocksCache<B>,
        partitions: &mut [Partition<B>],
        batch: &Batch<B>,
    ) -> Result<(), Stop> {
        let last = partitions.len() - 1;
        let number = |hash| shared.partitioning.of_hash(hash).min(last);
        let touch = |hash| partitions[number(hash)].touch(hash);
        std::hint::black_box(batch.hashes().map(touch).fold(0, |a, b| a ^ b));
        shared.kernel().run(
            #[inline(always)]
            || {
                for at in 0..batch.len() {
                    let new = batch.get(at, shared.shape);
                    let (goal, state) = shared.split(new.state);
                    let Some(id) = active_clocks.find(shared, goal, state)? else {
                        continue;
                    };
                    let (active, partition) =
                        (active_clocks.get(id), &mut partitions[number(new.hash)]);
                    let cell = partition.find(&new);
                    if let Some(cell) = cell
                        && partition.covers(cell, &active, shared.plan.cover, new.zone)
                    {
                        continue;
                    }
                    self.add(shared, partition, cell, &active, new)?;
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn add(
        &mut self,
        shared: &Shared,
        partition: &mut Partition<B>,
        cell: Option<CellId>,
        active: &ActiveClocks<B>,
        new: Candidate<B>,
    ) -> Result<(), Stop> {
        let ((goal, state), len) = (shared.split(new.state), active.packed_len());
        let delays = shared.program.goals[goal].is_stable;
        self.matrix.unpack(active, new.zone);
        if self.matrix.extrapolate(active) {
            // Extrapolation only enlarges the zone, so it cannot become empty.
            _ = self.matrix.restrict_to_invariant(active, delays);
        }
        if self.packed.len() < len + B::WIDTH {
            self.packed.resize(len + B::WIDTH, B::INFINITY);
        }
        self.matrix.pack(&mut self.packed);
        if let Some(cell) = cell
            && self.merge(shared.plan.merging, partition, cell, active)
        {
            self.close(active, delays);
        }
        if !is_within_limit(&self.packed[..len]) {
            return Err(Stop::Overflow);
        } else if partition.is_full() {
            return Err(Stop::TooLarge);
        }
        let zone = &self.packed;
        let added = partition.add(cell, &Candidate { zone, ..new }, active, shared.plan.cover);
        self.tally.stored += 1 - added.covered as i64;
        self.tally.wasted += u64::from(added.covers_visited);
        self.tally.indexed += u64::from(added.is_indexed);
        let priority = match shared.is_ordered.load(Relaxed) {
            true => {
                let is_widest = self.matrix.has_only_ceilings(active);
                (shared.order).priority_without_zone(
                    shared.problem.machine,
                    state,
                    is_widest,
                    added.covers_visited,
                )
            }
            false => PLAIN,
        };
        self.found.push((priority, added.task));
        self.varying_bits.add(state);
        let is_new = cell.is_none() || shared.shape.is_tagged;
        if is_new && !shared.passes_checks(goal, self.evaluator.load(state))? {
            self.violation.get_or_insert(added.task.node);
        }
        Ok(())
    }

    /// Adds the allowed delays to a hull.
    #[inline(never)]
    fn close(&mut self, active: &ActiveClocks<B>, delays: bool) {
        self.matrix.unpack(active, &self.packed);
        _ = self.matrix.restrict_to_invariant(active, delays);
        self.matrix.pack(&mut self.packed);
    }

    /// Merges the new zone with stored ones, and returns whether it did. A search of hulls joins it
    /// with the state's only zone. An exact merge joins it with waiting zones wherever the union is
    /// a zone, so that one visit serves for all. That is tried less often in a model where it keeps
    /// failing.
    #[inline(always)]
    fn merge(
        &mut self,
        merging: Merging,
        partition: &mut Partition<B>,
        cell: CellId,
        active: &ActiveClocks<B>,
    ) -> bool {
        let (zone, credit) = (
            &mut self.packed[..active.packed_len()],
            &mut self.merge_credit,
        );
        let hull = |zone: &mut [B], other: &[B]| {
            let pairs = zone.iter_mut().zip(other);
            pairs.for_each(|(own, &other)| *own = other.max(*own));
            true
        };
        let before = self.tally.merged;
        match merging {
            Merging::Never => return false,
            Merging::Hull => {
                return partition.join_near(cell, zone, &mut |zone, other, _| hull(zone, other));
            }
            Merging::Exact => *credit = (*credit + 1).min(1 << 12),
        }
        while *credit > 0 {
            let mut window = 0..MERGE_WINDOW;
            let join = &mut |zone: &mut [B], other: &[B], is_waiting| {
                window.next().is_some() && is_waiting && {
                    *credit -= 16;
                    let other = &other[..zone.len()];
                    !all_at_most(other, zone) && active.joins(zone, other) && hull(zone, other)
                }
            };
            if !partition.join_near(cell, zone, join) {
                break;
            }
            *credit += 256;
            self.tally.merged += 1;
        }
        self.tally.merged > before
    }
}
