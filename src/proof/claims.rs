//! What a search leaves behind: claims that justify each other, and so the verdict.

use smallvec::SmallVec;

use super::{Aliases, Tables};
use crate::logic::{Equations, VarId};
use crate::semantics::run::TickRun;
use crate::zone::{LuBounds, Zone};

/// The grounds of a verdict. Proofs, traces and certificates are all made from this.
#[derive(Clone, Debug)]
pub struct Evidence {
    pub equations: Equations,
    /// If so, the claims on `equations.root` cover every initial state. If not, those on its
    /// negation meet some initial state.
    pub holds: bool,
    pub claims: Claims,
    /// The run that decided, if a walk found one. There are then no claims until they are made
    /// from it.
    pub tick_run: Option<TickRun>,
    /// A user would notice a second search, without the reductions.
    pub is_large: bool,
}

impl Evidence {
    /// The variable that the claims establish: the property's, or its negation.
    pub fn root(&self) -> VarId {
        match self.holds {
            true => self.equations.root,
            false => self.equations.root.negated(),
        }
    }
}

/// Each claim follows from its variable's equation, when every variable in the body stands for
/// the union of the claims on it that this claim may use. Some claims may be needless.
#[derive(Clone, Debug, Default)]
pub struct Claims {
    /// Over the model's clocks and then the property's.
    pub zones: Vec<Zone>,
    pub list: Vec<Claim>,
    pub aliases: Aliases,
    /// Each has the bounds of a simulation for every clock, from clock 0.
    pub limits: Vec<Vec<LuBounds>>,
    /// The list has only the claims on the initial states.
    pub is_partial: bool,
    /// The whole of a partial list, if that was written for a certificate.
    pub written: Option<Tables>,
}

/// A variable holds in a discrete state, throughout a zone.
#[derive(Clone, Debug)]
pub struct Claim {
    pub variable: VarId,
    /// Packed by the machine's `Layout`.
    pub state: SmallVec<[u64; 2]>,
    /// An index into `Claims::zones`.
    pub zone: usize,
    /// A progress measure: one leading number, then one for each `mu` level of the variable's
    /// block from the outermost down to its own level. Missing numbers are 0.
    ///
    /// A claim may use any claim of another block. It may use one of its own block if, on as many
    /// numbers as its own variable has, that one's rank is lexicographically no greater; and less,
    /// if its own variable is a `mu`.
    pub rank: SmallVec<[u32; 3]>,
    /// An index into `Claims::limits`. The variable then holds too in each valuation that one of
    /// the zone simulates.
    pub limits: Option<u32>,
}
