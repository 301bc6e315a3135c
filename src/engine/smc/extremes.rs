//! Samples an expression during a delay at its jumps, its turning points and its ends.

use super::events::next_change;
use super::roots::{Scanner, Stretch, bisect};
use crate::model::{Expr, Fault};
use crate::semantics::Evaluator;
use crate::semantics::continuous::Interval;

/// An extreme may be missed by this fraction of the expression's magnitude.
const TOLERANCE: f64 = 1e-9;
/// For a plot, a curve gets this many points between two turning points.
const PLOT_POINTS: u32 = 16;

/// Calls `visit` with times and values of an expression, from now until its next jump or corner, or
/// until `end` if that is earlier. Returns that time. The value at that time is left to the next
/// call, unless the expression is continuous there.
///
/// The values include every extreme outside `known`. If `known` is `None`, they are for a plot, and
/// include all turning points and enough points between them.
pub fn follow(
    evaluator: &mut Evaluator,
    scanner: &mut Scanner,
    expression: &Expr,
    end: f64,
    mut known: Option<Interval>,
    mut visit: impl FnMut(f64, f64),
) -> Result<f64, Fault> {
    let now = evaluator.valuation.now;
    evaluator.valuation.begin(now < end);
    let timed = evaluator.eval_timed(expression);
    evaluator.valuation.is_after = false;
    let timed = timed?;
    if evaluator.valuation.clearance > 0.0 && now < end {
        // The value at this moment may differ from those just after it.
        visit(now, evaluator.eval_real(expression)?);
    }
    visit(now, timed.value);
    if now >= end {
        return Ok(end);
    }
    let valuation = &evaluator.valuation;
    let end = next_change(valuation, scanner, end).min(end);
    let Some(at) = timed.node.map(|node| node as usize) else {
        visit(end, timed.value + timed.slope * (end - now));
        return Ok(end);
    };
    let (tape, piece, is_plot) = (&valuation.tape, valuation.piece(), known.is_none());
    let scanned = scanner.scan::<()>(tape, piece, [now, end], |scanner, span, is_shortest| {
        let (first, last) = (scanner.first[at], scanner.last[at]);
        if first.value.is_nan() != last.value.is_nan() && !is_shortest {
            // An expression such as `sin(x) / x` has no value at a single moment.
            return Stretch::Unclear;
        }
        let ends = Interval::between(first.value, last.value);
        let seen = known.map_or(ends, |own| own.hull(ends));
        let bounds = scanner.enclosures[at];
        let slack = |extreme: f64| TOLERANCE * extreme.abs() + first.error.min(TOLERANCE);
        let is_covered = seen.low - slack(seen.low) <= bounds.value.low
            && bounds.value.high <= seen.high + slack(seen.high);
        if !(is_shortest || is_covered || scanner.is_monotone(at, span)) {
            return Stretch::Unclear;
        }
        let mut sample = |time| scanner.sample(tape, piece, time)[at];
        let is_inside = seen.low < bounds.value.low && bounds.value.high < seen.high;
        let turn = (first.slope * last.slope < 0.0 && !is_inside)
            .then(|| bisect(span, |time| sample(time).slope * first.slope <= 0.0));
        let mut from = span[0];
        for to in turn.into_iter().chain([span[1]]) {
            let is_long = is_plot && to - from > (end - now) / 1024.0;
            for point in (1..PLOT_POINTS).take_while(|_| is_long) {
                let time = from + (to - from) * f64::from(point) / f64::from(PLOT_POINTS);
                visit(time, sample(time).value);
            }
            let value = if to < span[1] { sample(to) } else { last }.value;
            visit(to, value);
            if !value.is_nan() {
                known = known.map(|own| own.hull(Interval::point(value)));
            }
            from = to;
        }
        Stretch::Nothing
    });
    Ok(scanned.err().unwrap_or(end))
}
