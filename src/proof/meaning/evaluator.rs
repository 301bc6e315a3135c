//! Computes the part of a zone where a term holds, with each variable standing for its claims.
//!
//! The parameter `user` is the claim that is being justified. It decides which other claims may be
//! used. If it has LU bounds, the result has only valuations for which the term also holds in every
//! valuation that they simulate. A term that depends on a constraint beyond those bounds is then
//! taken to hold nowhere.

use std::cell::Cell;

use super::index::ClaimIndex;
use super::simulation::is_within;
use super::successors::sources_of_claims;
use crate::logic::{ActionSet, Term, TermId};
use crate::model::{Expr, Fault};
use crate::proof::Claim;
use crate::semantics::{Effect, Evaluator, Machine, State, Step, Stepper, Timing, enabled};
use crate::zone::{Bound, ClockId, ClockMap, Constraint, LuBounds, Zone, ZoneUnion};

/// Evaluates the body of one equation at a time. It unfolds no variable, and so never searches.
pub struct ClaimEvaluator<'a> {
    within: (&'a Machine<'a>, &'a ClaimIndex<'a>),
    stepper: Stepper<'a>,
    evaluator: Evaluator<'a>,
    /// The first invalid evaluation that was met. A step that makes one counts as disabled. An atom
    /// that makes one counts as false, and so does its negation.
    pub fault: Option<Fault>,
}

fn whole(zone: &Zone, if_so: bool) -> ZoneUnion {
    if_so.then(|| zone.clone()).into_iter().collect()
}

fn outside(zone: &Zone, part: &ZoneUnion) -> ZoneUnion {
    match part.zones().iter().any(|own| own.includes(zone)) {
        true => ZoneUnion::new(),
        false => whole(zone, true).without(part.zones()),
    }
}

impl<'a> ClaimEvaluator<'a> {
    pub fn new(machine: &'a Machine<'a>, claim_index: &'a ClaimIndex<'a>) -> Self {
        Self {
            within: (machine, claim_index),
            stepper: Stepper::new(machine),
            evaluator: machine.evaluator(),
            fault: None,
        }
    }

    /// Returns the part of `zone` where `term` holds in `state`. A variable stands for the claims
    /// on it that `user` may use, or for all claims on it if `user` is `None`.
    pub fn part(
        &mut self,
        user: Option<&Claim>,
        term: TermId,
        state: &State,
        zone: &Zone,
    ) -> ZoneUnion {
        self.evaluate(user, term, state, zone)
            .unwrap_or_else(|fault| {
                self.fault.get_or_insert(fault);
                ZoneUnion::new()
            })
    }

