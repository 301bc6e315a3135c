//! Answers the queries `sup`, `inf` and `bounds`.
//!
//! Values are numbered as *cells*. An integer is its own cell. For a clock, cell `2c` is the value
//! `c`, and cell `2c + 1` is the open interval from `c` to `c + 1`. A clock is measured up to a
//! ceiling `K`, and cell `2K + 1` stands for all values above it. The ceiling is raised until the
//! answer is below it, or the clock is shown to have no bound.

mod unbounded;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::subquery::{Subqueries, not, unwritten};
use crate::engine::portfolio::{Universal, explore, starts_inside};
use crate::engine::reach::Program;
use crate::engine::reduction::clock_bounds::{Abstraction, Sides};
use crate::engine::runtime::{Approximation, Outcome, Stop, Value, ValueInterval, Verdict};
use crate::engine::tableau::Rules;
use crate::logic::{Formula, Measure, Measured, Term, Written};
use crate::model::{BinaryOp, Expr, Network};
use crate::semantics::Footprint;
use crate::zone::{Bound, ClockId, Constraint, MAX_CONSTANT, Zone};

/// Ranges of cells, with both ends included.
type CellRanges = BTreeSet<(i64, i64)>;

struct Measurer<'a> {
    subqueries: Subqueries<'a>,
    kind: Measure,
    predicate: &'a Formula,
    /// The first clock that the predicate does not use. `spare_variable` is the first such fixpoint
    /// variable.
    spare_clock: ClockId,
    spare_variable: usize,
    /// The greatest constant of the model and the predicate.
    greatest: i32,
    /// Whether extrapolation is exact for the model and the predicate.
    is_simple: bool,
    predicate_assigns: bool,
}

pub fn measure<'a>(
    mut subqueries: Subqueries<'a>,
    kind: Measure,
    predicate: &'a Formula,
    terms: &[Written<Measured>],
) -> Result<Outcome, Stop> {
    let (network, query) = (subqueries.machine.network, &mut subqueries.query);
    if network.has_stopwatches && kind == Measure::Bounds {
        return Err(Stop::Stopwatches);
    }
    let spare_variable = query.variables.len();
    query
        .variables
        .extend(["R", "Y", "X", "X"].map(String::from));
    let spare_clock = ClockId((network.clocks.len() + query.clocks.len() + 1) as u16);
    let equations = subqueries.equations(predicate.clone())?;
    let problem = subqueries.problem(&equations, &[]);
    let abstraction = Abstraction::new(&problem, equations.root, Sides::Both, &[]);
    let mut ceiling = abstraction.greatest.max(1);
    let mut measurer = Measurer {
        subqueries,
        kind,
        predicate,
        spare_clock,
        spare_variable,
        greatest: ceiling,
        is_simple: abstraction.is_simple,
        predicate_assigns: equations
            .terms()
            .any(|(_, term)| matches!(term, Term::Assign(..))),
    };
    let mut values: Vec<Option<Value>> = vec![None; terms.len()];
    for attempt in 0.. {
        let open: Vec<_> = (0..terms.len())
            .filter(|&index| values[index].is_none())
            .collect();
        if open.is_empty() {
            break;
        }
        let quantities: Vec<_> = open.iter().map(|&index| &terms[index].value).collect();
        for (&index, ranges) in open.iter().zip(measurer.ranges(&quantities, ceiling)?) {
            values[index] = measurer.value(&terms[index], &ranges, ceiling, attempt)?;
            if values[index].is_none() && ceiling == MAX_CONSTANT {
                let text = &terms[index].text;
                let reason = format!("`{text}` is not settled below {MAX_CONSTANT}");
                return Ok(Outcome::because(Verdict::Unknown, reason));
            }
        }
        ceiling = ceiling.saturating_mul(4).min(MAX_CONSTANT);
    }
    let mut outcome = Outcome::new(Verdict::Value);
    outcome.values = values.into_iter().flatten().collect();
    if outcome.values.iter().any(|value| value.is_only_safe) {
        outcome.approximate = Some(Approximation::Stopwatches);
    }
    Ok(outcome)
}

/// The first and the last cell of a clock in a zone. Neither is above `beyond`.
fn cells(zone: &Zone, clock: ClockId, beyond: i64) -> (i64, i64) {
    let last = |bound: Bound| 2 * bound.value() - i64::from(bound.is_strict());
    let from = -zone.bound(ClockId::ZERO, clock).map_or(0, last);
    let to = zone.bound(clock, ClockId::ZERO).map_or(beyond, last);
    (from.min(beyond), to.min(beyond))
}

fn above(clock: ClockId, cell: i64) -> Formula {
    let bound = Bound::new(-(cell >> 1), cell & 1 == 1);
    satisfies(Constraint::new(ClockId::ZERO, clock, bound))
}

fn at_least(quantity: &Measured, cell: i64) -> Formula {
    match quantity {
        Measured::Clock(clock) => above(*clock, cell),
        Measured::Integer(_) if cell > i32::MAX.into() => Formula::Const(false),
        Measured::Integer(expr) => {
            let value = Expr::binary(BinaryOp::Ge, expr.clone(), Expr::Const(cell as i32));
            Formula::Test(unwritten(value))
        }
    }
}

