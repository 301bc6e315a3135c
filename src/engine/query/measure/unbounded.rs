//! Shows that a clock is unbounded, which no search up to a ceiling can show.
//!
//! A clock can grow without bound by an endless wait, from an unbounded initial value, on a cycle
//! that never sets it, or through copies of other clocks. Each case is checked as a formula.

use super::{Measurer, above, not, satisfies};
use crate::engine::runtime::Stop;
use crate::logic::{ActionSet, Equation, Fixpoint, Formula, Measure, VariableId, Written};
use crate::model::EdgeId;
use crate::semantics::{ClockWrite, Footprint, Timing};
use crate::zone::{Bound, ClockId, Constraint, MAX_CONSTANT};

/// After this many ceilings, `bounds` stops expecting the gaps between a clock's values to end.
const LAST_ATTEMPT_WITH_GAPS: u32 = 3;

/// Restricts a path: `along` holds where each delay begins, `during` holds throughout each delay,
/// and only `steps` are taken.
struct Path {
    along: Formula,
    during: Formula,
    steps: Written<ActionSet>,
}

impl Path {
    fn over(steps: Written<ActionSet>) -> Self {
        Self {
            along: Formula::Const(true),
            during: Formula::Const(true),
            steps,
        }
    }
}

fn exceeds(clock: ClockId, value: i32) -> Formula {
    above(clock, 2 * i64::from(value) + 1)
}

/// `clock - other >= least`.
fn is_ahead(clock: ClockId, other: ClockId, least: i32) -> Formula {
    satisfies(Constraint::new(other, clock, Bound::weak((-least).into())))
}