    fn evaluate(
        &mut self,
        user: Option<&Claim>,
        term: TermId,
        state: &State,
        zone: &Zone,
    ) -> Result<ZoneUnion, Fault> {
        let signed = |part: ZoneUnion, truth: bool| if truth { part } else { outside(zone, &part) };
        let bounds = self.bounds(user);
        Ok(match self.within.1.equations.term(term) {
            Term::Const(truth) => whole(zone, *truth),
            Term::Test(test, truth) => {
                let value = self.evaluator.load(state).holds(&test.value)?;
                whole(zone, value == *truth)
            }
            Term::Clock(test, truth) => {
                let test = self.evaluator.load(state).constraint(&test.value)?;
                let test = if *truth { test } else { test.negated() };
                let part = zone
                    .restricted(&[test])
                    .filter(|_| may_rely(bounds, test, true));
                part.into_iter().collect()
            }
            Term::WaitsForever(truth) => {
                let timing = self.timing(state)?;
                let is_plain =
                    |&c: &Constraint| !timing.is_endless() || may_rely(bounds, c, *truth);
                if !timing.stopped.is_empty() || !timing.invariant.iter().all(is_plain) {
                    return Ok(ZoneUnion::new());
                }
                let inside = zone.restricted(&timing.invariant);
                let endless = inside.filter(|_| timing.is_endless());
                signed(endless.into_iter().collect(), *truth)
            }
            Term::Invalid(truth) => signed(self.invalid(user, state, zone, *truth), *truth),
            Term::And(all) => {
                let mut kept = whole(zone, true);
                for &operand in all {
                    let Some(hull) = kept.hull() else { break };
                    let part = self.part(user, operand, state, &hull);
                    kept = match kept.zones() {
                        [_] => part,
                        _ => kept.intersection(&part),
                    };
                }
                kept
            }
            Term::Or(all) => {
                let (mut found, mut open) = (ZoneUnion::new(), whole(zone, true));
                for &operand in all {
                    let Some(hull) = open.hull() else { break };
                    let part = self.part(user, operand, state, &hull);
                    open = open.without(part.zones());
                    found.unite(part);
                }
                if open.is_empty() {
                    whole(zone, true)
                } else {
                    found
                }
            }
            Term::Diamond(actions, then) => {
                self.sources(user, &actions.value, state, zone, (*then, true))
            }
            Term::Box(actions, then) => {
                let failing = self.sources(user, &actions.value, state, zone, (*then, false));
                outside(zone, &failing)
            }
            Term::Until(along, goal) => self.until(user, [*along, *goal], state, zone, true)?,
            Term::Release(release, kept) => {
                let failing = self.until(user, [*release, *kept], state, zone, false)?;
                outside(zone, &failing)
            }
            Term::Assign(updates, then) => {
                let (target, clocks) = self.assign(&updates.value, state)?;
                let not_negative = |clock| Constraint::new(ClockId::ZERO, clock, Bound::ZERO);
                let updates = clocks.updates().iter();
                let needs: Vec<_> = updates
                    .map(|update| clocks.before(not_negative(update.clock)))
                    .collect();
                let is_plain = needs.iter().all(|&c| may_rely(bounds, c, true));
                let source = zone.restricted(&needs).filter(|_| is_plain);
                let led =
                    |source| lead(self.within, user, source, (&target, &clocks), (*then, true));
                source.map(led).unwrap_or_default()
            }
            Term::Var(_) => {
                let same = (state, &ClockMap::default());
                lead(self.within, user, zone.clone(), same, (term, true))
            }
        })
    }

    pub fn timing(&mut self, state: &State) -> Result<Timing, Fault> {
        let mut timing = Timing::default();
        self.within
            .0
            .timing(self.evaluator.load(state), &mut timing)?;
        Ok(timing)
    }

    /// Applies updates to a state. Returns the new state and the updates of the clocks.
    pub fn assign(
        &mut self,
        updates: &[Expr],
        state: &State,
    ) -> Result<(Vec<u64>, ClockMap), Fault> {
        let evaluator = self.evaluator.load(state);
        for update in updates {
            evaluator.eval(update)?;
        }
        Ok((evaluator.state().to_vec(), evaluator.clocks().clone()))
    }

