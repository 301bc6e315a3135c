//! The rules for fixpoint variables: unfolding, and subsumption by stored sequents.
//!
//! A claim is unfolded at most twice, so the size of the proof is proportional to the claims. The
//! first time, only the valuations asked for are unfolded, which keeps the proof of a single run
//! small. The second time, the claim's whole zone is.

use ahash::AHashMap;
use smallvec::{SmallVec, smallvec};

use super::choice::cover;
use super::{Deriver, Goal, Underivable};
use crate::logic::{Fixpoint, VarId};
use crate::proof::{Rule, StateId, StepId};
use crate::zone::ZoneUnion;

/// A variable that is not recursive is unfolded without a claim, at most this often in one state.
const MOST_DIRECT_UNFOLDINGS: usize = 4;

/// For each variable and state, the steps that unfold it, each with the claim that it unfolds.
#[derive(Default)]
pub struct Store(AHashMap<(VarId, StateId), Unfoldings>);

type Unfoldings = SmallVec<[(StepId, Option<usize>); 2]>;

/// A sequent that covers part of a goal.
enum Covering {
    Stored(StepId),
    /// The index of a claim, and the part of its zone that is still to be unfolded.
    New(usize, ZoneUnion),
}

impl Deriver<'_> {
    pub(super) fn variable(
        &mut self,
        step: StepId,
        goal: &Goal,
        variable: VarId,
    ) -> Result<(), Underivable> {
        let Some(coverings) = self.coverings(goal, variable)? else {
            self.unfold(step, variable, None);
            return Ok(());
        };
        let coverings = match <[Covering; 1]>::try_from(coverings) {
            Ok([only]) if self.proof.is_primitive || goal.set.includes(&self.extent(&only)) => {
                self.thin(step, variable, only);
                return Ok(());
            }
            Ok(only) => only.into(),
            Err(several) => several,
        };
        let mut premises = SmallVec::new();
        for covering in coverings {
            match covering {
                _ if self.proof.is_primitive => {
                    let case =
                        goal.on(goal.set.intersection(&self.extent(&covering)), goal.formula);
                    let case = self.add_step(case);
                    self.thin(case, variable, covering);
                    premises.push(case);
                }
                Covering::Stored(stored) => self.refer(step, Rule::Subsumed, stored),
                Covering::New(..) => premises.extend(self.step_for(step, variable, covering)),
            }
        }
        let rule = match self.proof.is_primitive {
            true => Rule::Cut,
            false => Rule::Subsumed,
        };
        self.conclude(step, rule, premises);
        Ok(())
    }

    /// Chooses a few sequents that cover the goal. Returns `None` if the goal should be unfolded
    /// directly, without a claim.
    fn coverings(&self, goal: &Goal, id: VarId) -> Result<Option<Vec<Covering>>, Underivable> {
        let (claim_index, variable) = (self.claim_index, self.equations.variable(id));
        let state = self.proof.state(goal.state);
        let mut claims: Vec<_> = claim_index.usable(self.user, id, state).collect();
        let unfolded = self.store.0.get(&(id, goal.state));
        let unfolded = unfolded.map_or(&[][..], |all| all);
        let stored: Vec<_> = unfolded
            .iter()
            .filter(|(_, claim)| claim.is_none_or(|claim| claims.binary_search(&claim).is_ok()))
            .map(|&(step, _)| step)
            .collect();
        let mut parts: Vec<_> = stored.iter().map(|&step| self.valuations(step)).collect();
        // A stored sequent that equals the goal is preferred to one that only includes it.
        let is_same = |part: &ZoneUnion| goal.set.includes(part) && part.includes(&goal.set);
        let same = parts.iter().position(is_same).map(|at| vec![at]);
        if let Some(chosen) = same.or_else(|| cover(&goal.set, &parts).ok()) {
            let coverings = chosen.into_iter().map(|at| Covering::Stored(stored[at]));
            return Ok(Some(coverings.collect()));
        } else if !variable.is_recursive && unfolded.len() < MOST_DIRECT_UNFOLDINGS {
            return Ok(None);
        }

        claims.sort_by_key(|&claim| &claim_index.claims.list[claim].progress_measure);
        let zones = claims.iter().map(|&claim| claim_index.zone(claim).clone());
        parts.extend(zones.map(ZoneUnion::from));
        let covering = |at: usize| {
            let Some(claim) = at.checked_sub(stored.len()).map(|at| claims[at]) else {
                return Covering::Stored(stored[at]);
            };
            // A `nu` needs the whole claim to close its cycles.
            let is_whole = variable.fixpoint == Fixpoint::Nu
                || unfolded.iter().any(|(_, earlier)| *earlier == Some(claim));
            match is_whole {
                true => Covering::New(claim, parts[at].clone()),
                false => Covering::New(claim, parts[at].intersection(&goal.set)),
            }
        };
        let chosen = cover(&goal.set, &parts)?;
        Ok(Some(chosen.into_iter().map(covering).collect()))
    }

    fn valuations(&self, step: StepId) -> ZoneUnion {
        self.proof.valuations(&self.proof.step(step).sequent)
    }

    fn extent(&self, covering: &Covering) -> ZoneUnion {
        match covering {
            Covering::Stored(step) => self.valuations(*step),
            Covering::New(_, set) => set.clone(),
        }
    }

    /// Proves a step by one sequent that includes it, through `Thin` if that sequent is larger.
    fn thin(&mut self, step: StepId, variable: VarId, covering: Covering) {
        if self.valuations(step).includes(&self.extent(&covering)) {
            self.rest_on(step, variable, &covering);
        } else {
            let premise = self.step_for(step, variable, covering);
            self.conclude(step, Rule::Thin, premise.into_iter().collect());
        }
    }

    /// Adds a premise for `step` whose valuations are exactly those of `covering`.
    fn step_for(&mut self, step: StepId, variable: VarId, covering: Covering) -> Option<StepId> {
        let sequent = &self.proof.step(step).sequent;
        let goal = Goal::around(sequent.state, self.extent(&covering), sequent.formula)?;
        let premise = self.add_step(goal);
        self.rest_on(premise, variable, &covering);
        Some(premise)
    }

    fn rest_on(&mut self, step: StepId, variable: VarId, covering: &Covering) {
        match *covering {
            Covering::Stored(stored) => self.refer(step, Rule::Same, stored),
            Covering::New(claim, _) => self.unfold(step, variable, Some(claim)),
        }
    }

    fn unfold(&mut self, step: StepId, id: VarId, claim: Option<usize>) {
        let (variable, goal) = (self.equations.variable(id), self.goal(step));
        let stored = self.store.0.entry((id, goal.state)).or_default();
        stored.push((step, claim));
        let body = self.add_step(goal.with(variable.body));
        let user = claim.map(|claim| &self.claim_index.claims.list[claim]);
        self.open.push_back((body, user));
        let rule = match variable.fixpoint {
            Fixpoint::Nu => Rule::Nu,
            Fixpoint::Mu => Rule::Mu,
        };
        self.conclude(step, rule, smallvec![body]);
    }
}
