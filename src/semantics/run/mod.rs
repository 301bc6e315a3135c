//! Runs with exact delays, and their replay on the model. No zone is involved.

mod ending;
mod repeat;
mod replay;
mod runner;
mod valuation;

pub use ending::{Repeats, TraceEnding};
pub use repeat::Mark;
pub use replay::{Mismatch, ReplayState, duration, mismatch, replay, replay_to_end, starts};
pub use runner::{Runner, conditions};
pub use valuation::{Time, Valuation, Window, in_units};

use num_traits::Zero;

use crate::model::EdgeId;

/// A run to a state predicate, with integer times. `unit` ticks make one unit of time.
#[derive(Clone, Debug)]
pub struct TickRun {
    pub unit: i64,
    pub state: Vec<u64>,
    pub clocks: Vec<i64>,
    /// A delay, and then the step with these edges if there are any.
    pub moves: Vec<(i64, Vec<EdgeId>)>,
}

/// A proposed run, which has not been replayed yet.
#[derive(Clone, Debug)]
pub struct Run {
    pub state: Vec<u64>,
    /// The model's clocks, and perhaps others after them.
    pub clocks: Valuation,
    pub moves: Vec<Move>,
    pub ending: Ending,
    /// Remarks to show to the user with the trace.
    pub notes: Vec<String>,
}

/// A delay, and then the step that has these edges, if there are any.
#[derive(Clone, Debug)]
pub struct Move {
    pub delay: Time,
    pub edges: Vec<EdgeId>,
}

/// How a run is claimed to end. The replay confirms this and returns a `TraceEnding`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Reached,
    Branches,
    Stopped,
    Deadlock,
    EndlessWait,
    Loop { from: usize },
    Error,
}

impl From<&TickRun> for Run {
    fn from(tick_run: &TickRun) -> Self {
        let time = |&ticks: &i64| Time::new(ticks.into(), tick_run.unit.into());
        let mut run = Self::new(
            &tick_run.state,
            &Valuation::new(tick_run.clocks.iter().map(time)),
        );
        for (delay, edges) in &tick_run.moves {
            run.push(time(delay), edges);
        }
        run.ending = Ending::Reached;
        run
    }
}

impl Run {
    pub fn new(state: &[u64], clocks: &Valuation) -> Self {
        Self {
            state: state.to_vec(),
            clocks: clocks.clone(),
            moves: Vec::new(),
            ending: Ending::Stopped,
            notes: Vec::new(),
        }
    }

    /// Appends a delay and then a step. If the run ends with a delay, the two delays are added.
    pub fn push(&mut self, mut delay: Time, edges: &[EdgeId]) {
        if let Some(last) = self.moves.pop_if(|last| last.edges.is_empty()) {
            delay += last.delay;
        }
        if !(delay.is_zero() && edges.is_empty()) {
            let edges = edges.to_vec();
            self.moves.push(Move { delay, edges });
        }
    }
}
