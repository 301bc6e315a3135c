//! The certificate checker. It confirms the witnesses of the reductions, and that the claims
//! justify each other and the verdict. It searches nothing, and uses no code of the engines.

mod accesses;
mod check;
mod dead_variables;
mod decode;
mod symmetry;

pub use decode::parse;

use crate::logic::{
    Equations, Formula, PathFormula, PathOperator, Paths, Query, Question, translate,
};
use crate::model::{Fault, Network};
use crate::proof::{Argument, Claimed};
use crate::semantics::Machine;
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
    /// The checker could neither confirm nor refute a witness, or was stopped by a limit.
    #[error("{0}")]
    Undecided(String),
}

impl Rejection {
    /// Whether the certificate has been found faulty. If not, it could not be judged.
    pub fn is_invalid(&self) -> bool {
        !matches!(self, Self::Newer(_) | Self::TooLarge | Self::Undecided(_))
    }
}

/// A verdict that claims have established.
pub struct Established {
    pub paths: Paths,
    pub claims: usize,
    /// An invalid evaluation within the claims, which counted as a disabled step or a false atom.
    pub fault: Option<Fault>,
    /// Whether the equations printed in the certificate differ from those that were checked.
    pub has_other_equations: bool,
}

/// Tells the checker when to give up.
pub type Stopper<'a> = &'a (dyn Fn() -> bool + Sync);

/// Returns the equations that an argument's claims are about. `query` is the argument's property.
pub fn equations(
    network: &Network,
    query: &Query,
    argument: &Argument,
) -> Result<Equations, Rejection> {
    let equations = match argument.verdict {
        Claimed::Error => translate(network, &never_invalid(), Paths::Uppaal),
        _ => translate(network, query, given_paths(argument)),
    };
    equations.map_err(|why| Rejection::Malformed(why.to_string()))
}

fn given_paths(argument: &Argument) -> Paths {
    match argument.divergent {
        true => Paths::Divergent,
        false => Paths::Uppaal,
    }
}

/// Confirms an argument's verdict. `query` is its property, as the caller has read it.
pub fn establish(
    machine: &Machine,
    query: &Query,
    (argument, format): (&Argument, u32),
    is_stopped: Stopper,
) -> Result<Established, Rejection> {
    let network = machine.network;
    let equations = equations(network, query, argument)?;
    let space = Space::new(
        network.clocks.len() + equations.clocks.len(),
        Kernel::best(),
    );
    dead_variables::confirm(network, &equations, &argument.dead).map_err(Rejection::Unfounded)?;
    let unproved = |mismatch: &symmetry::Mismatch| {
        let part = &mismatch.part;
        format!("a permutation is not shown to keep the model and the property: it fails at {part}")
    };
    let mut claims = decode::claims((argument, format), machine, &equations, space)?;
    let group = &claims.aliases.symmetry;
    symmetry::confirm_form(network, group).map_err(|own| Rejection::Unfounded(unproved(&own)))?;
    claims.aliases.renamings = decode::renamings(argument, group)?;

    let doubt = symmetry::confirm(network, &equations, group).err();
    if let Some(mismatch) = &doubt {
        log::debug!("{}", unproved(mismatch));
        if mismatch.is_certain {
            return Err(Rejection::Unfounded(unproved(mismatch)));
        } else if !symmetry::expand(machine, &mut claims, is_stopped) {
            let why = ", and the claims have too many images to check each";
            return Err(Rejection::Undecided(unproved(mismatch) + why));
        }
    }
    let holds = equations.verdict(argument.verdict == Claimed::Holds);
    let checked = check::check(machine, (&equations, &claims), space, holds, is_stopped);
    let fault = checked.map_err(|rejection| match (rejection, &doubt) {
        (Rejection::Unfounded(why), Some(mismatch)) => {
            Rejection::Unfounded(format!("{}; without it, {why}", unproved(mismatch)))
        }
        (other, _) => other,
    })?;
    let shown = &argument.equations;
    Ok(Established {
        paths: query.paths.unwrap_or(given_paths(argument)),
        claims: argument.claims.len(),
        fault: fault.filter(|_| argument.verdict != Claimed::Error),
        has_other_equations: !shown.is_empty() && !equations.display().lines().eq(shown),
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
