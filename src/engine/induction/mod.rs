//! Decides whether a predicate is an inductive invariant: it holds in the initial states, and no
//! delay or step leads from a state that satisfies it to one that does not.
//!
//! All states within the declared ranges count, reachable or not. They are searched in *boxes*,
//! which have one range of values for each slot. Interval arithmetic discards the boxes that cannot
//! contain a violation. A violation is reported only by the exact check of a single discrete state.

mod case;
mod exact;
mod partial;
mod predicate;
mod search;

use std::io::Read;
use std::time::Instant;

use self::case::InductionCases;
use self::exact::Exact;
use self::predicate::Predicate;
use self::search::Search;
use crate::engine::reduction::Problem;
use crate::engine::runtime::{
    Budget, Communicator, Options, Outcome, Saved, Stop, Verdict, reader,
};
use crate::logic::{Formula, Paths, Query, translate};
use crate::proof::{ClaimIndex, Claims};
use crate::semantics::Machine;

/// Decides whether a formula is inductive. If not, the reason shows a state and the delay or step
/// that breaks the formula from there.
pub fn check(
    machine: &Machine,
    formula: &Formula,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let query = Query::plain(formula.clone());
    let equations = translate(machine.network, &query, Paths::Uppaal)?;
    let problem = Problem::new(machine, &equations, options);
    let claims = Claims::default();
    let claim_index = ClaimIndex::new(&equations, &claims);
    let mut exact = Exact::new(&problem, &claim_index);
    if let Some(violation) = exact.at_start(budget)? {
        return Ok(Outcome::because(Verdict::Fails, violation));
    }

    let predicate = Predicate::new(&problem);
    let cases = InductionCases::new(machine);
    let mut search = Search::new(&problem, &predicate, &cases, exact, budget);
    // A checkpoint stores the number of cases that have been proved.
    let (key, mut proved) = (problem.key(format_args!("induction")), [0; 8]);
    let saved = options
        .main_checkpoint()
        .and_then(|main_checkpoint| main_checkpoint.saved(&key));
    for file in saved.iter().flat_map(|saved| &saved.1) {
        reader(file)?.read_exact(&mut proved)?;
        budget.resume(Instant::now(), u64::from_le_bytes(proved));
    }
    let all = (0_u64..).zip(cases.all(&predicate));
    for (number, case) in all.skip(u64::from_le_bytes(proved) as usize) {
        let violation = search.violation(&case);
        if budget.is_save_due() || violation.as_ref().is_err_and(Stop::is_limit) {
            let saved = Saved::new(key.clone(), 0, false);
            budget.save(&Communicator::default(), saved, |out| {
                out.write_all(&number.to_le_bytes())
            })?;
        }
        if let Some(violation) = violation? {
            return Ok(Outcome::because(Verdict::Fails, violation));
        }
    }
    Ok(Outcome::new(Verdict::Holds))
}
