//! Questions about a model or a verdict, each put to the prover as formulas.

pub mod audit;
mod hints;
mod vacuity;

pub use hints::check_all;
pub use vacuity::{Vacuity, Vacuous, vacuity};

use crate::logic::{Formula, PathFormula, PathOperator, Query};
use crate::model::Network;
use crate::problem::{Options, Outcome, Verdict};
use crate::solve;

fn check(network: &Network, query: &Query, options: &Options) -> Outcome {
    let mut result = Outcome::new(Verdict::Unknown);
    solve::check_all(network, &[query], options, |_, outcome| result = outcome);
    result
}

/// Whether the property holds, if that was decided.
fn truth(outcome: &Outcome) -> Option<bool> {
    match outcome.verdict {
        Verdict::Holds => Some(true),
        Verdict::Fails => Some(false),
        _ => None,
    }
}

fn not(formula: Formula) -> Formula {
    Formula::Not(Box::new(formula))
}

fn on_some_path(operator: PathOperator) -> Formula {
    Formula::Path(Box::new(PathFormula {
        universal: false,
        operator,
        within: None,
    }))
}
