//! Solves a game in all the states that its strategy needs, and derives a strategy that wins it.

use std::sync::Arc;

use crate::engine::evidence::derive;
use crate::engine::query::{TimedGame, audit};
use crate::engine::runtime::{Keep, Options, Outcome, Verdict};
use crate::logic::{
    Coverage, Deadline, Formula, Game, Objective, PathFormula, PathOperator, Paths, Query,
    Question, Strategy, Synthesis,
};
use crate::model::Network;
use crate::semantics::Machine;
use crate::zone::Bound;

/// A strategy is a chain of at most this many tables of rules. Each one doubles the size of the terms
/// for a delay.
pub const LONGEST_CHAIN: usize = 8;

/// The verdict and the reason that a query gets when the strategy that it needs does not exist.
pub type NoStrategy = (Verdict, String);

fn no_strategy(outcome: &Outcome) -> NoStrategy {
    match outcome.verdict {
        Verdict::Fails => (Verdict::Error, "the controller cannot win".into()),
        verdict => (verdict, outcome.reason.clone().unwrap_or_default()),
    }
}

fn covering(game: &Game, coverage: Coverage) -> Game {
    Game {
        coverage,
        ..game.clone()
    }
}

/// Decides a synthesis query, and keeps in the outcome what `extract` needs.
pub fn solve(network: &Network, query: &Query, options: &Options) -> Outcome {
    let (mut whole, mut outcome) = (query.clone(), Outcome::new(Verdict::Unknown));
    let control = |game| Question::Holds(Formula::Control(Box::new(game)));
    match query.question.synthesis() {
        Some(Synthesis::Control(game)) => {
            whole.question = control(covering(game, Coverage::WinningPlay));
        }
        Some(Synthesis::Cooperative(game)) => {
            (whole.question, whole.initial) = (control(covering(game, Coverage::Reachable)), None);
        }
        Some(Synthesis::Fastest(..)) | None => {}
    }
    let options = options.keeping(Keep::Plain);
    audit::check_all(network, &[&whole], &options, |_, own| outcome = own);
    outcome
}

/// Derives the most permissive strategy if that meets the objective, and otherwise one that follows
/// the proof's progress measures. `solved` is what `solve` returned for the query.
pub fn extract(
    network: &Network,
    query: &Query,
    solved: &Outcome,
    options: &Options,
) -> Result<Arc<Strategy>, NoStrategy> {
    let unsupported = |why: &str| (Verdict::Unsupported, why.to_owned());
    let machine = Machine::new(network);
    let timed;
    let (game, solved) = match query.question.synthesis() {
        Some(Synthesis::Fastest(game, deadline)) if solved.verdict == Verdict::Holds => {
            timed = solve_in_least_time(&machine, query, (game, deadline), solved, options)?;
            (game, &timed)
        }
        Some(Synthesis::Control(game) | Synthesis::Cooperative(game)) => (game, solved),
        _ => return Err(no_strategy(solved)),
    };
    let (Verdict::Holds, Some(evidence)) = (solved.verdict, &solved.evidence) else {
        return Err(no_strategy(solved));
    };
    let under = query.under[0].as_deref();
    for is_permissive in [true, false] {
        let Some(strategy) =
            derive::strategy(&machine, evidence, game.objective, is_permissive, under)
        else {
            continue;
        };
        if strategy.chain().count() > LONGEST_CHAIN {
            return Err(unsupported(&format!(
                "a chain of strategies under each other is limited to {LONGEST_CHAIN}"
            )));
        }
        // A play that stays winning stays safe, but it may never come to a goal.
        let strategy = Arc::new(strategy);
        if game.objective == Objective::Stay {
            return Ok(strategy);
        }
        let check = Query {
            question: Question::Holds(winning_condition(game, &strategy)),
            under: [Some(strategy.clone()), None],
            // A game counts every play, so the strategy must win on all paths.
            paths: Some(Paths::Uppaal),
            fairness: Vec::new(),
            ..query.clone()
        };
        let outcome = audit::check(network, &check, &options.keeping(Keep::Nothing));
        match outcome.verdict {
            Verdict::Holds => return Ok(strategy),
            Verdict::Fails => {}
            _ => return Err(no_strategy(&outcome)),
        }
    }
    Err(unsupported(
        "the controller wins, but by no rules that zones can state",
    ))
}

/// Solves the game of `control_t*` with the least time, which `least` gives, as its deadline.
fn solve_in_least_time(
    machine: &Machine,
    query: &Query,
    (game, deadline): (&Game, Option<&Deadline>),
    least: &Outcome,
    options: &Options,
) -> Result<Outcome, NoStrategy> {
    let scale = i64::from(machine.network.time_scale.0);
    // If the least time is only approached, the deadline is the next tick after it, exclusive.
    let bound = least.values.first().and_then(|time| {
        let ticks = time.bound? * scale / time.denominator;
        Some(Bound::new(ticks + i64::from(time.strict), time.strict))
    });
    let (mut query, game) = (query.clone(), covering(game, Coverage::WinningPlay));
    let timed = TimedGame::new(machine, &mut query, &game, deadline)
        .map_err(|stop| (Verdict::Error, stop.to_string()))?;
    query.question = Question::Holds(timed.won_within(bound));
    let options = options.keeping(Keep::Plain);
    Ok(audit::check(machine.network, &query, &options))
}

/// Makes the formula that must hold under a strategy for a game that has to come to its goal.
fn winning_condition(game: &Game, strategy: &Strategy) -> Formula {
    let on_all_paths = |operator| {
        Formula::Path(Box::new(PathFormula {
            universal: true,
            operator,
            within: None,
        }))
    };
    let (along, goal) = (game.along.clone(), game.goal.clone());
    let objective = match game.objective {
        Objective::Recur => {
            Formula::And(vec![along, on_all_paths(PathOperator::Eventually(goal))]).always()
        }
        _ => on_all_paths(PathOperator::Until(along, goal)),
    };
    // A cooperative strategy promises the objective only from the states that it wins.
    let loses = || Formula::Not(Box::new(Formula::Control(Box::new(game.clone()))));
    match strategy.binds_on_entry {
        true => Formula::Or(vec![loses(), objective]).always(),
        false => objective,
    }
}
