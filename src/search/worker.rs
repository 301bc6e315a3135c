//! One thread of a safety search: it takes sequents from the queue and does their duties.

use std::sync::atomic::Ordering::Relaxed;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::duty::Duty;
use super::insert::{Inserter, close};
use super::{Shared, Task};
use crate::logic::TermId;
use crate::model::{Evaluator, State, Step, Stepper, Timing, copy_state};
use crate::problem::{Budget, Count, LoadedBounds, Stop};
use crate::store::{Stage, lock, state_of};
use crate::tableau::Rules;
use crate::zone::{Cover, Lane, Zone, ZoneUnion};

/// The sequents that one of several threads takes from the queue at a time.
const BATCH: usize = 64;

pub struct Worker<'a, B: Lane> {
    pub inserter: Inserter<'a, B>,
    pub rules: Rules<'a, B::Exact>,
    stepper: Stepper<'a>,
    evaluator: Evaluator<'a>,
    dice: Option<ChaCha8Rng>,
}

impl<'a, B: Lane> Worker<'a, B> {
    pub fn new(shared: &Shared<'a, B>) -> Self {
        Self {
            inserter: Inserter::new(shared),
            rules: Rules::new(&shared.problem),
            stepper: Stepper::new(shared.problem.machine),
            evaluator: shared.problem.machine.evaluator(),
            dice: shared.plan.dive.map(ChaCha8Rng::seed_from_u64),
        }
    }

    /// Works until no sequent waits, the search is halted, or `quota` have been visited in all.
    /// `before` is the part of the count that an earlier property has been charged with.
    pub fn work(
        &mut self,
        shared: &Shared<'a, B>,
        budget: &Budget,
        quota: u64,
        before: Count,
        threads: usize,
    ) -> Result<(), Stop> {
        let problem = &shared.problem;
        let mut state = vec![0; shared.store.words];
        let (mut zone, mut bounds) = (
            Zone::universe(problem.space),
            LoadedBounds::new(problem.space),
        );
        let (mut batch, mut visited, mut unchecked) = (Vec::new(), 0, 0);
        let (mut is_busy, mut timing) = (false, Timing::default());
        // Each valuation beyond the invariant is simulated by one within, and takes no other step.
        let needs_invariant =
            shared.plan.cover != Cover::Simulation || !shared.program.is_discrete_invariant();
        loop {
            let count = self.exchange(
                shared,
                &mut batch,
                std::mem::take(&mut visited),
                &mut is_busy,
                quota,
                if threads > 1 { BATCH } else { 1 },
            );
            let Some(count) = count else { return Ok(()) };
            unchecked += batch.len().max(1);
            if unchecked >= BATCH {
                unchecked = 0;
                budget.check(count.since(before))?;
            }
            if batch.is_empty() {
                std::thread::yield_now();
            }
            while !shared.is_halted.load(Relaxed)
                && let Some(task) = batch.pop()
            {
                let Some(goal) = take(shared, &task, &mut state) else {
                    continue;
                };
                let goal = &shared.program.goals[goal];
                let bounds = bounds.load(&shared.abstraction, goal.variable, &state);
                bounds.unpack(&task.zone, &mut zone);
                if needs_invariant {
                    problem
                        .machine
                        .timing(self.evaluator.load(&state), &mut timing)?;
                    close(&mut zone, &timing, goal.is_stable);
                }
                self.inserter.parent = task.node;
                visited += 1;
                self.perform(shared, &goal.duty, &state, &zone, goal.is_stable)?;
            }
        }
    }

    /// Hands in what has been found and what is left, and takes a batch, the first to do last.
    /// Gives the search's count, or `None` if this thread is to stop.
    pub fn exchange(
        &mut self,
        shared: &Shared<B>,
        batch: &mut Vec<Task<B>>,
        visited: u64,
        is_busy: &mut bool,
        quota: u64,
        size: usize,
    ) -> Option<Count> {
        let queue = &mut *lock(&shared.queue);
        let inserter = &mut self.inserter;
        queue.count.visited += visited;
        queue.stored += std::mem::take(&mut inserter.stored);
        queue.count.stored = queue.stored.max(0) as u64;
        queue.cells += std::mem::take(&mut inserter.cells);
        if inserter.wasted > 0 {
            queue.wasted += std::mem::take(&mut inserter.wasted);
            if !shared.is_ordered.load(Relaxed)
                && shared.order.is_needed(queue.wasted, queue.count.visited)
            {
                shared.is_ordered.store(true, Relaxed);
            }
        }
        queue.busy -= usize::from(std::mem::take(is_busy));
        if let Some(dice) = &mut self.dice {
            inserter.found.shuffle(dice);
        }
        for task in batch.drain(..).chain(inserter.found.drain(..)) {
            match self.dice {
                Some(_) => queue.tasks.push_first(task),
                None => queue.tasks.push(task.priority, task),
            }
        }
        let is_over = queue.tasks.len() == 0 && queue.busy == 0;
        if is_over || queue.count.visited >= quota || shared.is_halted.load(Relaxed) {
            return None;
        }
        batch.extend(std::iter::from_fn(|| queue.tasks.pop()).take(size));
        batch.reverse();
        *is_busy = !batch.is_empty();
        queue.busy += usize::from(*is_busy);
        Some(queue.count)
    }

