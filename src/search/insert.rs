//! Storing a sequent, unless a stored one covers it.

use std::sync::atomic::Ordering::Relaxed;

use hashbrown::hash_table;

use super::{Merging, Shared, Task};
use crate::model::{Evaluator, Sorter, State, Timing, copy_state};
use crate::problem::{LoadedBounds, PLAIN, Stop};
use crate::store::{
    self, Bucket, Cell, Entry, Interner, Node, NodeId, SHARD_CAPACITY, Shard, Stage, lock,
};
use crate::zone::{ClockBounds, ClockId, Lane, Zone};

/// How many of a bucket's newest zones a new one is tried against for an exact merge.
const MERGE_WINDOW: usize = 8;

pub struct Inserter<'a, B: Lane> {
    /// The zone to store, which the caller sets.
    pub zone: Zone<B>,
    /// The sequent being visited.
    pub parent: NodeId,
    /// New sequents.
    pub found: Vec<Task<B>>,
    /// The change in the numbers of sequents and of cells.
    pub stored: i64,
    pub cells: u64,
    /// The visited sequents that new ones have covered.
    pub wasted: u64,
    state: Vec<u64>,
    other: Zone<B>,
    bounds: LoadedBounds<B>,
    buffer: Vec<B>,
    interner: Interner<B>,
    sorter: Option<Sorter<'a>>,
    renaming: Vec<ClockId>,
    evaluator: Evaluator<'a>,
    /// Tries at an exact merge that may still fail before the next success.
    merge_credit: i32,
}

impl<'a, B: Lane> Inserter<'a, B> {
    pub fn new(shared: &Shared<'a, B>) -> Self {
        let (machine, space) = (shared.problem.machine, shared.problem.space);
        let bounds = LoadedBounds::new(space);
        Self {
            zone: Zone::universe(space),
            parent: NodeId::NONE,
            found: Vec::new(),
            stored: 0,
            cells: 0,
            wasted: 0,
            state: vec![0; machine.layout.words()],
            other: Zone::universe(space),
            buffer: bounds.bounds.buffer(),
            bounds,
            interner: Interner::new(),
            sorter: shared
                .plan
                .is_symmetric
                .then(|| Sorter::new(machine, &shared.problem.symmetry)),
            renaming: (0..space.size() as u16).map(ClockId).collect(),
            evaluator: machine.evaluator(),
            merge_credit: 1 << 10,
        }
    }

