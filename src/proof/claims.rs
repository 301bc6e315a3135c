//! Claims, which are what a search leaves as evidence for its verdict. A claim says that a fixpoint
//! variable holds in a discrete state and a zone, and claims justify each other.

use smallvec::SmallVec;

use super::{Aliases, Tables};
use crate::logic::{Equations, VarId};
use crate::semantics::run::TickRun;
use crate::zone::{LuBounds, Zone};

/// The evidence for a verdict. Proof trees, traces and certificates are all made from it.
#[derive(Clone, Debug)]
pub struct Evidence {
    pub equations: Equations,
    /// If true, the claims on `equations.root` cover every initial state. If false, the claims on
    /// its negation include some initial state.
    pub holds: bool,
    pub claims: Claims,
    /// The run that decided the property, if a walk found one. In that case `claims` is empty until
    /// claims are made from the run.
    pub tick_run: Option<TickRun>,
    /// Whether a second search without reductions could take a noticeable time, because this one
    /// was large or used symmetry.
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

/// A set of claims that justify each other. Each claim follows from its variable's equation, when
/// every variable in the body stands for the union of the claims on it that the progress measures
/// allow. The verdict may not need all of the claims.
#[derive(Clone, Debug, Default)]
pub struct Claims {
    /// The zones, over the model's clocks followed by the property's.
    pub zones: Vec<Zone>,
    pub list: Vec<Claim>,
    pub aliases: Aliases,
    /// Rows of LU bounds. Each row has the bounds of every clock, starting with clock 0.
    pub lu_bounds: Vec<Vec<LuBounds>>,
    /// Whether `list` has only the claims on the initial states.
    pub is_partial: bool,
    /// All the claims as a certificate's tables, if `list` is partial and a certificate was asked
    /// for.
    pub written: Option<Tables>,
}

/// The statement that a variable holds in a discrete state, throughout a zone.
#[derive(Clone, Debug)]
pub struct Claim {
    pub variable: VarId,
    /// The discrete state, packed by the machine's `Layout`.
    pub state: SmallVec<[u64; 2]>,
    /// An index into `Claims::zones`.
    pub zone: usize,
    /// The progress measure: one leading number, then one for each `mu` level of the variable's
    /// block from the outermost down to its own level. Missing numbers are 0.
    ///
    /// A claim may use any claim of another block. Within its block, both measures are cut to the
    /// length for its own variable and compared lexicographically. The used claim's measure must be
    /// less if that variable is a `mu`, and no greater if it is a `nu`.
    pub progress_measure: SmallVec<[u32; 3]>,
    /// An index into `Claims::limits`. With LU bounds, the claim also covers every valuation that
    /// some valuation of the zone simulates.
    pub lu_bounds: Option<u32>,
}
