//! Computes the successor of a zone by a step, and puts it into the batch of the thread that owns
//! the target state.

use super::Shared;
use super::active_clocks::{ActiveClocksCache, ActiveClocksId};
use super::store::{self, Batch, NodeId};
use crate::engine::reduction::symmetry::Canonicalizer;
use crate::engine::runtime::{Keep, Stop};
use crate::semantics::{Evaluator, State, copy_state};
use crate::zone::{ClockId, ClockMap, Constraint, Lane, Matrix, Positions, Subsumption};

/// A zone, with the row and the column of each clock in it.
pub type Source<'s, B> = (&'s Matrix<B>, &'s Positions);

pub struct Sender<'a, B> {
    pub active_clocks: ActiveClocksCache<'a, B>,
    /// One batch for each thread.
    pub batches: Vec<Batch<B>>,
    /// The sequent being visited.
    pub parent: NodeId,
    /// An estimate of the work of making and storing all sequents sent so far.
    pub work: u64,
    pub generated: u64,
    /// The target's state, and then its goal if there are several.
    key: Vec<u64>,
    /// The tag followed by the key, and the evaluator of the view.
    tagged: (Vec<u64>, Evaluator<'a>),
    guarded: Matrix<B>,
    target: Matrix<B>,
    pub canonicalizer: Option<(Canonicalizer<'a>, Positions)>,
    /// See `AnySearch::has_raised_bounds`.
    watches_bounds: bool,
    pub has_raised_bounds: bool,
}

/// The part of a zone that satisfies a guard, if there is any. If that is not the whole zone, it is
/// written to `guarded`.
#[inline(always)]
fn restrict<'m, B: Lane>(
    guarded: &'m mut Matrix<B>,
    (source, positions): Source<'m, B>,
    guard: &[Constraint],
    most: i64,
) -> Result<Option<&'m Matrix<B>>, Stop> {
    let mut is_copied = false;
    for &c in guard {
        let (Some(row), Some(column)) = (positions.row(c.left), positions.column(c.right)) else {
            continue;
        };
        if source.implies(positions, c) {
            continue;
        } else if c.bound.value().abs() > most {
            return Err(Stop::Overflow);
        } else if !std::mem::replace(&mut is_copied, true) {
            guarded.copy_from(source);
        }
        if !guarded.constrain(row, column, B::encode(c.bound)) {
            return Ok(None);
        }
    }
    Ok(Some(if is_copied { guarded } else { source }))
}

impl<'a, B: Lane> Sender<'a, B> {
    pub fn new(shared: &Shared<'a>) -> Self {
        let problem = &shared.problem;
        let keeps_log = problem.options.evidence == Keep::Certificate
            && !shared.plan.is_sharded
            && shared.plan.dive.is_none();
        let canonicalizer = || Canonicalizer::new(problem.machine, &problem.symmetry, keeps_log);
        Self {
            watches_bounds: keeps_log
                && shared.plan.is_timed
                && shared.plan.cover == Subsumption::Simulation,
            has_raised_bounds: false,
            active_clocks: ActiveClocksCache::new(shared),
            batches: vec![Batch::default()],
            parent: NodeId::NONE,
            work: 0,
            generated: 0,
            key: vec![0; shared.shape.words],
            tagged: (Vec::new(), problem.machine.evaluator()),
            guarded: Matrix::default(),
            target: Matrix::default(),
            canonicalizer: (shared.plan.is_symmetric)
                .then(|| (canonicalizer(), Positions::new(problem.space.size()))),
        }
    }

    /// Whether some valuation of the zone satisfies the guard.
    pub fn admits(
        &mut self,
        shared: &Shared,
        source: Source<B>,
        guard: &[Constraint],
    ) -> Result<bool, Stop> {
        Ok(restrict(&mut self.guarded, source, guard, shared.most)?.is_some())
    }

