//! Replays a run on the model in exact arithmetic, and checks its ending.

use num_traits::Zero;

use super::ending::TraceEnding;
use super::repeat::History;
use super::runner::Runner;
use super::valuation::{Time, Valuation, in_units};
use super::{Ending, Move, Run};
use crate::model::{Dialect, EdgeId};
use crate::semantics::{Machine, OwnedStep, State, Timing};

/// Says why a trace is not a run of the model, or why that could not be [decided](Self::is_undecided).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
#[non_exhaustive]
pub struct Mismatch {
    reason: String,
    is_undecided: bool,
}

impl Mismatch {
    pub(crate) fn undecided(reason: &str) -> Self {
        Self {
            reason: reason.into(),
            is_undecided: true,
        }
    }

    /// Whether the trace may be a run after all. That happens only with stopwatches.
    pub fn is_undecided(&self) -> bool {
        self.is_undecided
    }
}

/// A state that a replay passes: its start, the end of a delay, or the moment just after a step.
pub struct ReplayState<'a> {
    /// The move being made, or `None` at the start.
    pub made: Option<&'a Move>,
    /// The step just taken, with its source state.
    pub step: Option<(&'a OwnedStep, &'a State)>,
    pub state: &'a State,
    pub clocks: &'a Valuation,
    pub timing: &'a Timing,
}

pub fn mismatch<T>(why: impl Into<String>) -> Result<T, Mismatch> {
    Err(Mismatch {
        reason: why.into(),
        is_undecided: false,
    })
}

/// The discrete states that form an initial state together with these clock values.
pub fn starts(machine: &Machine, clocks: &Valuation) -> Result<Vec<Vec<u64>>, Mismatch> {
    let network = machine.network;
    let mut states = machine
        .initial_states()
        .or_else(|why| mismatch(why.to_string()))?;
    let is_initial = match &network.initial_zone {
        Some(zone) => zone.iter().all(|&c| clocks.satisfies(c)),
        None => clocks.clocks().all(|clock| clocks.value(clock).is_zero()),
    };
    let (mut evaluator, mut timing) = (machine.evaluator(), Timing::default());
    states.retain(|state| {
        is_initial
            && machine.timing(evaluator.load(state), &mut timing).is_ok()
            && (network.dialect == Dialect::TimeSolver
                || timing.invariant.iter().all(|&c| clocks.satisfies(c)))
    });
    Ok(states)
}

/// Replays a run and returns its ending. Calls `visit` at the start, after each delay (even of 0)
/// and after each step.
pub fn replay(
    machine: &Machine,
    run: &Run,
    visit: &mut dyn FnMut(ReplayState),
) -> Result<TraceEnding, Mismatch> {
    Ok(replay_to_end(machine, run, visit)?.0)
}

/// Replays a run, and gives its ending and the runner in its last state.
pub fn replay_to_end<'a>(
    machine: &'a Machine<'a>,
    run: &Run,
    visit: &mut dyn FnMut(ReplayState),
) -> Result<(TraceEnding, Runner<'a>), Mismatch> {
    let clocks = run.clocks.truncated(machine.network.clocks.len());
    if !starts(machine, &clocks)?.contains(&run.state) {
        return mismatch("it does not start in an initial state");
    }
    let runner = Runner::new(machine, &run.state, clocks);
    let mut runner = runner.or_else(|fault| mismatch(fault.to_string()))?;
    let mut show = |runner: &Runner, made: Option<&Move>, step: Option<(&OwnedStep, &State)>| {
        visit(ReplayState {
            made,
            step,
            state: &runner.state,
            clocks: &runner.clocks,
            timing: &runner.timing,
        });
    };
    show(&runner, None, None);
    let mut loop_start = None;
    for (at, made) in run.moves.iter().enumerate() {
        if run.ending == (Ending::Loop { from: at }) {
            let history = runner.history.insert(History::default());
            loop_start = Some((runner.state.clone(), history.mark(&runner.clocks)));
        }
        let (number, delay) = (at + 1, &made.delay);
        if !runner.wait(delay) {
            let delay = in_units(machine.network, delay);
            return mismatch(format!(
                "at step {number}, a delay of {delay} is not allowed"
            ));
        }
        show(&runner, Some(made), None);
        if made.edges.is_empty() {
            continue;
        }
        // A guard that is a disjunction makes several edges, which a stored trace does not tell apart.
        let written = |&id: &EdgeId| {
            let edge = machine.network.edge(id);
            (edge.process, edge.ordinal, &edge.selection)
        };
        let is_meant = |step: &OwnedStep| {
            step.edges
                .iter()
                .map(written)
                .eq(made.edges.iter().map(written))
                && step.effect.is_ok()
        };
        let step = runner.step_of(&made.edges);
        let Some(step) = step.or_else(|| runner.enabled().into_iter().find(is_meant)) else {
            let edges = names(machine, &made.edges).join(" with ");
            return mismatch(format!("at step {number}, {edges} is not enabled"));
        };
        let before = runner.state.clone();
        runner.take(&step);
        show(&runner, Some(made), Some((&step, &before)));
    }

    let is_endless = runner.delays().is_some_and(|delays| delays.is_endless());
    let ending = match run.ending {
        Ending::Reached => Ok(TraceEnding::Reached),
        Ending::Branches => Ok(TraceEnding::Branches),
        Ending::Stopped => Ok(TraceEnding::Stopped),
        Ending::EndlessWait if is_endless => Ok(TraceEnding::EndlessWait),
        Ending::EndlessWait => mismatch("time cannot pass for ever at its end"),
        Ending::Deadlock => match runner.offers().iter().find(|(s, _)| s.effect.is_ok()) {
            None => Ok(TraceEnding::Deadlock {
                timelock: !is_endless,
            }),
            Some((step, _)) => {
                let edges = names(machine, &step.edges).join(" with ");
                mismatch(format!("it ends in no deadlock: {edges} can be taken"))
            }
        },
        Ending::Error => {
            let error = |step: OwnedStep| {
                let (edges, message) =
                    (names(machine, &step.edges), step.effect.err()?.to_string());
                Some(TraceEnding::Error { edges, message })
            };
            let error = runner.enabled().into_iter().find_map(error);
            error.map_or_else(|| mismatch("no evaluation is invalid at its end"), Ok)
        }
        Ending::Loop { .. } if machine.network.has_stopwatches => Err(Mismatch::undecided(
            "a loop with stopwatches cannot be shown to repeat",
        )),
        Ending::Loop { from } => {
            let closed = loop_start.filter(|(state, _)| *state == runner.state);
            let repeats = (closed.zip(runner.history.as_ref()))
                .and_then(|((_, mark), history)| history.repeats(&mark, &runner.clocks));
            let Some(repeats) = repeats else {
                return mismatch("its loop does not return to where it can be taken again");
            };
            Ok(TraceEnding::Loop {
                from,
                repeats,
                time: in_units(machine.network, &duration(&run.moves[from..])),
            })
        }
    };
    Ok((ending?, runner))
}

pub fn duration(moves: &[Move]) -> Time {
    let delays = moves.iter().map(|made| &made.delay);
    delays.filter(|delay| !delay.is_zero()).sum()
}

fn names(machine: &Machine, edges: &[EdgeId]) -> Vec<String> {
    let name = |&id| machine.network.edge_name(id);
    edges.iter().map(name).collect()
}
