//! Checks that claims justify each other and a verdict. Searches nothing, and uses nothing from
//! the prover.

mod check;
mod decode;
mod judge;
mod leading;
mod simulation;
mod support;
mod witnesses;

pub use decode::parse;
pub use judge::{Judge, enabled};
pub use support::Support;

use crate::logic::{Formula, PathFormula, PathOperator, Paths, Query, Question, translate};
use crate::model::{Fault, Machine};
use crate::proof::{Argument, Claimed};
use crate::zone::{Kernel, Space};

/// Why a certificate confirms nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    /// It does not follow the format.
    #[error("it is malformed: {0}")]
    Malformed(String),
    /// It was made for another model, or with other constants.
    #[error("it was made for another model")]
    OtherModel,
    /// Its claims do not establish its verdict.
    #[error("{0}")]
    Unfounded(String),
    /// It is in this later version of the format, and so could not be judged.
    #[error("it is in format {0}, which needs a later release")]
    Newer(u32),
    /// It could not be judged within the memory allowed.
    #[error("its text would take more than 4 GiB, or its zones more than 8")]
    TooLarge,
}

/// A verdict that claims have established.
pub struct Established {
    pub paths: Paths,
    pub claims: usize,
    /// An invalid evaluation within the claims, which counted as a disabled step or a false atom.
    pub fault: Option<Fault>,
}

/// Confirms an argument's verdict. `query` is its property, as the caller has read it.
pub fn establish(
    machine: &Machine,
    query: &Query,
    argument: &Argument,
    format: u32,
) -> Result<Established, Rejection> {
    let given = match argument.divergent {
        true => Paths::Divergent,
        false => Paths::Uppaal,
    };
    let equations = match argument.verdict {
        Claimed::Error => translate(machine.network, &never_invalid(), Paths::Uppaal),
        _ => translate(machine.network, query, given),
    };
    let equations = equations.map_err(|why| Rejection::Malformed(why.to_string()))?;
    let clocks = machine.network.clocks.len() + equations.clocks.len();
    let space = Space::new(clocks, Kernel::best());
    let claims = decode::claims((argument, format), machine, &equations, space)?;
    let holds = equations.verdict(argument.verdict == Claimed::Holds);
    let fault = check::check(machine, &equations, &claims, space, holds)?;
    Ok(Established {
        paths: query.paths.unwrap_or(given),
        claims: claims.list.len(),
        fault: fault.filter(|_| argument.verdict != Claimed::Error),
    })
}

/// `A[] not invalid`, whose failure is the verdict `error`.
fn never_invalid() -> Query {
    let always = PathFormula {
        universal: true,
        operator: PathOperator::Always(Formula::Not(Box::new(Formula::Invalid))),
        within: None,
    };
    Query {
        question: Question::Holds(Formula::Path(Box::new(always))),
        fairness: Vec::new(),
        paths: None,
        initial: None,
        clocks: Vec::new(),
        variables: Vec::new(),
        under: Default::default(),
    }
}
