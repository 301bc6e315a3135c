//! The meaning of a term: where in a zone it holds, when variables are read as claims.

use std::slice::from_ref;

use super::Support;
use crate::logic::{ActionSet, Term, TermId};
use crate::model::{Effect, Evaluator, Expr, Fault, Machine, State, Step, Stepper, Timing};
use crate::proof::Claim;
use crate::zone::{Bound, ClockId, ClockMap, Constraint, Zone, ZoneUnion};

/// Evaluates one body at a time. It follows no variable, and so never searches.
pub struct Judge<'a> {
    machine: &'a Machine<'a>,
    support: &'a Support<'a>,
    stepper: Stepper<'a>,
    evaluator: Evaluator<'a>,
    /// The first invalid evaluation met. A step that makes one counts as disabled, and an atom
    /// that makes one as false, as does its negation.
    pub fault: Option<Fault>,
}

/// The part of a zone in which a step is enabled, with the step's effect.
pub fn enabled<'s>(step: &Step<'s>, zone: &Zone) -> Option<(Zone, Effect<'s>)> {
    let effect = step.effect.ok()?;
    let mut source = zone.restricted(step.guard)?;
    let arrives = effect.arrival().all(|c| source.constrain(c));
    arrives.then_some((source, effect))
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

impl<'a> Judge<'a> {
    pub fn new(machine: &'a Machine<'a>, support: &'a Support<'a>) -> Self {
        Self {
            machine,
            support,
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
        Ok(match self.support.equations.term(term) {
            Term::Const(truth) => whole(zone, *truth),
            Term::Test(test, truth) => {
                let value = self.evaluator.load(state).holds(&test.value)?;
                whole(zone, value == *truth)
            }
            Term::Clock(test, truth) => {
                let test = self.evaluator.load(state).constraint(&test.value)?;
                let test = if *truth { test } else { test.negated() };
                zone.restricted(&[test]).into_iter().collect()
            }
            Term::WaitsForever(truth) => {
                let timing = self.timing(state)?;
                if !timing.stopped.is_empty() {
                    return Ok(ZoneUnion::new());
                }
                let inside = zone.restricted(&timing.invariant);
                let endless = inside.filter(|_| timing.is_endless());
                signed(endless.into_iter().collect(), *truth)
            }
            Term::Invalid(truth) => signed(self.invalid(state, zone), *truth),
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
                let source = zone.restricted(&needs);
                let led =
                    |source| leading(self.support, user, source, &target, &clocks, (*then, true));
                source.map(led).unwrap_or_default()
            }
            Term::Var(_) => {
                let (source, same) = (zone.clone(), ClockMap::default());
                leading(self.support, user, source, state, &same, (term, true))
            }
        })
    }

    pub fn timing(&mut self, state: &State) -> Result<Timing, Fault> {
        let mut timing = Timing::default();
        self.machine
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

    fn invalid(&mut self, state: &State, zone: &Zone) -> ZoneUnion {
        let mut found = ZoneUnion::new();
        self.stepper.steps(state, &|c| zone.admits(c), &mut |step| {
            if step.effect.is_err() {
                found.extend(zone.restricted(step.guard));
            }
        });
        found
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
        let mut found = ZoneUnion::new();
        let visit = &mut |step: Step| {
            if let Err(fault) = step.effect
                && zone.restricted(step.guard).is_some()
            {
                self.fault.get_or_insert_with(|| fault.clone());
            }
            if actions.contains(&step, self.machine.network)
                && let Some((source, Effect { target, clocks, .. })) = enabled(&step, zone)
            {
                found.unite(leading(self.support, user, source, target, clocks, then));
            }
            !found.zones().iter().any(|own| own.includes(zone))
        };
        self.stepper.steps_while(state, &|c| zone.admits(c), visit);
        found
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

/// The part of `source` that the updates take to where a variable or a constant has this truth.
fn leading(
    support: &Support,
    user: Option<&Claim>,
    source: Zone,
    target: &State,
    clocks: &ClockMap,
    (term, truth): (TermId, bool),
) -> ZoneUnion {
    let Term::Var(variable) = *support.equations.term(term) else {
        return whole(&source, (term == TermId::TRUE) == truth);
    };
    let claimed = support.usable(user, variable, target);
    let claimed = claimed.map(|claim| support.zone(claim));
    let mut image = source.clone();
    image.apply(clocks);
    // The usual case, which needs no union.
    if claimed.clone().any(|claim| claim.includes(&image)) {
        return whole(&source, truth);
    }
    let (mut found, mut open) = (ZoneUnion::new(), ZoneUnion::from(source.clone()));
    for claim in claimed {
        let mut part = source.clone();
        if part.keep_sources_of(claim, clocks) {
            open = open.without(from_ref(&part));
            if open.is_empty() {
                return whole(&source, truth);
            }
            found.extend(truth.then_some(part));
        }
    }
    if truth { found } else { open }
}
