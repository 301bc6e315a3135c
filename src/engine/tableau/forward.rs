//! The forward half of each proof rule, which makes the premises of a conclusion.
//!
//! Below, `Z, P |- f` is a sequent with the zone `Z` and the placeholder `P`. A rule gives a
//! premise only the zone on which that premise matters. The premise's placeholder is never read
//! outside that zone.

use std::borrow::Cow;

use super::derivation::{Derivation, Link, Premise, Rule};
use super::placeholder::Placeholder;
use crate::engine::reduction::Problem;
use crate::engine::runtime::{Optimisation, Stop};
use crate::logic::{ActionSet, Term, TermId, VarId};
use crate::model::Expr;
use crate::semantics::{Evaluator, State, Step, Stepper, Timing};
use crate::zone::{Lane, Zone, ZoneUnion};

/// A table that stores premises.
pub trait Premises<B: Lane> {
    /// Finds or stores the premise for a zone, and returns it with its truth value if that is
    /// known. It may change `zone`.
    fn premise(
        &mut self,
        variable: VarId,
        state: &State,
        zone: &mut Zone<B>,
        timing: &Timing,
        link: &Link,
    ) -> (Premise, Option<bool>);
}

pub struct Rules<'a, B: Lane> {
    problem: Problem<'a>,
    stepper: Stepper<'a>,
    evaluator: Evaluator<'a>,
    /// How time passes in the conclusion's discrete state.
    timing: Timing,
    /// The conclusion's zone has valuations outside the invariant.
    exceeds_invariant: bool,
    derives: bool,
    successor: Zone<B>,
    link: Link,
    /// The number of zones made so far.
    made: u64,
    /// Describes the last invalid step that made the term `invalid` hold.
    pub invalid: Option<String>,
}

type Applied<B> = Result<Derivation<B>, Stop>;

/// The discrete state of the conclusion, and the table for its premises.
struct At<'a, B: Lane> {
    state: &'a State,
    premises: &'a mut dyn Premises<B>,
}

struct NoPremises;

impl<B: Lane> Premises<B> for NoPremises {
    fn premise(
        &mut self,
        _: VarId,
        _: &State,
        _: &mut Zone<B>,
        _: &Timing,
        _: &Link,
    ) -> (Premise, Option<bool>) {
        unreachable!("a side condition names no variable")
    }
}

impl<'a, B: Lane> Rules<'a, B> {
    pub fn new(problem: &Problem<'a>) -> Self {
        Self {
            problem: problem.clone(),
            stepper: problem.stepper(),
            evaluator: problem.machine.evaluator(),
            timing: Timing::default(),
            exceeds_invariant: false,
            derives: problem.options.uses(Optimisation::DerivedRules),
            successor: Zone::universe(problem.space),
            link: Link::default(),
            made: 0,
            invalid: None,
        }
    }

    /// An estimate of the work for the sequents made so far, the backward half included.
    pub fn effort(&self) -> u64 {
        self.stepper.effort() + self.made * (150 + self.problem.space.size().pow(2) as u64 / 2)
    }

    /// Applies rules to `zone |- term` until only variables are left. If the term has a time
    /// operator and a variable, no allowed delay may leave the zone.
    pub fn unfold(
        &mut self,
        term: TermId,
        state: &State,
        zone: &Zone<B>,
        premises: &mut dyn Premises<B>,
    ) -> Applied<B> {
        self.problem
            .machine
            .timing(self.evaluator.load(state), &mut self.timing)?;
        self.exceeds_invariant = !self.timing.invariant.iter().all(|&c| zone.implies(c));
        self.made += 1;
        self.apply(term, zone, &mut At { state, premises })
    }

    /// The part of a zone where a term without variables holds.
    pub fn satisfying(
        &mut self,
        term: TermId,
        state: &State,
        zone: &Zone<B>,
    ) -> Result<ZoneUnion<B>, Stop> {
        Ok(match self.unfold(term, state, zone, &mut NoPremises)? {
            Derivation::Closed(part) if part.truth() == Some(false) => ZoneUnion::new(),
            Derivation::Closed(part) => part.into_zones(zone).within(zone),
            Derivation::Open { .. } => unreachable!("a side condition has no premise"),
        })
    }

