//! Which claims a claim may rest on. This is where a circular argument for a `mu` is refused.

use ahash::AHashMap;
use smallvec::SmallVec;

use crate::logic::{Equations, Fixpoint, VarId};
use crate::proof::{Claim, Claims};
use crate::semantics::State;
use crate::zone::{LuBounds, Zone};

type Key = (VarId, SmallVec<[u64; 2]>);

/// Where a state has many claims, a hull stands before each run of these lengths.
const RUNS: [usize; 3] = [512, 64, 8];

/// The claims, by variable and discrete state.
pub struct ClaimIndex<'a> {
    pub equations: &'a Equations,
    pub claims: &'a Claims,
    index: AHashMap<Key, SmallVec<[usize; 2]>>,
    /// By the first claim of the run, and its length.
    hulls: AHashMap<(usize, usize), Zone>,
}

impl<'a> ClaimIndex<'a> {
    pub fn new(equations: &'a Equations, claims: &'a Claims) -> Self {
        let mut index = AHashMap::<_, SmallVec<_>>::with_capacity(claims.list.len());
        for (at, claim) in claims.list.iter().enumerate() {
            let key = (claim.variable, SmallVec::from_slice(&claim.state));
            index.entry(key).or_default().push(at);
        }
        let mut hulls = AHashMap::new();
        for all in index.values().filter(|all| all.len() > RUNS[1]) {
            for run in RUNS.iter().flat_map(|&length| all.chunks_exact(length)) {
                let zone = |at: &usize| &claims.zones[claims.list[*at].zone];
                let mut hull = zone(&run[0]).clone();
                run.iter().for_each(|at| hull.hull(zone(at)));
                hulls.insert((run[0], run.len()), hull);
            }
        }
        Self {
            equations,
            claims,
            index,
            hulls,
        }
    }

    pub fn zone(&self, claim: usize) -> &'a Zone {
        &self.claims.zones[self.claims.list[claim].zone]
    }

    pub fn limits(&self, claim: &Claim) -> Option<&'a [LuBounds]> {
        Some(&self.claims.limits[claim.limits? as usize])
    }

    /// The indices of the claims on a variable in a state that `user` may rest on; with no user,
    /// of all of them.
    pub fn usable<'s>(
        &'s self,
        user: Option<&'s Claim>,
        variable: VarId,
        state: &State,
    ) -> impl Iterator<Item = usize> + Clone + use<'s, 'a> {
        let all = self.all(variable, state).iter().copied();
        all.filter(move |&at| user.is_none_or(|user| self.may_use(user, &self.claims.list[at])))
    }

    /// One of those whose zone passes a test, which a larger zone should pass too.
    pub fn find(
        &self,
        user: Option<&Claim>,
        (variable, state): (VarId, &State),
        mut passes: impl FnMut(&Zone, &Claim) -> bool,
    ) -> Option<&'a Claim> {
        let (all, mut next) = (self.all(variable, state), 0);
        while let Some(&at) = all.get(next) {
            let claim = &self.claims.list[at];
            let fails = |&length: &usize| {
                next % length == 0
                    && self
                        .hulls
                        .get(&(at, length))
                        .is_some_and(|hull| !passes(hull, claim))
            };
            next += match RUNS.into_iter().find(fails) {
                Some(length) => length,
                None if user.is_none_or(|user| self.may_use(user, claim))
                    && passes(self.zone(at), claim) =>
                {
                    return Some(claim);
                }
                None => 1,
            };
        }
        None
    }

    fn all(&self, variable: VarId, state: &State) -> &[usize] {
        let all = self.index.get(&(variable, SmallVec::from_slice(state)));
        all.map_or(&[], |all| all)
    }

    /// An endless chain of uses stays in one block. If the outermost level that it meets again
    /// and again were a `mu`, the ranks cut to that level would fall for ever.
    fn may_use(&self, user: &Claim, used: &Claim) -> bool {
        let own = self.equations.variable(user.variable);
        if own.block != self.equations.variable(used.variable).block {
            return true;
        }
        let is_mu = own.fixpoint == Fixpoint::Mu;
        // Levels alternate, so every second one up to the variable's own is a `mu`.
        let length = 1 + (own.level + usize::from(is_mu)).div_ceil(2);
        let number = |claim: &Claim, at: usize| claim.rank.get(at).copied().unwrap_or(0);
        let mut orders = (0..length).map(|at| number(used, at).cmp(&number(user, at)));
        match orders.find(|order| order.is_ne()) {
            Some(order) => order.is_lt(),
            None => !is_mu,
        }
    }
}