    /// Makes `self.zone` a sequent of a goal, as far as it is within the invariant.
    #[inline(always)]
    pub fn insert(
        &mut self,
        shared: &Shared<'a, B>,
        goal: usize,
        state: &State,
        timing: &Timing,
    ) -> Result<(), Stop> {
        let (machine, cover) = (shared.problem.machine, shared.plan.cover);
        let (variable, is_stable) = (
            shared.program.goals[goal].variable,
            shared.program.goals[goal].is_stable,
        );
        if !close(&mut self.zone, timing, is_stable) {
            return Ok(());
        }
        copy_state(&mut self.state, state);
        shared.problem.dead.forget(&mut self.state);
        self.bounds.load(&shared.abstraction, variable, &self.state);
        let mut sorted = Timing::default();
        let timing = match &mut self.sorter {
            None => timing,
            Some(sorter) => {
                self.bounds.bounds.extrapolate(&mut self.zone);
                if let Some(clocks) =
                    sorter.sort(&mut self.state, &|clock| self.zone.profile(clock))
                {
                    self.renaming[..clocks.len()].copy_from_slice(clocks);
                    std::mem::swap(&mut self.zone, &mut self.other);
                    self.zone.permute_from(&self.other, &self.renaming);
                }
                shared.problem.dead.forget(&mut self.state);
                machine.timing(self.evaluator.load(&self.state), &mut sorted)?;
                close(&mut self.zone, &sorted, is_stable);
                self.bounds.load(&shared.abstraction, variable, &self.state);
                &sorted
            }
        };

        let hash = store::hash(goal as u16, &self.state);
        let number = store::shard_of(hash);
        let shard = &mut *lock(&shared.store.shards[number]);
        let Shard {
            cells,
            nodes,
            states,
            merged,
        } = shard;
        let words = self.state.len();
        let is_same = |cell: &Cell<B>| {
            (cell.word, cell.goal) == (self.state[0], goal as u16)
                && (words == 1 || store::state_of(states, words, cell.home as usize) == self.state)
        };
        let rehash = |cell: &Cell<B>| match words {
            1 => store::hash(cell.goal, &[cell.word]),
            _ => store::hash(
                cell.goal,
                store::state_of(states, words, cell.home as usize),
            ),
        };
        let cell = cells.entry(hash, is_same, rehash);
        let bucket = match &cell {
            hash_table::Entry::Occupied(cell) => Some(&cell.get().bucket),
            hash_table::Entry::Vacant(_) => None,
        };
        let kernel = shared.problem.space.kernel();
        if let Some(bucket) = bucket {
            let demand = self
                .bounds
                .bounds
                .demand(&self.zone, cover, &mut self.buffer);
            if kernel.run(
                #[inline(always)]
                || bucket.meets(demand),
            ) {
                return Ok(());
            }
            if shared.plan.merging == Merging::Hull {
                for entry in bucket.entries() {
                    self.bounds.bounds.unpack(&entry.zone, &mut self.other);
                    self.zone.hull(&self.other);
                }
            }
        }

        let index = nodes.len() as u32;
        self.bounds.bounds.extrapolate(&mut self.zone);
        close(&mut self.zone, timing, is_stable);
        if let Some(bucket) = bucket.filter(|_| shared.plan.merging == Merging::Exact) {
            self.merge(bucket, nodes, (timing, is_stable), &mut |other| {
                merged.push((index, NodeId::new(number, other)))
            });
        }
        if !self.zone.is_within_limit() {
            return Err(Stop::Overflow);
        } else if nodes.len() >= SHARD_CAPACITY {
            return Err(Stop::TooLarge);
        }
        let bounds: &ClockBounds<B> = &self.bounds.bounds;
        let zone = self
            .interner
            .intern(bounds.pack(&self.zone, &mut self.buffer));
        let entry = Entry {
            zone: zone.clone(),
            node: index,
        };
        let node = NodeId::new(number, index);
        let (mut is_pressing, is_new) = (false, bucket.is_none());
        match cell {
            hash_table::Entry::Occupied(cell) => kernel.run(
                #[inline(always)]
                || {
                    cell.into_mut().bucket.add(entry, bounds, cover, |old| {
                        let stage =
                            std::mem::replace(&mut nodes[old as usize].stage, Stage::Covered);
                        is_pressing |= stage == Stage::Visited;
                        self.stored -= 1;
                    });
                },
            ),
            hash_table::Entry::Vacant(cell) => {
                let bucket = Bucket::One(entry);
                cell.insert(Cell {
                    word: self.state[0],
                    home: index,
                    goal: goal as u16,
                    bucket,
                });
            }
        }
        nodes.push(Node {
            parent: self.parent,
            goal: goal as u16,
            stage: Stage::Waiting,
        });
        states.extend_from_slice(&self.state);
        self.stored += 1;
        self.wasted += u64::from(is_pressing);
        let priority = match shared.is_ordered.load(Relaxed) {
            true => shared
                .order
                .priority(machine, &self.state, &self.zone, is_pressing),
            false => PLAIN,
        };
        self.found.push(Task {
            node,
            zone,
            priority,
        });
        if is_new {
            self.cells += 1;
            if !shared.passes_checks(goal, self.evaluator.load(&self.state))? {
                shared.violate(node);
            }
        }
        Ok(())
    }

    /// Joins the zone with waiting ones wherever the union is a zone, so that one visit does for
    /// all. It is tried less and less in a model where it keeps failing.
    #[inline(never)]
    fn merge(
        &mut self,
        bucket: &Bucket<B>,
        nodes: &[Node],
        (timing, is_stable): (&Timing, bool),
        joined: &mut dyn FnMut(u32),
    ) {
        self.merge_credit = (self.merge_credit + 1).min(1 << 12);
        let mut taken = 0_u32;
        'again: while self.merge_credit > 0 {
            for (at, entry) in bucket.entries().iter().rev().take(MERGE_WINDOW).enumerate() {
                if taken >> at & 1 != 0 || nodes[entry.node as usize].stage != Stage::Waiting {
                    continue;
                }
                self.merge_credit -= 16;
                self.bounds.bounds.unpack(&entry.zone, &mut self.other);
                close(&mut self.other, timing, is_stable);
                if !self.zone.includes(&self.other) && self.zone.joins(&self.other) {
                    self.zone.hull(&self.other);
                    self.merge_credit += 256;
                    taken |= 1 << at;
                    joined(entry.node);
                    continue 'again;
                }
            }
            break;
        }
    }
}

/// Keeps what is within the invariant and, for a stable goal, adds the allowed delays.
#[inline(always)]
pub fn close<B: Lane>(zone: &mut Zone<B>, timing: &Timing, is_stable: bool) -> bool {
    match is_stable {
        true => timing.delay(zone),
        false => zone.constrain_all(&timing.invariant),
    }
}

impl<B: Lane> Shared<'_, B> {
    pub fn passes_checks(&self, goal: usize, evaluator: &mut Evaluator) -> Result<bool, Stop> {
        for &check in &self.program.goals[goal].checks {
            if !self.problem.truth(check, evaluator)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn violate(&self, node: NodeId) {
        lock(&self.violation).get_or_insert(node);
        self.is_halted.store(true, Relaxed);
    }
}
