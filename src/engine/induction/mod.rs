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

use std::io::Read;
use std::time::Instant;

use self::exact::Exact;
use self::obligation::InductionCases;
use self::predicate::Predicate;
use self::search::Search;
use crate::engine::reduction::Problem;
use crate::engine::runtime::{
    Budget, Communicator, Options, Outcome, Saved, Stop, Verdict, reader,
};
use crate::logic::{Formula, Paths, Query, translate};
use crate::proof::{ClaimIndex, Claims};
use crate::semantics::Machine;

/// Where it fails, the reason shows the state and what breaks the predicate from there.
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
    if let Some(breach) = exact.at_start(budget)? {
        return Ok(Outcome::because(Verdict::Fails, breach));
    }

    let predicate = Predicate::new(&problem);
    let obligations = InductionCases::new(machine);
    let mut search = Search::new(&problem, &predicate, &obligations, exact, budget);
    // A checkpoint has the number of obligations that have been met.
    let (key, mut met) = (problem.key(format_args!("induction")), [0; 8]);
    let saved = options
        .main_checkpoint()
        .and_then(|main_checkpoint| main_checkpoint.saved(&key));
    for file in saved.iter().flat_map(|saved| &saved.1) {
        reader(file)?.read_exact(&mut met)?;
        budget.resume(Instant::now(), u64::from_le_bytes(met));
    }
    let all = (0_u64..).zip(obligations.all(&predicate));
    for (number, obligation) in all.skip(u64::from_le_bytes(met) as usize) {
        let breach = search.breach(&obligation);
        if budget.is_save_due() || breach.as_ref().is_err_and(Stop::is_limit) {
            let saved = Saved::new(key.clone(), 0, false);
            budget.save(&Communicator::default(), saved, |out| {
                out.write_all(&number.to_le_bytes())
            })?;
        }
        if let Some(breach) = breach? {
            return Ok(Outcome::because(Verdict::Fails, breach));
        }
    }
    Ok(Outcome::new(Verdict::Holds))
}
