//! `control_t*`: the least time in which the controller can force its goal.
//!
//! From whole clock values that time is whole (Asarin and Maler), though it may be only approached.

use super::ask::Asker;
use super::measure::satisfies;
use crate::logic::{Formula, Game};
use crate::problem::{Outcome, Stop, Value, Verdict};
use crate::zone::{Bound, ClockId, Constraint, MAX_CONSTANT};

pub fn fastest(mut asker: Asker, game: &Game, limit: Option<i32>) -> Result<Outcome, Stop> {
    let network = asker.machine.network;
    asker.query.clocks.push("z_game".into());
    let clock = ClockId((network.clocks.len() + asker.query.clocks.len()) as u16);
    let wins = |bound: Option<Bound>| {
        let mut game = game.clone();
        if let Some(bound) = bound {
            let in_time = satisfies(Constraint::new(clock, ClockId::ZERO, bound));
            for part in [&mut game.along, &mut game.goal] {
                *part = Formula::And(vec![part.clone(), in_time.clone()]);
            }
        }
        asker.holds(Formula::Freeze(
            clock,
            Box::new(Formula::Control(Box::new(game))),
        ))
    };
    let within = |time: i64| Some(Bound::weak(time));
    if !wins(limit.and_then(|limit| within(limit.into())))? {
        return Ok(Outcome::new(Verdict::Fails));
    }
    let patience = match limit {
        Some(_) => i64::MAX,
        None => 64 * i64::from(greatest(&asker, game)?),
    };
    // It does not win within `short`, and does within `enough`.
    let (mut short, mut enough) = (-1, 0);
    while !wins(within(enough))? {
        (short, enough) = (enough, (2 * enough + 1).min(MAX_CONSTANT.into()));
        if short == enough {
            return Ok(Outcome::because(
                Verdict::Holds,
                "the controller wins, but in no bounded time",
            ));
        } else if enough > patience {
            return Ok(Outcome::because(
                Verdict::Holds,
                format!(
                    "the controller wins, but not within {}",
                    network.time_scale.show(short)
                ),
            ));
        }
    }
    while short + 1 < enough {
        let middle = short.midpoint(enough);
        *(if wins(within(middle))? {
            &mut enough
        } else {
            &mut short
        }) = middle;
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

/// The greatest constant of the model and the game, times the edges that could each wait so long.
fn greatest(asker: &Asker, game: &Game) -> Result<i32, Stop> {
    let equations = asker.equations(Formula::Control(Box::new(game.clone())))?;
    let problem = asker.problem(&equations, &[]);
    let abstraction = crate::problem::Abstraction::new(
        &problem,
        equations.root,
        crate::problem::Sides::Both,
        &[],
    );
    Ok(abstraction
        .greatest
        .max(1)
        .saturating_mul(asker.machine.network.edges.len() as i32))
}