pub(super) fn satisfies(constraint: Constraint) -> Formula {
    Formula::Clock(unwritten(Box::new(constraint.into())))
}

impl<'a> Measurer<'a> {
    fn network(&self) -> &'a Network {
        self.subqueries.machine.network
    }

    /// Makes the answer for one term from its cells, or returns `None` if it needs a higher
    /// ceiling.
    fn value(
        &mut self,
        term: &Written<Measured>,
        ranges: &CellRanges,
        ceiling: i32,
        attempt: u32,
    ) -> Result<Option<Value>, Stop> {
        let mut joined: Vec<(i64, i64)> = Vec::new();
        for &(from, to) in ranges {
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
                // With stopwatches unboundedness cannot be shown, but "no bound" is always a safe
                // answer. It is given once the third ceiling is passed too.
                let is_over = match self.network().has_stopwatches {
                    true => attempt >= 2 || ceiling == MAX_CONSTANT,
                    false => self.is_unbounded(*clock, ceiling, attempt)?,
                };
                if !is_over {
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
        let extreme = match self.kind {
            Measure::Inf => joined.first().map(|range| range.0),
            _ => joined.last().map(|range| range.1),
        };
        let is_only_safe = match extreme.filter(|_| self.network().has_stopwatches) {
            Some(cell) => bound.is_none() || strict || !self.is_attained(&term.value, cell)?,
            None => false,
        };
        let ticks = self.network().time_scale.0.into();
        let value = Value {
            expression: term.text.clone(),
            bound,
            strict,
            empty: joined.is_empty(),
            intervals,
            is_only_safe,
            denominator: if is_clock { ticks } else { 1 },
        };
        Ok(Some(value.reduced()))
    }

    /// Returns the cells that each quantity takes. For `sup` only the greatest cell is reliable,
    /// and for `inf` only the least.
    fn ranges(&self, quantities: &[&Measured], ceiling: i32) -> Result<Vec<CellRanges>, Stop> {
        if let Some(collected) = self.collect(quantities, ceiling)? {
            return Ok(collected);
        } else if self.network().has_stopwatches {
            return Err(Stop::Stopwatches);
        }
        let mut candidates = self.candidates(quantities)?.into_iter();
        let probe = |quantity: &&Measured| {
            let all = match quantity {
                Measured::Clock(_) => (0, 2 * i64::from(ceiling) + 1),
                Measured::Integer(expr) => {
                    let range = Footprint::default().range(self.network(), expr);
                    (range.min.into(), range.max.into())
                }
            };
            let Some(values) = candidates.next() else {
                return self.bisect(quantity, vec![all]);
            };
            // The extreme candidate is usually reached, so it is asked about first and alone.
            let (Some(&from), Some(&to)) = (values.first(), values.last()) else {
                return Ok(CellRanges::new());
            };
            let parts = match self.kind {
                Measure::Inf => [(from + 1, to), (from, from)],
                _ => [(from, to - 1), (to, to)],
            };
            let parts = parts.into_iter().filter(|part| part.0 <= part.1);
            self.bisect(quantity, parts.collect())
        };
        quantities.iter().map(probe).collect()
    }

    /// For a query under a strategy, returns a superset of the values of each quantity. The list is
    /// empty if one forward search cannot give them, or if there is no strategy.
    fn candidates(&self, quantities: &[&Measured]) -> Result<Vec<BTreeSet<i64>>, Stop> {
        let integers = quantities.iter().map(|quantity| match quantity {
            Measured::Integer(expr) => Some(expr),
            Measured::Clock(_) => None,
        });
        let (subqueries, integers) = (&self.subqueries, integers.collect::<Option<Vec<_>>>());
        let (Some(integers), Some(_)) = (integers, &subqueries.query.under[0]) else {
            return Ok(Vec::new());
        };
        let predicate = subqueries.equations(self.predicate.clone())?;
        let test = subqueries.problem(&predicate, &[]);
        let body = predicate.variable(predicate.root).body;
        let equations = subqueries.equations(not(self.reach_any(Formula::Const(false))))?;
        let observed = Vec::from_iter(predicate.observed().chain(integers.clone()));
        let problem = subqueries.problem(&equations, &observed);
        let universal = Universal::of(&problem, equations.root);
        let Some(Universal { program, .. }) = universal
            .filter(|_| !test.shape(body).is_timed && problem.options.communicator().count() == 1)
        else {
            return Ok(Vec::new());
        };
        if !starts_inside(&problem)? {
            return Ok(Vec::new());
        }
        let abstraction = Arc::new(Abstraction::new(&problem, equations.root, Sides::Both, &[]));
        let search = explore(&problem, &program, &abstraction, subqueries.budget)?;
        let mut all = vec![BTreeSet::new(); integers.len()];
        let mut evaluator = problem.machine.evaluator();
        let read = search.each_sequent(&mut |_, state, _, _| {
            if test.truth(body, evaluator.load(state))? {
                for (values, expr) in all.iter_mut().zip(&integers) {
                    values.insert(evaluator.eval(expr)?.into());
                }
            }
            Ok(())
        });
        // An invalid evaluation may be in a state that no run reaches.
        Ok(read.map(|()| all).unwrap_or_default())
    }

    /// Reads the cells off one forward search. Returns `None` if its abstraction is not exact for
    /// them.
    fn collect(
        &self,
        quantities: &[&Measured],
        ceiling: i32,
    ) -> Result<Option<Vec<CellRanges>>, Stop> {
        if self.subqueries.query.under[0].is_some() {
            return Ok(None);
        }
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
        let equations = self.subqueries.equations(self.predicate.clone())?;
        let problem = self.subqueries.problem(&equations, &integers);
        let root = equations.root.negated();
        let body = equations.variable(equations.root).body;
        let Some(universal) =
            Universal::of(&problem, root).filter(|_| !problem.shape(body).has_variables)
        else {
            return Ok(None);
        };
        let sides = if universal.program.is_monotone {
            Sides::OneWay
        } else {
            Sides::Both
        };
        let abstraction = Arc::new(Abstraction::new(&problem, root, sides, &clocks));
        // With stopwatches the zones are too large anyway, so an inexact abstraction does no harm.
        // Only a predicate with a delay would be evaluated wrongly on them.
        let is_readable = match problem.machine.network.has_stopwatches {
            true => !problem.shape(body).has_delays,
            false => abstraction.is_simple,
        };
        if !is_readable || !starts_inside(&problem)? {
            return Ok(None);
        }
        let program = Program::exploring(root);
        let search = explore(&problem, &program, &abstraction, self.subqueries.budget)?;

        let mut all = vec![CellRanges::new(); quantities.len()];
        let (mut rules, mut evaluator) = (Rules::<i64>::new(&problem), problem.machine.evaluator());
        let beyond = 2 * i64::from(ceiling) + 1;
        let budget = self.subqueries.budget.with_memory_limit(None);
        search.each_sequent(&mut |_, state, _, zone| {
            budget.check(Default::default())?;
            let is_discrete = !problem.shape(body).is_timed;
            if is_discrete && !problem.truth(body, evaluator.load(state))? {
                return Ok(());
            }
            let parts = match is_discrete && clocks.is_empty() {
                true => None,
                false => Some(rules.satisfying(body, state, &zone()?)?),
            };
            if parts.as_ref().is_some_and(|parts| parts.is_empty()) {
                return Ok(());
            }
            for (quantity, ranges) in quantities.iter().zip(&mut all) {
                match quantity {
                    Measured::Integer(expr) => {
                        let value = evaluator.load(state).eval(expr)?.into();
                        ranges.insert((value, value));
                    }
                    Measured::Clock(clock) => {
                        let zones = parts.iter().flat_map(|parts| parts.zones());
                        ranges.extend(zones.map(|zone| cells(zone, *clock, beyond)));
                    }
                }
            }
            Ok(())
        })?;
        for theirs in problem.options.communicator().gather(all.clone())? {
            (all.iter_mut().zip(theirs)).for_each(|(ranges, theirs)| ranges.extend(theirs));
        }
        Ok(Some(all))
    }

    /// For a model with stopwatches, whether a real run is found that reaches this extreme cell.
    fn is_attained(&self, quantity: &Measured, cell: i64) -> Result<bool, Stop> {
        /// Once the query has done this much work in all, no search for such a run is started.
        const MOST_WORK: u64 = 1 << 24;
        if self.subqueries.budget.stats().work > MOST_WORK
            || self.subqueries.options.communicator().count() > 1
        {
            return Ok(false);
        }
        let extreme = match self.kind {
            Measure::Inf => not(at_least(quantity, cell + 1)),
            _ => at_least(quantity, cell),
        };
        let goal = Formula::And(vec![self.predicate.clone(), extreme]);
        match self.subqueries.holds(not(goal).always()) {
            Err(Stop::Spurious) => Ok(false),
            is_never => Ok(!is_never?),
        }
    }

    /// Finds the cells that are reached within the ranges `open` by bisection, starting with the
    /// last range. For `sup` and `inf` it stops at the first cell found.
    fn bisect(&self, quantity: &Measured, mut open: Vec<(i64, i64)>) -> Result<CellRanges, Stop> {
        let most = open.iter().map(|part| part.1).max();
        let at_least = |cell: i64| match Some(cell) > most {
            true => Formula::Const(false),
            false => at_least(quantity, cell),
        };
        let mut ranges = CellRanges::new();
        while let Some((from, to)) = open
            .pop()
            .filter(|_| self.kind == Measure::Bounds || ranges.is_empty())
        {
            let (lower, upper) = (at_least(from), not(at_least(to + 1)));
            let goal = vec![self.predicate.clone(), lower, upper];
            if !self.is_reached(Formula::And(goal))? {
                continue;
            }
            let middle = (from + to) >> 1;
            match self.kind {
                _ if from == to => _ = ranges.insert((from, to)),
                Measure::Inf => open.extend([(middle + 1, to), (from, middle)]),
                _ => open.extend([(from, middle), (middle + 1, to)]),
            }
        }
        Ok(ranges)
    }
}
