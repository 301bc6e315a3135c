//! Answers `control_t*` with the least time in which the controller can force its goal.
//!
//! From integer clock values that time is an integer (Asarin and Maler), though it may be an
//! infimum that no strategy attains. So a binary search over time bounds finds it.

use super::measure::satisfies;
use super::subquery::{Subqueries, unwritten};
use crate::engine::reduction::clock_bounds::{Abstraction, Sides};
use crate::engine::runtime::{Outcome, Stop, Value, Verdict};
use crate::logic::{Deadline, ELAPSED, Formula, Game, Query, Remaining, Untranslatable};
use crate::model::{BinaryOp, ClockTest, Expr};
use crate::semantics::Machine;
use crate::zone::{Bound, ClockId, Constraint, Kernel, MAX_CONSTANT, Space};

/// A game in which the time since the start counts.
pub struct TimedGame<'a> {
    game: &'a Game,
    clock: ClockId,
    /// The formula that the query's own deadline has not been missed, if it has a deadline.
    in_time: Option<Formula>,
}

impl<'a> TimedGame<'a> {
    /// Declares the clock [`ELAPSED`] in the query, and evaluates the limit of the deadline.
    pub fn new(
        machine: &Machine,
        query: &mut Query,
        game: &'a Game,
        deadline: Option<&Deadline>,
    ) -> Result<Self, Stop> {
        query.clocks.push(ELAPSED.into());
        let clock = ClockId((machine.network.clocks.len() + query.clocks.len()) as u16);
        let in_time = deadline.map(|deadline| in_time(machine, deadline, clock));
        Ok(Self {
            game,
            clock,
            in_time: in_time.transpose()?,
        })
    }

    /// Makes the formula that says that the controller wins, and within the bound if one is given.
    pub fn won_within(&self, bound: Option<Bound>) -> Formula {
        let mut game = self.game.clone();
        let early = bound.map(|bound| satisfies(Constraint::new(self.clock, ClockId::ZERO, bound)));
        for condition in self.in_time.iter().chain(&early) {
            for part in [&mut game.along, &mut game.goal] {
                *part = Formula::And(vec![part.clone(), condition.clone()]);
            }
        }
        Formula::Freeze(self.clock, Box::new(Formula::Control(Box::new(game))))
    }
}

/// Makes the formula `clock + g <= u` for the query `control_t*(u, g)`, where `u` is the time limit
/// and `g` is the estimate of the time that remains.
fn in_time(machine: &Machine, deadline: &Deadline, clock: ClockId) -> Result<Formula, Stop> {
    let space = Space::new(machine.network.clocks.len(), Kernel::Portable);
    let (mut evaluator, mut limits) = (machine.evaluator(), Vec::new());
    for (state, _) in machine.initial::<i64>(space)? {
        limits.push(evaluator.load(&state).eval(&deadline.limit)?);
    }
    limits.dedup();
    let limit = match limits[..] {
        [] => 0,
        [limit] if limit.unsigned_abs() <= MAX_CONSTANT as u32 => limit,
        _ => {
            let most = MAX_CONSTANT / machine.network.time_scale.0;
            let reason = format!(
                "the time limit of a game must be the same in every initial state, and at most {most}"
            );
            return Err(Untranslatable::Unsupported(reason).into());
        }
    };
    let case = |remaining: &Remaining| {
        let test = ClockTest {
            when: Expr::TRUE,
            left: Expr::Const(clock.0.into()),
            right: remaining.clock.clone(),
            strict: false,
            bound: Expr::binary(BinaryOp::Sub, Expr::Const(limit), remaining.ticks.clone()),
        };
        let test = Formula::Clock(unwritten(Box::new(test)));
        Formula::And(vec![remaining.condition.clone(), test])
    };
    Ok(Formula::Or(deadline.remaining.iter().map(case).collect()))
}

pub fn fastest(
    mut subqueries: Subqueries,
    game: &Game,
    deadline: Option<&Deadline>,
) -> Result<Outcome, Stop> {
    let network = subqueries.machine.network;
    let timed = TimedGame::new(subqueries.machine, &mut subqueries.query, game, deadline)?;
    let wins = |bound| subqueries.holds(timed.won_within(bound));
    let within = |time: i64| Some(Bound::weak(time));
    if !wins(None)? {
        return Ok(Outcome::new(Verdict::Fails));
    }
    // A deadline bounds the search, unless its estimate of the remaining time reads a clock.
    let is_fixed = |remaining: &Remaining| remaining.clock.constant() == Some(0);
    let give_up_above = match deadline.is_some_and(|own| own.remaining.iter().all(is_fixed)) {
        true => i64::MAX,
        false => 64 * i64::from(greatest(&subqueries, timed.won_within(None))?),
    };
    // The controller does not win within `short`. Once the loop ends, it wins within `enough`.
    let (mut short, mut enough) = (-1, 0);
    while !wins(within(enough))? {
        (short, enough) = (enough, (2 * enough + 1).min(MAX_CONSTANT.into()));
        if short == enough {
            let reason = "the controller wins, but in no bounded time";
            return Ok(Outcome::because(Verdict::Holds, reason));
        } else if enough > give_up_above {
            let time = network.time_scale.show(short);
            let reason = format!("the controller wins, but not within {time}");
            return Ok(Outcome::because(Verdict::Holds, reason));
        }
    }
    while short + 1 < enough {
        let middle = short.midpoint(enough);
        match wins(within(middle))? {
            true => enough = middle,
            false => short = middle,
        }
    }
    let strict = enough > 0 && wins(Some(Bound::strict(enough)))?;
    let value = Value {
        expression: "time".into(),
        bound: Some(enough - i64::from(strict)),
        strict,
        empty: false,
        intervals: Vec::new(),
        denominator: network.time_scale.0.into(),
        is_only_safe: false,
    };
    Ok(Outcome {
        values: vec![value.reduced()],
        ..Outcome::new(Verdict::Holds)
    })
}

/// Estimates how long a play can take: the greatest constant of the model and the game, times the
/// number of edges, since each edge could wait that long.
fn greatest(subqueries: &Subqueries, game: Formula) -> Result<i32, Stop> {
    let equations = subqueries.equations(game)?;
    let problem = subqueries.problem(&equations, &[]);
    let abstraction = Abstraction::new(&problem, equations.root, Sides::Both, &[]);
    let edges = subqueries.machine.network.edges.len() as i32;
    Ok(abstraction.greatest.max(1).saturating_mul(edges))
}
