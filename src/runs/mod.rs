//! Runs with exact delays: found in evidence, searched for, or rolled at random; and replayed.

mod best;
mod choices;
mod follow;
mod links;
mod narrate;
mod random;
mod repeat;
mod replay;
mod resolve;
mod runner;
mod schedule;
mod simulate;
pub mod stochastic;
mod symbolic;
mod term_roles;
mod valuation;
pub mod verifyta;
mod walk;

pub use best::Goal;
pub use follow::follow;
pub use narrate::narrate;
pub use random::{Finder, Found, Target, is_run_to};
pub use replay::{Frame, Mismatch, replay};
pub use resolve::{parse, retell};
pub use schedule::schedule;
pub use simulate::{Invariant, Simulator};
pub use symbolic::symbolic;
pub use valuation::{Time, Valuation};

use num_traits::Zero;

use best::best;
use walk::walk;

use crate::model::{EdgeId, Machine};
use crate::proof::{Course, Evidence};

/// A run as it is made, before it is replayed.
#[derive(Clone, Debug)]
pub struct Run {
    pub state: Vec<u64>,
    /// The model's clocks, and perhaps others after them.
    pub clocks: Valuation,
    pub moves: Vec<Move>,
    pub ending: Ending,
    /// What the reader should know about it.
    pub notes: Vec<String>,
}

/// A delay, and then the step that has these edges, if there are any.
#[derive(Clone, Debug)]
pub struct Move {
    pub delay: Time,
    pub edges: Vec<EdgeId>,
}

/// What a run claims of its end. See `TraceEnding`.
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

/// Why no run was made.
#[derive(Debug, thiserror::Error)]
pub enum NoRun {
    #[error("interrupted")]
    Interrupted,
    #[error("the model has no initial state")]
    NoStart,
    #[error("the evidence is no finite run to a state predicate")]
    NotReachability,
    #[error("internal error: the evidence leads nowhere")]
    Stuck,
    #[error("internal error: the trace does not replay: {0}")]
    Mismatch(#[from] Mismatch),
}

/// Which trace is wanted. The default is any one, with delays.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Style {
    pub(crate) goal: Option<Goal>,
    pub(crate) is_symbolic: bool,
}

impl Style {
    /// The best trace, where the property asks to reach a state. Any other trace has a note.
    #[must_use]
    pub fn goal(mut self, goal: impl Into<Option<Goal>>) -> Self {
        self.goal = goal.into();
        self
    }

    /// Whether each state also has its zone.
    #[must_use]
    pub fn symbolic(mut self, is_symbolic: bool) -> Self {
        self.is_symbolic = is_symbolic;
        self
    }
}

/// A run for the goal, with that goal; or else any run, with a note that says so.
pub fn find(
    machine: &Machine,
    evidence: &Evidence,
    goal: Option<Goal>,
    stop: &dyn Fn() -> bool,
) -> Result<(Run, Option<Goal>), NoRun> {
    let mut any = match &evidence.course {
        Some(course) => course.into(),
        None => walk(machine, evidence, stop)?,
    };
    let Some(goal) = goal else {
        return Ok((any, None));
    };
    // A search for a goal that cannot be reached might never end.
    let is_finite = !matches!(
        any.ending,
        Ending::Branches | Ending::Loop { .. } | Ending::Stopped
    );
    let is_exact = !machine.network.has_stopwatches;
    match (is_finite && is_exact).then(|| best(machine, evidence, goal, stop)) {
        Some(Ok(run)) => Ok((run, Some(goal))),
        None | Some(Err(NoRun::NotReachability)) => {
            let note = format!("the {goal} run is not available for this kind of property");
            any.notes.push(note);
            Ok((any, None))
        }
        Some(Err(other)) => Err(other),
    }
}

impl From<&Course> for Run {
    fn from(course: &Course) -> Self {
        let time = |&ticks: &i64| Time::new(ticks.into(), course.unit.into());
        let mut run = Self::new(
            &course.state,
            &Valuation::new(course.clocks.iter().map(time)),
        );
        for (delay, edges) in &course.moves {
            run.push(time(delay), edges);
        }
        run.ending = Ending::Reached;
        run
    }
}

impl Run {
    fn new(state: &[u64], clocks: &Valuation) -> Self {
        Self {
            state: state.to_vec(),
            clocks: clocks.clone(),
            moves: Vec::new(),
            ending: Ending::Stopped,
            notes: Vec::new(),
        }
    }

    /// Adds a delay and then a step, joined to a delay that the run ends with.
    fn push(&mut self, mut delay: Time, edges: &[EdgeId]) {
        if let Some(last) = self.moves.pop_if(|last| last.edges.is_empty()) {
            delay += last.delay;
        }
        if !(delay.is_zero() && edges.is_empty()) {
            let edges = edges.to_vec();
            self.moves.push(Move { delay, edges });
        }
    }
}