    /// Sends the successor of a zone by a step to a goal. The successor is cut to the target's
    /// invariant.
    pub fn send(
        &mut self,
        shared: &Shared,
        source: Source<B>,
        guard: &[Constraint],
        (state, clocks): (&State, &ClockMap),
        goal: usize,
    ) -> Result<(), Stop> {
        shared.kernel().run(
            #[inline(always)]
            || {
                let Some(guarded) = restrict(&mut self.guarded, source, guard, shared.most)? else {
                    return Ok(());
                };
                let key = &mut self.key[..state.len()];
                copy_state(key, state);
                shared.problem.dead.forget(key);
                let Some(mut id) = self.active_clocks.find(shared, goal, key)? else {
                    return Ok(());
                };
                if (clocks.updates().iter()).any(|update| update.offset.abs() > shared.most) {
                    return Err(Stop::Overflow);
                }
                let active = self.active_clocks.get(id);
                self.target.apply(&active, (guarded, source.1), clocks);
                if !(self.target)
                    .restrict_to_invariant(&active, shared.program.goals[goal].is_stable)
                {
                    return Ok(());
                }
                if self.watches_bounds && self.key[..state.len()] != *state {
                    self.compare_with_unreset(shared, goal, state, id)?;
                }
                if self.canonicalizer.is_some() {
                    id = self.sort(shared, goal, state.len(), id)?;
                }
                if let Some(last) = self.key.get_mut(state.len()) {
                    *last = goal as u64;
                }
                if (shared.marks.as_ref())
                    .is_some_and(|marks| !marks.contains(&store::mark(&self.key)))
                {
                    return Ok(());
                } else if shared.shape.is_tagged {
                    self.tag(shared, goal, id)?;
                }
                let whole = if shared.shape.is_tagged {
                    &self.tagged.0
                } else {
                    &self.key
                };
                let hash = store::hash(&whole[..shared.shape.key()]);
                let owner = shared
                    .partitioning
                    .of_hash(hash)
                    .min(self.batches.len() - 1);
                let len = self.active_clocks.get(id).packed_len();
                let room = self.batches[owner].push(whole, hash, self.parent, len);
                self.target.pack(room);
                self.generated += 1;
                self.work += (20 + 2 * self.key.len() + len / 4) as u64;
                Ok(())
            },
        )
    }

    /// Notes whether resetting the dead variables of `state` has raised an LU bound.
    #[inline(never)]
    fn compare_with_unreset(
        &mut self,
        shared: &Shared,
        goal: usize,
        state: &State,
        id: ActiveClocksId,
    ) -> Result<(), Stop> {
        if let Some(unreset) = self
            .active_clocks
            .find(shared, goal, state)?
            .filter(|&own| own != id)
        {
            self.has_raised_bounds |= !self.active_clocks.keeps_bounds([unreset, id], &[]);
        }
        Ok(())
    }

    /// Computes the tag of the target. Zones can be compared only if they have the same active
    /// clocks and bounds, so the tag of a view includes those.
    #[inline(never)]
    fn tag(&mut self, shared: &Shared, goal: usize, id: ActiveClocksId) -> Result<(), Stop> {
        let ((words, evaluator), view) = (&mut self.tagged, &shared.problem.options.viewed);
        words.clear();
        evaluator.load(shared.split(&self.key).1);
        for expression in view {
            words.push(evaluator.eval(expression)? as u64);
        }
        let tag = store::hash(match view.is_empty() {
            true => &self.key,
            false => {
                words.extend(self.active_clocks.get(id).lanes().chain([goal as u64]));
                words
            }
        });
        words.clear();
        words.push(tag);
        words.extend_from_slice(&self.key);
        Ok(())
    }

    /// Replaces the target by the representative of its symmetry class, and returns the active
    /// clocks of that.
    #[inline(never)]
    fn sort(
        &mut self,
        shared: &Shared,
        goal: usize,
        words: usize,
        id: ActiveClocksId,
    ) -> Result<ActiveClocksId, Stop> {
        let Some((canonicalizer, positions)) = &mut self.canonicalizer else {
            return Ok(id);
        };
        let (state, active) = (&mut self.key[..words], self.active_clocks.get(id));
        positions.load(&active);
        self.work += (200 + 2 * active.packed_len()) as u64;
        // Bounds that do not matter should not decide the order.
        self.target.extrapolate(&active);
        let Some(old) = canonicalizer.sort(state, &|clock| self.target.profile(positions, clock))
        else {
            return Ok(id);
        };
        shared.problem.dead.forget(state);
        let (unsorted, id) = (id, self.active_clocks.find(shared, goal, state)?);
        let id = id.expect("a permutation keeps the invariant");
        if self.watches_bounds {
            self.has_raised_bounds |= !self.active_clocks.keeps_bounds([unsorted, id], old);
        }
        std::mem::swap(&mut self.target, &mut self.guarded);
        let old = |clock: ClockId| (*old.get(clock.index()).unwrap_or(&clock), 0);
        (self.target).rename(
            &self.active_clocks.get(id),
            (&self.guarded, positions),
            &old,
        );
        Ok(id)
    }
}
