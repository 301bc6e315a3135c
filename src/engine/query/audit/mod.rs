//! Audits of a model and hints about a verdict. Each is answered by further queries to the engines.

mod defects;
mod hints;

pub use defects::{Audited, Defect, Finding, coverage};
pub use hints::check_all;

use super::decide_all;
use super::subquery::not;
use crate::engine::runtime::{Options, Outcome, Verdict};
use crate::logic::{Formula, PathFormula, PathOperator, Query};
use crate::model::Network;

pub fn check(network: &Network, query: &Query, options: &Options) -> Outcome {
    let mut result = Outcome::new(Verdict::Unknown);
    decide_all(network, &[query], options, |_, outcome| result = outcome);
    result
}

/// Whether the property holds, if that was decided.
pub fn truth(outcome: &Outcome) -> Option<bool> {
    match outcome.verdict {
        Verdict::Holds => Some(true),
        Verdict::Fails => Some(false),
        _ => None,
    }
}

fn on_some_path(operator: PathOperator) -> Formula {
    Formula::Path(Box::new(PathFormula {
        universal: false,
        operator,
        within: None,
    }))
}
