//! Visits a sequent: checks its obligation on its zone, and sends on the successors.

use std::cell::Cell;

use super::active_clocks::ActiveClocksId;
use super::obligation::Obligation;
use super::reduce::Reducer;
use super::send::{Sender, Source};
use super::store::NodeId;
use super::{Merging, Shared};
use crate::engine::runtime::{Budget, Count, Stop};
use crate::engine::tableau::Rules;
use crate::logic::{ActionSet, Term, TermId};
use crate::semantics::{Evaluator, State, Step, Stepper, Timing};
use crate::zone::{ClockMap, Constraint, Lane, Matrix, ZoneUnion};

/// A visit checks the budget after this many steps. A search of hulls gives up then.
const MANY_STEPS: u32 = 1 << 12;

pub struct Visitor<'a, B: Lane> {
    pub sender: Sender<'a, B>,
    /// The tableau's rules. They are made when first needed, since they hold a matrix over all
    /// clocks.
    rules: Option<Rules<'a, B::Exact>>,
    pub stepper: Stepper<'a>,
    pub reducer: Reducer<'a>,
    evaluator: Evaluator<'a>,
    /// A sequent that has failed its obligation.
    pub violation: Option<NodeId>,
}

/// A sequent, or the part of its zone that an obligation applies to.
#[derive(Clone, Copy)]
pub struct Part<'p, B> {
    pub budget: &'p Budget<'p>,
    pub active: ActiveClocksId,
    pub state: &'p State,
    pub zone: Source<'p, B>,
    /// No allowed delay leaves the zone.
    pub is_delayed: bool,
}

impl<'a, B: Lane> Visitor<'a, B> {
    pub fn new(shared: &Shared<'a>) -> Self {
        let mut stepper = shared.problem.stepper();
        stepper.skip_timing();
        Self {
            sender: Sender::new(shared),
            rules: None,
            stepper,
            reducer: Reducer::new(shared),
            evaluator: shared.problem.machine.evaluator(),
            violation: None,
        }
    }

    pub fn perform(
        &mut self,
        shared: &Shared<'a>,
        obligation: &Obligation,
        part: Part<B>,
    ) -> Result<(), Stop> {
        match obligation {
            Obligation::Side(term) => {
                if (self.outside(shared, *term, part)?).is_none_or(|rest| !rest.is_empty()) {
                    self.violation.get_or_insert(self.sender.parent);
                }
                Ok(())
            }
            Obligation::All(all) => {
                (all.iter()).try_for_each(|obligation| self.perform(shared, obligation, part))
            }
            Obligation::Unless(any, obligation) => self.unless(shared, any, obligation, part),
            Obligation::Delay(unless, obligation) => {
                self.evaluator.load(part.state);
                if part.is_delayed || self.throughout(shared, *unless, part.zone)? == Some(true) {
                    return self.perform(shared, obligation, part);
                }
                let mut later = Matrix::default();
                later.copy_from(part.zone.0);
                if later.restrict_to_invariant(&self.sender.active_clocks.get(part.active), true) {
                    let part = Part {
                        zone: (&later, part.zone.1),
                        is_delayed: true,
                        ..part
                    };
                    self.perform(shared, obligation, part)?;
                }
                Ok(())
            }
            Obligation::Steps(actions, goal) => self.steps(shared, actions, *goal, part),
            Obligation::Jump(resets, goal) => {
                (self.sender).send(shared, part.zone, &[], (part.state, resets), *goal)
            }
        }
    }

    /// Sends an initial zone to the root.
    pub fn start(&mut self, shared: &Shared, state: &State, zone: Source<B>) -> Result<(), Stop> {
        (self.sender).send(shared, zone, &[], (state, &ClockMap::default()), 0)
    }

