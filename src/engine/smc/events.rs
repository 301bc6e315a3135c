//! Finds the first moment of a delay at which a test has a given truth value.
//!
//! The test is evaluated, and is evaluated again wherever one of the comparisons that it made
//! changes its result. Between those moments it cannot change.

use super::roots::Scanner;
use super::{END_OF_TIME, slightly_after};
use crate::model::Fault;
use crate::semantics::Evaluator;
use crate::semantics::continuous::RealValuation;

/// A search returns `Undecided` after this many changes of linear comparisons.
const MOST_CHANGES: u32 = 64;
/// A change that had to be located on a tape counts as this many.
const SCAN_COST: u32 = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Search {
    /// The test has the wanted value at this moment, or just after it.
    Found(f64),
    Never,
    /// The test does not have the wanted value before this moment. The search must be repeated from
    /// there, because the piece of the flow ends, the search has grown long, or the test is invalid
    /// there.
    Undecided(f64),
}

impl Search {
    /// The moment before which the test is known not to have the wanted value.
    #[inline]
    pub fn limit(self) -> f64 {
        match self {
            Self::Found(moment) | Self::Undecided(moment) => moment,
            Self::Never => f64::INFINITY,
        }
    }
}

/// The time until which the last evaluation, made just after now, takes the same branches. The tape
/// is scanned only up to `limit`, so a time after that may be too late.
#[inline]
pub fn next_change(valuation: &RealValuation, scanner: &mut Scanner, limit: f64) -> f64 {
    let (now, tape) = (valuation.now, &valuation.tape);
    let mut next = now + valuation.horizon;
    if !tape.nodes.is_empty() {
        let piece = valuation.piece();
        if tape.reads_flow() {
            next = next.min(piece.end);
        }
        let span = [now, next.min(limit).min(END_OF_TIME)];
        next = (scanner.first_change(tape, piece, span)).map_or(next, |change| change.time);
    }
    next.max(now.next_up())
}

/// Searches the time from now until `limit`, both included.
#[inline]
pub fn first_moment(
    evaluator: &mut Evaluator,
    scanner: &mut Scanner,
    limit: f64,
    truth: bool,
    mut test: impl FnMut(&mut Evaluator) -> Result<bool, Fault>,
) -> Result<Search, Fault> {
    let (now, mut cost) = (evaluator.valuation.now, 0);
    let result = loop {
        let moment = evaluator.valuation.now;
        evaluator.valuation.begin(moment < limit);
        let mut holds = test(evaluator);
        evaluator.valuation.is_after = false;
        if evaluator.valuation.clearance > 0.0 && moment < limit && holds == Ok(!truth) {
            holds = test(evaluator);
        }
        let valuation = &evaluator.valuation;
        if valuation.tape.reads_flow() && moment > valuation.piece().end {
            // The test has only now begun to read an integrated clock, beyond the present piece.
            break Ok(Search::Undecided(moment));
        }
        match holds {
            Ok(holds) if holds == truth => break Ok(Search::Found(moment)),
            Ok(_) if moment >= limit => break Ok(Search::Never),
            Ok(_) => {}
            // A step may come first, so that the run never gets there.
            Err(_) if moment > now => break Ok(Search::Undecided(moment)),
            Err(fault) => break Err(fault),
        }
        let valuation = &mut evaluator.valuation;
        let mut next = next_change(valuation, scanner, limit);
        if !valuation.tape.nodes.is_empty() {
            // The sides of a comparison may be equal within their errors at the limit.
            next = next.min(limit);
            cost += SCAN_COST;
            let piece_end = valuation.piece().end;
            if next >= piece_end && piece_end < END_OF_TIME && valuation.tape.reads_flow() {
                break Ok(Search::Undecided(piece_end));
            }
        }
        cost += 1;
        if next >= END_OF_TIME || next > slightly_after(limit) {
            break Ok(Search::Never);
        } else if cost > MOST_CHANGES && next < limit {
            break Ok(Search::Undecided(next));
        }
        valuation.now = next.min(limit);
    };
    evaluator.valuation.now = now;
    result
}
