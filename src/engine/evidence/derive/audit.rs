//! Checks a proof tree from its steps alone, without claims or progress measures. The proof must
//! start from the initial states, each step must follow by its rule, and the outermost variable of
//! each cycle must be a greatest fixpoint.

use super::actions::{Move, image, moves};
use super::arrange::cycles;
use super::delays::Delays;
use super::forms::implies;
use super::{Underivable, initial};
use crate::logic::{ActionSet, Fixpoint, Term, TermId};
use crate::model::Fault;
use crate::proof::{
    ClaimEvaluator, ClaimIndex, Claims, Inference, Proof, Rule, StepId, Transition,
};
use crate::semantics::{Machine, State, Stepper};
use crate::zone::{Zone, ZoneUnion};

pub fn audit(
    machine: &Machine,
    proof: &Proof,
    is_stopped: &dyn Fn() -> bool,
) -> Result<(), Underivable> {
    let no_claims = Claims::default();
    let claim_index = ClaimIndex::new(&proof.equations, &no_claims);
    let mut auditor = Auditor {
        machine,
        proof,
        claim_evaluator: ClaimEvaluator::new(machine, &claim_index),
        stepper: Stepper::new(machine),
    };
    auditor.roots()?;
    for (at, step) in proof.steps.iter().enumerate() {
        if is_stopped() {
            return Err(Underivable::Stopped);
        } else if (proof.is_primitive && step.rule.is_derived()) || !auditor.follows(step)? {
            return Err(Underivable::WrongStep(StepId::new(at)));
        }
    }
    check_cycles(proof)
}

/// On every cycle, the outermost variable that is unfolded must be a `nu`.
fn check_cycles(proof: &Proof) -> Result<(), Underivable> {
    let unfolded = |step: StepId| {
        let step = proof.step(step);
        let Term::Var(id) = proof.equations.term(step.sequent.formula) else {
            return None;
        };
        let variable = proof.equations.variable(*id);
        (matches!(step.rule, Rule::Nu | Rule::Mu) && !variable.is_auxiliary).then_some(variable)
    };
    let mut open = vec![(0..proof.steps.len()).map(StepId::new).collect::<Vec<_>>()];
    while let Some(steps) = open.pop() {
        for mut cycle in cycles(proof, &steps) {
            let variables = cycle.iter().filter_map(|&step| unfolded(step));
            let outermost = variables.min_by_key(|variable| variable.level);
            let Some(outermost) = outermost.filter(|v| v.fixpoint == Fixpoint::Nu) else {
                return Err(Underivable::WrongCycle(cycle[0]));
            };
            cycle.retain(|&step| unfolded(step).is_none_or(|v| v.level != outermost.level));
            open.push(cycle);
        }
    }
    Ok(())
}

struct Auditor<'a> {
    machine: &'a Machine<'a>,
    proof: &'a Proof,
    /// Evaluates atoms, updates and invariants. It has no claims.
    claim_evaluator: ClaimEvaluator<'a>,
    stepper: Stepper<'a>,
}

/// A step's sequent, with its ids resolved.
struct Fact<'a> {
    state: &'a State,
    zone: &'a Zone,
    set: ZoneUnion,
    formula: TermId,
    via: Option<&'a Transition>,
}

/// Returns the union of the valuations of the facts that are about `state` and a wanted formula.
fn given(facts: &[Fact], state: &State, is_wanted: impl Fn(TermId) -> bool) -> ZoneUnion {
    let wanted = facts
        .iter()
        .filter(|fact| fact.state == state && is_wanted(fact.formula));
    wanted.flat_map(|fact| fact.set.clone()).collect()
}