    fn apply(&mut self, term: TermId, zone: &Zone<B>, at: &mut At<B>) -> Applied<B> {
        let equations = self.problem.equations;
        match equations.term(term) {
            Term::Const(truth) => Ok(Derivation::constant(*truth)),
            Term::Test(test, truth) => Ok(Derivation::constant(
                self.evaluator.holds(&test.value)? == *truth,
            )),
            Term::Clock(test, truth) => {
                let constraint = self.evaluator.constraint(&test.value)?;
                Ok(Derivation::Closed(part(
                    zone,
                    &[if *truth {
                        constraint
                    } else {
                        constraint.negated()
                    }],
                )))
            }
            Term::WaitsForever(true) => Ok(match self.timing.is_endless() {
                true => Derivation::Closed(part(zone, &self.timing.invariant)),
                false => Derivation::constant(false),
            }),
            Term::Invalid(true) => Ok(self.invalid(zone, at.state)),
            Term::Or(operands) => self.or(operands, zone, at),
            Term::Until(p, f) => self.until(*p, *f, zone, at),
            Term::Diamond(actions, f) => self.diamond(&actions.value, *f, zone, at),
            Term::Assign(updates, f) => self.assign(&updates.value, *f, zone, at),
            Term::Var(_) => self.assign(&[], term, zone, at),
            Term::And(_)
            | Term::Release(..)
            | Term::Box(..)
            | Term::WaitsForever(false)
            | Term::Invalid(false) => Ok(!self.apply(term.negated(), zone, at)?),
        }
    }

    /// ```text
    ///  Z, P1 |- f     Z, P2 |- g                 Z, P1 |- f     hull(Z - P1), P2 |- g
    /// --------------------------- Or            -------------------------------------- Or, derived
    ///    Z, P1 + P2 |- f || g                             Z, P1 + P2 |- f || g
    /// ```
    /// The derived rule takes first the operands that need no premise.
    fn or(&mut self, operands: &[TermId], zone: &Zone<B>, at: &mut At<B>) -> Applied<B> {
        let (mut closed, mut open) = (Placeholder::NONE, Vec::new());
        let (mut zone, mut is_narrowest) = (Cow::Borrowed(zone), true);
        for has_variables in [false, true] {
            for &operand in operands {
                let shape = self.problem.shape(operand);
                if shape.has_variables != has_variables {
                    continue;
                }
                // A test may be invalid where an earlier operand holds, so its zone is always
                // narrowed.
                let narrows = !shape.is_timed || (self.derives && has_variables);
                if narrows && !std::mem::replace(&mut is_narrowest, true) {
                    match (!closed.clone()).into_zones(&zone).within(&zone).hull() {
                        Some(rest) => zone = Cow::Owned(rest),
                        None => return Ok(Derivation::constant(true)),
                    }
                }
                match self.apply(operand, &zone, at)? {
                    Derivation::Closed(part) => {
                        is_narrowest &= part.truth().is_some();
                        closed = closed.or(part);
                    }
                    derivation => open.push(derivation),
                }
                if closed.truth() == Some(true) {
                    return Ok(Derivation::Closed(closed));
                }
            }
        }
        Ok(Derivation::or(closed, open))
    }

    /// ```text
    ///  later(Z), P1 |- p     later(Z), P2 |- f
    /// ----------------------------------------- Until
    ///   Z, Z * until(P1, P2) |- until(p, f)
    /// ```
    /// `later(Z)` is what the allowed delays reach, so the invariant is folded in. Where no time
    /// can pass, or `p` fails at once, the derived rule asks only for `Z |- f`.
    fn until(&mut self, p: TermId, f: TermId, zone: &Zone<B>, at: &mut At<B>) -> Applied<B> {
        let mut later = zone.clone();
        if !self.timing.delay(&mut later) {
            return Ok(Derivation::constant(false));
        }
        let derivation = match self.timing.urgent {
            true => self.apply(f, &later, at)?,
            false => match self.apply(p, &later, at)? {
                before if self.derives && before.truth() == Some(false) => {
                    self.apply(f, zone, at)?
                }
                before => match (before, self.apply(f, &later, at)?) {
                    (_, goal) if goal.truth().is_some() => goal,
                    (Derivation::Closed(before), Derivation::Closed(goal)) => {
                        Derivation::Closed(before.until(goal, &later))
                    }
                    (before, goal) if self.exceeds_invariant => {
                        let goal = goal.within(Some(later).into());
                        Derivation::open(Rule::Until(Box::new([before, goal])))
                    }
                    (before, goal) => Derivation::open(Rule::Until(Box::new([before, goal]))),
                },
            },
        };
        Ok(match self.exceeds_invariant {
            true => derivation.within(part(zone, &self.timing.invariant)),
            false => derivation,
        })
    }