    fn bounds(&self, user: Option<&Claim>) -> Option<&'a [LuBounds]> {
        self.within.1.bounds(user?)
    }

    /// Returns the union of `part(step)` over the steps that the zone may enable, and stops once
    /// the union includes the zone.
    ///
    /// If `truth` is true, the claim relies on the steps being enabled in the result, so a step
    /// with a constraint beyond the LU bounds is skipped. If it is false, the claim relies on their
    /// being disabled outside the result, so such a step makes the result the whole zone.
    /// `may_block` says that a step may be disabled by another of higher priority.
    fn over_steps(
        stepper: &mut Stepper,
        (bounds, truth, may_block): (Option<&[LuBounds]>, bool, bool),
        (state, zone): (&State, &Zone),
        mut part: impl FnMut(Step) -> ZoneUnion,
    ) -> ZoneUnion {
        let (mut found, is_plain) = (ZoneUnion::new(), Cell::new(true));
        let admits = |c: Constraint| match truth {
            // A step that is left out no longer blocks those of lower priority. So one is left out
            // only if it is disabled in the simulated valuations too.
            true => zone.admits(c) || (may_block && !may_rely(bounds, c, false)),
            // With LU bounds no guard has a diagonal constraint. So a diagonal one here was derived
            // by the stepper from two constraints that have already been tested.
            false => {
                is_plain.set(is_plain.get() && (c.is_diagonal() || may_rely(bounds, c, false)));
                zone.admits(c)
            }
        };
        stepper.steps_while(state, &admits, &mut |step| {
            let arrival = step.effect.iter().flat_map(Effect::arrival);
            let mut conditions = step.guard.iter().copied().chain(arrival);
            match bounds.is_none() || conditions.all(|c| may_rely(bounds, c, truth)) {
                true => found.unite(part(step)),
                false => is_plain.set(is_plain.get() && truth),
            }
            !found.zones().iter().any(|own| own.includes(zone))
        });
        if is_plain.get() {
            found
        } else {
            whole(zone, true)
        }
    }

    fn invalid(
        &mut self,
        user: Option<&Claim>,
        state: &State,
        zone: &Zone,
        truth: bool,
    ) -> ZoneUnion {
        let may_block = !self.within.0.has_independent_leaders();
        let reliance = (self.bounds(user), truth, may_block);
        Self::over_steps(&mut self.stepper, reliance, (state, zone), |step| {
            let part = step.effect.err().and_then(|_| zone.restricted(step.guard));
            part.into_iter().collect()
        })
    }

    /// Returns the part of the zone where a step in `actions` is enabled and leads to a state in
    /// which the term `then.0` has the truth value `then.1`.
    fn sources(
        &mut self,
        user: Option<&Claim>,
        actions: &ActionSet,
        state: &State,
        zone: &Zone,
        then: (TermId, bool),
    ) -> ZoneUnion {
        let may_block = !self.within.0.has_independent_leaders();
        let reliance = (self.bounds(user), then.1, may_block);
        Self::over_steps(&mut self.stepper, reliance, (state, zone), |step| {
            if let Err(fault) = step.effect
                && zone.restricted(step.guard).is_some()
            {
                self.fault.get_or_insert_with(|| fault.clone());
            }
            let is_named = actions.contains(&step, self.within.0.network);
            match is_named.then(|| enabled(&step, zone)).flatten() {
                Some((source, to)) => lead(self.within, user, source, (to.target, to.clocks), then),
                None => ZoneUnion::new(),
            }
        })
    }

    /// Returns where `until(p, f)` holds or, if `truth` is false, where `until(not p, not f)` does.
    fn until(
        &mut self,
        user: Option<&Claim>,
        [p, f]: [TermId; 2],
        state: &State,
        zone: &Zone,
        truth: bool,
    ) -> Result<ZoneUnion, Fault> {
        let timing = self.timing(state)?;
        let bounds = self.bounds(user);
        if !timing.invariant.iter().all(|&c| may_rely(bounds, c, truth)) {
            return Ok(whole(zone, !truth));
        }
        let mut future = zone.clone();
        if !future.constrain_all(&timing.invariant) || !timing.delay(&mut future) {
            return Ok(ZoneUnion::new());
        }
        let mut part = |term, truth: bool| {
            let part = self.part(user, term, state, &future);
            if truth { part } else { outside(&future, &part) }
        };
        let goal = part(f, truth);
        if goal.is_empty() || timing.urgent {
            return Ok(goal);
        }
        // With stopped clocks `future` may be too large, and no valuation is known to reach another.
        // So an until holds only at once, and a release only if nothing in `future` breaks it.
        if !timing.stopped.is_empty() {
            return Ok(if truth {
                goal.within(zone)
            } else {
                whole(zone, true)
            });
        }
        let avoid = part(p, !truth);
        let inside = zone.intersection(&future);
        Ok(inside.map_or_else(ZoneUnion::new, |inside| {
            goal.until_avoiding(&avoid, &inside)
        }))
    }
}

/// Whether a claim with these LU bounds may rely on a constraint having the value `truth`. It may
/// if the constraint then has that value in all simulated valuations too.
fn may_rely(bounds: Option<&[LuBounds]>, c: Constraint, truth: bool) -> bool {
    bounds.is_none_or(|bounds| is_within(bounds, if truth { c.negated() } else { c }))
}

/// Returns the part of `source` whose successors in `to` give `term` the value `truth`. The term
/// must be a variable or a constant.
fn lead(
    within: (&Machine, &ClaimIndex),
    user: Option<&Claim>,
    source: Zone,
    to: (&State, &ClockMap),
    (term, truth): (TermId, bool),
) -> ZoneUnion {
    match *within.1.equations.term(term) {
        Term::Var(variable) => sources_of_claims(within, user, source, to, (variable, truth)),
        _ => whole(&source, (term == TermId::TRUE) == truth),
    }
}
