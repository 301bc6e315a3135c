//! Derives a proof from the claims that a search left, and checks each of its steps.
//!
//! The claims say where each variable holds, so no rule has to guess and nothing is undone. Goals
//! are taken breadth first, which puts a shared sequent's proof where it is nearest to a root.

mod actions;
mod arrange;
mod audit;
mod choice;
mod connectives;
mod delays;
mod forms;
mod goal;
mod strategy;
#[cfg(test)]
mod tests;
mod time;
mod variables;

pub use goal::Goal;
pub use strategy::strategy;

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use ahash::AHashMap;
use smallvec::SmallVec;

use self::forms::Forms;
use self::variables::Store;
use crate::logic::{Equations, Term, TermId};
use crate::memory;
use crate::model::Fault;
use crate::proof::{
    Claim, ClaimEvaluator, ClaimIndex, Evidence, Proof, Rule, Sequent, StateId, StepId,
};
use crate::semantics::{Machine, StartError, Stepper};
use crate::zone::{Kernel, Space, Zone, ZoneUnion};

/// Why there is no proof. All but `Stopped` mean that the claims or a rule are at fault.
#[derive(Debug, thiserror::Error)]
pub enum Underivable {
    #[error("it was stopped")]
    Stopped,
    #[error("the search's claims do not support its verdict")]
    Unsupported,
    #[error("step {} does not follow from its premises", .0.0)]
    WrongStep(StepId),
    #[error("the cycle through step {} is not that of a greatest fixpoint", .0.0)]
    WrongCycle(StepId),
    #[error("the proof does not start from the initial states")]
    WrongRoots,
    #[error(transparent)]
    Start(#[from] StartError),
    #[error(transparent)]
    Invalid(#[from] Fault),
}

/// A rule with the premises that it leaves to prove.
type Applied = Result<(Rule, Vec<Goal>), Underivable>;

/// The proof of a verdict, checked. If `is_primitive`, it uses no derived rule.
pub fn derive(
    machine: &Machine,
    evidence: &Evidence,
    is_primitive: bool,
    is_stopped: &dyn Fn() -> bool,
) -> Result<Proof, Underivable> {
    let mut equations = evidence.equations.clone();
    let forms = Forms::new(&mut equations, is_primitive);
    let claim_index = ClaimIndex::new(&equations, &evidence.claims);
    let mut deriver = Deriver {
        machine,
        equations: &equations,
        forms: &forms,
        claim_index: &claim_index,
        claim_evaluator: ClaimEvaluator::new(machine, &claim_index),
        stepper: Stepper::new(machine),
        proof: Proof {
            equations: equations.clone(),
            holds: evidence.holds,
            is_primitive,
            roots: Vec::new(),
            steps: Vec::new(),
            states: Default::default(),
            zones: Default::default(),
            transitions: Default::default(),
        },
        open: VecDeque::new(),
        user: None,
        seen: AHashMap::new(),
        store: Store::default(),
    };
    deriver.start()?;
    while let Some((step, user)) = deriver.open.pop_front() {
        if is_stopped() {
            return Err(Underivable::Stopped);
        }
        deriver.user = user;
        deriver.prove(step)?;
    }
    let mut proof = deriver.proof;
    arrange::in_preorder(&mut proof);
    arrange::mark_cycles(&mut proof);
    audit::audit(machine, &proof, is_stopped)?;
    Ok(proof)
}

/// The initial states, over the model's clocks and the property's.
fn initial(machine: &Machine, equations: &Equations) -> Result<Vec<(Vec<u64>, Zone)>, StartError> {
    let clocks = machine.network.clocks.len() + equations.clocks.len();
    machine.initial(Space::new(clocks, Kernel::best()))
}

/// A claim's block, level and rank, which decide the claims that it may use.
type Standing<'a> = (usize, usize, &'a [u32]);

struct Deriver<'a> {
    machine: &'a Machine<'a>,
    equations: &'a Equations,
    forms: &'a Forms,
    claim_index: &'a ClaimIndex<'a>,
    claim_evaluator: ClaimEvaluator<'a>,
    stepper: Stepper<'a>,
    proof: Proof,
    /// The steps that have no rule yet, each with the claim whose body it is part of.
    open: VecDeque<(StepId, Option<&'a Claim>)>,
    /// That claim, for the step at hand.
    user: Option<&'a Claim>,
    /// Where each sequent is proved. A proof serves only claims of the same standing, since
    /// another's might close a cycle that the ranks forbid.
    seen: AHashMap<(Sequent, Option<Standing<'a>>), StepId>,
    store: Store,
}

impl Deriver<'_> {
    fn start(&mut self) -> Result<(), Underivable> {
        let holds = self.proof.holds;
        let root = self.forms.root;
        let formula = if holds { root } else { root.negated() };
        for (state, zone) in initial(self.machine, self.equations)? {
            let state = self.state_id(&state);
            let set = match holds {
                true => zone.clone().into(),
                false => self.part(formula, state, &zone),
            };
            // One zone of initial states is enough to refute a property.
            if let Some(first) = set.into_iter().next() {
                let step = self.open_step(Goal::new(state, zone, first.into(), formula));
                self.proof.roots.push(step);
                if !holds {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Gives a step its rule, and opens its premises.
    fn prove(&mut self, step: StepId) -> Result<(), Underivable> {
        let formula = self.proof.step(step).sequent.formula;
        if let Some(axiom) = self.forms.axiom(formula) {
            self.proof.steps[step.index()].rule = axiom;
            return Ok(());
        }
        let goal = self.goal(step);
        let term = self.equations.term(formula);
        if let Term::Var(variable) = *term {
            return self.variable(step, &goal, variable);
        }
        if let Some(earlier) = self.proved_at(step) {
            self.refer(step, Rule::Same, earlier);
            return Ok(());
        }
        let (rule, premises) = match term {
            Term::And(all) => Ok(connectives::and(&goal, all)),
            Term::Or(all) => self.or(&goal, all),
            Term::Box(actions, then) => Ok(self.all_actions(&goal, &actions.value, *then)),
            Term::Diamond(actions, then) => self.some_action(&goal, &actions.value, *then),
            Term::Assign(updates, then) => self.assign(&goal, &updates.value, *then),
            Term::Until(along, target) => self.until(&goal, *along, *target),
            Term::Release(release, kept) => self.release(&goal, *release, *kept),
            _ => Err(Underivable::Unsupported),
        }?;
        let premises = premises.into_iter().map(|p| self.open_step(p)).collect();
        self.conclude(step, rule, premises);
        Ok(())
    }

    /// An earlier step with the same sequent. If there is none, this one is noted as the first.
    fn proved_at(&mut self, step: StepId) -> Option<StepId> {
        let sequent = self.proof.step(step).sequent.clone();
        let user = self.user.filter(|_| !self.forms.is_closed(sequent.formula));
        let standing = user.map(|claim| {
            let variable = self.equations.variable(claim.variable);
            (variable.block, variable.level, &claim.progress_measure[..])
        });
        if self.seen.len() == self.seen.capacity() {
            memory::charge(2 * self.seen.len() * size_of::<(Sequent, Standing, [StepId; 4])>());
        }
        match self.seen.entry((sequent, standing)) {
            Entry::Occupied(earlier) => Some(*earlier.get()),
            Entry::Vacant(first) => {
                first.insert(step);
                None
            }
        }
    }

    fn conclude(&mut self, step: StepId, rule: Rule, premises: SmallVec<[StepId; 2]>) {
        let step = &mut self.proof.steps[step.index()];
        (step.rule, step.premises) = (rule, premises);
    }

    /// The part of a zone where the claims in reach make a term hold.
    fn part(&mut self, term: TermId, state: StateId, zone: &Zone) -> ZoneUnion {
        self.claim_evaluator
            .part(self.user, term, self.proof.state(state), zone)
    }
}
