//! Applies partial-order reduction during a visit. It chooses a stubborn set of processes, and
//! checks that one of their steps makes the steps of the other processes needless.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::send::Source;
use super::{Plan, Program, Shared};
use crate::engine::reduction::stubborn_sets::{Stubborn, Visible};
use crate::engine::reduction::{self, Problem};
use crate::engine::runtime::Optimisation;
use crate::semantics::{Evaluator, Processes, State, Step, Timing};
use crate::zone::{ActiveClocks, Bound, ClockId, Constraint, Lane};

/// The data of the reduction that all threads share.
pub struct Reduction {
    /// `None` if the search may leave out no state.
    visible: Option<Visible>,
    stubborn: OnceLock<Option<Stubborn>>,
    has_skipped: AtomicBool,
}

/// The state of the reduction in one thread.
pub struct Reducer<'a> {
    /// The credit rises with each set that suffices, and falls with each visit that looks for one.
    /// While it is negative, no set is looked for.
    credit: i32,
    timing: Timing,
    evaluator: Evaluator<'a>,
    pub uses: u64,
}

/// A search with fewer visits than this skips the analysis.
const PATIENCE: i32 = 64;
const MOST_CREDIT: i32 = 1 << 10;
/// Without credit, one visit in so many looks for a set.
const SAMPLE: i32 = 16;

impl Reduction {
    pub fn new(problem: &Problem, program: &Program, plan: Plan) -> Self {
        let applies = plan.may_skip
            && reduction::stubborn_sets::applies(problem, program.is_discrete_invariant());
        Self {
            visible: applies.then(|| Visible::new(problem.machine, problem.equations.observed())),
            stubborn: OnceLock::new(),
            has_skipped: AtomicBool::new(false),
        }
    }

    /// Tells whether what has been searched so far serves for another property.
    pub fn retarget(&mut self, problem: &Problem) -> bool {
        let Some(visible) = &mut self.visible else {
            return true;
        };
        let new = Visible::new(problem.machine, problem.equations.observed());
        if *self.has_skipped.get_mut() {
            return visible.includes(&new);
        }
        *visible = new;
        true
    }
}

impl<'a> Reducer<'a> {
    pub fn new(shared: &Shared<'a>) -> Self {
        let is_late = shared.problem.options.uses(Optimisation::LateStart);
        Self {
            credit: if is_late { -PATIENCE } else { MOST_CREDIT },
            timing: Timing::default(),
            evaluator: shared.problem.machine.evaluator(),
            uses: 0,
        }
    }

    /// The processes whose steps may be enough for a sequent.
    #[inline]
    pub fn choose<B: Lane>(
        &mut self,
        shared: &Shared,
        state: &State,
        (zone, positions): Source<B>,
    ) -> Option<Processes> {
        shared.reduction.visible.as_ref()?;
        if self.credit < 0 {
            self.credit += 1;
            return None;
        }
        self.credit -= if self.credit == 0 { SAMPLE } else { 1 };
        let (machine, is_timed) = (shared.problem.machine, shared.plan.is_timed);
        let stubborn = (shared.reduction.stubborn).get_or_init(|| Stubborn::new(machine, is_timed));
        let is_reached = |c: Constraint| {
            let floor = Constraint::new(ClockId::ZERO, c.left, Bound::weak(-c.bound.value()));
            zone.implies(positions, floor)
        };
        let stops = |ceiling: Option<_>| !is_timed || ceiling.is_some_and(is_reached);
        stubborn.as_ref()?.choose(machine, state, stops)
    }

    /// Whether a step of the chosen set makes the steps of the other processes needless.
    pub fn is_key<B: Lane>(
        &mut self,
        shared: &Shared,
        (state, active): (&State, &ActiveClocks<B>),
        (zone, positions): Source<B>,
        step: &Step,
    ) -> bool {
        let (machine, reduction) = (shared.problem.machine, &shared.reduction);
        let (Some(visible), Some(Some(stubborn)), Ok(effect)) =
            (&reduction.visible, reduction.stubborn.get(), step.effect)
        else {
            return false;
        };
        let holds = |c: Constraint| match c.left == c.right {
            true => c.bound >= Bound::ZERO,
            false => {
                !shared.plan.is_timed || zone.implies(positions, c) || active.implies(positions, c)
            }
        };
        let is_key = step.guard.iter().all(|&c| holds(c))
            && stubborn.may_be_key(machine, visible, step.edges, [state, effect.target])
            && matches!(
                machine.timing(self.evaluator.load(effect.target), &mut self.timing),
                Ok(true)
            )
            && (self.timing.invariant.iter()).all(|&c| holds(effect.clocks.before(c)));
        if is_key {
            self.uses += 1;
            self.credit = (self.credit.max(0) + 4 * SAMPLE).min(MOST_CREDIT);
            if !reduction.has_skipped.load(Relaxed) {
                reduction.has_skipped.store(true, Relaxed);
            }
        }
        is_key
    }
}
