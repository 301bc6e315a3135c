//! Checking the properties of one model, and turning what stops a search into a verdict.

use std::sync::Arc;

use super::subquery::Subqueries;
use super::{fastest, measure};
use crate::engine::portfolio::{Decision, Portfolio, Universal, decide_plainly};
use crate::engine::reduction::Problem;
use crate::engine::runtime::{Budget, Keep, Optimisation, Options, Outcome, Stop, Verdict};
use crate::engine::{induction, smc};
use crate::logic::{Equations, Formula, Paths, Query, Question, translate};
use crate::model::Network;
use crate::proof::Evidence;
use crate::semantics::Machine;

/// Checks each query and reports its index and outcome, in order, as soon as it is known.
pub fn decide_all(
    network: &Network,
    queries: &[&Query],
    options: &Options,
    mut report: impl FnMut(usize, Outcome),
) {
    let translated = |query: &&Query| translate(network, query, options.paths);
    let compile = || {
        (
            Machine::new(network),
            Vec::from_iter(queries.iter().map(translated)),
        )
    };
    let memory = options.memory_account();
    let Ok((machine, equations)) = memory.run(compile) else {
        return (0..queries.len()).for_each(|index| report(index, stopped(Stop::Memory)));
    };
    let problem = |equations| Problem::new(&machine, equations, options);

    // Discrete invariants share a search, so a variable is dead only if it is to all of them.
    let is_shared = |equations| {
        let universal = Universal::new(&problem(equations));
        universal.is_some_and(|u| u.program.is_discrete_invariant())
            && equations.clocks.is_empty()
            && options.evidence.is_unchecked()
    };
    let sharing = equations
        .iter()
        .flatten()
        .filter(|equations| is_shared(equations));
    let mut portfolio = Portfolio::new(sharing.clone().collect());
    let mut shared_dead = None;
    let last_shared = equations
        .iter()
        .rposition(|own| own.as_ref().is_ok_and(is_shared));

    for (index, (query, own)) in queries.iter().zip(&equations).enumerate() {
        let budget = Budget::charging(options, memory.branch());
        let answer = || match (own, &query.question) {
            (Ok(own), _) => {
                let is_shared = is_shared(own);
                let mut problem = problem(own);
                match (is_shared, &shared_dead) {
                    (false, _) => problem.find_dead_variables([]),
                    (true, Some(dead)) => problem.dead = Arc::clone(dead),
                    (true, None) => {
                        problem.find_dead_variables(sharing.clone().flat_map(Equations::observed));
                        shared_dead = Some(problem.dead.clone());
                    }
                }
                if options.communicator().rank() > 0 && Universal::new(&problem).is_none() {
                    return stopped(Stop::RankLeft);
                }
                problem.may_approximate = options.is_approximate();
                guarded(&machine, options, &budget, |is_tolerant| {
                    problem.is_tolerant = is_tolerant;
                    let decision = portfolio.decide(&problem, true, &budget)?;
                    let verdict = if own.verdict(decision.holds) {
                        Verdict::Holds
                    } else {
                        Verdict::Fails
                    };
                    Ok(with_evidence(Outcome::new(verdict), own, decision, &budget))
                })
            }
            (_, Question::Measure(kind, formula, terms)) => {
                if options.is_approximate() {
                    options
                        .hint("values are read off whole states, with no view and no fingerprints");
                }
                guarded(&machine, options, &budget, |is_tolerant| {
                    let options = &options.keeping(Keep::Nothing);
                    let subqueries = Subqueries {
                        machine: &machine,
                        query: (*query).clone(),
                        options,
                        budget: &budget,
                        is_tolerant,
                    };
                    measure::measure(subqueries, *kind, formula, terms)
                })
            }
            (_, Question::Inductive(_)) if options.communicator().rank() > 0 => {
                stopped(Stop::RankLeft)
            }
            (_, Question::Fastest(game, deadline)) => {
                guarded(&machine, options, &budget, |is_tolerant| {
                    let (options, query) = (&options.keeping(Keep::Nothing), (*query).clone());
                    fastest::fastest(
                        Subqueries {
                            machine: &machine,
                            query,
                            options,
                            budget: &budget,
                            is_tolerant,
                        },
                        game,
                        deadline.as_ref(),
                    )
                })
            }
            (_, Question::Inductive(_)) if query.under[0].is_some() => {
                Outcome::because(Verdict::Unsupported, "`inductive` takes no strategy")
            }
            (_, Question::Statistical(_)) if options.communicator().rank() > 0 => {
                stopped(Stop::RankLeft)
            }
            (_, Question::Statistical(asked)) => {
                budget.note_engine("stochastic runs", 1, true);
                smc::answer(&machine, asked, &query.under, options, &budget).unwrap_or_else(stopped)
            }
            (_, Question::Inductive(_)) if network.has_stopwatches => stopped(Stop::Stopwatches),
            (_, Question::Inductive(formula)) => {
                budget.runs_in_memory();
                budget.note_engine("induction", 1, true);
                induction::check(&machine, formula, options, &budget).unwrap_or_else(stopped)
            }
            (Err(error), _) => stopped(error.clone().into()),
        };
        let mut outcome = budget.memory.run(answer).unwrap_or_else(|stop| {
            // The engines were stopped within a step, so none of them can serve another property.
            portfolio = Portfolio::new(sharing.clone().collect());
            stopped(stop.into())
        });
        (outcome.stats, outcome.engines) = (budget.stats(), budget.engines());
        if budget.memory.is_limited() {
            // The evidence that `report` may ask for needs the memory of the search.
            portfolio.release(Some(index) == last_shared);
            outcome.memory = budget.memory;
        }
        report(index, outcome);
        portfolio.release(Some(index) == last_shared);
    }
}

