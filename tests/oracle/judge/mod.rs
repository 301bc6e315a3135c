//! Decides queries on the region graph. Nothing here uses the product.

mod evaluate;
mod games;
mod graph;
mod paths;
mod question;
mod region;
mod step;

use std::collections::BTreeMap;

use crate::syntax::{Formula, Network, Query, Question, Term, Update};
use evaluate::stopwatch_constraints;
pub use games::{Deadline, Game, Objective, PATIENCE, Play, Questions, play};
use graph::Graph;
pub use question::{Answer, BEYOND, HORIZON};
use region::{METRONOME, STOPWATCH};
pub use region::{Precision, UNIT};
pub use step::State;

/// The answer to each query, or none where its graph would have more than `limit` states.
pub fn answers(network: &Network, queries: &[Query], limit: usize) -> Vec<Option<Answer>> {
    answers_from(&Precision::default(), network, queries, limit)
}

/// As [`answers`], on regions that are at least as fine as `least`.
pub fn answers_from(
    least: &Precision,
    network: &Network,
    queries: &[Query],
    limit: usize,
) -> Vec<Option<Answer>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (index, query) in queries.iter().enumerate() {
        let mut query = query.clone();
        for formula in query.formulas_mut() {
            formula.instantiate(network.processes.len());
        }
        groups
            .entry(Extent::of(network, &mut query))
            .or_default()
            .push((index, query));
    }
    let mut answers = vec![None; queries.len()];
    for (extent, mut group) in groups {
        let mut precision = least.clone();
        for (_, query) in &mut group {
            refine(&mut precision, network, query);
        }
        if let Some(graph) = Graph::build(network, precision, extent.everywhere, limit) {
            for (index, query) in &group {
                answers[*index] = Some(question::answer(&graph, query));
            }
        }
    }
    answers
}

/// What makes a graph much larger. Queries that agree on it share one.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Extent {
    everywhere: bool,
    divergent: bool,
    /// A bit for each clock that a formula resets, and bit 0 for other updates.
    jumps: u32,
    measured: Option<usize>,
}

impl Extent {
    fn of(network: &Network, query: &mut Query) -> Self {
        let mut precision = Precision::default();
        refine(&mut precision, network, query);
        let bit = |jump: &Update| match *jump {
            Update::SetClock(clock, _) if clock > network.clocks => 1 << clock,
            _ => 1,
        };
        Self {
            everywhere: matches!(query.question, Question::Inductive(_)),
            divergent: query.divergent,
            jumps: precision
                .jumps
                .iter()
                .fold(0, |bits, jump| bits | bit(jump)),
            measured: match query.question {
                Question::Measure(_, _, Term::Clock(clock)) => Some(clock),
                _ => None,
            },
        }
    }
}

/// Makes regions fine enough for the query.
fn refine(precision: &mut Precision, network: &Network, query: &mut Query) {
    if query.divergent {
        precision.raise(METRONOME, 1);
    }
    if let Question::Measure(_, _, Term::Clock(clock)) = query.question {
        precision.raise(clock, HORIZON);
    }
    for formula in query.formulas_mut() {
        formula.walk(&mut |part| match part {
            Formula::Clock(constraint) => precision.observe(network, constraint),
            Formula::Freeze(clock, _) => precision.allow(Update::SetClock(*clock, 0)),
            Formula::Assign(update, _) => precision.allow(*update),
            Formula::Eventually(_, within, _)
            | Formula::Always(_, within, _)
            | Formula::Until(_, within, _)
            | Formula::LeadsTo(within, _) => {
                for constraint in stopwatch_constraints(*within) {
                    precision.observe(network, &constraint);
                    precision.allow(Update::SetClock(STOPWATCH, 0));
                }
            }
            _ => {}
        });
    }
}
