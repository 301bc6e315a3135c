//! Finds delays for a sequence of steps with stopwatches, or shows that there are none.
//!
//! The moments at which the steps are taken are the unknowns of a linear program. A clock's value is a
//! sum of differences of those moments, so every guard and invariant is linear. The program is solved
//! in exact arithmetic, so both answers are certain.

mod number;
mod simplex;

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

use self::simplex::{Program, Unsolved};
use crate::semantics::run::{Ending, Run, TickRun, Time, Valuation};
use crate::semantics::{OwnedStep, Timing};
use crate::zone::{Bound, ClockId, Constraint, Zone};

/// A linear combination that maps each moment to its integer coefficient. The entry for moment 0,
/// the start, is the constant term.
type Sum = BTreeMap<usize, i64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unscheduled {
    /// No delays fit the first `n` steps, where `n` is this number.
    Impossible(usize),
    Interrupted,
}

struct Schedule {
    /// For each `ClockId`, a sum and whether the clock runs. The clock's value is the sum, plus the
    /// present moment if it runs.
    clocks: Vec<(Sum, bool)>,
    /// The number of the present moment.
    now: usize,
    program: Program,
    /// The tightest bound so far on each sum. A constraint that is no tighter adds no row.
    bounds: ahash::AHashMap<Vec<(usize, i64)>, Bound>,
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
        let terms: Vec<_> = sum.into_iter().collect();
        if self.bounds.get(&terms).is_none_or(|known| bound < *known) {
            self.bounds.insert(terms.clone(), bound);
            self.program.require(terms, bound);
        }
    }

    /// Enters a state and waits there until the moment of leaving, which becomes the present one.
    fn stay(&mut self, timing: &Timing) {
        for clock in (1..self.clocks.len()).map(|at| ClockId(at as u16)) {
            let runs = timing.stopped.binary_search(&clock).is_err();
            if runs != self.clocks[clock.index()].1 {
                self.put(clock, self.value(clock), runs);
            }
        }
        // No clock runs backward, so an upper bound that holds at the end has held before.
        for &c in timing.invariant.iter().filter(|c| c.right != ClockId::ZERO) {
            self.require(c);
        }
        if !timing.urgent {
            self.now += 1;
            self.program.add_moment();
        }
    }
}

/// Finds the earliest run that takes the steps and then waits until the goal's constraints hold. It
/// starts in the state, with that timing, and with each of the zone's clocks at its lower bound.
pub fn schedule(
    (state, start, timing): (&[u64], &Zone, &Timing),
    steps: &[&OwnedStep],
    goal: &[Constraint],
    stop: &dyn Fn() -> bool,
) -> Result<Run, Unscheduled> {
    let least = |at: usize| start.bound(ClockId::ZERO, ClockId(at as u16));
    let values = (1..start.space().size()).map(|at| least(at).map_or(0, |bound| -bound.value()));
    let values: Vec<_> = values.collect();
    let constant = |&value: &i64| (Sum::from_iter((value != 0).then_some((0, value))), false);
    let mut own = Schedule {
        clocks: [0].iter().chain(&values).map(constant).collect(),
        now: 0,
        program: Program::default(),
        bounds: Default::default(),
    };
    // For each step, its moment and the number of rows that it and the earlier steps have added.
    let (mut moments, mut rows, mut timing) = (vec![0], Vec::new(), timing);
    for (count, step) in (1..).zip(steps) {
        let (_, map, next) = (step.effect.as_ref()).or(Err(Unscheduled::Impossible(count)))?;
        own.stay(timing);
        moments.push(own.now);
        // An upper bound that the next invariant repeats is only required when that state is left.
        let is_kept = |c: &Constraint| {
            c.right == ClockId::ZERO && map.before(*c) == *c && next.invariant.contains(c)
        };
        let invariant = timing.invariant.iter().filter(|c| !is_kept(c));
        invariant.chain(&step.guard).for_each(|&c| own.require(c));
        rows.push(own.program.row_count());
        let sources = map.updates().iter().map(|update| own.value(update.source));
        let sources: Vec<_> = sources.collect();
        for (update, mut value) in map.updates().iter().zip(sources) {
            add(&mut value, 0, update.offset);
            own.put(update.clock, value, own.clocks[update.clock.index()].1);
        }
        timing = next;
    }
    own.stay(timing);
    moments.push(own.now);
    (timing.invariant.iter().chain(goal)).for_each(|&c| own.require(c));

    let times = own.program.solve(stop).map_err(|why| match why {
        Unsolved::Infeasible(row) => {
            let fitting = rows.partition_point(|&count| count <= row);
            Unscheduled::Impossible(steps.len().min(fitting + 1))
        }
        Unsolved::Interrupted => Unscheduled::Interrupted,
    })?;
    let values = values.iter().map(|&value| Time::from_integer(value.into()));
    let mut run = Run::new(state, &Valuation::new(values));
    let edges = steps.iter().map(|step| &step.edges[..]).chain([&[][..]]);
    for (pair, edges) in moments.windows(2).zip(edges) {
        run.push(&times[pair[1]] - &times[pair[0]], edges);
    }
    run.ending = Ending::Reached;
    Ok(run)
}

impl Run {
    /// Writes the run with all its times over one denominator. Gives `None` if 64 bits are too few.
    pub fn to_tick_run(&self) -> Option<TickRun> {
        let values = Vec::from_iter(self.clocks.clocks().map(|clock| self.clocks.value(clock)));
        let times = self.moves.iter().map(|made| &made.delay).chain(&values);
        let unit = times.fold(BigInt::one(), |unit, time| (time * &unit).denom() * unit);
        let ticks = |time: &Time| (time * &unit).to_integer().to_i64();
        let moves = (self.moves.iter()).map(|made| Some((ticks(&made.delay)?, made.edges.clone())));
        Some(TickRun {
            unit: unit.to_i64()?,
            state: self.state.clone(),
            clocks: values.iter().map(ticks).collect::<Option<_>>()?,
            moves: moves.collect::<Option<_>>()?,
        })
    }
}
