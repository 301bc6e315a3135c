//! `sup`, `inf` and `bounds`.
//!
//! Values are counted in cells: an integer is its own cell, and for a clock `2c` is the value `c`
//! and `2c + 1` all between `c` and `c + 1`. A clock is measured up to a ceiling `K`, and the cell
//! `2K + 1` stands for all above it. The ceiling rises until the answer is below it, or the clock
//! is shown to have no bound.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::abstraction::{Abstraction, Sides};
use super::ask::Asker;
use super::budget::Stop;
use super::forward::Rules;
use super::race::{SafetyRace, widening_lanes};
use super::safety::Program;
use super::{Outcome, Value, ValueInterval, Verdict, strategy};
use crate::logic::{
    ActionSet, Equation, Fixpoint, Formula, Measure, Measured, VariableId, Written,
};
use crate::model::{BinaryOp, ClockWrite, EdgeId, Expr, Footprint};
use crate::zone::{Bound, ClockId, Constraint, MAX_CONSTANT};

/// Runs of cells, both ends included.
type Runs = BTreeSet<(i64, i64)>;

/// What must hold where each delay begins and all through it, and the steps that may be taken.
struct Path {
    along: Formula,
    during: Formula,
    steps: Written<ActionSet>,
}

struct Measurer<'a> {
    asker: Asker<'a>,
    kind: Measure,
    predicate: &'a Formula,
    /// A clock and fixpoint variables that the predicate does not use.
    spare_clock: ClockId,
    spare_variable: usize,
    /// Above this, the values of clocks make no difference; unless the model compares two.
    horizon: Option<i32>,
}

pub fn measure<'a>(
    mut asker: Asker<'a>,
    kind: Measure,
    predicate: &'a Formula,
    terms: &[Written<Measured>],
) -> Result<Outcome, Stop> {
    let spare_variable = asker.query.variables.len();
    asker
        .query
        .variables
        .extend(["R", "Y", "X", "X"].map(String::from));
    let spare_clock =
        ClockId((asker.machine.network.clocks.len() + asker.query.clocks.len() + 1) as u16);
    let mut measurer = Measurer {
        asker,
        kind,
        predicate,
        spare_clock,
        spare_variable,
        horizon: None,
    };

    let equations = measurer.asker.equations(predicate.clone())?;
    let problem = measurer.asker.problem(&equations, &[]);
    let abstraction = Abstraction::new(&problem, equations.root, Sides::Both, &[]);
    let mut ceiling = abstraction.greatest.max(1);
    measurer.horizon = abstraction.is_simple.then_some(ceiling);
    let mut values: Vec<Option<Value>> = vec![None; terms.len()];
    for attempt in 0.. {
        let open: Vec<_> = (0..terms.len())
            .filter(|&index| values[index].is_none())
            .collect();
        if open.is_empty() {
            break;
        }
        let quantities: Vec<_> = open.iter().map(|&index| &terms[index].value).collect();
        for (&index, runs) in open.iter().zip(measurer.runs(&quantities, ceiling)?) {
            values[index] = measurer.value(&terms[index], &runs, ceiling, attempt)?;
            if values[index].is_none() && ceiling == MAX_CONSTANT {
                let reason = format!(
                    "`{}` is not settled below {MAX_CONSTANT}",
                    terms[index].text
                );
                return Ok(Outcome::because(Verdict::Unknown, reason));
            }
        }
        ceiling = ceiling.saturating_mul(4).min(MAX_CONSTANT);
    }
    let mut outcome = Outcome::new(Verdict::Value);
    outcome.values = values.into_iter().flatten().collect();
    Ok(outcome)
}

fn above(clock: ClockId, cell: i64) -> Formula {
    let bound = Bound::new(-(cell >> 1), cell & 1 == 1);
    let value = Box::new(Constraint::new(ClockId::ZERO, clock, bound).into());
    Formula::Clock(Written {
        value,
        text: String::new(),
    })
}

fn not(formula: Formula) -> Formula {
    Formula::Not(Box::new(formula))
}

