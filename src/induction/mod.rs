//! `inductive`: a predicate holds at the start, and no delay or step from any state breaks it.
//!
//! The states are those of the declared ranges, reachable or not. They are searched as boxes, one
//! range for each slot. Interval arithmetic drops the boxes that cannot hold a breach, and only
//! the exact check of a single state ever reports one.

mod exact;
mod obligation;
mod partial;
mod predicate;
mod search;

use self::exact::Exact;
use self::obligation::Obligations;
use self::predicate::Predicate;
use self::search::Search;
use crate::certify::Support;
use crate::logic::{Formula, Paths, Query, translate};
use crate::model::Machine;
use crate::problem::{Budget, Options, Outcome, Problem, Stop, Verdict};
use crate::proof::Claims;

/// Where it fails, the reason shows the state and what breaks the predicate from there.
pub fn check(
    machine: &Machine,
    formula: &Formula,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let query = Query::plain(formula.clone());
    let equations = translate(machine.network, &query, Paths::Uppaal)?;
    let problem = Problem::new(machine, &equations, options, Default::default());
    let claims = Claims::default();
    let support = Support::new(&equations, &claims);
    let mut exact = Exact::new(&problem, &support);
    if let Some(breach) = exact.at_start(budget)? {
        return Ok(Outcome::because(Verdict::Fails, breach));
    }

    let predicate = Predicate::new(&problem);
    let obligations = Obligations::new(machine);
    let mut search = Search::new(&problem, &predicate, &obligations, exact, budget);
    for obligation in obligations.all(&predicate) {
        if let Some(breach) = search.breach(&obligation)? {
            return Ok(Outcome::because(Verdict::Fails, breach));
        }
    }
    Ok(Outcome::new(Verdict::Holds))
}
