//! Warns about verdicts that may surprise the user: those that depend on a path on which time
//! stops, on there being no fair or divergent path, or on there being several initial states.

use std::time::{Duration, Instant};

use super::defects::Defect;
use super::{check, not, on_some_path, truth};
use crate::engine::query::decide_all;
use crate::engine::runtime::{Keep, Options, Outcome};
use crate::logic::{Formula, PathOperator, Paths, Query, Question};
use crate::model::Network;

/// The searches for a property's hints may visit this many times as many sequents as its check did.
const VISIT_FACTOR: u64 = 2;
/// They may also visit this many more, so that a small model gets its hints.
const SPARE_VISITS: u64 = 5_000;

/// Decides the queries with `decide_all`, and adds the warnings that are quick to establish.
pub fn check_all(
    network: &Network,
    queries: &[&Query],
    options: &Options,
    mut report: impl FnMut(usize, Outcome),
) {
    decide_all(network, queries, options, |index, mut outcome| {
        let hints = hints(network, queries[index], options, &outcome);
        outcome.warnings.extend(hints);
        report(index, outcome);
    });
}

/// What is left of the work that one property's hints may do.
struct Allowance<'a> {
    network: &'a Network,
    options: &'a Options,
    started: Instant,
    time: Duration,
    visits: u64,
}

impl Allowance<'_> {
    fn decide(&mut self, query: &Query) -> Option<bool> {
        let mut options = self.options.keeping(Keep::Nothing);
        options.timeout = Some(self.time.checked_sub(self.started.elapsed())?);
        options.visit_limit = Some(self.visits);
        let outcome = check(self.network, query, &options);
        self.visits = self.visits.saturating_sub(outcome.stats.visited);
        truth(&outcome)
    }
}

fn hints(network: &Network, query: &Query, options: &Options, outcome: &Outcome) -> Vec<String> {
    let (Question::Holds(formula), Some(holds)) = (&query.question, truth(outcome)) else {
        return Vec::new();
    };
    let mut uses = Uses::default();
    uses.record(formula, holds);
    let spent = Duration::from_secs_f64(outcome.stats.seconds);
    let left = options
        .timeout
        .map_or(Duration::MAX, |t| t.saturating_sub(spent));
    let mut allowance = Allowance {
        network,
        options,
        started: Instant::now(),
        time: left,
        visits: VISIT_FACTOR * outcome.stats.visited + SPARE_VISITS,
    };
    let is_divergent = query.paths.unwrap_or(options.paths) == Paths::Divergent;
    let kind = match (query.fairness.is_empty(), is_divergent) {
        (true, false) => None,
        (true, true) => Some("time-divergent"),
        (false, false) => Some("fair"),
        (false, true) => Some("fair and time-divergent"),
    };
    let mut hints = Vec::new();
    if !holds
        && query.initial.is_none()
        && network.has_initial_choice()
        && combines_existentials(formula, false)
    {
        hints.push(String::from(
            "the whole formula is judged in every initial state; `initial some:` before it asks about one",
        ));
    }
    if let Some(kind) = kind.filter(|_| uses.paths && !shows_a_path(network, formula, holds)) {
        let any = Query {
            question: Question::Holds(on_some_path(PathOperator::Always(Formula::Const(true)))),
            ..query.clone()
        };
        if allowance.decide(&any) == Some(false) {
            hints.push(format!(
                "no {kind} path leaves an initial state, so there every `A` formula holds and every `E` formula fails"
            ));
        }
    }
    if uses.whole_path && !is_divergent {
        hints.extend(stopped_time(&mut allowance, query, holds));
    }
    hints
}

/// Whether the formula is a Boolean combination with an operand that asks for some path, such as
/// `E<> p` or `not A[] p`.
fn combines_existentials(formula: &Formula, is_negated: bool) -> bool {
    match formula {
        Formula::Not(f) => combines_existentials(f, !is_negated),
        Formula::And(all) | Formula::Or(all) => {
            all.iter().any(|f| combines_existentials(f, is_negated))
        }
        Formula::Path(path) => path.universal == is_negated,
        _ => false,
    }
}

/// Returns a warning if the verdict changes when only time-divergent paths count.
fn stopped_time(allowance: &mut Allowance, query: &Query, holds: bool) -> Option<String> {
    let divergent = Query {
        paths: Some(Paths::Divergent),
        ..query.clone()
    };
    if allowance.decide(&divergent)? == holds {
        return None;
    }
    let is_stuck = Formula::And(vec![Formula::Deadlock, not(Formula::WaitsForever)]);
    let how = if allowance.decide(&Query::plain(not(is_stuck).always())) == Some(true) {
        "is a Zeno run"
    } else if allowance.decide(&Defect::ZenoCycle.absence(allowance.network)) == Some(true) {
        "ends in a timelock"
    } else {
        "is a Zeno run or ends in a timelock"
    };
    // A file's own choice overrides the flag.
    let switch = query
        .paths
        .map_or("--paths divergent", |_| "paths divergent;");
    let (run, verdict) = match holds {
        true => ("witness", "fails"),
        false => ("counterexample", "holds"),
    };
    Some(format!(
        "the {run} {how}; with `{switch}` the property {verdict}"
    ))
}

/// Whether the verdict itself implies that a path leaves every initial state.
fn shows_a_path(network: &Network, formula: &Formula, holds: bool) -> bool {
    let mut processes = network.processes.iter();
    let has_one_start = network.initial_zone.is_none() && processes.all(|p| p.initial.len() == 1);
    matches!(formula, Formula::Path(path) if path.universal != holds && (holds || has_one_start))
}

/// What the verdict on a formula may depend on.
#[derive(Default)]
struct Uses {
    /// Whether the formula has an operator that ranges over paths.
    paths: bool,
    /// Whether the verdict may depend on a path on which something holds to the end, as when
    /// `E[] p` holds or `A<> p` fails.
    whole_path: bool,
}

impl Uses {
    /// Records what a subformula uses. `holds` is the truth value of it that supports the verdict.
    fn record(&mut self, formula: &Formula, holds: bool) {
        use Formula::*;
        match formula {
            Const(_) | Test(_) | Clock(_) | WaitsForever | Deadlock | Invalid | Variable(_) => {}
            Not(f) => self.record(f, !holds),
            Diamond(_, f) | Box(_, f) | Freeze(_, f) | Assign(_, f) => self.record(f, holds),
            And(all) | Or(all) => all.iter().for_each(|f| self.record(f, holds)),
            ExistsTime(pair) | ForallTime(pair) => pair.iter().for_each(|f| self.record(f, holds)),
            System(equations) => equations.iter().for_each(|e| self.record(&e.body, holds)),
            Control(_) => {}
            Observed(_) => {
                self.paths = true;
                self.whole_path |= holds;
            }
            Path(path) => {
                let is_always = matches!(path.operator, PathOperator::Always(_));
                self.paths = true;
                self.whole_path |= path.universal != holds && is_always == holds;
                match &path.operator {
                    PathOperator::Eventually(f) | PathOperator::Always(f) => self.record(f, holds),
                    PathOperator::Until(p, q) => [p, q].iter().for_each(|f| self.record(f, holds)),
                }
            }
        }
    }
}
