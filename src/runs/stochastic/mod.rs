//! Runs of a concrete network by Uppaal's stochastic semantics.
//!
//! Each process draws when it will next act, and the earliest wins. Given that a process has not yet
//! acted, what is left of its delay has the distribution that it would draw anew. So it draws again
//! only when something changes that its location reads, and a step costs nothing for the others.

mod flow;
mod guide;
mod queue;
mod race;
mod readers;
mod watch;

pub use guide::Guide;
pub use race::Race;
pub use readers::Readers;
pub use watch::{Observer, Watched};

use crate::model::{Evaluator, Fault};

/// A test that changes its truth this often within one delay is taken to keep it.
const MOST_CHANGES: usize = 1 << 10;

/// The first moment from now until `limit` at which, or just after which, a test has this truth.
#[inline]
fn first_moment(
    evaluator: &mut Evaluator,
    limit: f64,
    truth: bool,
    mut test: impl FnMut(&mut Evaluator) -> Result<bool, Fault>,
) -> Result<Option<f64>, Fault> {
    let (now, mut found) = (evaluator.dials.now, Ok(None));
    for _ in 0..MOST_CHANGES {
        let dials = &mut evaluator.dials;
        let moment = dials.now;
        (dials.is_after, dials.has_touched, dials.horizon) = (moment < limit, false, f64::INFINITY);
        let mut holds = test(evaluator);
        evaluator.dials.is_after = false;
        if evaluator.dials.has_touched && holds.as_ref().is_ok_and(|&holds| holds != truth) {
            holds = test(evaluator);
        }
        if !holds.as_ref().is_ok_and(|&holds| holds != truth) {
            found = holds.map(|_| Some(moment));
            break;
        }
        let next = moment + evaluator.dials.horizon;
        if moment >= limit || next == f64::INFINITY || next > slightly_after(limit) {
            break;
        }
        evaluator.dials.now = next.max(moment.next_up()).min(limit);
    }
    evaluator.dials.now = now;
    found
}

/// Moments that are this close are one, but for rounding.
#[inline]
fn slightly_after(moment: f64) -> f64 {
    moment + 1e-13 * (1.0 + moment)
}
