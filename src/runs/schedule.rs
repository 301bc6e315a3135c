//! Delays for a sequence of steps with stopwatches, from a linear program.
//!
//! Its unknowns are the moments at which the steps are taken. A clock's value is a sum of
//! differences of them, so every guard and invariant is linear. The solver works in doubles, and
//! what it gives counts only once it has been replayed.

use std::collections::BTreeMap;
use std::time::Duration;

use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOutcome};

use crate::model::{OwnedStep, Timing};
use crate::proof::Course;
use crate::zone::{Bound, ClockId, Constraint};

/// A whole factor for each moment. Moment 0 is the start, and its factor is a constant term.
type Sum = BTreeMap<usize, i64>;

/// The most parts that a unit of time is cut into.
const FINEST: i64 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unscheduled {
    /// The solver finds that no delays fit.
    Impossible,
    /// It has run out of time, or of precision.
    Unsolved,
}

struct Schedule {
    /// By `ClockId`: its value less the present moment if it runs, and whether it does.
    clocks: Vec<(Sum, bool)>,
    /// The number of the present moment.
    now: usize,
    /// The tightest bound on each sum.
    bounds: BTreeMap<Vec<(usize, i64)>, Bound>,
}

fn add(sum: &mut Sum, moment: usize, factor: i64) {
    let own = sum.entry(moment).or_default();
    *own += factor;
    if *own == 0 {
        sum.remove(&moment);
    }
}

impl Schedule {
    fn value(&self, clock: ClockId) -> Sum {
        let (mut sum, runs) = self.clocks[clock.index()].clone();
        add(&mut sum, self.now, (runs && self.now > 0).into());
        sum
    }

    fn put(&mut self, clock: ClockId, mut value: Sum, runs: bool) {
        add(&mut value, self.now, -i64::from(runs && self.now > 0));
        self.clocks[clock.index()] = (value, runs);
    }

    fn require(&mut self, c: Constraint) {
        let mut sum = self.value(c.left);
        (self.value(c.right).into_iter())
            .for_each(|(moment, factor)| add(&mut sum, moment, -factor));
        let bound = c.bound.plus(Bound::weak(-sum.remove(&0).unwrap_or(0)));
        let known = self
            .bounds
            .entry(sum.into_iter().collect())
            .or_insert(bound);
        *known = bound.min(*known);
    }

    /// Enters a state and waits there. Gives the moment of leaving.
    fn stay(&mut self, timing: &Timing) -> usize {
        for clock in (1..self.clocks.len()).map(|at| ClockId(at as u16)) {
            let runs = timing.stopped.binary_search(&clock).is_err();
            if runs != self.clocks[clock.index()].1 {
                self.put(clock, self.value(clock), runs);
            }
        }
        // No clock runs backward, so a ceiling that holds at the end has held before.
        for &c in timing.invariant.iter().filter(|c| c.right != ClockId::ZERO) {
            self.require(c);
        }
        self.now += usize::from(!timing.urgent);
        self.now
    }
}

/// A run from the state, with all clocks at these values, along the steps and into the constraints.
pub fn schedule(
    (state, clocks, timing): (&[u64], &[i64], &Timing),
    steps: &[OwnedStep],
    goal: &[Constraint],
    patience: Duration,
) -> Result<Course, Unscheduled> {
    let start = |&value: &i64| (Sum::from_iter((value != 0).then_some((0, value))), false);
    let mut own = Schedule {
        clocks: [0].iter().chain(clocks).map(start).collect(),
        now: 0,
        bounds: BTreeMap::new(),
    };
    let (mut moments, mut timing) = (vec![0], timing);
    for step in steps {
        let (_, map, next) = step.effect.as_ref().or(Err(Unscheduled::Impossible))?;
        moments.push(own.stay(timing));
        let is_kept = |c: &Constraint| {
            c.right == ClockId::ZERO && map.before(*c) == *c && next.invariant.contains(c)
        };
        for &c in timing
            .invariant
            .iter()
            .filter(|c| !is_kept(c))
            .chain(step.view().guard)
        {
            own.require(c);
        }
        let values: Vec<_> = map
            .updates()
            .iter()
            .map(|update| own.value(update.source))
            .collect();
        for (update, mut value) in map.updates().iter().zip(values) {
            add(&mut value, 0, update.offset);
            own.put(update.clock, value, own.clocks[update.clock.index()].1);
        }
        timing = next;
    }
    moments.push(own.stay(timing));
    timing
        .invariant
        .iter()
        .chain(goal)
        .for_each(|&c| own.require(c));

    // Each strict bound is kept by the same margin, which is to be as wide as it can.
    let mut program = Problem::new(OptimizationDirection::Maximize);
    program.set_time_limit(patience);
    let margin = program.add_var(1.0, (0.0, 0.5));
    let mut unknowns = vec![program.add_var(0.0, (0.0, 0.0))];
    for before in 0..own.now {
        unknowns.push(program.add_var(0.0, (0.0, f64::INFINITY)));
        program.add_constraint(
            [(unknowns[before], 1.0), (unknowns[before + 1], -1.0)],
            ComparisonOp::Le,
            0.0,
        );
    }
    for (sum, bound) in &own.bounds {
        let terms = sum
            .iter()
            .map(|&(moment, factor)| (unknowns[moment], factor as f64));
        let terms: Vec<_> = bound
            .is_strict()
            .then_some((margin, 1.0))
            .into_iter()
            .chain(terms)
            .collect();
        match terms.is_empty() {
            true => (*bound >= Bound::ZERO)
                .then_some(())
                .ok_or(Unscheduled::Impossible)?,
            false => program.add_constraint(terms, ComparisonOp::Le, bound.value() as f64),
        }
    }
    let solution = match program.solve() {
        Ok(SolveOutcome::Solution(solution)) if solution.var_value(margin) > 0.0 => solution,
        Ok(SolveOutcome::Solution(_)) | Err(microlp::Error::Infeasible) => {
            return Err(Unscheduled::Impossible);
        }
        _ => return Err(Unscheduled::Unsolved),
    };

    let times: Vec<_> = unknowns
        .iter()
        .map(|&unknown| solution.var_value(unknown))
        .collect();
    let mut unit = 1;
    for time in &times {
        let is_whole = |parts: &i64| {
            let (ticks, unit) = (time * (unit * parts) as f64, (unit * parts) as f64);
            (ticks - ticks.round()).abs() < 1e-7 * unit
        };
        unit *= (1..=FINEST / unit)
            .take(1 << 12)
            .find(is_whole)
            .ok_or(Unscheduled::Unsolved)?;
    }
    let ticks = |moment: usize| (times[moment] * unit as f64).round() as i64;
    let edges = steps
        .iter()
        .map(|step| step.edges.to_vec())
        .chain([Vec::new()]);
    Ok(Course {
        unit,
        state: state.into(),
        clocks: clocks.iter().map(|value| value * unit).collect(),
        moves: moments
            .windows(2)
            .map(|pair| ticks(pair[1]) - ticks(pair[0]))
            .zip(edges)
            .collect(),
    })
}