    fn steps(
        &mut self,
        shared: &Shared<'a>,
        actions: &ActionSet,
        goal: usize,
        part: Part<B>,
    ) -> Result<(), Stop> {
        let (zone, positions) = part.zone;
        let admits = |c: Constraint| !zone.implies(positions, c.negated());
        let (problem, sender, reducer) = (&shared.problem, &mut self.sender, &mut self.reducer);
        let set = reducer.choose(shared, part.state, part.zone);
        let (wants_key, mut count, mut result) = (Cell::new(set.is_some()), 0_u32, Ok(()));
        let mut take = |step: Step| {
            if wants_key.get() {
                let at = (part.state, &sender.active_clocks.get(part.active));
                wants_key.set(!reducer.is_key(shared, at, part.zone, &step));
            }
            count = count.wrapping_add(1);
            if count % MANY_STEPS == 0 {
                // A broadcast has a step for each set of receivers that a coarse zone allows.
                (shared.plan.merging != Merging::Hull)
                    .then_some(())
                    .ok_or(Stop::Overflow)?;
                part.budget.check(Count::default())?;
            }
            match step.effect {
                Ok(to) => sender.send(shared, part.zone, step.guard, (to.target, to.clocks), goal),
                Err(_)
                    if problem.is_tolerant || !sender.admits(shared, part.zone, step.guard)? =>
                {
                    Ok(())
                }
                Err(_) => Err(Stop::InvalidStep),
            }
        };
        let visit = &mut |step: Step| {
            !actions.contains(&step, problem.machine.network)
                || take(step).map_err(|stop| result = Err(stop)).is_ok()
        };
        self.stepper.steps_among(part.state, set, &admits, visit);
        if wants_key.take() {
            (self.stepper).steps_among(part.state, set.map(|set| !set), &admits, visit);
        }
        result
    }

    fn unless(
        &mut self,
        shared: &Shared<'a>,
        any: &[TermId],
        obligation: &Obligation,
        part: Part<B>,
    ) -> Result<(), Stop> {
        let Some((&first, rest)) = any.split_first() else {
            return self.perform(shared, obligation, part);
        };
        let Some(pieces) = self.outside(shared, first, part)? else {
            return self.unless(shared, rest, obligation, part);
        };
        let mut matrix = Matrix::default();
        for piece in pieces.zones() {
            let active = self.sender.active_clocks.get(part.active);
            matrix.fill(&active, &|left, right| piece.bound(left, right));
            let part = Part {
                zone: (&matrix, part.zone.1),
                is_delayed: false,
                ..part
            };
            self.unless(shared, rest, obligation, part)?;
        }
        Ok(())
    }

    /// The part of the zone where a term without variables fails; `None` if it plainly fails throughout.
    fn outside(
        &mut self,
        shared: &Shared<'a>,
        term: TermId,
        part: Part<B>,
    ) -> Result<Option<ZoneUnion<B::Exact>>, Stop> {
        let problem = &shared.problem;
        self.evaluator.load(part.state);
        if let Some(truth) = self.throughout(shared, term, part.zone)? {
            return Ok(truth.then(ZoneUnion::new));
        }
        let (mut zone, mut timing) = (shared.dense(part.zone)?, Timing::default());
        problem.machine.timing(&mut self.evaluator, &mut timing)?;
        if !zone.constrain_all(&timing.invariant) {
            return Ok(Some(ZoneUnion::new()));
        }
        let rules = self.rules.get_or_insert_with(|| Rules::new(problem));
        Ok(Some(rules.satisfying(term.negated(), part.state, &zone)?))
    }

    /// The value of a term in the evaluator's state, if its operands show that the value is the
    /// same throughout the zone.
    fn throughout(
        &mut self,
        shared: &Shared,
        term: TermId,
        source @ (zone, positions): Source<B>,
    ) -> Result<Option<bool>, Stop> {
        let problem = &shared.problem;
        if !problem.shape(term).is_timed {
            return Ok(Some(problem.truth(term, &mut self.evaluator)?));
        }
        let (operands, settles) = match problem.equations.term(term) {
            Term::Clock(test, truth) => {
                let c = self.evaluator.constraint(&test.value)?;
                let is_known = |c| zone.implies(positions, c);
                return Ok((is_known(c) || is_known(c.negated())).then(|| is_known(c) == *truth));
            }
            Term::And(all) => (all, false),
            Term::Or(any) => (any, true),
            _ => return Ok(None),
        };
        let mut is_open = false;
        for &operand in operands {
            match self.throughout(shared, operand, source) {
                Ok(Some(truth)) if truth == settles => return Ok(Some(settles)),
                Ok(Some(_)) => {}
                // An earlier operand may settle it wherever this one is invalid.
                Err(_) if is_open => return Ok(None),
                other => is_open = other?.is_none(),
            }
        }
        Ok((!is_open).then_some(!settles))
    }
}