    /// `is_delayed` says that no allowed delay leaves the zone.
    fn perform(
        &mut self,
        shared: &Shared<'a, B>,
        duty: &Duty,
        state: &State,
        zone: &Zone<B>,
        is_delayed: bool,
    ) -> Result<(), Stop> {
        let problem = &shared.problem;
        match duty {
            Duty::Side(term) => {
                if self
                    .outside(shared, *term, state, zone)?
                    .is_none_or(|rest| !rest.is_empty())
                {
                    shared.violate(self.inserter.parent);
                }
            }
            Duty::All(all) => {
                for duty in all {
                    self.perform(shared, duty, state, zone, is_delayed)?;
                }
            }
            Duty::Unless(any, duty) => {
                return self.unless(shared, any, duty, state, zone, is_delayed);
            }
            Duty::Delay(unless, duty) => {
                if is_delayed || problem.truth(*unless, self.evaluator.load(state))? {
                    return self.perform(shared, duty, state, zone, is_delayed);
                }
                let mut later = zone.clone();
                if self.timing(shared, state)?.delay(&mut later) {
                    self.perform(shared, duty, state, &later, true)?;
                }
            }
            Duty::Steps(actions, goal) => {
                let inserter = &mut self.inserter;
                let mut result = Ok(());
                let mut visit = |step: Step| {
                    inserter.zone.clone_from(zone);
                    if !actions.contains(&step, problem.machine.network)
                        || !inserter.zone.constrain_all(step.guard)
                    {
                        return;
                    }
                    let stop = match step.effect {
                        Ok(effect) => {
                            inserter.zone.apply(effect.clocks);
                            inserter
                                .insert(shared, *goal, effect.target, effect.timing)
                                .err()
                        }
                        Err(_) => (!problem.is_tolerant).then_some(Stop::InvalidStep),
                    };
                    if let Some(stop) = stop {
                        result = Err(stop);
                    }
                };
                self.stepper.steps(state, &|c| zone.admits(c), &mut visit);
                return result;
            }
            Duty::Jump(resets, goal) => {
                let timing = self.timing(shared, state)?;
                self.inserter.zone.clone_from(zone);
                self.inserter.zone.apply(resets);
                return self.inserter.insert(shared, *goal, state, &timing);
            }
        }
        Ok(())
    }

    fn unless(
        &mut self,
        shared: &Shared<'a, B>,
        any: &[TermId],
        duty: &Duty,
        state: &State,
        zone: &Zone<B>,
        is_delayed: bool,
    ) -> Result<(), Stop> {
        let Some((&first, rest)) = any.split_first() else {
            return self.perform(shared, duty, state, zone, is_delayed);
        };
        match self.outside(shared, first, state, zone)? {
            None => self.unless(shared, rest, duty, state, zone, is_delayed),
            Some(parts) => {
                let mut parts = parts.zones().iter();
                parts.try_for_each(|part| {
                    self.unless(shared, rest, duty, state, &part.convert(), false)
                })
            }
        }
    }

    /// The part of the zone where a term without variables fails; `None` if a discrete one does.
    fn outside(
        &mut self,
        shared: &Shared<'a, B>,
        term: TermId,
        state: &State,
        zone: &Zone<B>,
    ) -> Result<Option<ZoneUnion<B::Exact>>, Stop> {
        if shared.problem.shape(term).is_timed {
            return self
                .rules
                .satisfying(term.negated(), state, &zone.convert())
                .map(Some);
        }
        Ok(shared
            .problem
            .truth(term, self.evaluator.load(state))?
            .then(ZoneUnion::new))
    }

    pub fn timing(&mut self, shared: &Shared<'a, B>, state: &State) -> Result<Timing, Stop> {
        let mut timing = Timing::default();
        shared
            .problem
            .machine
            .timing(self.evaluator.load(state), &mut timing)?;
        Ok(timing)
    }
}

/// Marks a sequent as visited and gives its goal and state, unless it has been covered.
#[inline]
fn take<B: Lane>(shared: &Shared<B>, task: &Task<B>, state: &mut State) -> Option<usize> {
    let shard = &mut *lock(&shared.store.shards[task.node.shard()]);
    let node = &mut shard.nodes[task.node.index()];
    if node.stage == Stage::Covered {
        return None;
    }
    node.stage = Stage::Visited;
    copy_state(
        state,
        state_of(&shard.states, state.len(), task.node.index()),
    );
    Some(node.goal.into())
}