pub(super) fn stopped(stop: Stop) -> Outcome {
    let verdict = match stop {
        _ if stop.is_error() => Verdict::Error,
        Stop::Untranslatable(_) | Stop::Stopwatches => Verdict::Unsupported,
        _ => Verdict::Unknown,
    };
    Outcome::because(verdict, stop.to_string())
}

fn with_evidence(
    mut outcome: Outcome,
    equations: &Equations,
    decision: Decision,
    budget: &Budget,
) -> Outcome {
    const LARGE: u64 = 10_000;
    let stats = budget.stats();
    outcome.approximate = decision.approximate;
    outcome.evidence = decision.claims.map(|claims| {
        let (equations, holds) = (equations.clone(), decision.holds);
        Arc::new(Evidence {
            equations,
            holds,
            claims,
            tick_run: decision.tick_run,
            is_large: stats.stored >= LARGE
                || stats.uses(Optimisation::Symmetry) + stats.uses(Optimisation::InferredSymmetry)
                    > 0,
        })
    });
    outcome
}

/// Runs `attempt`. If it meets an invalid step, finds out whether one is reachable: that is an
/// error, and otherwise the attempt is made again with such steps disabled.
fn guarded(
    machine: &Machine,
    options: &Options,
    budget: &Budget,
    mut attempt: impl FnMut(bool) -> Result<Outcome, Stop>,
) -> Outcome {
    let result = match attempt(false) {
        Err(Stop::InvalidStep) => reachable_error(machine, options, budget)
            .transpose()
            .unwrap_or_else(|| attempt(true)),
        result => result,
    };
    result.unwrap_or_else(stopped)
}

fn reachable_error(
    machine: &Machine,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Outcome>, Stop> {
    let query = Query::plain(Formula::always(Formula::Not(Box::new(Formula::Invalid))));
    let equations = translate(machine.network, &query, Paths::Uppaal)?;
    let mut problem = Problem::new(machine, &equations, options);
    problem.is_tolerant = true;
    problem.find_dead_variables([]);
    let mut decision = decide_plainly(&problem, budget)?;
    Ok((!decision.holds).then(|| {
        let reason = decision
            .invalid_step
            .take()
            .unwrap_or_else(|| Stop::InvalidStep.to_string());
        with_evidence(
            Outcome::because(Verdict::Error, reason),
            &equations,
            decision,
            budget,
        )
    }))
}
