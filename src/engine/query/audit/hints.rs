//! Warnings about the paths that a verdict rests on: that time stops on them, or that there are none.

use std::time::{Duration, Instant};

use super::defects::Defect;
use super::{check, not, on_some_path, truth};
use crate::engine::query::decide_all;
use crate::engine::runtime::{Keep, Options, Outcome};
use crate::logic::{Formula, PathOperator, Paths, Query, Question};
use crate::model::Network;

/// The hints of a property may cost this many times what its check did.
const SHARE: u32 = 2;
/// They may visit this many more sequents, so that a small model gets its hints.
const SPARE_VISITS: u64 = 5_000;

/// As [`solve::decide_all`], with the warnings that are quick to establish.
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
    uses.look(formula, holds);
    let spent = Duration::from_secs_f64(outcome.stats.seconds);
    let left = options
        .timeout
        .map_or(Duration::MAX, |t| t.saturating_sub(spent));
    let mut allowance = Allowance {
        network,
        options,
        started: Instant::now(),
        time: left,
        visits: u64::from(SHARE) * outcome.stats.visited + SPARE_VISITS,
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
        && joins_searches(formula, false)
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

/// Whether only connectives stand above an operator that asks for some path.
fn joins_searches(formula: &Formula, is_negated: bool) -> bool {
    match formula {
        Formula::Not(f) => joins_searches(f, !is_negated),
        Formula::And(all) | Formula::Or(all) => all.iter().any(|f| joins_searches(f, is_negated)),
        Formula::Path(path) => path.universal == is_negated,
        _ => false,
    }
}

/// Says so if the verdict turns once time must diverge.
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

/// The verdict itself says that a path leaves every initial state.
fn shows_a_path(network: &Network, formula: &Formula, holds: bool) -> bool {
    let mut processes = network.processes.iter();
    let has_one_start = network.initial_zone.is_none() && processes.all(|p| p.initial.len() == 1);
    matches!(formula, Formula::Path(path) if path.universal != holds && (holds || has_one_start))
}

/// What a verdict may rest on.
#[derive(Default)]
struct Uses {
    /// An operator that ranges over paths.
    paths: bool,
    /// That some path exists on which something lasts to the end.
    whole_path: bool,
}

impl Uses {
    /// `holds` is the truth value of the formula that supports the verdict.
    fn look(&mut self, formula: &Formula, holds: bool) {
        use Formula::*;
        match formula {
            Const(_) | Test(_) | Clock(_) | WaitsForever | Deadlock | Invalid | Variable(_) => {}
            Not(f) => self.look(f, !holds),
            Diamond(_, f) | Box(_, f) | Freeze(_, f) | Assign(_, f) => self.look(f, holds),
            And(all) | Or(all) => all.iter().for_each(|f| self.look(f, holds)),
            ExistsTime(pair) | ForallTime(pair) => pair.iter().for_each(|f| self.look(f, holds)),
            System(equations) => equations.iter().for_each(|e| self.look(&e.body, holds)),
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
                    PathOperator::Eventually(f) | PathOperator::Always(f) => self.look(f, holds),
                    PathOperator::Until(p, q) => [p, q].iter().for_each(|f| self.look(f, holds)),
                }
            }
        }
    }
}
