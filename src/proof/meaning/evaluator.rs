//! The meaning of a term: where in a zone it holds, when variables are read as claims.
//!
//! For a claim with limits, that is where it holds in every valuation simulated too. What would
//! rest on a constraint beyond the limits is taken to hold nowhere.

use std::cell::Cell;

use super::index::ClaimIndex;
use super::simulation::is_within;
use super::successors::leading;
use crate::logic::{ActionSet, Term, TermId};
use crate::model::{Expr, Fault};
use crate::proof::Claim;
use crate::semantics::{Effect, Evaluator, Machine, State, Step, Stepper, Timing, enabled};
use crate::zone::{Bound, ClockId, ClockMap, Constraint, LuBounds, Zone, ZoneUnion};

/// Evaluates one body at a time. It follows no variable, and so never searches.
pub struct ClaimEvaluator<'a> {
    within: (&'a Machine<'a>, &'a ClaimIndex<'a>),
    stepper: Stepper<'a>,
    evaluator: Evaluator<'a>,
    /// The first invalid evaluation met. A step that makes one counts as disabled, and an atom
    /// that makes one as false, as does its negation.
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

    /// The part of `zone` where `term` holds in `state`. A variable stands for the claims on it
    /// that `user` may rest on; with no user, for all of them.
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
        let limits = self.limits(user);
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
                    .filter(|_| may_rely(limits, test, true));
                part.into_iter().collect()
            }
            Term::WaitsForever(truth) => {
                let timing = self.timing(state)?;
                let is_plain =
                    |&c: &Constraint| !timing.is_endless() || may_rely(limits, c, *truth);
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
                let is_plain = needs.iter().all(|&c| may_rely(limits, c, true));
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

    /// The state that these updates lead to, and what they do to the clocks.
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

    fn limits(&self, user: Option<&Claim>) -> Option<&'a [LuBounds]> {
        self.within.1.limits(user?)
    }

    /// Unites what `part` makes of each step that the zone may enable, until that is all of it. The
    /// user rests on their being enabled there, or if `truth` is false on their not being so elsewhere.
    /// `may_block` says that a step may be disabled by another of higher priority.
    fn over_steps(
        stepper: &mut Stepper,
        (limits, truth, may_block): (Option<&[LuBounds]>, bool, bool),
        (state, zone): (&State, &Zone),
        mut part: impl FnMut(Step) -> ZoneUnion,
    ) -> ZoneUnion {
        let (mut found, is_plain) = (ZoneUnion::new(), Cell::new(true));
        let admits = |c: Constraint| match truth {
            // A step that is left out no longer blocks those of lower priority. So one is left out
            // only if it is disabled in the simulated valuations too.
            true => zone.admits(c) || (may_block && !may_rely(limits, c, false)),
            // With limits no guard has a diagonal, so the stepper has made this one of two
            // constraints that it has asked about.
            false => {
                is_plain.set(is_plain.get() && (c.is_diagonal() || may_rely(limits, c, false)));
                zone.admits(c)
            }
        };
        stepper.steps_while(state, &admits, &mut |step| {
            let arrival = step.effect.iter().flat_map(Effect::arrival);
            let mut conditions = step.guard.iter().copied().chain(arrival);
            match limits.is_none() || conditions.all(|c| may_rely(limits, c, truth)) {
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
        let reliance = (
            self.limits(user),
            truth,
            !self.within.0.has_independent_leaders(),
        );
        Self::over_steps(&mut self.stepper, reliance, (state, zone), |step| {
            let part = step.effect.err().and_then(|_| zone.restricted(step.guard));
            part.into_iter().collect()
        })
    }

    /// Where one of these steps is enabled and leads to where `then.0` has the truth `then.1`.
    fn sources(
        &mut self,
        user: Option<&Claim>,
        actions: &ActionSet,
        state: &State,
        zone: &Zone,
        then: (TermId, bool),
    ) -> ZoneUnion {
        let reliance = (
            self.limits(user),
            then.1,
            !self.within.0.has_independent_leaders(),
        );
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

    /// `until(p, f)`; or, if `truth` is false, the until of where these two terms do not hold.
    fn until(
        &mut self,
        user: Option<&Claim>,
        [p, f]: [TermId; 2],
        state: &State,
        zone: &Zone,
        truth: bool,
    ) -> Result<ZoneUnion, Fault> {
        let timing = self.timing(state)?;
        let limits = self.limits(user);
        if !timing.invariant.iter().all(|&c| may_rely(limits, c, truth)) {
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

/// Whether a user with these limits may rest on a constraint's being met; or, if `truth` is
/// false, on its not being met.
fn may_rely(limits: Option<&[LuBounds]>, c: Constraint, truth: bool) -> bool {
    limits.is_none_or(|limits| is_within(limits, if truth { c.negated() } else { c }))
}

/// The part of `source` that the updates take to where a variable or a constant has this truth.
fn lead(
    within: (&Machine, &ClaimIndex),
    user: Option<&Claim>,
    source: Zone,
    to: (&State, &ClockMap),
    (term, truth): (TermId, bool),
) -> ZoneUnion {
    match *within.1.equations.term(term) {
        Term::Var(variable) => leading(within, user, source, to, (variable, truth)),
        _ => whole(&source, (term == TermId::TRUE) == truth),
    }
}