impl Measurer<'_> {
    /// Whether the clock is shown to be unbounded. For `bounds`, it must also take every value
    /// above the ceiling.
    pub(super) fn is_unbounded(
        &mut self,
        clock: ClockId,
        ceiling: i32,
        attempt: u32,
    ) -> Result<bool, Stop> {
        let (always, predicate) = (Formula::Const(true), self.predicate.clone());
        // For `bounds`, the unbounded interval must start at or below the ceiling, where the search
        // has seen its start.
        let early = match self.kind {
            Measure::Bounds => not(exceeds(clock, ceiling)),
            _ => always.clone(),
        };
        let stays = Formula::ForallTime(Box::new([Formula::Const(false), predicate.clone()]));
        let waits = Formula::And(vec![Formula::WaitsForever, early.clone(), stays]);
        if self.is_reached(waits)? {
            return Ok(true);
        } else if attempt == 0 {
            // The tests below need a ceiling above every value that the clock is set to.
            return Ok(false);
        }
        let goal = Formula::And(vec![predicate.clone(), early.clone()]);
        if self.starts_at_any_value(clock, &goal)? {
            return Ok(true);
        }
        // A copy can lower a clock and yet leave it above the ceiling.
        let steps = self
            .steps_without(|write| write.source.max > 0 && write.clock.contains(clock.0.into()));
        let is_copied_to = !steps.value.edges.is_empty();
        // With no predicate a clock takes every value on its way up, unless it starts high.
        let may_jump = is_copied_to || self.network().initial_zone.is_some();
        let may_have_gaps = self.kind == Measure::Bounds && (predicate != always || may_jump);
        if may_have_gaps {
            let path = Path {
                along: above(clock, 2 * i64::from(ceiling)),
                during: predicate.clone(),
                steps: steps.clone(),
            };
            let lasts = Formula::And(vec![early, self.endless(&path, always.clone(), ceiling)]);
            if self.can_be_postponed(clock, goal)? || self.is_reached_with_spares(lasts)? {
                return Ok(true);
            } else if attempt < LAST_ATTEMPT_WITH_GAPS {
                return Ok(false);
            }
        }
        // Regions are finite, so a clock that passes every value does so on a cycle that takes
        // time, never sets it, and has the predicate within reach.
        let path = Path {
            along: exceeds(clock, ceiling),
            during: always,
            steps,
        };
        let cycle = self.endless(&path, self.reach(3, &path, predicate), ceiling);
        if self.is_reached_with_spares(cycle)? {
            return if may_have_gaps {
                Err(Stop::EndlessIntervals)
            } else {
                Ok(true)
            };
        }
        match is_copied_to && self.inherits_any_value(clock, ceiling)? {
            false => Ok(false),
            true if self.kind != Measure::Bounds => Ok(true),
            true if attempt < LAST_ATTEMPT_WITH_GAPS => Ok(false),
            true => Err(Stop::EndlessIntervals),
        }
    }

    /// Whether the goal follows a wait that may be made longer by any amount, and the clock is
    /// not set in between.
    fn can_be_postponed(&self, clock: ClockId, goal: Formula) -> Result<bool, Stop> {
        let rest = Path::over(self.steps_without(|write| write.clock.contains(clock.0.into())));
        let high = self.model_clocks().map(|x| exceeds(x, self.greatest));
        let mut wait: Vec<_> = high.collect();
        wait.extend([Formula::WaitsForever, self.reach(3, &rest, goal)]);
        Ok(self.is_simple && self.is_reached(Formula::And(wait))?)
    }

    /// Whether the goal is reached while `clock` still derives its value from a clock that the
    /// initial zone leaves unbounded. Far above all constants, such clocks can be raised together
    /// without changing any run.
    fn starts_at_any_value(&mut self, clock: ClockId, goal: &Formula) -> Result<bool, Stop> {
        let machine = self.subqueries.machine;
        if machine.network.initial_zone.is_none() {
            return Ok(false);
        }
        let equations = self.subqueries.equations(Formula::Const(true))?;
        let space = self.subqueries.problem(&equations, &[]).space;
        // A format with an initial zone has one initial discrete state.
        let Some((state, zone)) = machine.initial::<i64>(space)?.pop() else {
            return Ok(false);
        };
        let mut timing = Timing::default();
        machine.timing(machine.evaluator().load(&state), &mut timing)?;
        let zone = zone.restricted(&timing.invariant);
        let far = self.greatest.saturating_mul(space.size() as i32 + 1);
        let offsets = self.steps_without(|write| write.offset.single() != Some(0));
        let is_plain =
            offsets.value.edges.is_empty() && (self.is_simple || !self.predicate_assigns);
        let Some(zone) = zone.filter(|_| is_plain && far <= MAX_CONSTANT) else {
            return Ok(false);
        };
        let free = self
            .model_clocks()
            .filter(|&x| zone.bound(x, ClockId::ZERO).is_none());
        let mut start: Vec<_> = free.map(|x| exceeds(x, far)).collect();
        let origin = self.origin();
        let goal = Formula::And(vec![goal.clone(), is_ahead(clock, origin, far)]);
        let run = self.reach(3, &Path::over(Written::any()), goal);
        start.push(Formula::Freeze(origin, Box::new(run)));
        self.with_spares(|this| Ok(!this.subqueries.holds(not(Formula::And(start)))?))
    }

    /// Whether copies can keep `clock` at least as high as a clock that has run for arbitrarily
    /// long.
    fn inherits_any_value(&mut self, clock: ClockId, round: i32) -> Result<bool, Stop> {
        let (any, origin) = (Path::over(Written::any()), self.origin());
        let goal = Formula::And(vec![self.predicate.clone(), is_ahead(clock, origin, 0)]);
        let cycle = self.endless(&any, self.reach(3, &any, goal), round);
        self.is_reached_with_spares(Formula::Freeze(origin, Box::new(cycle)))
    }

    /// Makes the formula that some path of this kind lets time diverge, in rounds of at least
    /// `round` ticks, and that `often` holds at the start of each round.
    fn endless(&self, path: &Path, often: Formula, round: i32) -> Formula {
        let again = Formula::Variable(self.variable(1));
        let elapsed = Formula::And(vec![above(self.spare_clock, 2 * i64::from(round)), again]);
        let round = Formula::Freeze(self.spare_clock, Box::new(self.reach(2, path, elapsed)));
        Formula::System(vec![Equation {
            fixpoint: Fixpoint::Nu,
            variable: self.variable(1),
            body: Formula::And(vec![often, round]),
        }])
    }

    /// The second spare clock, which measures the time since a formula resets it.
    fn origin(&self) -> ClockId {
        ClockId(self.spare_clock.0 + 1)
    }

    fn with_spares<T>(&mut self, ask: impl FnOnce(&Self) -> T) -> T {
        let clocks = &mut self.subqueries.query.clocks;
        let before = clocks.len();
        clocks.extend(["z_round", "z_origin"].map(String::from));
        let answer = ask(self);
        self.subqueries.query.clocks.truncate(before);
        answer
    }

    fn is_reached_with_spares(&mut self, goal: Formula) -> Result<bool, Stop> {
        self.with_spares(|this| this.is_reached(goal))
    }

    fn model_clocks(&self) -> impl Iterator<Item = ClockId> {
        (1..=self.network().clocks.len()).map(|x| ClockId(x as u16))
    }

    /// Returns the set of steps that make no write to a clock for which `is_such` is true.
    fn steps_without(&self, is_such: impl Fn(&ClockWrite) -> bool) -> Written<ActionSet> {
        let network = self.network();
        let mut steps = Written::any();
        for (index, edge) in network.edges.iter().enumerate() {
            let mut footprint = Footprint::default();
            edge.updates
                .iter()
                .for_each(|update| _ = footprint.range(network, update));
            if footprint.clock_writes.iter().any(&is_such) {
                steps.value.edges.push(EdgeId::new(index));
            }
        }
        steps
    }

    fn variable(&self, number: usize) -> VariableId {
        VariableId::new(self.spare_variable + number)
    }

    /// Makes `mu X = along && exists time [during] (during && (goal || <steps> X))`, with the spare
    /// variable `number` as `X`. Unlike `E<> goal`, it does not depend on fairness conditions.
    fn reach(&self, number: usize, path: &Path, goal: Formula) -> Formula {
        let variable = self.variable(number);
        let next = Formula::Diamond(path.steps.clone(), Box::new(Formula::Variable(variable)));
        let then = Formula::And(vec![path.during.clone(), Formula::Or(vec![goal, next])]);
        let later = Formula::ExistsTime(Box::new([path.during.clone(), then]));
        let body = Formula::And(vec![path.along.clone(), later]);
        Formula::System(vec![Equation {
            fixpoint: Fixpoint::Mu,
            variable,
            body,
        }])
    }

    /// Whether `goal` can be reached from some initial state.
    pub(super) fn is_reached(&self, goal: Formula) -> Result<bool, Stop> {
        Ok(!self.subqueries.holds(not(self.reach_any(goal)))?)
    }

    pub(super) fn reach_any(&self, goal: Formula) -> Formula {
        self.reach(0, &Path::over(Written::any()), goal)
    }
}
