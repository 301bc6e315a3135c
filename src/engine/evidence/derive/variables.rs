//! The rules for fixpoint variables: unfolding, and subsumption by stored sequents.
//!
//! A claim is unfolded at most twice, so the proof is finite and in proportion to the claims: once
//! on just the valuations first asked for, which keeps a witness narrow, and once on its whole zone.

use ahash::AHashMap;
use smallvec::{SmallVec, smallvec};

use super::choice::cover;
use super::{Deriver, Goal, Underivable};
use crate::logic::{Fixpoint, VarId};
use crate::proof::{Rule, StateId, StepId};
use crate::zone::ZoneUnion;

/// A variable on no cycle is unfolded as it is asked for, up to so many times in one state.
const MOST_UNCLAIMED: usize = 4;

/// The steps that unfold a variable in a state, each with the claim that it does so for.
#[derive(Default)]
pub struct Store(AHashMap<(VarId, StateId), Unfoldings>);

type Unfoldings = SmallVec<[(StepId, Option<usize>); 2]>;

/// A sequent that covers some of a goal.
enum Ground {
    Stored(StepId),
    /// This much of a claim, which is yet to be unfolded.
    New(usize, ZoneUnion),
}

impl Deriver<'_> {
    pub(super) fn variable(
        &mut self,
        step: StepId,
        goal: &Goal,
        variable: VarId,
    ) -> Result<(), Underivable> {
        let Some(grounds) = self.grounds(goal, variable)? else {
            self.unfold(step, variable, None);
            return Ok(());
        };
        let grounds = match <[Ground; 1]>::try_from(grounds) {
            Ok([only]) if self.proof.is_primitive || goal.set.includes(&self.extent(&only)) => {
                self.thin(step, variable, only);
                return Ok(());
            }
            Ok(only) => only.into(),
            Err(several) => several,
        };
        let mut premises = SmallVec::new();
        for ground in grounds {
            match ground {
                _ if self.proof.is_primitive => {
                    let case = goal.on(goal.set.intersection(&self.extent(&ground)), goal.formula);
                    let case = self.add_step(case);
                    self.thin(case, variable, ground);
                    premises.push(case);
                }
                Ground::Stored(stored) => self.refer(step, Rule::Subsumed, stored),
                Ground::New(..) => premises.extend(self.step_for(step, variable, ground)),
            }
        }
        let is_primitive = self.proof.is_primitive;
        self.conclude(
            step,
            if is_primitive {
                Rule::Cut
            } else {
                Rule::Subsumed
            },
            premises,
        );
        Ok(())
    }

    /// Few sequents that cover the goal, or none if it is to be unfolded for no claim.
    fn grounds(&self, goal: &Goal, id: VarId) -> Result<Option<Vec<Ground>>, Underivable> {
        let (claim_index, variable) = (self.claim_index, self.equations.variable(id));
        let mut claims: Vec<_> = claim_index
            .usable(self.user, id, self.proof.state(goal.state))
            .collect();
        let unfolded = self
            .store
            .0
            .get(&(id, goal.state))
            .map_or(&[][..], |all| all);
        let stored: Vec<_> = unfolded
            .iter()
            .filter(|(_, claim)| claim.is_none_or(|claim| claims.binary_search(&claim).is_ok()))
            .map(|&(step, _)| step)
            .collect();
        let sequent = |&step: &StepId| &self.proof.step(step).sequent;
        let mut parts: Vec<_> = stored
            .iter()
            .map(|step| self.proof.valuations(sequent(step)))
            .collect();
        // The same sequent is better than one that only includes it.
        let is_same = |part: &ZoneUnion| goal.set.includes(part) && part.includes(&goal.set);
        let same = parts.iter().position(is_same).map(|at| vec![at]);
        if let Some(chosen) = same.or_else(|| cover(&goal.set, &parts).ok()) {
            return Ok(Some(
                chosen
                    .into_iter()
                    .map(|at| Ground::Stored(stored[at]))
                    .collect(),
            ));
        } else if !variable.is_recursive && unfolded.len() < MOST_UNCLAIMED {
            return Ok(None);
        }

        claims.sort_by_key(|&claim| &claim_index.claims.list[claim].rank);
        parts.extend(
            claims
                .iter()
                .map(|&claim| claim_index.zone(claim).clone().into()),
        );
        let ground = |at: usize| {
            let Some(claim) = at.checked_sub(stored.len()).map(|at| claims[at]) else {
                return Ground::Stored(stored[at]);
            };
            // A `nu` needs the whole claim to close its cycles.
            let is_whole = variable.fixpoint == Fixpoint::Nu
                || unfolded.iter().any(|(_, earlier)| *earlier == Some(claim));
            match is_whole {
                true => Ground::New(claim, parts[at].clone()),
                false => Ground::New(claim, parts[at].intersection(&goal.set)),
            }
        };
        Ok(Some(
            cover(&goal.set, &parts)?.into_iter().map(ground).collect(),
        ))
    }

    fn extent(&self, ground: &Ground) -> ZoneUnion {
        match ground {
            Ground::Stored(step) => self.proof.valuations(&self.proof.step(*step).sequent),
            Ground::New(_, set) => set.clone(),
        }
    }

    /// Proves a step by one ground that includes it, through `Thin` if that is larger.
    fn thin(&mut self, step: StepId, variable: VarId, ground: Ground) {
        let own = self.proof.valuations(&self.proof.step(step).sequent);
        if own.includes(&self.extent(&ground)) {
            self.rest_on(step, variable, &ground);
        } else {
            let premise = self.step_for(step, variable, ground);
            self.conclude(step, Rule::Thin, premise.into_iter().collect());
        }
    }

    /// A premise of a step, with the ground's own sequent.
    fn step_for(&mut self, step: StepId, variable: VarId, ground: Ground) -> Option<StepId> {
        let sequent = &self.proof.step(step).sequent;
        let goal = Goal::around(sequent.state, self.extent(&ground), sequent.formula)?;
        let premise = self.add_step(goal);
        self.rest_on(premise, variable, &ground);
        Some(premise)
    }

    fn rest_on(&mut self, step: StepId, variable: VarId, ground: &Ground) {
        match *ground {
            Ground::Stored(stored) => self.refer(step, Rule::Same, stored),
            Ground::New(claim, _) => self.unfold(step, variable, Some(claim)),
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
