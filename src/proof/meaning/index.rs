//! Finds the claims on a variable in a state that another claim may use. The comparison of progress
//! measures here is what rejects a circular argument for a least fixpoint.

use ahash::AHashMap;
use smallvec::SmallVec;

use crate::logic::{Equations, Fixpoint, VarId};
use crate::memory;
use crate::proof::{Claim, Claims};
use crate::semantics::State;
use crate::zone::{LuBounds, Zone};

type Key = (VarId, SmallVec<[u64; 2]>);

/// Where a state has many claims, they are grouped into chunks of each of these lengths. A search
/// skips a chunk if the convex hull of its zones fails the test.
const CHUNK_LENGTHS: [usize; 3] = [512, 64, 8];

/// The claims, by variable and discrete state.
pub struct ClaimIndex<'a> {
    pub equations: &'a Equations,
    pub claims: &'a Claims,
    index: AHashMap<Key, SmallVec<[usize; 2]>>,
    /// The convex hull of each chunk, keyed by the chunk's first claim and its length.
    hulls: AHashMap<(usize, usize), Zone>,
}

impl<'a> ClaimIndex<'a> {
    pub fn new(equations: &'a Equations, claims: &'a Claims) -> Self {
        memory::charge(2 * claims.list.len() * size_of::<(Key, SmallVec<[usize; 2]>)>());
        let mut index = AHashMap::<_, SmallVec<_>>::with_capacity(claims.list.len());
        for (at, claim) in claims.list.iter().enumerate() {
            let key = (claim.variable, SmallVec::from_slice(&claim.state));
            index.entry(key).or_default().push(at);
        }
        let mut hulls = AHashMap::new();
        for all in index.values().filter(|all| all.len() > CHUNK_LENGTHS[1]) {
            for chunk in CHUNK_LENGTHS
                .iter()
                .flat_map(|&length| all.chunks_exact(length))
            {
                let zone = |at: &usize| &claims.zones[claims.list[*at].zone];
                let mut hull = zone(&chunk[0]).clone();
                chunk.iter().for_each(|at| hull.hull(zone(at)));
                hulls.insert((chunk[0], chunk.len()), hull);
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

    pub fn bounds(&self, claim: &Claim) -> Option<&'a [LuBounds]> {
        Some(&self.claims.lu_bounds[claim.lu_bounds? as usize])
    }

    /// Returns the indices of the claims on a variable in a state that `user` may use, or of all of
    /// them if `user` is `None`.
    pub fn usable<'s>(
        &'s self,
        user: Option<&'s Claim>,
        variable: VarId,
        state: &State,
    ) -> impl Iterator<Item = usize> + Clone + use<'s, 'a> {
        let all = self.all(variable, state).iter().copied();
        all.filter(move |&at| user.is_none_or(|user| self.may_use(user, &self.claims.list[at])))
    }

    /// Finds a claim that `user` may use and whose zone passes a test. The test should be monotone:
    /// if a zone passes, so does every larger zone. Otherwise a claim may be missed.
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
            next += match CHUNK_LENGTHS.into_iter().find(fails) {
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

    /// Whether the progress measures allow `user` to use `used`.
    ///
    /// An infinite chain of uses ends up in one block. If the outermost level that it visits
    /// infinitely often were a `mu`, the measures cut to that level would decrease for ever.
    fn may_use(&self, user: &Claim, used: &Claim) -> bool {
        let own = self.equations.variable(user.variable);
        if own.block != self.equations.variable(used.variable).block {
            return true;
        }
        let is_mu = own.fixpoint == Fixpoint::Mu;
        // Levels alternate, so every second one up to the variable's own is a `mu`.
        let length = 1 + (own.level + usize::from(is_mu)).div_ceil(2);
        let number =
            |claim: &Claim, at: usize| claim.progress_measure.get(at).copied().unwrap_or(0);
        let mut orders = (0..length).map(|at| number(used, at).cmp(&number(user, at)));
        match orders.find(|order| order.is_ne()) {
            Some(order) => order.is_lt(),
            None => !is_mu,
        }
    }
}
