//! Exponential delays whose rate changes with time.
//!
//! Such a delay ends when the integral of the rate reaches a number that is drawn from the
//! exponential distribution with mean 1.

use super::events::{Search, next_change};
use super::roots::{Scanner, Stretch, bisect};
use super::{END_OF_TIME, RunError};
use crate::model::Expr;
use crate::semantics::Evaluator;

/// The error allowed in the integral over one stretch.
const TOLERANCE: f64 = 1e-9;

/// The integral of a function by Gauss and Legendre's rule with three points.
fn gauss([from, to]: [f64; 2], function: &mut impl FnMut(f64) -> f64) -> f64 {
    let (middle, radius) = (from.midpoint(to), (to - from) / 2.0);
    let offset = radius * 0.6_f64.sqrt();
    let outer = function(middle - offset) + function(middle + offset);
    radius * (5.0 * outer + 8.0 * function(middle)) / 9.0
}

/// The moment at which the integral of `rate` from now reaches `target`. The search covers only the
/// time in which the rate is smooth. The caller may draw anew after that, since the delay has no
/// memory.
pub fn delay_end(
    evaluator: &mut Evaluator,
    scanner: &mut Scanner,
    rate: &Expr,
    mut target: f64,
) -> Result<Search, RunError> {
    evaluator.valuation.begin(true);
    let rate = evaluator.eval_timed(rate);
    let valuation = &mut evaluator.valuation;
    valuation.is_after = false;
    let (rate, now) = (rate?, valuation.now);
    let at = valuation.node(rate) as usize;
    let window = now + 1.0 + now;
    let end = next_change(valuation, scanner, window).min(window);
    let (tape, piece) = (&valuation.tape, valuation.piece());
    let found = scanner.scan(tape, piece, [now, end], |scanner, span, is_shortest| {
        let ([from, to], bounds) = (span, scanner.enclosures[at].value);
        let (first, last) = (scanner.first[at], scanner.last[at].value);
        let slack = TOLERANCE + first.error.min(1e-6);
        let mut rate = |time| scanner.sample(tape, piece, time)[at].value;
        let middle = from.midpoint(to);
        let integral = gauss([from, middle], &mut rate) + gauss([middle, to], &mut rate);
        // The bounds show a pulse that lies between the points of the rule.
        let is_accurate = (integral - gauss(span, &mut rate)).abs() <= TOLERANCE
            && bounds.high * (to - from) <= 8.0 * integral + TOLERANCE;
        if !(is_shortest || (is_accurate && last >= -slack)) {
            Stretch::Unclear
        } else if integral >= target {
            let is_reached = |time| gauss([from, time], &mut rate) >= target;
            Stretch::Found(Ok(Search::Found(bisect(span, is_reached))))
        } else if last >= -slack {
            target -= integral;
            Stretch::Nothing
        } else if from > now && first.value >= -slack {
            // The rate turns negative. That is an error only if the run gets there.
            Stretch::Found(Ok(Search::Undecided(to)))
        } else {
            Stretch::Found(Err(RunError::BadWeight))
        }
    });
    match found {
        Ok(Some(found)) => found,
        Ok(None) if end >= END_OF_TIME => Ok(Search::Never),
        Ok(None) => Ok(Search::Undecided(end)),
        Err(reached) => Ok(Search::Undecided(reached)),
    }
}