impl<'a> Auditor<'a> {
    fn fact(&self, step: &Inference) -> Fact<'a> {
        let (proof, sequent) = (self.proof, &step.sequent);
        Fact {
            state: proof.state(sequent.state),
            zone: proof.zone(sequent.zone),
            set: proof.valuations(sequent),
            formula: sequent.formula,
            via: step.via.map(|id| &proof.transitions[id.index()]),
        }
    }

    fn term(&self, id: TermId) -> &'a Term {
        self.proof.equations.term(id)
    }

    fn roots(&self) -> Result<(), Underivable> {
        let (proof, root) = (self.proof, self.proof.equations.root);
        let wanted = Term::Var(if proof.holds { root } else { root.negated() });
        let mut proved = ahash::AHashMap::<_, ZoneUnion>::new();
        for fact in proof.roots.iter().map(|&id| self.fact(proof.step(id))) {
            if *self.term(fact.formula) == wanted {
                proved.entry(fact.state).or_default().unite(fact.set);
            }
        }
        let initial = initial(self.machine, &proof.equations)?;
        let mut each = initial
            .iter()
            .map(|(state, zone)| (proved.get(&state[..]).cloned().unwrap_or_default(), zone));
        let is_right = match proof.holds {
            true => each.all(|(set, zone)| set.covers(zone)),
            false => each.any(|(set, zone)| !set.within(zone).is_empty()),
        };
        is_right.then_some(()).ok_or(Underivable::WrongRoots)
    }

    fn follows(&mut self, step: &Inference) -> Result<bool, Fault> {
        let own = self.fact(step);
        if !own.set.zones().iter().all(|part| own.zone.includes(part)) {
            return Ok(false);
        }
        let premises: Vec<_> = step
            .all_premises()
            .map(|id| self.fact(self.proof.step(id)))
            .collect();
        let has = |formula| given(&premises, own.state, |id| id == formula).includes(&own.set);
        Ok(match (step.rule, self.term(own.formula)) {
            // With no claims, the evaluator takes every variable to be false.
            (Rule::Atom | Rule::Predicate | Rule::Constraint | Rule::Invariant, _) => {
                let part = self
                    .claim_evaluator
                    .part(None, own.formula, own.state, own.zone);
                part.includes(&own.set)
            }
            (Rule::And, Term::And(all)) => all.iter().all(|&id| has(id)),
            (Rule::OrLeft, Term::Or(all)) => all.iter().take(1).any(|&id| has(id)),
            (Rule::OrRight, Term::Or(all)) => all.iter().skip(1).any(|&id| has(id)),
            (Rule::OrSplit | Rule::OrComplement, Term::Or(all)) => {
                let is_tail = |id| matches!(self.term(id), Term::Or(rest) if all.ends_with(rest));
                given(&premises, own.state, |id| all.contains(&id) || is_tail(id))
                    .includes(&own.set)
            }
            (Rule::Box, Term::Box(actions, then)) => {
                let mut each = self.moves(&own, &actions.value, &premises, *then);
                each.all(|(taken, proved)| proved.includes(&taken.post(&own.set)))
            }
            (Rule::Diamond, Term::Diamond(actions, then)) => {
                let each = self.moves(&own, &actions.value, &premises, *then);
                let sources: ZoneUnion = each
                    .flat_map(|(taken, proved)| taken.pre(&proved))
                    .collect();
                sources.includes(&own.set)
            }
            (Rule::Assign, Term::Assign(updates, then)) => {
                let (target, clocks) = self.claim_evaluator.assign(&updates.value, own.state)?;
                given(&premises, &target, |id| id == *then).includes(&image(own.set, &clocks))
            }
            (Rule::Nu | Rule::Mu, Term::Var(id)) => {
                let variable = self.proof.equations.variable(*id);
                (step.rule == Rule::Nu) == (variable.fixpoint == Fixpoint::Nu) && has(variable.body)
            }
            (Rule::Thin | Rule::Cut | Rule::Same | Rule::Subsumed, _) => has(own.formula),
            (Rule::Lemma, &Term::Release(r, f)) => premises
                .iter()
                .any(|premise| self.is_lemma(premise.formula, r, f) && has(premise.formula)),
            (Rule::ReleaseNow, &Term::Release(r, f)) => has(r) && has(f),
            (rule, term) => self.waits(rule, term, &own, &premises)?,
        })
    }

    /// Lists each enabled transition, with the valuations on which its premises prove `then`.
    fn moves<'s>(
        &mut self,
        own: &Fact,
        actions: &ActionSet,
        premises: &'s [Fact<'a>],
        then: TermId,
    ) -> impl Iterator<Item = (Move, ZoneUnion)> + use<'s, 'a> {
        let from = (own.state, own.zone);
        let moves = moves(self.machine, &mut self.stepper, from, actions);
        moves.into_iter().map(move |taken| {
            let is_after = |fact: &&Fact| {
                fact.via == Some(&taken.transition)
                    && *fact.state == *taken.target
                    && fact.formula == then
            };
            let after = premises.iter().filter(is_after);
            let proved = after.flat_map(|fact| fact.set.clone()).collect();
            (taken, proved)
        })
    }

    /// Whether a term is `forall time (f) || exists time [f] (r && f)`.
    fn is_lemma(&self, term: TermId, r: TermId, f: TermId) -> bool {
        let Term::Or(cases) = self.term(term) else {
            return false;
        };
        let equations = &self.proof.equations;
        cases.iter().all(|&case| match *self.term(case) {
            Term::Release(TermId::FALSE, kept) => kept == f,
            Term::Until(along, both) => {
                let is_implied = |id| both == id || implies(equations, both, id);
                along == f && is_implied(r) && is_implied(f)
            }
            _ => false,
        })
    }

    /// Whether a step follows by one of the rules that let time pass.
    fn waits(
        &mut self,
        rule: Rule,
        term: &Term,
        own: &Fact,
        premises: &[Fact],
    ) -> Result<bool, Fault> {
        let delays = Delays::new(self.claim_evaluator.timing(own.state)?, own.zone);
        let delays = delays.as_ref();
        let holds = |formula| given(premises, own.state, |id| id == formula);
        let is_invariant = |id| *self.term(id) == Term::Until(TermId::TRUE, TermId::TRUE);
        // `inv && f`, whose negation is `not inv || not f`.
        let is_guarded = |id, f| matches!(self.term(id), Term::And(all) if matches!(all[..], [i, g] if is_invariant(i) && g == f));
        let guarded = |f| given(premises, own.state, |id| is_guarded(id, f));
        let reaches = |target| {
            delays.is_some_and(|d| d.reaching(&target, &ZoneUnion::new()).includes(&own.set))
        };
        let until = |p, target| delays.is_some_and(|d| d.until(&own.set, &holds(p), &target));
        Ok(match (rule, term) {
            (Rule::Forall, &Term::Release(TermId::FALSE, f)) => {
                let proved = given(premises, own.state, |id| {
                    is_guarded(id.negated(), f.negated())
                });
                delays.is_none_or(|d| proved.includes(&d.succ(&own.set)))
            }
            (Rule::ForallFolded, &Term::Release(TermId::FALSE, f))
            | (Rule::ReleaseNever, &Term::Release(_, f)) => {
                delays.is_none_or(|d| holds(f).includes(&d.reach(&own.set)))
            }
            (Rule::Release | Rule::ReleaseOnce, &Term::Release(r, f)) => {
                delays.is_none_or(|d| d.release(&own.set, &holds(r), &holds(f)))
            }
            (Rule::Exists, &Term::Until(TermId::TRUE, f)) => reaches(guarded(f)),
            (Rule::ExistsFolded, &Term::Until(TermId::TRUE, f)) => reaches(holds(f)),
            (Rule::Until, &Term::Until(p, f)) => until(p, guarded(f)),
            (Rule::UntilFolded, &Term::Until(p, f)) => until(p, holds(f)),
            _ => false,
        })
    }
}
