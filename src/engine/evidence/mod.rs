//! Makes proof trees, strategies and traces from the claims that a search has left. Replaying a
//! stored trace and making random runs are here too.

mod choices;
pub mod derive;
mod extract;
mod follow;
mod links;
mod narrate;
mod resolve;
mod schedule;
mod simulate;
mod symbolic;
mod term_roles;
pub mod verifyta;

pub use extract::{Next, Walker, only_freezes, space, walk};
pub use follow::follow;
pub use links::{Link, concrete};
pub use narrate::narrate;
pub use resolve::{parse, retell};
pub use schedule::schedule;
pub use simulate::{Invariant, Simulator};
pub use symbolic::symbolic;
pub use term_roles::{Role, TermRoles};

use crate::semantics::run::Mismatch;

/// Why no run was made.
#[derive(Debug, thiserror::Error)]
pub enum NoRun {
    #[error("interrupted")]
    Interrupted,
    #[error("the model has no initial state")]
    NoStart,
    #[error("the evidence is no finite run to a state predicate")]
    NotReachability,
    #[error("internal error: the evidence leads nowhere")]
    Stuck,
    #[error("internal error: the trace does not replay: {0}")]
    Mismatch(#[from] Mismatch),
}