    /// ```text
    ///  post(Z, t), Pt |- f    for each step t of the set
    /// --------------------------------------------------- Diamond
    ///      Z, Z * (sum of pre(Pt, t)) |- <a> f
    /// ```
    fn diamond(
        &mut self,
        actions: &ActionSet,
        f: TermId,
        zone: &Zone<B>,
        at: &mut At<B>,
    ) -> Applied<B> {
        let Self {
            problem,
            successor,
            link,
            ..
        } = self;
        let (mut closed, mut premises) = (Placeholder::NONE, Vec::new());
        let mut is_invalid = false;
        let mut visit = |step: Step| {
            if !actions.contains(&step, problem.machine.network) {
                return true;
            }
            let Ok(effect) = step.effect else {
                is_invalid |= zone.restricted(step.guard).is_some();
                return true;
            };
            link.enabling.clear();
            let enabling = step.guard.iter().copied().chain(effect.arrival());
            link.enabling.extend(enabling.filter(|&c| !zone.implies(c)));
            let mut truth = Some(true);
            if let Term::Var(variable) = *problem.equations.term(f) {
                successor.clone_from(zone);
                if !successor.constrain_all(&link.enabling) {
                    return true;
                }
                successor.apply(effect.clocks);
                link.clocks.clone_from(effect.clocks);
                let premise;
                (premise, truth) =
                    at.premises
                        .premise(variable, effect.target, successor, effect.timing, link);
                premises.extend(truth.is_none().then_some(premise));
            }
            if truth == Some(true) {
                let before = std::mem::replace(&mut closed, Placeholder::NONE);
                closed = before.or(part(zone, &link.enabling));
            }
            closed.truth() != Some(true)
        };
        self.stepper
            .steps_while(at.state, &|c| zone.admits(c), &mut visit);
        if is_invalid && !self.problem.is_tolerant {
            return Err(Stop::InvalidStep);
        }
        self.made += premises.len() as u64;
        premises.dedup();
        let open = (!premises.is_empty()).then(|| Derivation::open(Rule::Diamond(premises.into())));
        Ok(Derivation::or(closed, open.into_iter().collect()))
    }

    /// ```text
    ///        u(Z), P |- X
    /// ------------------------------ Assign, and Freeze
    ///  Z, Z * pre(P, u) |- assign u (X)
    /// ```
    /// With no update it is the step to the sequent of a variable in the same state.
    fn assign(
        &mut self,
        updates: &[Expr],
        f: TermId,
        zone: &Zone<B>,
        at: &mut At<B>,
    ) -> Applied<B> {
        let Term::Var(variable) = *self.problem.equations.term(f) else {
            return self.apply(f, zone, at);
        };
        for update in updates {
            self.evaluator.eval(update)?;
        }
        let mut changed = Timing::default();
        let timing = match self.evaluator.state() == at.state {
            true => &self.timing,
            false => self
                .problem
                .machine
                .timing(&mut self.evaluator, &mut changed)
                .map(|_| &changed)?,
        };
        self.link.enabling.clear();
        self.link.enabling.extend_from_slice(self.evaluator.needs());
        self.link.clocks.clone_from(self.evaluator.clocks());
        if let Some(lacking) = self.link.enabling.iter().find(|&&c| !zone.implies(c)) {
            return Err(
                crate::model::Fault::from(crate::model::FaultKind::NegativeClock(
                    lacking.bound.value() as i32,
                ))
                .into(),
            );
        }
        self.successor.clone_from(zone);
        self.successor.apply(&self.link.clocks);
        let state = self.evaluator.state();
        let (premise, truth) =
            at.premises
                .premise(variable, state, &mut self.successor, timing, &self.link);
        self.evaluator.load(at.state);
        Ok(truth.map_or_else(
            || Derivation::open(Rule::Diamond([premise].into())),
            Derivation::constant,
        ))
    }

    fn invalid(&mut self, zone: &Zone<B>, state: &State) -> Derivation<B> {
        let network = self.problem.machine.network;
        let mut found = ZoneUnion::new();
        self.stepper.steps(state, &|c| zone.admits(c), &mut |step| {
            if let Err(fault) = step.effect
                && let Some(part) = zone.restricted(step.guard)
            {
                let edges: Vec<_> = step.edges.iter().map(|&id| network.edge_name(id)).collect();
                let line = step.edges.last().map_or(0, |&id| network.edge(id).line);
                self.invalid = Some(format!(
                    "on {} (line {line}), {fault}",
                    edges.join(" with ")
                ));
                found.add(part);
            }
        });
        Derivation::Closed(found.into())
    }
}

/// The part of a zone that satisfies the constraints.
pub fn part<B: Lane>(zone: &Zone<B>, constraints: &[crate::zone::Constraint]) -> Placeholder<B> {
    match constraints.iter().all(|&c| zone.implies(c)) {
        true => Placeholder::ALL,
        false => zone.restricted(constraints).into(),
    }
}