impl Measurer<'_> {
    /// The answer for one term, or `None` if it needs a higher ceiling.
    fn value(
        &mut self,
        term: &Written<Measured>,
        runs: &Runs,
        ceiling: i32,
        attempt: u32,
    ) -> Result<Option<Value>, Stop> {
        let mut joined: Vec<(i64, i64)> = Vec::new();
        for &(from, to) in runs {
            match joined.last_mut() {
                Some(last) if from <= last.1 + 1 => last.1 = last.1.max(to),
                _ => joined.push((from, to)),
            }
        }
        let is_clock = matches!(term.value, Measured::Clock(_));
        let interval = |&(from, to): &(i64, i64)| ValueInterval {
            lower: if is_clock { from >> 1 } else { from },
            lower_strict: is_clock && from & 1 == 1,
            upper: Some(if is_clock { (to + 1) >> 1 } else { to }),
            upper_strict: is_clock && to & 1 == 1,
        };
        let mut intervals: Vec<_> = joined.iter().map(interval).collect();
        let beyond = 2 * i64::from(ceiling) + 1;
        if let (Measured::Clock(clock), Some(last)) = (&term.value, intervals.last_mut()) {
            if self.kind == Measure::Inf {
                if joined[0].0 == beyond {
                    return Ok(None);
                }
            } else if joined[joined.len() - 1].1 == beyond {
                if !self.is_unbounded(*clock, ceiling, attempt)? {
                    return Ok(None);
                }
                (last.upper, last.upper_strict) = (None, false);
            }
        }
        let (bound, strict) = match (self.kind, intervals.first(), intervals.last()) {
            (Measure::Inf, Some(first), _) => (Some(first.lower), first.lower_strict),
            (_, _, Some(last)) => (last.upper, last.upper_strict),
            _ => (None, false),
        };
        intervals.retain(|_| self.kind == Measure::Bounds);
        let (expression, empty) = (term.text.clone(), joined.is_empty());
        Ok(Some(Value {
            expression,
            bound,
            strict,
            empty,
            intervals,
        }))
    }

    /// Whether the clock is known to have no bound; and, for `bounds`, no gap above the ceiling.
    fn is_unbounded(&mut self, clock: ClockId, ceiling: i32, attempt: u32) -> Result<bool, Stop> {
        const LAST_ATTEMPT_WITH_GAPS: u32 = 3;
        let high = above(clock, 2 * i64::from(ceiling) + 1);
        let stays = Formula::ForallTime(Box::new([Formula::Const(false), self.predicate.clone()]));
        let early = if self.kind == Measure::Bounds {
            not(high.clone())
        } else {
            Formula::Const(true)
        };
        if self.is_reached(Formula::And(vec![Formula::WaitsForever, early, stays]))? {
            return Ok(true);
        }
        // The cycles below need a ceiling above all that the clock is set to.
        if attempt == 0 {
            return Ok(false);
        }
        let (always, predicate) = (Formula::Const(true), self.predicate.clone());
        // A copy can lower a clock and yet leave it above the ceiling.
        let steps = self.steps_without(clock, |write| write.source.max > 0);
        // With no predicate a clock takes every value on its way up.
        let may_have_gaps = self.kind == Measure::Bounds && predicate != always;
        if may_have_gaps {
            if self.can_be_postponed(clock, ceiling)? {
                return Ok(true);
            }
            let reached = above(clock, 2 * i64::from(ceiling));
            let path = Path {
                along: reached,
                during: predicate.clone(),
                steps: steps.clone(),
            };
            if self.has_endless_path(not(high.clone()), &path, always.clone(), ceiling)? {
                return Ok(true);
            } else if attempt < LAST_ATTEMPT_WITH_GAPS {
                return Ok(false);
            }
        }
        // Regions are finite, so a clock that passes every value does so on a cycle that takes
        // time, never sets it, and has the predicate within reach.
        let path = Path {
            along: high,
            during: always.clone(),
            steps,
        };
        let within_reach = self.reach(3, &path, predicate);
        match self.has_endless_path(always, &path, within_reach, ceiling)? {
            true if may_have_gaps => Err(Stop::EndlessIntervals),
            is_unbounded => Ok(is_unbounded),
        }
    }

    /// Whether a run meets the predicate with the clock at most at the ceiling, after a wait that
    /// may be made longer by any amount. The clock then takes every value above.
    fn can_be_postponed(&self, clock: ClockId, ceiling: i32) -> Result<bool, Stop> {
        let Some(horizon) = self.horizon else {
            return Ok(false);
        };
        let rest = Path {
            along: Formula::Const(true),
            during: Formula::Const(true),
            steps: self.steps_without(clock, |_| true),
        };
        let low = not(above(clock, 2 * i64::from(ceiling) + 1));
        let goal = Formula::And(vec![self.predicate.clone(), low]);
        let clocks = (1..=self.asker.machine.network.clocks.len()).map(|x| ClockId(x as u16));
        let mut wait: Vec<_> = clocks
            .map(|x| above(x, 2 * i64::from(horizon) + 1))
            .collect();
        wait.extend([Formula::WaitsForever, self.reach(3, &rest, goal)]);
        self.is_reached(Formula::And(wait))
    }

    /// Whether from a reachable `start` such a path lets time diverge, with `often` again and again.
    fn has_endless_path(
        &mut self,
        start: Formula,
        path: &Path,
        often: Formula,
        round: i32,
    ) -> Result<bool, Stop> {
        let again = Formula::Variable(self.variable(1));
        let elapsed = Formula::And(vec![above(self.spare_clock, 2 * i64::from(round)), again]);
        let round = Formula::Freeze(self.spare_clock, Box::new(self.reach(2, path, elapsed)));
        let cycle = Equation {
            fixpoint: Fixpoint::Nu,
            variable: self.variable(1),
            body: Formula::And(vec![often, round]),
        };
        self.asker.query.clocks.push("z_round".into());
        let is_found = self.is_reached(Formula::And(vec![start, Formula::System(vec![cycle])]));
        self.asker.query.clocks.pop();
        is_found
    }

    /// The steps that make no such write to the clock.
    fn steps_without(
        &self,
        clock: ClockId,
        is_such: impl Fn(&ClockWrite) -> bool,
    ) -> Written<ActionSet> {
        let network = self.asker.machine.network;
        let mut steps = Written::any();
        for (index, edge) in network.edges.iter().enumerate() {
            let mut footprint = Footprint::default();
            edge.updates
                .iter()
                .for_each(|update| _ = footprint.range(network, update));
            if footprint
                .clock_writes
                .iter()
                .any(|w| is_such(w) && w.clock.contains(clock.0.into()))
            {
                steps.value.edges.push(EdgeId::new(index));
            }
        }
        steps
    }

    fn variable(&self, number: usize) -> VariableId {
        VariableId::new(self.spare_variable + number)
    }

    /// `mu X = along && exists time [during] (during && (goal || <steps> X))`, which no fairness
    /// changes.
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

    /// From some initial state.
    fn is_reached(&self, goal: Formula) -> Result<bool, Stop> {
        let any = Path {
            along: Formula::Const(true),
            during: Formula::Const(true),
            steps: Written::any(),
        };
        Ok(!self.asker.holds(not(self.reach(0, &any, goal)))?)
    }

    /// The cells that each quantity takes. For `sup` only the last is right, for `inf` the first.
    fn runs(&self, quantities: &[&Measured], ceiling: i32) -> Result<Vec<Runs>, Stop> {
        if let Some(collected) = self.collect(quantities, ceiling)? {
            return Ok(collected);
        }
        let probe = |quantity: &&Measured| {
            let all = match quantity {
                Measured::Clock(_) => (0, 2 * i64::from(ceiling) + 1),
                Measured::Integer(expr) => {
                    let range = Footprint::default().range(self.asker.machine.network, expr);
                    (range.min.into(), range.max.into())
                }
            };
            self.bisect(quantity, all)
        };
        quantities.iter().map(probe).collect()
    }

    /// Reads the values off one search, if its abstraction is exact for them.
    fn collect(&self, quantities: &[&Measured], ceiling: i32) -> Result<Option<Vec<Runs>>, Stop> {
        let limits = match self.kind {
            Measure::Sup => [ceiling, -1],
            Measure::Inf => [-1, ceiling],
            Measure::Bounds => [ceiling; 2],
        };
        let (mut integers, mut clocks) = (Vec::new(), Vec::new());
        for quantity in quantities {
            match quantity {
                Measured::Integer(expr) => integers.push(expr),
                Measured::Clock(clock) => clocks.push((clock.index(), limits)),
            }
        }
        let equations = self.asker.equations(self.predicate.clone())?;
        let problem = self.asker.problem(&equations, &integers);
        let (root, body) = (
            equations.root.negated(),
            equations.variable(equations.root).body,
        );
        let Some(universal) =
            strategy::Universal::of(&problem, root).filter(|_| !problem.shape(body).has_variables)
        else {
            return Ok(None);
        };
        let sides = if universal.program.is_monotone {
            Sides::OneWay
        } else {
            Sides::Both
        };
        let abstraction = Arc::new(Abstraction::new(&problem, root, sides, &clocks));
        if !abstraction.is_simple || !strategy::starts_inside(&problem)? {
            return Ok(None);
        }
        let (program, plan) = (Program::exploring(root), strategy::plan(&problem, true));
        let race = widening_lanes(abstraction.width(&problem), |width| {
            let mut race =
                SafetyRace::new(&problem, &program, abstraction.clone(), plan, width, false)?;
            race.run(self.asker.budget)?;
            Ok(race)
        })?;

        let mut all = vec![Runs::new(); quantities.len()];
        let (mut rules, mut evaluator) = (Rules::<i64>::new(&problem), problem.machine.evaluator());
        let beyond = 2 * i64::from(ceiling) + 1;
        race.exact.each_sequent(&mut |_, state, _, zone| {
            self.asker.budget.check(Default::default())?;
            let is_discrete = !problem.shape(body).is_timed;
            if is_discrete && !problem.truth(body, evaluator.load(state))? {
                return Ok(());
            }
            let parts = match is_discrete && clocks.is_empty() {
                true => None,
                false => Some(rules.satisfying(body, state, &zone())?),
            };
            if parts.as_ref().is_some_and(|parts| parts.is_empty()) {
                return Ok(());
            }
            for (quantity, runs) in quantities.iter().zip(&mut all) {
                match quantity {
                    Measured::Integer(expr) => {
                        let value = evaluator.load(state).eval(expr)?.into();
                        runs.insert((value, value));
                    }
                    Measured::Clock(clock) => {
                        runs.extend(parts.iter().flat_map(|p| p.zones()).map(|part| {
                            let last =
                                |bound: Bound| 2 * bound.value() - i64::from(bound.is_strict());
                            let from = part
                                .bound(ClockId::ZERO, *clock)
                                .map_or(0, |bound| -last(bound));
                            let to = part.bound(*clock, ClockId::ZERO).map_or(beyond, last);
                            (from.min(beyond), to.min(beyond))
                        }))
                    }
                }
            }
            Ok(())
        })?;
        Ok(Some(all))
    }

    /// Finds the values by asking whether halves of their range are reached.
    fn bisect(&self, quantity: &Measured, all: (i64, i64)) -> Result<Runs, Stop> {
        let at_least = |cell: i64| match quantity {
            _ if cell > all.1 => Formula::Const(false),
            Measured::Clock(clock) => above(*clock, cell),
            Measured::Integer(expr) => {
                let value = Expr::binary(BinaryOp::Ge, expr.clone(), Expr::Const(cell as i32));
                Formula::Test(Written {
                    value,
                    text: String::new(),
                })
            }
        };
        let (mut runs, mut open) = (Runs::new(), vec![all]);
        while let Some((from, to)) = open
            .pop()
            .filter(|_| self.kind == Measure::Bounds || runs.is_empty())
        {
            let goal = vec![
                self.predicate.clone(),
                at_least(from),
                not(at_least(to + 1)),
            ];
            if !self.is_reached(Formula::And(goal))? {
                continue;
            }
            let middle = (from + to) >> 1;
            match self.kind {
                _ if from == to => _ = runs.insert((from, to)),
                Measure::Inf => open.extend([(middle + 1, to), (from, middle)]),
                _ => open.extend([(from, middle), (middle + 1, to)]),
            }
        }
        Ok(runs)
    }
}
